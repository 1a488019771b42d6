"""What does not fit is ENOSPC, and is dropped whole."""

import os
from errno import ENOSPC

import pytest
from disks import Disk
from harness import BLOCK, Mount, assert_sound, contents, free_blocks, mkfs, noise, opened, refused, run

CAPACITY = {"1541": 664, "2040": 670, "1571": 1328, "1581": 3160, "8050": 2052, "8250": 4133}


@pytest.mark.parametrize("model", CAPACITY)
def test_the_last_byte_of_the_last_block_is_usable(tmp_path, model):
    image = mkfs(tmp_path / "image", "-t", model)
    empty, data = image.read_bytes(), noise(CAPACITY[model] * BLOCK)
    with Mount(image) as disk:
        with refused(ENOSPC):
            (disk / "a.prg").write_bytes(data + b"x")
        assert (os.listdir(disk), image.read_bytes()) == ([], empty)
        (disk / "a.prg").write_bytes(data)
        assert free_blocks(disk) == 0
        with refused(ENOSPC):
            (disk / "b.prg").touch()
    with Mount(image) as disk:
        assert contents(disk) == {"a.prg": data}
        (disk / "a.prg").unlink()
        assert free_blocks(disk) == CAPACITY[model]
    assert_sound(image)


@pytest.mark.parametrize("model", ["speeddos", "dolphindos", "prologicdos"])
def test_forty_tracks_are_filled_and_freed(tmp_path, model):
    """A full SpeedDOS or DolphinDOS BAM looks like none, so the second mount goes by the files."""
    with Mount(mkfs(tmp_path / "image", "-t", model)) as disk:
        (disk / "a.prg").write_bytes(noise(749 * BLOCK))
    assert Disk(disk.image).read(b"A") == noise(749 * BLOCK)
    with Mount(disk.image) as disk:
        (disk / "a.prg").unlink()
        assert free_blocks(disk) == 749
    assert_sound(disk.image)


@pytest.mark.parametrize("flags", [os.O_TRUNC, os.O_APPEND, 0], ids=["replace", "append", "patch"])
def test_write_and_close_both_fail_and_the_old_contents_stay(disk, flags):
    (disk / "a.prg").write_bytes(noise(1000))
    before = disk.image.read_bytes()
    file = os.open(disk / "a.prg", os.O_WRONLY | flags)
    with refused(ENOSPC):
        for _ in range(100):
            os.write(file, bytes(4096))
    with refused(ENOSPC):
        os.close(file)
    assert contents(disk) == {"a.prg": noise(1000)}
    assert disk.image.read_bytes() == before
    assert disk.status().startswith("72,")
    assert "a.prg" in disk.log() and "72" in disk.log()


def test_cp_of_too_large_a_file_leaves_no_cut_file(disk, tmp_path):
    (tmp_path / "big.prg").write_bytes(noise(200_000))
    done = run("cp", tmp_path / "big.prg", disk.root, check=False)
    assert done.returncode and "No space left" in done.stderr
    assert os.listdir(disk) == Disk(disk.image).names() == []


def test_a_replacement_may_take_the_old_files_blocks(disk):
    (disk / "first.prg").write_bytes(b"1")
    (disk / "a.prg").write_bytes(noise(400 * BLOCK))
    (disk / "last.prg").write_bytes(b"3")
    (disk / "a.prg").write_bytes(noise(662 * BLOCK))
    raw = Disk(disk.image)
    assert (raw.names(), raw.read(b"A")) == ([b"FIRST", b"A", b"LAST"], noise(662 * BLOCK))
    assert_sound(disk.image)


def test_two_writers_cannot_both_have_the_last_blocks(disk):
    data = noise(400 * BLOCK)
    with refused(ENOSPC), opened(disk / "a.prg", os.O_WRONLY | os.O_CREAT) as first:
        os.write(first, data)
        (disk / "b.prg").write_bytes(data)
    raw = Disk(disk.image)
    assert [raw.read(name) for name in raw.names()] == [data]
    assert list(contents(disk).values()) == [data]
    assert_sound(disk.image)


@pytest.mark.parametrize("model, slots", [("1541", 144), ("1571", 144), ("1581", 296), ("8050", 224)])
def test_a_full_directory(tmp_path, model, slots):
    with Mount(mkfs(tmp_path / "image", "-t", model)) as disk:
        for number in range(slots):
            (disk / f"{number}.prg").write_bytes(b"x")
        before = disk.image.read_bytes()
        with refused(ENOSPC):
            (disk / "more.prg").touch()
        assert (disk.image.read_bytes(), os.statvfs(disk).f_ffree) == (before, 0)
        (disk / "9.prg").unlink()
        (disk / "more.prg").write_bytes(b"x")
        assert os.listdir(disk).index("more.prg") == 9
    assert_sound(disk.image)
