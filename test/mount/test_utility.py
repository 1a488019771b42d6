""".cbmfs/utility/ on a real mount."""

import os
from errno import EFBIG, EINVAL, ENOSPC

import pytest
from disks import USR, Disk
from editors import edit
from harness import BLOCK, Mount, assert_sound, contents, noise, refused
from utilities import utility

PROGRAM = b"\x00\x03" + noise(600)


def test_both_views_follow_each_other(disk):
    view, stored = disk / ".cbmfs/utility/&code.prg", disk / "&code.usr"
    view.touch()
    assert contents(view.parent) == {view.name: b""}
    view.write_bytes(PROGRAM)
    assert contents(disk) == {stored.name: utility(PROGRAM)}
    with open(view, "ab") as file:
        file.write(b"more")
    with open(view, "r+b") as file:
        file.write(b"\x00\x04")
    assert stored.read_bytes() == utility(b"\x00\x04" + PROGRAM[2:] + b"more")
    stored.write_bytes(utility(PROGRAM[:9]))
    assert (view.stat().st_size, view.read_bytes()) == (9, PROGRAM[:9])
    stored.write_bytes(b"no records")
    assert not view.exists() and os.listdir(view.parent) == []
    stored.write_bytes(utility(PROGRAM))
    view.unlink()
    assert os.listdir(disk) == []


def test_a_move_in_adds_the_records_and_a_move_out_takes_them_off(disk):
    plain, view = disk / "code.prg", disk / ".cbmfs/utility/code.prg"
    plain.write_bytes(PROGRAM)
    plain.rename(view)
    assert (contents(disk), view.read_bytes()) == ({"code.usr": utility(PROGRAM)}, PROGRAM)
    view.rename(plain)
    assert (contents(disk), os.listdir(view.parent)) == ({"code.prg": PROGRAM}, [])


@pytest.mark.parametrize("editor", ["vim-renaming", "sed", "gio", "rsync", "cp", "echo"])
def test_a_save_replaces_the_file_in_its_slot(image, editor):
    text = b"the old text\n" * 30
    with Disk(image) as raw:
        raw.add(b"CODE", utility(text), USR)
        raw.add(b"LAST", b"x")
    with Mount(image) as disk:
        edit(editor, disk / ".cbmfs/utility/code.prg")
        new = (disk / ".cbmfs/utility/code.prg").read_bytes()
    raw = Disk(image)
    assert (new, raw.names(), raw.read(b"CODE")) == (text.replace(b"old", b"new"), [b"CODE", b"LAST"], utility(new))
    assert_sound(image)


@pytest.mark.parametrize(
    "data, error",
    [(b"\x00\x03", EINVAL), (b"\xff\xffab", EFBIG), (PROGRAM[:BLOCK], ENOSPC), (PROGRAM, ENOSPC)],
    ids=["no code", "too high", "no room for the record", "no room"],
)
def test_a_refused_save_keeps_the_old_file(image, data, error):
    with Disk(image) as raw:
        raw.add(b"CODE", utility(PROGRAM[:9]), USR)
        raw.add(b"FILLER", bytes(663 * BLOCK))
    before = image.read_bytes()
    with Mount(image) as disk:
        with refused(error):
            (disk / ".cbmfs/utility/code.prg").write_bytes(data)
        assert (disk / ".cbmfs/utility/code.prg").read_bytes() == PROGRAM[:9]
    assert image.read_bytes() == before
