"""Every entry has one listed name, which is enough to make it again; typed names work too."""

import os
import random
from errno import EEXIST, EILSEQ, EINVAL, ENAMETOOLONG, ENOENT

import pytest
from disks import DEL, PRG, SEQ, USR, Disk
from harness import BLOCK, Mount, assert_sound, contents, free_blocks, mkfs, refused

LISTED = [
    (b"GAME", PRG, "game.prg"),
    (b"NOTES", SEQ, "notes.seq"),
    (b"DATA", USR, "data.usr"),
    (b"GONE", DEL, "gone.del"),
    (b"ODD", 0x87, "odd.t07"),
    (b"\xc7AME 2", PRG, "Game 2.prg"),
    (b"\\^_\xa4[]@", PRG, "£↑←_[]@.prg"),
    (b"A/B", PRG, "a%2Fb.prg"),
    (b"100%", PRG, "100%25.prg"),
    (b".", PRG, "%2E.prg"),
    (b"..", PRG, "%2E..prg"),
    (b"A\xa0,8,1", PRG, "a%A0,8,1.prg"),
    (b"", PRG, "%A0.prg"),
    (b"\x00\x0d\x93\xff", SEQ, "%00%0D%93%FF.seq"),
    (b"*", PRG, "*.prg"),
    (b"?", PRG, "?.prg"),
    (b"@0:X,S,W", PRG, "@0:x,s,w.prg"),
    (b"END ", PRG, "end .prg"),
    (b"X.SEQ", PRG, "x.seq.prg"),
    (b"SIXTEEN BYTES OK", PRG, "sixteen bytes ok.prg"),
]


def test_names_are_listed_in_directory_order_and_each_opens_its_own_file(image):
    with Disk(image) as raw:
        for name, type, listed in LISTED:
            raw.add(name, listed.encode(), type)
    with Mount(image) as disk:
        assert os.listdir(disk) == [listed for _, _, listed in LISTED]
        assert contents(disk) == {listed: listed.encode() for _, _, listed in LISTED}


def test_listed_names_make_the_entries(disk):
    for _, _, listed in LISTED:
        (disk / listed).write_bytes(b"x")
    made = [(entry.name, entry.type) for entry in Disk(disk.image).entries()]
    assert made == [(name, type) for name, type, _ in LISTED]


@pytest.mark.parametrize("seed", range(4))
def test_any_name_and_type_survive_listing_and_recreation(seed, image, tmp_path):
    chance = random.Random(seed)
    alphabets = [range(256), b"A.~#%2\xa0/ ", b".PRGSEQREL15\xd0\xd2\xc7", b"\xa0A"]
    types = [0x80 + type for type in range(16) if type not in (4, 5)]  # those need more than a name
    with Disk(image) as raw:
        for number in range(144):
            name = bytes(chance.choices(chance.choice(alphabets), k=chance.choice([1, 2, 6, 16, 16])))
            raw.add(name, b"%d" % number, chance.choice(types))

    with Mount(image) as old, Mount(mkfs(tmp_path / "new.d64")) as new:
        files = contents(old)
        assert list(files.values()) == [b"%d" % number for number in range(144)]
        for name, data in files.items():
            (new / name).write_bytes(data)
        assert os.listdir(new) == list(files)
    assert [(e.name, e.type) for e in Disk(new.image).entries()] == [(e.name, e.type) for e in raw.entries()]


@pytest.mark.parametrize(
    "typed, stored, type, listed",
    [
        ("hello", b"HELLO", PRG, "hello.prg"),
        ("pic.koa", b"PIC.KOA", PRG, "pic.koa.prg"),
        ("notes.txt", b"NOTES.TXT", SEQ, "notes.txt.seq"),
        ("GAME.PRG", b"GAME", PRG, "game.prg"),
        ("README.TXT", b"README.TXT", SEQ, "readme.txt.seq"),
        ("HELLO", b"HELLO", PRG, "hello.prg"),
        ("hello.PRG", b"HELLO", PRG, "hello.prg"),
        ("HELLO.Seq", b"HELLO", SEQ, "hello.seq"),
        ("Hello.PRG", b"\xc8ELLO", PRG, "Hello.prg"),
        ("HI.prg", b"\xc8\xc9", PRG, "HI.prg"),
        ("%41%42.prg", b"AB", PRG, "ab.prg"),
        ("50%.seq", b"50%", SEQ, "50%25.seq"),
        ("%zz.seq", b"%ZZ", SEQ, "%25zz.seq"),
    ],
)
def test_typed_names(image, typed, stored, type, listed):
    with Mount(image) as disk:
        (disk / typed).write_bytes(b"data")
        assert (disk / typed).read_bytes() == (disk / listed).read_bytes() == b"data"
        assert len(os.listdir(disk)) == 1
    assert Disk(image).entry(stored).type == type
    with Mount(image) as disk:
        assert os.listdir(disk) == [listed]
        assert (disk / typed).read_bytes() == b"data"


