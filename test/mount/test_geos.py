"""GEOS files are .cvt files, and cbmconvert agrees about them in both directions."""

import calendar
import os
import struct
import time
import zlib
from errno import EEXIST, EINVAL

import pytest
from disks import Disk
from geos import convert
from harness import BLOCK, Mount, assert_sound, contents, free_blocks, fsck, noise, refused, run


def essence(file):
    """Without the block addresses and the signature, which each tool fills in its own way."""
    return file[0], file[3:19], file[21:30], file[BLOCK:]


FILES = {
    "deskClock.cvt": convert(b"deskClock", noise(1000)),
    "geoWrite.cvt": convert(b"geoWrite", [noise(700), b"", noise(254), noise(10)]),
}
EACH = pytest.mark.parametrize("name", FILES)


@EACH
def test_cbmconvert_extracts_what_cbmfs_wrote(disk, tmp_path, name):
    (disk / name).write_bytes(FILES[name])
    (tmp_path / "out").mkdir()
    run("cbmconvert", "-N", "-d", disk.image, cwd=tmp_path / "out")
    assert [essence(file) for file in contents(tmp_path / "out").values()] == [essence(FILES[name])]
    assert_sound(disk.image)


@EACH
def test_cbmfs_reads_what_cbmconvert_wrote(tmp_path, monkeypatch, name):
    monkeypatch.setenv("TZ", "UTC")
    (tmp_path / "file.prg").write_bytes(FILES[name])
    run("cbmconvert", "-D4", "geos.d64", "-n", "file.prg", cwd=tmp_path)
    with Mount(tmp_path / "geos.d64") as disk:
        assert os.listdir(disk) == [name]
        assert essence((disk / name).read_bytes()) == essence(FILES[name])
        assert (disk / name).stat().st_mtime == calendar.timegm(time.strptime("1988-07-06 13:45", "%Y-%m-%d %H:%M"))


def test_the_name_inside_counts(image):
    with Mount(image) as disk:
        (disk / "GEOWRITE.CVT").write_bytes(FILES["geoWrite.cvt"])
    with Mount(image) as disk:
        assert os.listdir(disk) == ["geoWrite.cvt"]


def test_the_name_inside_may_not_be_taken(disk):
    (disk / "geoWrite.cvt").write_bytes(FILES["geoWrite.cvt"])
    with refused(EEXIST):
        (disk / "other.cvt").write_bytes(FILES["geoWrite.cvt"])
    assert Disk(disk.image).names() == [b"geoWrite"]


def test_a_size_field_of_zero_is_put_right(disk):
    file = FILES["deskClock.cvt"]
    (disk / "deskClock.cvt").write_bytes(file[:28] + bytes(2) + file[30:])
    assert Disk(disk.image).entry(b"deskClock").count == 5


@EACH
def test_validate_spares_all_blocks_and_removing_frees_them(image, name):
    with Mount(image) as disk:
        (disk / name).write_bytes(FILES[name])
    before = image.read_bytes()
    assert (fsck(image, "--validate").returncode, image.read_bytes()) == (0, before)
    with Mount(image) as disk:
        (disk / name).unlink()
        assert free_blocks(disk) == 664


def put_a_file_on_the_border(image):
    with Mount(image) as disk:
        (disk / "deskClock.cvt").write_bytes(FILES["deskClock.cvt"])
        (disk / "plain.prg").write_bytes(b"x")
    with Disk(image) as raw:
        entry = raw.entry(b"deskClock").raw
        raw.block(18, 0)[171:189] = b"\x13\x08GEOS format V1.0"
        raw.block(19, 8)[:] = (b"\0\xff" + entry[2:]).ljust(256, b"\0")
        raw.mark(19, 8, free=False)
        entry[2:] = bytes(30)


def test_the_time_that_a_release_stored_for_a_file_on_the_border_is_read(image, state):
    put_a_file_on_the_border(image)
    with Mount(image, "-o", "ro") as disk:
        data = (disk / "deskClock.cvt").read_bytes()
    (notes,) = (state / "times.1").iterdir()
    notes.write_bytes(struct.pack("<IIIqI", 262145, len(data), zlib.crc32(data), 500_000_000, 0))
    with Mount(image) as disk:
        assert (disk / "deskClock.cvt").stat().st_mtime == 500_000_000


def test_a_file_stays_on_the_border_on_its_way_through_a_native_partition(image, tmp_path):
    put_a_file_on_the_border(image)
    for target in tmp_path / "b.dnp", tmp_path / "c.d64":
        run("cbmdisk", "convert", image, target)
        assert run("cbmdisk", "ls", target).stdout.split() == ["plain.prg", "deskClock.cvt"]
        assert "deskclock" not in run("cbmdisk", "dir", "--lower", target).stdout.lower()
        image = target


def test_files_on_the_border_come_last_and_the_border_stays(image):
    put_a_file_on_the_border(image)
    with Mount(image) as disk:
        assert os.listdir(disk) == ["plain.prg", "deskClock.cvt"]
        (disk / "deskClock.cvt").unlink()
        (disk / ".cbmfs/command").write_text("V")
        assert free_blocks(disk) == 662


@pytest.mark.parametrize("blocks", [255, 256, 300, 512])
def test_a_record_of_any_length_is_copied_off_and_back(image, d81, blocks):
    records = [noise(10), noise(blocks * BLOCK - 3), b"", noise(300)]
    with Mount(image) as disk:
        (disk / "long.cvt").write_bytes(convert(b"long", [records[0], b"x", *records[2:]]))
    with Disk(image) as raw:
        raw.block(*raw.entry(b"long").start)[4:6] = bytes(raw.store(records[1])[0])
    with Mount(image) as disk:
        assert (disk / "long.cvt").read_bytes() == convert(b"long", records)
        run("cp", disk / "long.cvt", d81.root)
    copy = Disk(d81.image)
    index = copy.block(*copy.entry(b"long").start)
    assert b"".join(copy.block(*at)[2:] for at in copy.chain(tuple(index[4:6])))[:-3] == records[1]
    assert (d81 / "long.cvt").read_bytes() == convert(b"long", records)
    assert_sound(d81.image)


def test_cbmconvert_does_not_take_a_long_record_for_a_short_one(tmp_path):
    file = convert(b"long", [noise(300 * BLOCK), noise(5)])
    (tmp_path / "long.prg").write_bytes(file)
    run("cbmconvert", "-D4", "geos.d64", "-n", "long.prg", cwd=tmp_path)
    with Mount(tmp_path / "geos.d64") as disk:
        assert contents(disk) == {"long.prg": file}


@pytest.mark.parametrize("data", [noise(2000), b"short", FILES["geoWrite.cvt"][:900]], ids=["noise", "short", "cut"])
def test_what_is_not_a_cvt_is_refused_with_a_reason(disk, data):
    before = disk.image.read_bytes()
    with refused(EINVAL):
        (disk / "geoWrite.cvt").write_bytes(data)
    assert (os.listdir(disk), disk.image.read_bytes()) == ([], before)
    assert "geoWrite.cvt" in disk.log()
