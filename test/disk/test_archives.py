"""cbmdisk on T64, P00 and Lynx files, and on ZipCode sets in folders and zips."""

import gzip
import json
import zipfile
from pathlib import Path

import pytest
from archives import FILES, HELLO, LISTED, LOAD, lynx, slot, t64, t64_of, zipcode_set
from calls import assert_refused, attempt, cat, cbmdisk, ls
from disks import D64_SIZE, REL, Disk
from harness import BLOCK, assert_refusal, assert_sound, contents, fsck, mkfs, noise, run
from wrappers import pc64
from zipcodes import zipcode


@pytest.fixture(autouse=True)
def in_own_folder(tmp_path, monkeypatch):
    (tmp_path / "here").mkdir()
    monkeypatch.chdir(tmp_path / "here")


def write(name, data):
    Path(name).parent.mkdir(exist_ok=True)
    Path(name).write_bytes(data)
    return Path(name)


def write_all(folder, files):
    """Into a folder, or a zip if it is named so."""
    if not folder.endswith(".zip"):
        return [write(f"{folder}/{name}", data) for name, data in files.items()]
    with zipfile.ZipFile(folder, "w") as archive:
        for name, data in files.items():
            archive.writestr(name, data)


def files_in(path, *options):
    """A damaged file is None."""
    found = [json.loads(line) for line in cbmdisk("ls", "--json", *options, path).splitlines()[1:]]
    return {Path(file["path"]).name: None if file["damaged"] else cat(*options, file["path"]) for file in found}


def disk_with(files, name="made.d64"):
    with Disk(mkfs(Path(name), "-f")) as raw:
        for stored, data in files:
            raw.add(stored, data)
    return Path(name)


SPARE = [slot(b"", 0, 0, 128 + len(HELLO) - 2, type=0)]
WHOLE = {
    "tape": (t64(), LISTED),
    "one end for all": (t64(end=0xC3C6, used=0), LISTED),
    "other wrong ends": (t64(end=0xFFFF), LISTED),
    "no ends": (t64(end=0x801), LISTED),
    "padded files": (t64(gap=bytes(97)), LISTED),
    "too many slots": (t64(count=400), LISTED),
    "no slots": (t64(FILES[:1], count=0, used=0), {"hello.prg": HELLO}),
    "spare slots": (t64_of([slot(b"A", 0x801, 0xC3C6, 128), *SPARE], HELLO[2:]), {"a.prg": HELLO}),
    "out of order": (
        t64_of([slot(b"B", 1, 0xC3C6, 130), slot(b"A", 2, 0xC3C6, 128)], b"aabbb"),
        {"b.prg": b"\1\0bbb", "a.prg": b"\2\0aa"},
    ),
    "snapshot": (
        t64_of([slot(b"A", 1, 0xC3C6, 128), slot(b"S", 0, 0, 130, kind=3)], b"aasss"),
        {"a.prg": b"\1\0aa"},
    ),
    "types": (
        t64([(b"%X" % type, HELLO, type) for type in (0x81, 0x83, 1, 0x44, 0x84)]),
        dict.fromkeys(["81.seq", "83.usr", "1.prg", "44.prg", "84.prg"], HELLO),
    ),
    "a disk's size": (t64().ljust(D64_SIZE, b"\0"), LISTED),
    "an Apple disk's size": (t64().ljust(143_360, b"\0"), LISTED),
    "lynx": (lynx(), LISTED),
    "no program": (lynx(program=b""), LISTED),
    "lynx IX": (lynx(FILES[:2], last_number=False), {"hello.prg": HELLO, "big.prg": LISTED["big.prg"]}),
    "lynx IX, whole block": (lynx(last_number=False), LISTED),
    "padded lynx": (lynx() + b"\x1a" * 128, LISTED),
    "separators and records": (
        lynx([(b"--", b"", b"D"), (b"R", noise(40_000), b"R", 50), (b"--", b"", b"D"), (b"S", b"x", b"S")]),
        {"--.del": b"", "r.50.rel": noise(40_000), "--~2.del": b"", "s.seq": b"x"},
    ),
}


@pytest.mark.parametrize("case", WHOLE)
def test_the_files_of_an_archive(case):
    data, expected = WHOLE[case]
    assert list(files_in(write("a", data)).items()) == list(expected.items())