def test_a_name_with_no_suffix_is_listed_as_typed(disk):
    for name in ["hello", "pic.koa", "notes.txt"]:
        (disk / name).write_bytes(b"x")
    assert os.listdir(disk) == ["hello", "pic.koa", "notes.txt"]


@pytest.mark.parametrize(
    "name, error",
    [
        ("seventeen bytes!!.prg", ENAMETOOLONG),
        ("seventeen bytes!!", ENAMETOOLONG),
        ("%41" * 17 + ".seq", ENAMETOOLONG),
        ("café.prg", EILSEQ),
        ("a{b}.prg", EILSEQ),
        (os.fsdecode(b"\xff.prg"), EILSEQ),
        ("addresses.rel", EINVAL),
    ],
    ids=ascii,
)
def test_a_name_is_refused_not_cut(disk, name, error):
    (disk / "old.prg").write_bytes(b"x")
    before = disk.image.read_bytes()
    with refused(error):
        (disk / name).write_bytes(b"x")
    with refused(error):
        (disk / "old.prg").rename(disk / name)
    assert os.listdir(disk) == ["old.prg"]
    assert disk.image.read_bytes() == before
    assert disk.log()


def test_dos_names_ignore_the_type(disk):
    (disk / "a.prg").write_bytes(b"a")
    (disk / "b.prg").write_bytes(b"b")
    with refused(EEXIST):
        (disk / "a.seq").write_bytes(b"x")
    with refused(EEXIST):
        (disk / "b.prg").rename(disk / "a.seq")
    assert disk.status().startswith("63,")
    assert contents(disk) == {"a.prg": b"a", "b.prg": b"b"}


def test_renaming_changes_the_type_and_nothing_else(disk):
    (disk / "a.prg").write_bytes(b"a")
    expected = Disk(disk.image)
    expected.entry(b"A").raw[2] = SEQ
    (disk / "a.prg").rename(disk / "a.seq")
    assert disk.image.read_bytes() == expected.data
    assert not (disk / "a.prg").exists()


def test_a_number_stays_with_its_duplicate_until_unmount(image):
    with Disk(image) as raw:
        for data, type in [(b"1", PRG), (b"2", SEQ), (b"3", PRG)]:
            raw.add(b"A", data, type)
    with Mount(image) as disk:
        assert contents(disk) == {"a.prg": b"1", "a~2.seq": b"2", "a~3.prg": b"3"}
        (disk / "a.prg").unlink()
        (disk / "a~7.usr").write_bytes(b"7")
        assert contents(disk) == {"a~7.usr": b"7", "a~2.seq": b"2", "a~3.prg": b"3"}
        (disk / "a.seq").write_bytes(b"new")
    with Mount(image) as disk:
        assert contents(disk) == {"a.seq": b"new", "a~2.seq": b"2", "a~3.prg": b"3", "a~4.usr": b"7"}


def test_text_behind_a_shifted_space_is_found_unless_there_is_an_exact_match(image):
    with Disk(image) as raw:
        raw.add(b"GAME\xa0,8,1", b"behind")
        raw.add(b"DEMO\xa0,8,1", b"behind")
        raw.add(b"DEMO", b"exact")
    with Mount(image) as disk:
        assert (disk / "game.prg").read_bytes() == b"behind"
        assert (disk / "demo.prg").read_bytes() == b"exact"


def test_a_name_with_text_behind_a_shifted_space_finds_only_itself(disk):
    files = {"game%A0,8%A0,1.prg": b"first", "game%A0,8.prg": b"second"}
    for name, data in files.items():
        (disk / name).write_bytes(data)
    assert contents(disk) == files


SPELLINGS = ["game", "game.prg", "GAME.PRG", "%47ame.prg", "GAME", "game.Prg"]


@pytest.mark.parametrize("used", SPELLINGS)
def test_no_spelling_goes_stale(disk, used):
    def seen():
        return [(disk / name).exists() and (disk / name).read_bytes() for name in SPELLINGS]

    assert seen() == [False] * len(SPELLINGS)
    (disk / used).write_bytes(b"one")
    assert seen() == [b"one"] * len(SPELLINGS)
    (disk / used).write_bytes(b"longer")
    assert seen() == [b"longer"] * len(SPELLINGS)
    (disk / "other.prg").write_bytes(b"2")
    (disk / "other.prg").rename(disk / used)
    assert seen() == [b"2"] * len(SPELLINGS)
    (disk / used).rename(disk / "moved.prg")
    assert seen() == [False] * len(SPELLINGS)
    (disk / "moved.prg").rename(disk / used)
    assert seen() == [b"2"] * len(SPELLINGS)
    (disk / used).unlink()
    assert seen() == [False] * len(SPELLINGS)
    with refused(ENOENT):
        (disk / "game").unlink()


