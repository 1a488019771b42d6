""".cbmfs/utility/ through cbmdisk."""

import pytest
from calls import assert_refused, cat, cbmdisk, ls, put
from disks import PRG, USR, Disk
from harness import assert_sound, mkfs, noise
from utilities import record, utility

FOLDER = ".cbmfs/utility"


def test_a_program_gets_its_length_and_checksum(image):
    put(image / FOLDER / "&led.prg", bytes.fromhex("0005 a9f7 60"))
    raw = Disk(image)
    assert (raw.entry(b"&LED").type, raw.read(b"&LED")) == (USR, bytes.fromhex("0005 03 a9f760 0a"))


def test_create_replace_rename_and_remove(image):
    for size in [1, 255, 256, 510, 1000, 3]:
        program = b"\x00\x03" + noise(size)
        put(image / FOLDER / "code.prg", program)
        assert (cat(image / "code.usr"), cat(image / FOLDER / "code.prg")) == (utility(program), program)
    cbmdisk("mv", image / FOLDER / "code.prg", image / FOLDER / "new.prg")
    assert (ls(image), ls(image / FOLDER)) == (["new.usr"], ["new.prg"])
    cbmdisk("rm", image / FOLDER / "new.prg")
    assert ls(image) == []
    assert_sound(image)


def test_only_sound_records_in_a_row_are_shown(image):
    first = record(0x300, noise(256))
    files = {
        b"SOUND": first + record(0x400, b"ab") + record(0x402, b"c"),
        b"TOP": record(0xFFFF, b"a"),
        b"SUM": first + record(0x400, b"ab")[:-1] + b"\0",
        b"CUT": first[:-1],
        b"TAIL": first + b"\0",
        b"GAP": first + record(0x401, b"a"),
        b"WRAPS": record(0xFFFF, b"ab"),
        b"BYTE": b"\0",
    }
    with Disk(image) as raw:
        for name, data in files.items():
            raw.add(name, data, USR)
        raw.add(b"TYPE", first, PRG)
    assert ls(image / FOLDER) == ["sound.prg", "top.prg"]
    assert cat(image / FOLDER / "sound.prg") == b"\x00\x03" + noise(256) + b"abc"
    assert ls(image / ".cbmfs/text") == []


@pytest.mark.parametrize(
    "name, data, message",
    [
        ("old.prg", b"\x00\x03", "at least one byte"),
        ("old.prg", b"\xff\xffab", "$FFFF"),
        ("new.bin", b"\x00\x03a", "end in .prg"),
        ("data.prg", b"\x00\x03a", "data.usr has this name"),
        ("game.prg", b"\x00\x03a", "game.prg has this name"),
    ],
)
def test_a_refusal_changes_nothing(image, tmp_path, name, data, message):
    with Disk(image) as raw:
        raw.add(b"OLD", record(0x300, b"old"), USR)
        raw.add(b"DATA", b"precious", USR)
        raw.add(b"GAME", b"precious")
    (tmp_path / name).write_bytes(data)
    assert_refused(["cp", tmp_path / name, image / FOLDER], message, unchanged=[image])


def test_an_apple_disk_has_none(tmp_path):
    assert "utility" not in " ".join(ls(mkfs(tmp_path / "a.dsk") / ".cbmfs"))
