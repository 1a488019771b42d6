"""Archives and ZipCode sets in a mount: alone, in a collection, and on a disk."""

import errno
import gzip
import os

import pytest
from archives import FILES, HELLO, LISTED, lynx, t64, zipcode_set
from disks import Disk
from harness import Mount, as_user, contents, needs_root, noise, opened, refused, wait_until
from shelves import GAME, make_zip
from wrappers import pc64

pytest_plugins = ["shelves"]

ARCHIVES = {"a.t64": t64(), "b.lnx": lynx(), "c.s00": pc64(b"NOTES", b"HI\r"), "d.t64.gz": gzip.compress(t64())}
OPENED = {"a.t64": LISTED, "b.lnx": LISTED, "c.s00": {"notes.seq": b"HI\r"}, "d.t64.gz": LISTED}


def fill(folder, files):
    folder.mkdir()
    for name, data in files.items():
        (folder / name).write_bytes(data)
    return folder


def test_an_archive_mounts_read_only_and_follows_its_file(tmp_path):
    (tmp_path / "a.t64").write_bytes(t64()[:-1])
    with Mount(tmp_path / "a.t64") as tape, Mount(tmp_path / "a.t64"):
        assert (tape / ".cbmfs/text/hello.bas").read_text() == '10 print"hello"\n'
        with refused(errno.EIO):
            (tape / "hello~2.prg").read_bytes()
        assert "cut short" in tape.status()
        with refused(errno.EROFS):
            (tape / "new.prg").write_bytes(HELLO)
        (tmp_path / "a.t64").write_bytes(lynx(FILES[1:]))
        wait_until(lambda: os.listdir(tape) == ["big.prg", "hello.prg"])
        assert (tape / "hello.prg").read_bytes() == FILES[2][1]


@pytest.mark.parametrize("options, shown", [((), ARCHIVES), (("-o", "archives"), OPENED)], ids=["plain", "opened"])
def test_a_collection_opens_archives_only_if_asked(tmp_path, games, options, shown):
    folder = fill(tmp_path / "all", ARCHIVES | {"sized": t64().ljust(len(games), b"\0")})
    make_zip(folder / "mixed.zip", ARCHIVES | {"g.d64": games})
    only = make_zip(folder / "only.zip", ARCHIVES)
    with Mount(folder, *options) as mount:
        assert contents(mount) == shown | {
            "sized": LISTED if options else (folder / "sized").read_bytes(),
            "mixed.zip": shown | {"g.d64": GAME},
            "only.zip": shown if options else only.read_bytes(),
        }
        assert mount.log().count("; -o archives opens it\n") == len(mount.log().splitlines()) == (0 if options else 8)


def test_a_collection_shows_a_set_once(tmp_path, games):
    parts = zipcode_set(games)
    folder = fill(tmp_path / "all", parts)
    make_zip(folder / "a.zip", parts)
    shown = parts | {"1!set": GAME}
    with Mount(folder) as mount:
        assert contents(mount) == shown | {"a.zip": shown} and mount.log() == ""
        (folder / "1!set").unlink()
        wait_until((mount / "2!set").is_dir)
        (folder / "1!set").write_bytes(parts["1!set"])
        wait_until((mount / "2!set").is_file)


def test_a_part_by_itself_stays_a_file(tmp_path, games):
    files = {"1!set": zipcode_set(games)["1!set"]}
    files["a.zip"] = make_zip(tmp_path / "a.zip", files).read_bytes()
    with Mount(fill(tmp_path / "all", files)) as mount:
        assert contents(mount) == files and "put the parts into one folder" in mount.log()


@needs_root
def test_a_private_part_makes_its_set_private(tmp_path, games):
    folder = fill(tmp_path / "all", zipcode_set(games))
    with Mount(folder, "-o", "allow_other") as mount:
        assert as_user("cmp", "1!set/game.prg", "1!set/game.prg", cwd=mount).returncode == 0
        (folder / "3!set").chmod(0o600)
        wait_until(lambda: "Permission denied" in as_user("cat", "1!set/game.prg", cwd=mount).stderr)


def test_archives_on_a_disk_follow_its_changes(disk):
    folder = disk / ".cbmfs/archives"
    assert os.listdir(folder) == []
    (disk / "a.prg").write_bytes(lynx())
    assert contents(folder) == {"a.prg": LISTED}
    with opened(folder / "a.prg/big.prg", os.O_RDONLY) as old:
        (disk / "a.prg").write_bytes(lynx([(b"BIG", HELLO)]))
        assert contents(folder) == {"a.prg": {"big.prg": HELLO}}
        assert os.read(old, 9999) == LISTED["big.prg"]
    with refused(errno.EROFS):
        (folder / "a.prg/big.prg").unlink()
    (disk / "a.prg").rename(disk / "b.seq")
    assert os.listdir(folder) == ["b.seq"] and not (folder / "a.prg").exists()
    with Disk(disk.image) as raw:
        raw.add(b"TAPE", t64())
    wait_until((folder / "tape.prg").exists)
    (disk / "b.seq").write_bytes(HELLO)
    assert contents(folder) == {"tape.prg": LISTED}


def test_a_cut_archive_on_a_read_only_disk(image):
    with Disk(image) as raw:
        raw.add(b"A", lynx()[:-1])
    with Mount(image, "-o", "ro") as disk:
        assert (disk / ".cbmfs/archives/a.prg/hello.prg").read_bytes() == HELLO
        with refused(errno.EIO):
            (disk / ".cbmfs/archives/a.prg/hello~2.prg").read_bytes()


def test_more_archives_than_stay_open(disk):
    """A folder that is held goes on working. A changed archive is never shown with its old sizes."""
    folder = disk / ".cbmfs/archives"
    for turn in range(2):
        files = {f"{n}.prg": {"f.prg": noise(100 + n + turn)} for n in range(20)}
        for name, inside in files.items():
            (disk / name).write_bytes(lynx([(b"F", inside["f.prg"])]))
        with opened(folder / "0.prg", os.O_PATH) as held:
            assert os.stat("f.prg", dir_fd=held).st_size == 100 + turn
            assert contents(folder) == files
            assert os.stat("f.prg", dir_fd=held).st_size == 100 + turn
            os.listdir(folder)  # closes it, while the kernel keeps that size


@needs_root
def test_a_private_archive_on_a_disk_stays_private(image):
    with Mount(image, "-o", "allow_other") as disk:
        (disk / "a.prg").write_bytes(lynx())
        assert as_user("ls", ".cbmfs/archives/a.prg", cwd=disk).returncode == 0
        (disk / "a.prg").chmod(0o600)
        assert "Permission denied" in as_user("ls", ".cbmfs/archives/a.prg", cwd=disk).stderr