@pytest.mark.parametrize("options", [[], ["-o", "fold"]], ids=["exact", "fold"])
def test_a_shifted_name_is_found_first(image, options):
    with Disk(image) as raw:
        raw.add(b"HI", b"plain")
        raw.add(b"\xc8\xc9", b"shifted")
    with Mount(image, *options) as disk:
        assert contents(disk) == {"hi.prg": b"plain", "HI.prg": b"shifted"}
        (disk / "HI").write_bytes(b"new")
        assert contents(disk) == {"hi.prg": b"plain", "HI.prg": b"new"}
        (disk / "HI.PRG").unlink()
        assert (disk / "HI").read_bytes() == b"plain"
        (disk / "hi.prg").unlink()
        assert contents(disk / ".cbmfs/deleted") == {"hi.prg": b"plain", "HI.prg": b"new"}


@pytest.mark.parametrize("name", ["GAMES", "games.PRG"])
def test_a_subdirectory_keeps_a_name_that_could_be_typed_for_a_file(d81, name):
    (d81 / name).mkdir()
    (d81 / "games.prg").write_bytes(b"file")
    assert contents(d81) == {name: {}, "games.prg": b"file"}


@pytest.mark.parametrize("file", ["games.prg", "games"])
def test_a_subdirectory_in_capitals_is_copied_after_a_file_in_small_letters(d81, file):
    (d81 / file).write_bytes(b"file")
    (d81 / "GAMES").mkdir()
    assert contents(d81) == {file: b"file", "GAMES": {}}
    (d81 / "HELLO").write_bytes(b"old")
    (d81 / "HELLO").write_bytes(b"new")
    assert (d81 / "HELLO").read_bytes() == (d81 / "hello.prg").read_bytes() == b"new"


def test_fold_stores_every_new_name_in_plain_letters(tmp_path):
    with Mount(mkfs(tmp_path / "a.d81"), "-o", "fold") as disk:
        for name in ["Boulder Dash.prg", "HI.seq", "Pic.Koa", "%C1Rt.usr", "old.prg", ".cbmfs/text/Notes.txt"]:
            (disk / name).write_bytes(b"x")
        (disk / "old.prg").rename(disk / "New.prg")
        (disk / "Games").mkdir()
        (disk / ".cbmfs/label").write_text("My Disk,Ab\n")
        assert os.listdir(disk) == ["boulder dash.prg", "hi.seq", "pic.koa", "Art.usr", "new.prg", "notes.seq", "games"]
        assert (disk / "Boulder Dash.prg").read_bytes() == b"x"
        assert (disk / ".cbmfs/label").read_text() == "my disk,ab\n"
    assert Disk(disk.image).names() == [b"BOULDER DASH", b"HI", b"PIC.KOA", b"\xc1RT", b"NEW", b"NOTES", b"GAMES"]


def test_an_empty_del_file_takes_no_block(disk):
    (disk / "cut.del").write_bytes(b"x")
    os.truncate(disk / "cut.del", 0)
    (disk / "renamed.prg").touch()
    (disk / "renamed.prg").rename(disk / "renamed.del")
    (disk / "game.prg").write_bytes(bytes(664 * BLOCK))
    (disk / "----.del").touch()
    os.truncate(disk / "game.prg", BLOCK)
    art = [(e.name, e.type, tuple(e.start), bytes(e.raw[30:])) for e in Disk(disk.image).entries() if e.name != b"GAME"]
    assert art == [(name, DEL, (18, 1), b"\0\0") for name in [b"CUT", b"RENAMED", b"----"]]
    assert free_blocks(disk) == 663
    with open(disk / "cut.del", "ab") as file:
        file.write(b"again")
    assert (Disk(disk.image).read(b"CUT"), free_blocks(disk)) == (b"again", 662)
    assert_sound(disk.image)


@pytest.mark.parametrize(
    "model, file, text, label",
    [
        ("d64", "label", "  \r\nother,02 \r\n\t\r\n", "other,02"),
        ("d64", "command", " \n n0: other , 02 \n i\t\n   \n", "other,02"),
        ("dsk", "label", "\n 42 \n  \n", "42"),
    ],
)
def test_blanks_in_label_and_command(tmp_path, model, file, text, label):
    with Mount(mkfs(tmp_path / f"a.{model}")) as disk:
        (disk / ".cbmfs" / file).write_text(text)
        assert (disk / ".cbmfs/label").read_text() == label + "\n"
