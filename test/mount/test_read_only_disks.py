"""ZipCode sets and CP/M disks on a mount. test/disk has their details."""

import os
from errno import EIO, EROFS

from cpm_disks import BLOCKS, CpmDisk
from disks import Disk
from harness import Mount, noise, refused, wait_until
from zipcodes import write_parts, zipcode


def test_a_missing_part_is_named_and_taken_in_when_it_comes(tmp_path, image):
    with Disk(image) as raw:
        raw.add_entry(b"A", raw.store(noise(100), [(9, 0)])[0], 1)
    write_parts(tmp_path, zipcode(raw.data))
    (tmp_path / "2!game").rename(tmp_path / "away")
    with Mount(tmp_path / "4!game") as disk:
        with refused(EIO):
            (disk / "a.prg").read_bytes()
        assert "part 2 is missing" in disk.status()
        (tmp_path / "away").rename(tmp_path / "2!GAME.prg")
        wait_until(lambda: (disk / ".cbmfs/image").read_bytes() == raw.data)
        assert (disk / "a.prg").read_bytes() == noise(100)


def test_cpm_files_follow_the_image(tmp_path):
    with CpmDisk(tmp_path, "one side") as raw:
        raw.add(b"A       \xd4XT", b"one\r\n\x1a", user=2)
        raw.add(b"BAD        ", b"bad")[0][BLOCKS] = 255
    with Mount(raw.path) as disk:
        assert (disk / "cpm/2/.cbmfs/text/a.txt").read_bytes() == b"one\n"
        assert (disk / "cpm/2/a.txt").stat().st_mode & 0o222 == 0 and os.statvfs(disk / "cpm").f_bavail == 0
        with refused(EIO):
            (disk / "cpm/bad").read_bytes()
        with refused(EROFS):
            (disk / "cpm/new").touch()
        with raw:
            raw.add(b"B       TXT", b"two", user=2)
        wait_until(lambda: os.listdir(disk / "cpm/2") == ["a.txt", "b.txt"])
        assert (disk / "cpm/2/b.txt").read_bytes() == b"two"
