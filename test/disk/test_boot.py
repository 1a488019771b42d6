"""mkfs.cbmfs --boot and --dos. The Apple master is made up: it has DOS's layout, and none of its code."""

import gzip
import struct

import pytest
from calls import cat, cbmdisk, ls, put
from containers import nib, po, two_mg, woz
from disks import Disk, changed_blocks
from harness import assert_refusal, assert_sound, mkfs, noise

# Before and after the move to $9D00.
CODE = [
    ("20 84 1d", "20 84 9d"),  # jsr
    ("a9 20", "a9 20"),  # its operand is no jsr
    ("0a", "0a"),
    ("b9 ff 3f", "b9 ff bf"),
    ("60", "60"),
    ("ad 00 40", "ad 00 40"),  # above DOS
    ("8d ff 1c", "8d ff 1c"),  # below it
    ("6c 00 1d", "6c 00 9d"),
]
CATALOG, GREETING = 17 * 16, 0x2A75


def poke(memory, address, data):
    memory[address:address + len(data)] = data


def dos_memory(moved):
    """What lies up to $4000, or $8000 above that once it has been moved."""
    memory, high = bytearray(noise(0x4000)), 0x8000 * moved
    code = bytes.fromhex(" ".join(row[moved] for row in CODE))
    poke(memory, 0x1C28, struct.pack("<B6H", 12, 0x1D06, 0x1D08, 0x1D0C, 0x1D0E, 0x37E6, 0x37E8))
    poke(memory, 0x1C59, struct.pack("<B4H", 8, 0x1D84, 0x1D84 + len(code), 0x3747, 0x374A))
    poke(memory, 0x1D06, struct.pack("<H", GREETING + high))
    poke(memory, 0x1D0C, b"\x00\x9d" if moved else b"\x00\x1b")
    poke(memory, 0x1D84, code + b"\x20\x00\x20")  # data that looks like code
    poke(memory, 0x3747, b"\x4c\x84\x9d" if moved else b"\x4c\x03\x1b")
    poke(memory, 0x37E6, struct.pack("<H", 0x3600 + high))
    return memory


def master(path):
    memory = dos_memory(moved=False)
    disk = bytearray(mkfs(path).read_bytes())
    poke(disk, 0, memory[0x3600:] + memory[0x1B00:0x3600])
    path.write_bytes(disk)
    return path


def slave_tracks(disk, greeting=b"HELLO", volume=254):
    sectors = len(disk) // 35 // 256
    memory = dos_memory(moved=True)
    poke(memory, GREETING, bytes(byte | 0x80 for byte in greeting.ljust(30)))
    poke(memory, 0x33BB, disk[17 * sectors * 256:][:256] + bytes(256))
    memory[0x2A66], memory[0x36FE], memory[0x37EB] = 0, 0xB6, volume
    if sectors == 13:
        memory[0x37E0], memory[0x37E3] = 25, 0x9D
    gap = bytes(512 if sectors == 16 else 0)
    return (memory[0x3600:] + gap + memory[0x1D00:0x3600]).ljust(3 * sectors * 256, b"\0")


@pytest.mark.parametrize("extension", ["dsk", "d13"])
def test_a_master_gives_a_48k_slave_with_an_empty_greeting(tmp_path, extension):
    expected = mkfs(tmp_path / f"expected.{extension}")
    tracks = slave_tracks(expected.read_bytes())
    put(expected / "hello.bas", b"\0\0")
    source = master(tmp_path / f"master.{extension}")
    before = source.read_bytes()
    new = mkfs(tmp_path / f"new.{extension}", "--dos", source)
    assert new.read_bytes() == tracks + expected.read_bytes()[len(tracks):]
    assert source.read_bytes() == before
    assert_sound(new)
    assert mkfs(tmp_path / f"again.{extension}", "--dos", new).read_bytes() == new.read_bytes()


@pytest.mark.parametrize("wrap", [po, two_mg, nib, woz, gzip.compress])
def test_the_master_may_be_in_any_container_and_the_new_disk_in_either_order(tmp_path, wrap):
    source = master(tmp_path / "master.dsk")
    (tmp_path / "wrapped").write_bytes(wrap(source.read_bytes()))
    new = mkfs(tmp_path / "new.po", "--dos", tmp_path / "wrapped")
    assert new.read_bytes() == po(mkfs(tmp_path / "new.dsk", "--dos", source).read_bytes())


@pytest.mark.parametrize("typed, listed", [("my menu", "MY MENU.bas"), ("Go.bas", "Go.bas"), ("go.int", "GO.int")])
def test_the_greeting_and_a_volume_that_any_emulator_boots(tmp_path, typed, listed):
    new = mkfs(tmp_path / "new.dsk", "--dos", master(tmp_path / "m.dsk"), "--greeting", typed, "-i", "42")
    tracks = slave_tracks(mkfs(tmp_path / "data.dsk", "-i", "42").read_bytes(), listed[:-4].encode(), volume=0)
    assert new.read_bytes().startswith(tracks)
    assert ls(new) == [listed] and cat(new / ".cbmfs/text" / listed) == b""