@pytest.mark.parametrize(
    "name, length, listed",
    [
        ("a.p00", 50, "real.prg"),
        ("a.S01", 0, "real.seq"),
        ("a.u00", 0, "real.usr"),
        ("a.r00", 50, "real.50.rel"),
        ("a.s00.gz", 0, "real.seq"),
        ("a", 0, "real.prg"),
    ],
)
def test_a_pc64_file_takes_its_type_from_its_name(name, length, listed):
    pack = gzip.compress if name.endswith(".gz") else bytes
    files = {name: pack(pc64(b"REAL", b"data", length))}
    write_all("plain", files)
    assert files_in(f"plain/{name}") == {listed: b"data"}
    write_all("a.zip", files)
    assert files_in(f"a.zip/{name}") == {listed: b"data"}


@pytest.mark.parametrize("pack", [bytes, gzip.compress])
@pytest.mark.parametrize("place", ["all", "all.zip"])
def test_a_search_looks_inside(place, pack):
    end = "" if pack is bytes else ".gz"
    files = {f"a.lnx{end}": lynx(), f"b.p00{end}": pc64(b"HELLO", HELLO), f"c.t64{end}": t64()}
    write_all(place, {name: pack(data) for name, data in files.items()})
    assert cbmdisk("grep", 'print"hello', place).splitlines() == [
        f'{place}/{name}/hello.prg:10 print"hello"' for name in files
    ]
    assert cbmdisk("ls", "-R", place).count("hello.prg\n") == 3
    assert (gzip.decompress if end else bytes)(cat(f"{place}/c.t64{end}")) == t64()
    cbmdisk("cp", "-r", "-o", "archives", place, "out")
    assert contents("out") == dict(zip(files, [LISTED, {"hello.prg": HELLO}, LISTED]))


def test_text_that_starts_like_an_archive_is_text():
    write_all("all", {"a": b"C64 tape loaders, and how they work\n" * 9, "b": b" 1 lynx\rand how they work\r"})
    assert cbmdisk("grep", "-l", "how they work", "all").split() == ["all/a", "all/b"]


@pytest.mark.parametrize("start", [pc64(b"A", b""), t64(), b"\1\n" + lynx()])
def test_a_disk_that_starts_like_an_archive_is_a_disk(start):
    with Disk(disk_with([])) as raw:
        raw.block(1, 0)[:] = start.ljust(256)[:256]
    assert ls("made.d64") == []


def test_the_directory_and_the_label():
    write("a.t64", t64(FILES[:2]))
    lines = [line.rstrip() for line in cbmdisk("dir", "a.t64").splitlines()]
    assert lines == ['0 "MY TAPE         "', '1    "HELLO"            PRG', '4    "BIG"              PRG']
    disk, first, _ = map(json.loads, cbmdisk("ls", "--json", "a.t64").splitlines())
    assert (disk["format"], disk["label"], disk["id"]) == ("T64 tape archive", "my tape", None)
    assert first["load_address"] == 0x801


LOST = {"lost entries.del": None}
CUT = {
    "tape": (t64()[:-1], LISTED | {"hello~2.prg": None}),
    "tape, earlier": (t64()[:-600], LISTED | {"big.prg": None, "hello~2.prg": None}),
    "tape with one end": (t64(end=0xC3C6)[:-600], LISTED | {"big.prg": None, "hello~2.prg": None}),
    "tape's table": (t64()[:100], {"hello.prg": None} | LOST),
    "lynx": (lynx()[:-1], LISTED | {"hello~2.prg": None}),
    "lynx, earlier": (lynx()[:-600], LISTED | {"big.prg": None, "hello~2.prg": None}),
    "lynx's directory": (lynx().replace(b" 4 \rP", b" 4 \r?"), {"hello.prg": HELLO} | LOST),
    "lynx's last block": (lynx().replace(b"P\r 241 ", b"P\r 300 "), LISTED | {"big.prg": None}),
}


@pytest.mark.parametrize("case", CUT)
def test_a_damaged_archive_gives_what_is_whole(case):
    data, expected = CUT[case]
    assert files_in(write("a", data)) == expected
    done = fsck("a")
    assert done.returncode == 4 and done.stdout.count(": fault: ") == list(expected.values()).count(None)
    done = attempt("convert", "a", "a.d64")
    assert done.returncode == 1 and "is left out" in done.stderr
    assert list(files_in("a.d64").values()) == [file for file in expected.values() if file]


