"""Apple DOS disks through a real mount."""

import errno
import os
import shutil

import pytest
from harness import Mount, assert_sound, contents, free_blocks, fsck, mkfs, noise, opened, refused, run, shell

FREE = 496
LISTING = '10 PRINT "HELLO"\n20 END\n'


def high(text):
    return bytes(byte | 0x80 for byte in text.encode())


def sector(image, track, number):
    return image.read_bytes()[(track * 16 + number) * 256 :][:256]


def poke(image, track, number, offset, data):
    with open(image, "r+b") as file:
        file.seek((track * 16 + number) * 256 + offset)
        file.write(data)


@pytest.fixture
def image(tmp_path):
    return mkfs(tmp_path / "disk.dsk")


@pytest.mark.parametrize("suffix", ["dsk", "po", "d13"])
def test_a_copy_through_the_host_keeps_names_types_addresses_and_locks(disk, tmp_path, suffix):
    files = {
        "NOTES.txt": high("HI\r"),
        "HELLO.bas": noise(300),
        "COLOR DEMO.int": noise(254),
        "PIC.C000.bin": noise(40000),
        "A%AFB%87.s": noise(512),
        "%E1b.r": noise(256),
        "ODD.t40": noise(256, 1),
    }
    for name, data in files.items():
        (disk / name).write_bytes(data)
    (disk / "HELLO.bas").chmod(0o444)
    run("cp", "-a", disk.root, tmp_path / "host")
    other = mkfs(tmp_path / f"other.{suffix}").rename(tmp_path / "other")
    with Mount(other) as copy:
        shell('cp -a "$1"/* "$2"', tmp_path / "host", copy.root)
    with Mount(other) as copy:
        assert contents(copy) == files
        assert "*A 003 HELLO\n" in (copy / ".cbmfs/directory").read_text()
    assert_sound(other)


def test_typed_names(image):
    with Mount(image) as disk:
        for name in ["notes.txt", "pic.bin", "hello", "GAME.INT"]:
            (disk / name).write_bytes(b"\xc1")
        assert os.listdir(disk) == ["NOTES.txt", "PIC.0803.bin", "hello", "GAME.int"]
        (disk / "PIC.0803.bin").rename(disk / "PIC.2000.bin")
        (disk / "pic.bin").rename(disk / "title.bin")
        with refused(errno.EEXIST):
            (disk / "NOTES.bas").write_bytes(b"")
        with refused(errno.ENAMETOOLONG):
            (disk / ("A" * 31 + ".txt")).write_bytes(b"")
    with Mount(image) as disk:
        assert os.listdir(disk) == ["NOTES.txt", "TITLE.2000.bin", "HELLO.0803.bin", "GAME.int"]


def test_records_leave_holes(disk):
    with opened(disk / "R.txt", os.O_WRONLY | os.O_CREAT) as file:
        os.pwrite(file, b"\xc1", 100000)
    assert free_blocks(disk) == FREE - 5
    with opened(disk / "R.txt", os.O_WRONLY) as file:
        os.pwrite(file, b"\xc2", 0)
    with refused(errno.EFBIG):
        os.truncate(disk / "R.txt", 1 << 40)
    assert (disk / "R.txt").read_bytes() == b"\xc2" + bytes(99999) + b"\xc1"
    assert free_blocks(disk) == FREE - 6


def test_a_file_of_holes_has_a_view_and_leaves_others_theirs(disk):
    with opened(disk / "R.txt", os.O_WRONLY | os.O_CREAT) as file:
        os.pwrite(file, b"\xc1", 1 << 20)
    (disk / "S.txt").write_bytes(b"\xc2")
    assert os.listdir(disk / ".cbmfs/text") == ["R.txt", "S.txt"]


def test_what_is_too_long_leaves_the_old_file(disk):
    (disk / "B.bin").write_bytes(noise(100))
    before = disk.image.read_bytes()
    with refused(errno.EFBIG):
        (disk / "B.bin").write_bytes(noise(65536))
    with refused(errno.ENOSPC):
        (disk / "T.txt").write_bytes(b"\xc1" * 125696)
    assert disk.status().startswith("09,DISK FULL")
    assert disk.image.read_bytes() == before
    assert contents(disk) == {"B.0803.bin": noise(100)}


def test_hidden_data_survives_rename_and_chmod(disk):
    raw = b"\x00\x20\x0a\x00" + noise(1020)
    (disk / ".cbmfs/raw/H.2000.bin").write_bytes(raw)
    assert (disk / "H.2000.bin").read_bytes() == raw[4:14]
    (disk / "H.2000.bin").rename(disk / "G.4000.bin")
    (disk / "G.4000.bin").chmod(0o444)
    with refused(errno.EPERM):
        (disk / "G.4000.bin").unlink()
    assert disk.status().startswith("10,FILE LOCKED")
    assert contents(disk / ".cbmfs/raw") == {"G.4000.bin": b"\x00\x40" + raw[2:]}


