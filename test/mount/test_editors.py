"""A save in any editor is one @0:, whatever room is left."""

import shutil

import pytest
from disks import SEQ, Disk
from editors import EDITORS, edit
from harness import BLOCK, Mount, assert_sound, free_blocks

TEXT = b"the old text\n" + b"and more of it\n" * 40
PETSCII = TEXT.upper().replace(b"\n", b"\r")


def prepare(image, room, data):
    """The first slot is free, so that a file that is made anew would move there."""
    with Disk(image) as raw:
        raw.add_entry(b"GAP", (0, 0))
        raw.add(b"NOTES", data, SEQ)
        raw.add(b"LAST", b"x")
        if room == "no blocks":
            raw.add(b"FILLER", bytes(660 * BLOCK))
        if room == "no slots":
            for number in range(141):
                raw.add(b"%d" % number, b"x")
        else:
            raw.entry(b"GAP").raw[2] = 0


def after_one_replace(image, data):
    with Mount(shutil.copy(image, image.with_name("expected.d64"))) as disk:
        (disk / "notes.seq").write_bytes(data)
    return image.with_name("expected.d64").read_bytes()


@pytest.mark.parametrize("room", ["room", "no blocks", "no slots"])
@pytest.mark.parametrize("editor", EDITORS)
def test_a_save_is_one_replace(image, editor, room):
    prepare(image, room, TEXT)
    new = TEXT.replace(b"old", b"new")
    expected = after_one_replace(image, new)
    with Mount(image) as disk:
        assert (free_blocks(disk) == 0) == (room == "no blocks")
        edit(editor, disk / "notes.seq")
        assert (disk / "notes.seq").read_bytes() == new
        assert image.read_bytes() == expected
    assert image.read_bytes() == expected
    assert Disk(image).slots()[1].name == b"NOTES"


@pytest.mark.parametrize("room", ["room", "no blocks"])
@pytest.mark.parametrize("editor", EDITORS)
@pytest.mark.parametrize("folder, options", [(".cbmfs/text", []), (".", ["-o", "text"])], ids=["view", "option"])
def test_a_save_of_a_text_view_is_one_replace(image, editor, room, folder, options):
    prepare(image, room, PETSCII)
    expected = after_one_replace(image, PETSCII.replace(b"OLD", b"NEW"))
    with Mount(image, *options) as disk:
        edit(editor, disk / folder / "notes.txt")
        assert (disk / folder / "notes.txt").read_bytes() == TEXT.replace(b"old", b"new")
        assert image.read_bytes() == expected
    assert image.read_bytes() == expected


@pytest.mark.parametrize("editor", EDITORS)
def test_a_save_under_a_name_with_no_suffix(disk, editor):
    (disk / "notes.txt").write_bytes(TEXT)
    edit(editor, disk / "notes.txt")
    raw = Disk(disk.image)
    assert [(entry.name, entry.type) for entry in raw.entries()] == [(b"NOTES.TXT", SEQ)]
    assert raw.read(b"NOTES.TXT") == TEXT.replace(b"old", b"new")
    assert_sound(disk.image)