def test_salvage_reads_what_is_left():
    write("a.lnx", lynx()[:-100])
    assert_refused(["cat", "a.lnx/hello~2.prg"], "cut short", "-o salvage")
    assert cat("-o", "salvage", "a.lnx/hello~2.prg") == LISTED["hello~2.prg"][:-100]


@pytest.mark.parametrize("make", [t64, lynx])
def test_files_beyond_the_limit_are_not_lost_in_silence(make):
    write("a", make([(b"%d" % number, LOAD + b"x") for number in range(2049)]))
    assert ls("a")[-2:] == ["2047.prg", "lost entries.del"]
    assert_refused(["cat", "a/lost entries.del"], "more files")


@pytest.mark.parametrize("name, data", [("a.t64", t64()[:50]), ("a.p00", pc64(b"A", b"")[:20])])
def test_a_cut_header_is_refused(name, data):
    assert_refused(["dir", write(name, data)], "ends in its header")


@pytest.mark.parametrize("data, label", [(t64(), "my tape"), (lynx(), None)])
def test_convert_makes_a_disk(data, label):
    cbmdisk("convert", write("a", data), "a.d64")
    assert_sound("a.d64")
    assert list(files_in("a.d64").items()) == list(LISTED.items())
    name, id = cat(mkfs(Path("fresh.d64")) / ".cbmfs/label").decode().split(",")
    assert cat("a.d64/.cbmfs/label").decode() == f"{label or name},{id}"


def test_convert_keeps_records_and_separators():
    data, expected = WHOLE["separators and records"]
    cbmdisk("convert", write("a", data), "a.d64")
    assert_sound("a.d64")
    assert files_in("a.d64") == expected and Disk(Path("a.d64")).entry(b"R").type == REL


def test_convert_says_what_does_not_fit():
    write("a.lnx", lynx([(b"A", noise(600 * BLOCK)), (b"B", noise(65 * BLOCK))]))
    assert_refused(["convert", "a.lnx", "a.d64"], "does not fit on a 1541", "b.prg")
    assert not Path("a.d64").exists()
    done = attempt("convert", write("a.t64", t64(title=b"A TITLE THAT IS TOO LONG")), "a.d64")
    assert done.returncode == 0 and "end of the label" in done.stderr
    assert cat("a.d64/.cbmfs/label").startswith(b"a title that is,")


@pytest.mark.parametrize("place", ["all", "all.zip"])
def test_what_goes_onto_a_disk_stays_a_file(place):
    parts = zipcode_set(disk_with(FILES).read_bytes())
    write_all(place, parts | {"a.lnx": lynx(), "b.p00": pc64(b"REAL", HELLO)})
    expected = {f"{name}.prg": data for name, data in parts.items()} | {"a.lnx.prg": lynx(), "real.prg": HELLO}
    cbmdisk("cp", "-r", f"{place}/.", mkfs(Path("a.d64")))
    cbmdisk("cp", *(f"{place}/{name}" for name in [*parts, "a.lnx", "b.p00"]), mkfs(Path("b.d64")))
    assert files_in("a.d64") == files_in("b.d64") == expected


@pytest.mark.parametrize("place", ["all", "all.zip"])
def test_a_copied_folder_keeps_its_archives(place):
    parts = zipcode_set(disk_with(FILES).read_bytes())
    files = parts | {"a.t64": t64(), "b.p00": pc64(b"REAL", HELLO), "cut.lnx": lynx()[:-1]}
    write_all(place, files)
    cbmdisk("cp", "-r", place, "out")
    assert contents("out") == files
    cbmdisk("cp", "-r", f"{place}/a.t64", "copy.t64")
    assert Path("copy.t64").read_bytes() == t64()
    assert attempt("cp", "-r", "out/.", "out").stderr.count("it is the same file") == len(files)


@pytest.mark.parametrize("place", ["all", "all.zip"])
def test_what_shows_no_file_is_not_copied_as_an_empty_folder(place):
    files = {"a.t64": t64_of([slot(b"S", 0, 0, 96, kind=3)], b"memory")}
    files |= dict(list(zipcode_set(disk_with(FILES).read_bytes()).items())[:2])
    write_all(place, files)
    assert attempt("cp", "-r", "-o", "archives", place, "out").returncode == 0
    Path("named").mkdir()
    assert attempt("cp", "-r", *(f"{place}/{name}" for name in files), "named").returncode == 0
    assert contents("out") == contents("named") == files
    assert_refused(["cp", "-r", f"{place}/a.t64", "new/"], "new/: there is no such folder")