def test_text_views(disk):
    views = {"A.bas": LISTING, "I.int": LISTING, "T.txt": "ONE\nTWO\n"}
    for name, text in views.items():
        (disk / ".cbmfs/text" / name).write_text(text)
    (disk / "B.bin").write_bytes(b"\x60")
    assert contents(disk / ".cbmfs/text") == {name: text.encode() for name, text in views.items()}
    assert (disk / "T.txt").read_bytes() == high("ONE\rTWO\r")
    assert (disk / "A.bas").read_bytes().startswith(b'\x0e\x08\x0a\x00\xba"HELLO"\0')


@pytest.mark.skipif(not shutil.which("vim"), reason="needs vim")
@pytest.mark.parametrize("options, path", [([], ".cbmfs/text/A.bas"), (["-o", "text"], "A.bas")])
def test_vim_edits_a_program_in_place_on_a_full_disk(image, options, path):
    with Mount(image, *options) as disk:
        (disk / path).write_text(LISTING)
        (disk / "FILL.s").write_bytes(noise(489 * 256))
        assert free_blocks(disk) == 0
        run("vim", "-es", "-N", "-u", "NONE", "-c", "set backupskip=", "-c", "%s/HELLO/BYE/", "-c", "wq", disk / path)
        assert os.listdir(disk) == ["A.bas", "FILL.s"]
    assert sector(image, 18, 14)[2:].startswith(b'\x0c\x08\x0a\x00\xba"BYE"\0')
    assert_sound(image)


def test_looking_inside(disk):
    (disk / "HELLO.bas").write_bytes(noise(300))
    (disk / ".cbmfs/label").write_text("42\n")
    assert (disk / ".cbmfs/directory").read_text() == "DISK VOLUME 042\n\n A 003 HELLO\n"
    assert (disk / ".cbmfs/chains").read_text() == "HELLO.bas: 3 sectors\n  list 18/15: 18/14-13\n"
    assert (disk / ".cbmfs/sectors/0/0").read_bytes() == bytes(256)
    catalog = disk / ".cbmfs/sectors/17/15"
    catalog.write_bytes(catalog.read_bytes().replace(high("HELLO"), high("JELLO")))
    assert os.listdir(disk) == ["JELLO.bas"]


def test_a_deleted_file_is_moved_back(disk):
    (disk / "PIC.2000.bin").write_bytes(noise(8192))
    before = disk.image.read_bytes()
    (disk / "PIC.2000.bin").unlink()
    assert contents(disk / ".cbmfs/deleted") == {"PIC.2000.bin": noise(8192)}
    run("mv", disk / ".cbmfs/deleted/PIC.2000.bin", disk.root)
    assert disk.image.read_bytes() == before


def test_a_length_beyond_the_sectors(image):
    with Mount(image) as disk:
        (disk / "A.bas").write_bytes(noise(254 + 255))
    poke(image, 18, 14, 0, b"\xff\x7f")
    salvaged = noise(254 + 255) + b"\0"
    with Mount(image) as disk:
        with refused(errno.EIO):
            (disk / "A.bas").read_bytes()
        assert (disk / ".cbmfs/raw/A.bas").read_bytes() == b"\xff\x7f" + salvaged
    with Mount(image, "-o", "salvage") as disk:
        assert (disk / "A.bas").read_bytes() == salvaged
    assert [fsck(image, option).returncode for option in ["-n", "-p", "-y", "-n"]] == [4, 4, 1, 0]


def test_a_lost_catalog_sector_is_recovered(image):
    with Mount(image) as disk:
        (disk / "PIC.2000.bin").write_bytes(noise(8192))
    poke(image, 17, 15, 0, bytes(256))
    before = image.read_bytes()
    assert "RECOVERED-18-15" in fsck(image, "-n", "--recover").stdout
    assert image.read_bytes() == before
    assert fsck(image, "--recover").returncode == 1
    with Mount(image) as disk:
        assert contents(disk) == {"RECOVERED-18-15.2000.bin": noise(8192)}


def test_a_2mg_keeps_its_header_and_comment(image):
    size = image.stat().st_size
    fields = [0, 0, 0, 64, size, 64 + size, 5]
    header = (b"2IMGTEST\x40\0\1\0" + b"".join(n.to_bytes(4, "little") for n in fields)).ljust(64, b"\0")
    packed = image.with_suffix(".2mg")
    packed.write_bytes(header + image.read_bytes() + b"hello")
    for each in image, packed:
        with Mount(each) as disk:
            (disk / "A.bas").write_bytes(noise(1000))
    assert packed.read_bytes() == header + image.read_bytes() + b"hello"


@pytest.mark.parametrize("size", [143360, 819200])
def test_prodos_is_refused_by_name(tmp_path, point, size):
    directory = b"\0\0\3\0\xf1A".ljust(0x23, b"\0") + b"\x27\x0d"
    (tmp_path / "disk.po").write_bytes((bytes(1024) + directory).ljust(size, b"\0"))
    done = run("cbmfs", tmp_path / "disk.po", point, check=False)
    assert done.returncode != 0 and "ProDOS" in done.stderr and done.stderr.count("\n") == 1