@pytest.mark.parametrize(
    "offset, data, word",
    [
        (0, bytes(3 * 4096), "no DOS"),
        (0, noise(3 * 4096), "no DOS"),
        (0, bytes(256), "no DOS"),
        (0xB28, b"\0", "damaged"),
        (0xB29, b"\x00\x1c", "damaged"),
        (0xB5C, b"\xff\xff", "damaged"),
        ((CATALOG + 15) * 256 + 11, b"\2\4\0" + b"\xc1" * 30, "sector 2/4"),
    ],
    ids=["data disk", "other loader", "no boot sector", "no table", "low range", "high range", "file"],
)
def test_a_master_without_a_whole_dos(tmp_path, offset, data, word):
    source = master(tmp_path / "master.dsk")
    disk = bytearray(source.read_bytes())
    poke(disk, offset, data)
    source.write_bytes(disk)
    assert_refusal(["mkfs.cbmfs", "--dos", source, tmp_path / "new.dsk"], "master.dsk: ", word)
    assert not (tmp_path / "new.dsk").exists()


@pytest.mark.parametrize(
    "words, message",
    [
        ("--dos m.dsk m.dsk", "its master"),
        ("--dos none.dsk a.dsk", "none.dsk: there is no such file"),
        ("--dos c.d64 a.dsk", "c.d64: a 1541 disk (D64) holds no Apple DOS"),
        ("--dos m.dsk a.d13", "a.d13: the master is a DOS 3.3"),
        ("--dos m.dsk a.d64", "--boot"),
        ("--dos m.dsk --boot x a.dsk", "--greeting"),
        ("--dos m.dsk --greeting x.bin a.dsk", "BRUN"),
        ("--dos m.dsk --greeting x~2.bas a.dsk", "~N"),
        ("--dos m.dsk --greeting= a.dsk", "no name"),
        (f"--dos m.dsk --greeting {'x' * 31} a.dsk", "30"),
        ("--greeting x a.dsk", "--dos"),
        ("--boot x a.dsk", "--dos"),
        *[(f"--boot x a.{extension}", "serial") for extension in ["d67", "d80", "d82", "d90"]],
        *[(f"--boot={name} a.d64", "by that name") for name in ["", "a,b", "a%22", "a%00b", "@a", "a~2.prg"]],
        ("--boot build/game.prg a.d64", "not a path"),
        ("--dos m.dsk --greeting src/hello.bas a.dsk", "not a path"),
        ("--boot a.seq a.d64", ".prg"),
        (f"--boot {'x' * 17} a.d64", "16"),
    ],
)
def test_a_refusal_changes_nothing(tmp_path, monkeypatch, words, message):
    monkeypatch.chdir(tmp_path)
    before = {path: path.read_bytes() for path in [master(tmp_path / "m.dsk"), mkfs(tmp_path / "c.d64")]}
    assert_refusal(["mkfs.cbmfs", "-f", *words.split()], message)
    assert {path: path.read_bytes() for path in tmp_path.iterdir()} == before


# These bytes have been run on a C128's ROMs.
BOOT_CODE = bytes.fromhex(
    "a901 a6ba a000 20baff 98 aa 2068ff a912 a260 a00b 20bdff 20c0ff a201 20c6ff 20cfff 85fb 20cfff 85fc"
    "20ccff a901 20c3ff a27f bd800b 9d0002 ca 10f7 a001 4ca5af"
)


def test_the_boot_sector_with_the_longest_name(tmp_path):
    name = b"SIXTEEN LETTERS!"
    line = b'IFPEEK(251)=1THENRUN"%s",U(PEEK(186)):ELSEBOOT"%s",U(PEEK(186)),B(-15*(PEEK(252)<64))' % (name, name)
    head = b"CBM\0\0\0\0" + name + b"\0\0" + BOOT_CODE
    expected = head.ljust(0x60, b"\0") + (b"0:" + name).ljust(0x20, b"\0") + line.ljust(0x80, b"\0")
    for typed in ["sixteen letters!", "SIXTEEN LETTERS!", "sixteen letters!.prg", "sixteen letters!.bas"]:
        assert Disk(mkfs(tmp_path / "a.d64", "-f", "--boot", typed)).block(1, 0) == expected


@pytest.mark.parametrize("model, free", [("1541", 663), ("speeddos", 748), ("1571", 1327), ("1581", 3159)])
def test_the_boot_sector_is_allocated_and_outlasts_a_full_disk(tmp_path, model, free):
    image = mkfs(tmp_path / "boot", "-t", model, "--boot", "game")
    sector = image.read_bytes()[:256]
    assert len(changed_blocks(mkfs(tmp_path / "plain", "-t", model).read_bytes(), image.read_bytes())) == 2
    cbmdisk("dos", image, "v")
    assert f"\n{free} blocks free" in cbmdisk("dir", image).lower()
    put(image / "game.prg", noise(free * 254))
    assert image.read_bytes()[:256] == sector and sector.startswith(b"CBM\0\0\0\0GAME\0\0")
    assert_sound(image)


@pytest.mark.parametrize("model", ["dnp", "d1m", "d2m", "d4m"])
def test_a_cmd_disk_has_the_block_set_aside_already(tmp_path, model):
    sector = mkfs(tmp_path / "a.d64", "--boot", "game").read_bytes()[:256]
    image = mkfs(tmp_path / f"boot.{model}", "--boot", "game")
    assert image.read_bytes() == sector + mkfs(tmp_path / f"plain.{model}").read_bytes()[256:]
    assert_sound(image)