@pytest.mark.parametrize("place", ["all", "all.zip"])
def test_a_recursive_copy_onto_a_disk_unpacks_no_program(place):
    write_all(place, {"a.p00": pc64(b"REAL", HELLO), "demo.prg": lynx(), "b.t64": t64(FILES[1:2])})
    disk = mkfs(Path("a.d64"))
    cbmdisk("cp", "-r", f"{place}/a.p00", disk / "new.p00")
    cbmdisk("cp", "-r", f"{place}/demo.prg", f"{place}/b.t64", disk)
    assert files_in(disk) == {"real.prg": HELLO, "demo.prg": lynx(), "big.prg": LISTED["big.prg"]}
    cbmdisk("cp", "-r", f"{place}/demo.prg/", mkfs(Path("b.d64")))
    assert files_in("b.d64") == LISTED


def test_a_move_takes_archives_whole_or_not_at_all():
    files = {"a.t64": t64(), "b.p00": pc64(b"REAL", HELLO), "b.p01": pc64(b"REAL", b"other")}
    *_, twin = write_all("all", files)
    assert_refused(["mv", "all", mkfs(Path("a.d81"))], "is taken by real.prg", unchanged=[Path("a.d81")])
    assert contents("all") == files
    twin.unlink()
    cbmdisk("mv", "all", "a.d81")
    assert files_in("a.d81/all") == {"a.t64.prg": t64(), "real.prg": HELLO} and not Path("all").exists()


def test_an_archive_is_never_written():
    tape, source = write("a.t64", t64()), write("a.prg", HELLO)
    part, *_ = write_all("set", zipcode_set(disk_with(FILES).read_bytes()))
    for words in ["cp", source, tape], ["cp", source, "a.t64/"], ["rm", "a.t64/big.prg"], ["mv", "a.t64/big.prg", "."]:
        assert_refused(words, "T64", "cannot be changed", unchanged=[tape])
    assert_refused(["cp", source, part], "ZipCode", unchanged=[part])
    assert_refusal(["mkfs.cbmfs", "-f", tape], "can be read but not made")
    assert fsck(tape, "-y").stdout == "a.t64: T64 tape archive, 3 files: clean\n" and tape.read_bytes() == t64()
    cbmdisk("cp", write("b.t64", t64(FILES[:1])), tape)
    cbmdisk("cp", write("1!new", b"new"), part)
    assert (tape.read_bytes(), part.read_bytes()) == (t64(FILES[:1]), b"new")


@pytest.mark.parametrize("place", ["all", "all.zip"])
def test_a_set_opens_by_any_part_and_is_found_once(place):
    parts = zipcode_set(disk_with(FILES).read_bytes())
    parts["4!SET.prg"] = parts.pop("4!set")
    write_all(place, parts | {"notes": b"hello"})
    for name in parts:
        assert files_in(f"{place}/{name}") == LISTED and cat(f"{place}/{name}") == parts[name]
    assert cbmdisk("grep", "-il", "hello", place).split() == [f"{place}/1!set/hello.prg", f"{place}/notes"]
    assert cbmdisk("ls", "-R", "--json", place).count('"kind":"disk"') == 1
    assert run("fsck.cbmfs", place).stdout.splitlines()[-1] == "1 image: 1 clean; 1 other file skipped"
    cbmdisk("cp", "-r", "-o", "archives", place, "out")
    assert contents("out") == {"1!set": LISTED, "notes": b"hello"}


@pytest.mark.parametrize("place", ["all", "all.zip"])
def test_a_search_names_a_missing_part_once(place):
    parts = zipcode_set(disk_with(FILES).read_bytes())
    del parts["4!set"]
    write_all(place, parts)
    said = attempt("ls", "-R", place).stderr
    assert said.count("part 4 is missing") == 1 and f"{place}/1!set: " in said
    assert f"{place}/1!set: ZipCode part 4 is missing" in fsck(place).stderr


def test_a_set_in_a_zip_may_lack_its_first_part():
    with Disk(mkfs(Path("a.d64"))) as raw:
        raw.add(b"LOST", HELLO, blocks=[(1, 0)])
        raw.add(b"KEPT", HELLO, blocks=[(19, 0)])
    write_all("a.zip", dict(list(zipcode_set(Path("a.d64").read_bytes(), "a").items())[1:]))
    assert files_in("a.zip/3!a") == {"lost.prg": None, "kept.prg": HELLO}
    assert attempt("ls", "-R", "--json", "a.zip").stdout.count('"kind":"disk"') == 1


