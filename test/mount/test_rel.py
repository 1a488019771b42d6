"""REL files are name.LENGTH.rel: their records, end to end."""

import os
from errno import EFBIG, EINVAL, ENOSPC

import pytest
from disks import RECORD, REL, Disk, changed_blocks
from harness import BLOCK, Mount, assert_sound, contents, free_blocks, mkfs, noise, opened, refused, run


def empty(length, count):
    return b"\xff".ljust(length, b"\0") * count


def padded(data, length):
    """DOS makes every record that fits in the last block."""
    data += bytes(-len(data) % length)
    room = -len(data) % BLOCK
    return data + empty(length, room // length)


@pytest.mark.parametrize("model", ["1541", "1571", "1581", "4040", "8050", "8250", "d9060"])
def test_every_drive_and_many_lengths(tmp_path, model):
    files = {f"r{length}.{length}.rel": noise(length * 31) for length in [1, 2, 58, 127, 128, 200, 254]}
    files["long.254.rel"] = noise(BLOCK * 250)
    with Mount(mkfs(tmp_path / "image", "-t", model)) as disk:
        for name, data in files.items():
            (disk / name).write_bytes(data)
    with Mount(disk.image) as disk:
        assert contents(disk) == {name: padded(data, int(name.split(".")[1])) for name, data in files.items()}
    assert_sound(disk.image)


def test_a_gap_holds_empty_records_and_zeros_complete_a_record(disk):
    with opened(disk / "a.50.rel", os.O_WRONLY | os.O_CREAT) as file:
        os.pwrite(file, b"eighth", 7 * 50)
    expected = empty(50, 7) + b"eighth".ljust(50, b"\0") + empty(50, 2)
    assert (disk / "a.50.rel").stat().st_size == len(expected)
    assert (disk / "a.rel").read_bytes() == Disk(disk.image).read(b"A") == expected
    entry = Disk(disk.image).entry(b"A")
    assert (entry.type, entry.raw[RECORD], entry.count) == (REL, 50, 3)


def test_a_record_changes_only_its_blocks(d81):
    (d81 / "a.100.rel").write_bytes(noise(600_000))
    before = Disk(d81.image)
    with opened(d81 / "a.rel", os.O_WRONLY) as file:
        os.pwrite(file, bytes(100), 4000 * 100)
    touched = before.blocks(b"A")[400_000 // BLOCK : 400_099 // BLOCK + 1]
    assert changed_blocks(before.data, d81.image.read_bytes()) == sorted(before.index(*at) for at in touched)


def test_a_cut_frees_side_sectors(disk):
    (disk / "a.127.rel").write_bytes(noise(300 * BLOCK))
    assert free_blocks(disk) == 664 - 303
    os.truncate(disk / "a.127.rel", 120 * BLOCK)
    assert (free_blocks(disk), (disk / "a.127.rel").read_bytes()) == (664 - 121, noise(300 * BLOCK)[: 120 * BLOCK])
    assert_sound(disk.image)


@pytest.mark.parametrize("model, blocks, errors", [("1541", 658, [ENOSPC]), ("1571", 720, [EFBIG])])
def test_the_largest_file(tmp_path, model, blocks, errors):
    with Mount(mkfs(tmp_path / "image", "-t", model)) as disk:
        (disk / "a.254.rel").write_bytes(noise(blocks * BLOCK))
        with refused(*errors), open(disk / "a.254.rel", "ab") as file:
            file.write(b"x")
        assert contents(disk) == {"a.254.rel": noise(blocks * BLOCK)}


@pytest.mark.parametrize("name", ["a.0.rel", "a.255.rel"])
def test_a_length_that_cannot_be(disk, name):
    with refused(EINVAL):
        (disk / name).write_bytes(b"x")
    assert os.listdir(disk) == []


@pytest.mark.parametrize("command", [["cp"], ["rsync", "-I"]], ids=lambda command: command[0])
def test_a_copy_over_it_keeps_its_slot(disk, tmp_path, command):
    for name in ["gap.prg", "a.127.rel", "last.prg"]:
        (disk / name).write_bytes(noise(BLOCK * 4))
    (disk / "gap.prg").unlink()
    (tmp_path / "new").write_bytes(noise(BLOCK))
    run(*command, tmp_path / "new", disk / "a.127.rel")
    assert Disk(disk.image).slots()[1].name == b"A"
    assert (disk / "a.127.rel").read_bytes() == noise(BLOCK)
    assert_sound(disk.image)


def test_renaming_converts(disk):
    (disk / "a.seq").write_bytes(noise(BLOCK * 2))
    for old, new in [("a.seq", "a.127.rel"), ("a.127.rel", "b.2.rel"), ("b.2.rel", "b.usr")]:
        (disk / old).rename(disk / new)
        assert contents(disk) == {new: noise(BLOCK * 2)}
        assert_sound(disk.image)
