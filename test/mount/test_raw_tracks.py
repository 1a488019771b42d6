""".cbmfs/tracks/ and .cbmfs/headers on a mount."""

import errno
import os

from harness import Mount, refused, run, wait_until


def test_tracks_are_read_only_and_follow_the_image(image, tmp_path):
    raw = tmp_path / "disk.g64"
    run("cbmdisk", "convert", image, raw)
    before = raw.read_bytes()
    with Mount(raw) as disk:
        tracks, headers = disk / ".cbmfs/tracks", disk / ".cbmfs/headers"
        assert os.listdir(tracks) == [str(number) for number in range(1, 36)]
        assert (tracks / "1").read_bytes() == before[686:686 + 7692] and (tracks / "35").stat().st_size == 6250
        assert headers.read_text().count(" ok\n") == 683 and headers.stat().st_size == len(headers.read_bytes())
        assert not any((tracks / name).exists() for name in ("0", "01", "1.5", "36"))
        with refused(errno.EROFS, errno.EPERM, errno.EACCES):
            (tracks / "1").write_bytes(b"x")
        assert raw.read_bytes() == before

        with open(tracks / "1", "rb", buffering=0) as track, open(headers, "rb", buffering=0) as report:
            os.replace(image, raw)
            wait_until(lambda: not tracks.exists())
            assert track.read() == report.read() == b""


def test_salvage_mounts_a_disk_with_no_dos_for_its_tracks(image, tmp_path):
    raw, sound = tmp_path / "disk.g64", tmp_path / "sound.g64"
    run("cbmdisk", "convert", image, sound)
    raw.write_bytes(sound.read_bytes().replace(b"\xff\x52", b"\x55\x55"))
    with Mount(raw, "-o", "salvage") as disk:
        assert os.listdir(disk) == [] and "no sector that DOS can" in disk.log()
        assert (disk / ".cbmfs/tracks/1").read_bytes() == raw.read_bytes()[686:686 + 7692]
        with refused(errno.EROFS):
            (disk / "new.prg").write_bytes(b"x")
        os.replace(sound, raw)
        wait_until(lambda: (disk / ".cbmfs/directory").exists())