def test_archives_on_a_disk():
    disk_with([(b"PLAIN", HELLO), (b"A.LNX", lynx()), (b"TAPE", t64()), (b"B.S00", pc64(b"REAL", b"text"))])
    assert ls("made.d64/.cbmfs/archives") == ["a.lnx.prg", "tape.prg", "b.s00.prg"]
    assert files_in("made.d64/.cbmfs/archives/a.lnx") == files_in("made.d64/.cbmfs/archives/tape.prg") == LISTED
    assert ls("made.d64/.cbmfs/archives/b.s00.prg") == ["real.seq"]
    cbmdisk("cp", "-r", "made.d64/.cbmfs/archives", "out")
    assert contents("out") == {"a.lnx.prg": LISTED, "tape.prg": LISTED, "b.s00.prg": {"real.seq": b"text"}}
    assert_refused(["ls", "made.d64/.cbmfs/archives/plain.prg"], "No such file")
    assert_refused(["rm", "made.d64/.cbmfs/archives/tape/big.prg"], "read-only", unchanged=[Path("made.d64")])
    cbmdisk("cp", "made.d64/.cbmfs/archives/tape/big.prg", "made.d64")
    assert cat("made.d64/big.prg") == LISTED["big.prg"]


@pytest.mark.parametrize(
    "names",
    [
        "1!A 2!A 3!A 4!A 1!B 2!B 3!B 4!B",
        "1!A 2!B 3!A 4!B 1!B 2!A 3!B 4!A",
        "1!WE 2!ARE 3!THE 4!BEST 1!SO 2!WE 3!HAVE 4!HEARD",
        "1!WE 2!ARE 3!THE 4!BEST 1!B 2!B 3!B 4!B",
        "1!- 2!A 3!B 4!- 1!- 2!A 3!B 4!-",
    ],
)
def test_the_parts_on_a_disk_go_by_name_and_else_by_order(names):
    images = []
    for seed in range(2):
        with Disk(mkfs(Path(f"{seed}.d64"))) as raw:
            raw.add(b"F", noise(4 * BLOCK, seed), blocks=[(1, 0), (9, 0), (17, 0), (26, 0)])
        images.append(bytes(raw.data))
    parts = [zipcode(image) for image in images]
    names = names.encode().split()
    sets = [0, 1, 0, 1, 1, 0, 1, 0] if names[1] == b"2!B" else [0] * 4 + [1] * 4
    disk_with([(b"2!NOTES", HELLO)] + [(name, parts[set][name[0] - ord("1")]) for name, set in zip(names, sets)])
    folder = Path("made.d64/.cbmfs/archives")
    assert len(ls(folder)) == 2
    for name, set in zip(ls("made.d64")[1:], sets):
        assert cat(folder / name / ".cbmfs/image")[:D64_SIZE] == images[set]


def test_halves_of_two_sets_are_not_joined():
    parts = zipcode(disk_with(FILES).read_bytes())
    disk_with(zip([b"1!A", b"2!A", b"3!B", b"4!B"], parts))
    assert ls("made.d64/.cbmfs/archives") == ["1!a.prg", "3!b.prg"]


def test_nesting_ends():
    inner = disk_with([(b"L", lynx([(b"T", t64())]))]).read_bytes()
    disk_with((name.upper().encode(), data) for name, data in zipcode_set(inner).items())
    deepest = Path("made.d64/.cbmfs/archives/1!set/.cbmfs/archives/l")
    assert cat(deepest / "t.prg") == t64()
    assert "archives" not in ls(deepest / ".cbmfs")


def test_convert_neither_makes_an_empty_disk_nor_overwrites_a_part(tmp_path, image):
    (tmp_path / "a.t64").write_bytes(t64_of([slot(b"S", 0, 0, 96, kind=3)], b"sss"))
    assert_refused(["convert", "-f", tmp_path / "a.t64", image], "holds no file", unchanged=[image])
    for name, data in zipcode_set(image.read_bytes()).items():
        (tmp_path / name).write_bytes(data)
    first, second = tmp_path / "1!set", tmp_path / "2!set"
    assert_refused(["convert", "-f", "-t", "d64", first, second], "one of its parts", unchanged=[second])
