"""cbmdisk convert, and .cbmfs/image for each container."""

import gzip
import itertools
import json
import os
import resource
import shutil
import signal
import struct

import containers
import geos
import pytest
from calls import assert_refused, attempt, cat, cbmdisk, ls, put
from disks import CLOSED, COUNT, D64_SIZE, DEL, LOCKED, RECORD, SEQ, SIDE, TYPE, Disk, add_error_bytes
from harness import BLOCK, assert_sound, fsck, mkfs, noise, run
from shelves import make_zip

FILES = {
    "zebra.prg": noise(20000),
    "notes.seq": noise(BLOCK),
    "data.50.rel": noise(50 * 700),
    "clock.cvt": geos.convert(b"clock", noise(1000)),
    "geoWrite.cvt": geos.convert(b"geoWrite", [noise(700), b"", noise(254), noise(10)]),
}
APPLE_FILES = {"ZEBRA.bas": noise(300), "NOTES.txt": b"\xc8\xc9\x8d", "PIC.2000.bin": noise(40000)}
LINE = b"\xd5" + b"\xc0" * 14 + b"\xc9"


@pytest.fixture(autouse=True)
def in_own_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


@pytest.fixture
def full(image):
    """A D64 with FILES among directory art, a lock, namesakes and an ID of five characters."""
    with Disk(image) as raw:
        raw.block(18, 0)[144:167] = b"\x12ART\xa0,8,1".ljust(18, b"\xa0") + b"HELLO"
        raw.add_entry(LINE, (0, 0), type=DEL)
    for name, data in FILES.items():
        put(image / name, data)
    with Disk(image) as raw:
        raw.add_entry(LINE, (18, 1), type=DEL | LOCKED)
        raw.add_entry(b"\x93YEAR\xa0,8", (18, 0), count=1987)
        raw.add(b"ZEBRA", noise(10))
        raw.entry(b"NOTES").raw[TYPE] |= LOCKED
        raw.entry(b"NOTES").raw[25:30] = bytes([91, 2, 3, 4, 5])  # a date, as CMD drives keep it
    return image


@pytest.fixture
def apple(tmp_path):
    image = mkfs(tmp_path / "apple.dsk", "-i", "77")
    for name, data in APPLE_FILES.items():
        put(image / name, data)
    return image


def convert(source, target, *options):
    """It must succeed and lose nothing."""
    assert cbmdisk("convert", *options, source, target) == ""
    return target


def losses(source, target, *options, status):
    done = attempt("convert", *options, source, target)
    assert (done.returncode, done.stdout) == (status, ""), done
    lines = done.stderr.splitlines()
    assert all(line.startswith(f"cbmdisk: {source}: ") for line in lines), done
    return [line.split(": ", 2)[2] for line in lines]


def files(image):
    return [(name, cat(f"{image}/{name}")) for name in ls(image)]


def listing(image):
    return cbmdisk("dir", image).splitlines()


def entries(image):
    """The bytes of each entry, without those that point to blocks."""
    return [bytes([e.type, *e.raw[5:SIDE], *e.raw[RECORD:]]) for e in Disk(image).entries()]


# Between drives


@pytest.mark.parametrize("model", ["d81", "d71", "d80", "d82", "d90", "speeddos", "dolphindos", "prologicdos"])
def test_art_geos_and_rel_files_go_there_and_back(full, tmp_path, model):
    before = full.read_bytes()
    there = convert(full, tmp_path / "there", "-t", model)
    back = convert(there, tmp_path / "back.d64", "-t", "1541")
    assert there.stat().st_size != back.stat().st_size == D64_SIZE
    assert files(back) == files(there) == files(full) and len(files(full)) == len(FILES) + 4
    assert listing(back) == listing(full) and entries(back) == entries(full)
    assert listing(there)[0] == listing(full)[0]
    assert [fsck(each).returncode for each in (there, back)] == [0, 0]
    assert full.read_bytes() == before


def test_another_tool_reads_the_d81(full, tmp_path):
    there = convert(full, tmp_path / "there.d81")
    os.mkdir("out")
    run("cbmconvert", "-N", "-d", there, cwd="out", check=False)
    found = [path.read_bytes() for path in (tmp_path / "out").iterdir()]
    assert FILES["zebra.prg"] in found and cat(full / "data.50.rel") in found
    assert FILES["geoWrite.cvt"][BLOCK:] in [data[BLOCK:] for data in found]


def test_the_dos_type_and_true_block_counts_become_the_new_drives(image, tmp_path):
    put(image / "data.50.rel", noise(50))
    there = convert(image, tmp_path / "there.d81")
    assert listing(there)[0] == listing(image)[0].replace("01 2A", "01 3D")
    assert [Disk(each).entry(b"DATA").count for each in (image, there)] == [2, 3]
    assert Disk(there).block(40, 1)[4:6] == b"01"
    assert_sound(there)


def test_false_counts_and_unclosed_files_stay(image, tmp_path):
    with Disk(image) as raw:
        raw.add(b"OPEN", noise(600), type=SEQ & ~CLOSED)
        raw.add(b"LIAR", noise(600))
        raw.entry(b"LIAR").raw[COUNT] = 99
    there = convert(image, tmp_path / "there.d81")
    assert entries(there) == entries(image) and files(there) == files(image)


def test_entries_for_one_file_still_share_it(image, tmp_path):
    with Disk(image) as raw:
        blocks = raw.add(b"GAME", noise(600 * BLOCK))
        for number in range(9):
            raw.add_entry(b"PART %d" % number, blocks[0], len(blocks))
    there = convert(image, tmp_path / "there.d81")
    assert len({entry.start for entry in Disk(there).entries()}) == 1
    assert files(there) == files(image)


def test_a_separator_that_points_at_rubbish_is_art(image, tmp_path):
    with Disk(image) as raw:
        raw.add_entry(LINE, (1, 0), type=DEL)
    there = convert(image, tmp_path / "there.d81")
    assert entries(there) == entries(image)
    assert_sound(there)


@pytest.mark.parametrize("length, has_sides", [(50, True), (255, True), (0, False)])
def test_an_odd_rel_file_keeps_its_bytes(image, tmp_path, length, has_sides):
    put(image / "data.50.rel", noise(200))
    with Disk(image) as raw:
        entry = raw.entry(b"DATA")
        raw.block(*entry.start)[1] = 124  # within a record
        entry.raw[RECORD] = raw.block(*entry.raw[SIDE:RECORD])[3] = length
        if not has_sides:
            raw.mark(*entry.raw[SIDE:RECORD], free=True)
            entry.raw[SIDE:RECORD], entry.raw[COUNT] = bytes(2), 1
    assert files(convert(image, tmp_path / "there.d81")) == [(f"data.{length}.rel", noise(200)[:123])]


def test_a_geos_record_may_be_too_long_for_convert_format(image, tmp_path):
    put(image / "long.cvt", geos.convert(b"long", [noise(10), b""]))
    with Disk(image) as raw:
        raw.block(*raw.entry(b"long").start)[6:8] = bytes(raw.store(noise(300 * BLOCK))[0])
    raw = Disk(convert(image, tmp_path / "there.d81"))
    index = raw.block(*raw.entry(b"long").start)
    assert index[4:6] == b"\0\xff" and index[8:10] == bytes(2)
    assert b"".join(raw.block(*at)[2:] for at in raw.chain(tuple(index[6:8]))) == noise(300 * BLOCK)


@pytest.mark.parametrize("track", [18, 19])
@pytest.mark.parametrize("model, header", [("1581", (40, 0)), ("dolphindos", None)])
def test_geos_keeps_its_border_where_there_is_room(image, tmp_path, model, header, track):
    put(image / "clock.cvt", FILES["clock.cvt"])
    with Disk(image) as raw:
        entry = raw.entry(b"clock").raw
        raw.block(18, 0)[171:189] = bytes([track, 8]) + b"GEOS format V1.0"
        raw.block(track, 8)[:] = (b"\0\xff" + entry[2:]).ljust(256, b"\0")
        raw.mark(track, 8, free=False)
        entry[2:] = bytes(30)
    there = convert(image, tmp_path / "there", "-t", model)
    assert files(there) == [("clock.cvt", FILES["clock.cvt"])]
    assert Disk(there).names() == ([] if header else [b"clock"])
    assert_sound(there)
    if header:
        assert Disk(there).block(*header)[173:189] == b"GEOS format V1.0"
        assert listing(convert(there, tmp_path / "back.d64")) == listing(image)


def test_a_subdirectory_becomes_a_disk(tmp_path):
    source = mkfs(tmp_path / "source.d81")
    cbmdisk("mkdir", source / "outer", source / "outer/inner")
    put(source / "outer/a.prg", noise(900))
    put(source / "outer/inner/b.prg", noise(800))
    there = convert(source / "outer", tmp_path / "there.d81")
    assert ls(there) == ls(source / "outer") and '"OUTER ' in listing(there)[0]
    assert (cat(there / "a.prg"), cat(there / "inner/b.prg")) == (noise(900), noise(800))
    assert_sound(there)


def test_apple_files_go_to_13_sectors_and_back(apple, tmp_path):
    data = bytearray(apple.read_bytes())
    first = (17 * 16 + 15) * 256 + 11
    data[first + 2] |= 0x80  # locked
    data[first + 33] = 99  # a false count
    apple.write_bytes(data)
    there = convert(apple, tmp_path / "there.d13")
    back = convert(there, tmp_path / "back.dsk")
    assert files(there) == files(back) == list(APPLE_FILES.items())
    assert listing(back) == listing(apple) and there.stat().st_size == 35 * 13 * 256


# What it cannot carry


def test_a_track_loaders_blocks_and_the_boot_sector_are_named(image, tmp_path):
    with Disk(image) as raw:
        raw.store(b"\0" + noise(100), [(1, 0)])
        raw.block(1, 0)[:3] = b"CBM"
        raw.store(noise(30 * BLOCK))
        raw.add(b"LOADER", noise(100))
    assert losses(image, "there.d81", status=0) == [
        "the data of 30 blocks in no file is left out: a track loader may need it",
        "the boot sector is left out: the new disk will not boot",
    ]
    assert files("there.d81") == files(image)


def test_data_in_free_blocks_is_named_if_it_is_most_of_the_disk(image):
    with Disk(image) as raw:
        raw.add(b"LOADER", noise(100))
        for at in itertools.product(range(2, 12), range(21)):
            raw.block(*at)[:] = noise(256, at)
    assert losses(image, "there.d81", status=0)[0].startswith("the data of 210 blocks in no file")


def test_a_scratched_file_is_no_loss(full, tmp_path):
    cbmdisk("rm", full / "zebra.prg")
    assert files(convert(full, tmp_path / "there.d81")) == files(full)


def test_a_damaged_file_is_left_out_unless_it_is_salvaged(image):
    with Disk(image) as raw:
        blocks = raw.add(b"\x1b[2J\x07\x9b\n", noise(5 * BLOCK))
        raw.add(b"GOOD", noise(100))
    add_error_bytes(image, {blocks[2]: 5})
    name = ls(image)[0]
    file, errors = losses(image, "there.d81", status=1)
    assert file.startswith(f"{name} is left out: block 1/2") and "-o salvage" in file and file.isprintable()
    assert errors.startswith("the errors of 1 bad block are left out")
    assert files("there.d81") == [("good.prg", noise(100))]
    assert losses(image, "saved.d81", "-o", "salvage", status=0) == [errors]
    assert cat(f"saved.d81/{name}") == cat("-o", "salvage", image / name) != b""


def test_what_the_drive_has_no_place_for_is_named(tmp_path):
    source = mkfs(tmp_path / "source.d81")
    cbmdisk("mkdir", source / "folder")
    put(source / "big.254.rel", noise(721 * BLOCK))
    put(source / "a.prg", noise(10))
    assert losses(source, "there.d71", status=1) == [
        "folder is left out: a 1571 disk (D71) has no folders; only a 1581 disk (D81) and a CMD native "
        "partition have",
        "big.254.rel is left out: a REL file on a 1571 disk (D71) has at most 720 data blocks",
    ]
    assert ls("there.d71") == ["a.prg"]
    assert_sound("there.d71")


def test_a_disk_of_another_system_is_copied_only_by_sectors(tmp_path):
    source = tmp_path / "loader.d64"
    source.write_bytes(noise(D64_SIZE))
    assert convert(source, tmp_path / "same.d64").read_bytes() == noise(D64_SIZE)
    assert any("all but its DOS files is left out" in line for line in losses(source, "there.d81", status=1))


@pytest.mark.parametrize("count, size, reason", [(2, 400 * BLOCK, "disk is full"), (145, 1, "directory is full")])
def test_too_much_changes_nothing(image, tmp_path, count, size, reason):
    source, names = mkfs(tmp_path / "source.d81"), [f"{number}.prg" for number in range(count)]
    for name in names:
        (tmp_path / name).write_bytes(noise(size))
    cbmdisk("cp", *names, source)
    words = "source.d81: it does not fit on a 1541", names[-1], reason
    assert_refused(["convert", "-f", source, image], *words, unchanged=[image])


# Between containers


def assert_holds(source, target, sectors):
    assert convert(source, target).read_bytes() == sectors
    assert cat(f"{source}/.cbmfs/image") == sectors


@pytest.mark.parametrize("errors", [False, True])
@pytest.mark.parametrize("wrap", [bytes, gzip.compress, containers.x64])
def test_a_d64_keeps_its_sectors_and_errors(full, tmp_path, wrap, errors):
    with Disk(full) as raw:
        raw.block(35, 0)[:] = noise(256)
    if errors:
        add_error_bytes(full, {(1, 0): 2, (35, 16): 11})
    (tmp_path / "source").write_bytes(wrap(full.read_bytes()))
    member = "side/a.d64.gz" if wrap is gzip.compress else "side/a.d64"
    make_zip(tmp_path / "all.zip", {member: wrap(full.read_bytes())})
    assert_holds("source", tmp_path / "one.D64", full.read_bytes())
    assert_holds(f"all.zip/{member}", tmp_path / "two.d64", full.read_bytes())


@pytest.mark.parametrize("model", ["speeddos", "1570", "d9060"])
def test_a_variant_stays_one(tmp_path, model):
    source = mkfs(tmp_path / "source", "-t", model)
    extension = {"speeddos": "d64", "1570": "d71", "d9060": "d90"}[model]
    assert_holds(source, tmp_path / f"target.{extension}", source.read_bytes())


def test_a_g64_has_error_bytes_only_if_a_block_is_bad(tmp_path):
    (tmp_path / "file").write_bytes(noise(100))
    run("cc1541", "-q", "-w", "file", "-g", "disk.g64", "disk.d64")
    sectors = (tmp_path / "disk.d64").read_bytes()
    assert_holds("disk.g64", tmp_path / "good.d64", sectors)

    raw = bytearray((tmp_path / "disk.g64").read_bytes())
    struct.pack_into("<I", raw, 12 + 8 * 4, 0)  # it lacks track 5
    (tmp_path / "disk.g64").write_bytes(raw)
    bad = convert("disk.g64", tmp_path / "bad.d64").read_bytes()
    assert bad[D64_SIZE:] == b"\1" * 84 + b"\3" * 21 + b"\1" * 578
    assert bad[:D64_SIZE] == sectors and cat("disk.g64/.cbmfs/image") == bad


def test_a_g71_becomes_a_d71(tmp_path):
    d71 = mkfs(tmp_path / "disk.d71")
    put(d71 / "both sides.prg", noise(1000 * BLOCK))
    (tmp_path / "disk.g71").write_bytes(containers.g71(d71.read_bytes()))
    assert_holds("disk.g71", tmp_path / "new.d71", d71.read_bytes())


@pytest.mark.parametrize("target, blocks", [("a.d64", 683), ("a.d81", 3200)])
def test_error_bytes_can_be_asked_for(full, tmp_path, target, blocks):
    plain = convert(full, tmp_path / target).read_bytes()
    assert convert(full, tmp_path / target, "-f", "--error-bytes").read_bytes() == plain + b"\1" * blocks


@pytest.mark.parametrize("wrap", [bytes, containers.po, containers.two_mg, containers.nib, containers.woz])
def test_an_apple_disk_takes_the_order_of_its_extension(apple, tmp_path, wrap):
    dsk = apple.read_bytes()
    (tmp_path / "source").write_bytes(wrap(dsk))
    for target, sectors in {"a.dsk": dsk, "a.do": dsk, "a.po": containers.po(dsk)}.items():
        assert convert("source", tmp_path / target).read_bytes() == sectors
    in_prodos_order = wrap in (containers.po, containers.two_mg)
    assert cat("source/.cbmfs/image") == (containers.po(dsk) if in_prodos_order else dsk)


def test_an_unreadable_apple_sector_is_named(apple, tmp_path):
    (tmp_path / "bad.nib").write_bytes(containers.nib(apple.read_bytes()).replace(b"\xd5\xaa\xad", b"\xff" * 3, 1))
    assert losses("bad.nib", "a.dsk", status=0) == [
        "the errors of 1 bad block are left out: such an image has no error bytes"
    ]
    assert files("a.dsk") == files(apple)


def test_a_name_in_gz_packs_the_image(full, tmp_path):
    plain = convert(full, tmp_path / "a.d81").read_bytes()
    assert gzip.decompress(convert(full, tmp_path / "a.d81.gz").read_bytes()) == plain
    assert gzip.decompress(mkfs(tmp_path / "b.d64.gz").read_bytes()) == mkfs(tmp_path / "b.d64").read_bytes()
    assert json.loads(ls("--json", "a.d81.gz")[0])["format"] == "1581 disk (D81)"


@pytest.mark.parametrize("extension", ["d81", "d81.gz"])
def test_the_bytes_depend_on_neither_the_time_nor_the_name(full, tmp_path, monkeypatch, extension):
    first = convert(full, tmp_path / f"first.{extension}").read_bytes()
    monkeypatch.setenv("SOURCE_DATE_EPOCH", "1000000000")
    monkeypatch.setenv("TZ", "EAST-13")
    os.utime(full, (0, 0))
    assert convert(full, tmp_path / f"second.{extension}").read_bytes() == first
    assert extension == "d81" or first[4:8] == bytes(4)


# The target


def test_only_f_overwrites_and_the_file_stays_the_same_one(full, tmp_path):
    target = mkfs(tmp_path / "target.d81")
    target.chmod(0o640)
    os.link(target, "link")
    assert_refused(["convert", full, target], "target.d81: the file exists", "-f", unchanged=[target])
    convert(full, target, "-f")
    assert files("link") == files(full) and target.stat().st_mode & 0o777 == 0o640
    assert sorted(os.listdir()) == ["disk.d64", "link", "target.d81"]


@pytest.mark.parametrize("link", [os.link, os.symlink])
def test_the_source_is_never_the_target(full, tmp_path, link):
    make_zip(tmp_path / "all.zip", {"a.d64": full.read_bytes()})
    for file, inside in (full, ""), (tmp_path / "all.zip", "/a.d64"):
        link(file, f"{file}.d81")
        assert_refused(["convert", "-f", f"{file}{inside}", f"{file}.d81"], "the same file", unchanged=[file])


@pytest.mark.parametrize(
    "words, message",
    [
        ("disk.d64", "one source and one target"),
        ("disk.d64 a.img", "a.img: the name does not tell the format"),
        ("-t 1542 disk.d64 a.d64", "1542"),
        ("disk.d64 a.nbz", "a.nbz: a .nbz file can be read but not made"),
        ("-t 1581 disk.d64 a.g64", "a 1581 disk (D81) cannot be made as a G64"),
        ("-t 2040 disk.d64 a.g64", "a 2040 disk (D67) cannot be made as a G64"),
        ("-t 1541 disk.d64 a.g71", "a 1541 disk (D64) cannot be made as a G71"),
        ("-t dsk apple.dsk a.g64", "cannot be made as a G64"),
        ("-t d64 disk.d64 a.x64.gz", "a .x64 file can be read but not made"),
        ("disk.d64 a.dsk", "disk.d64: the files of a 1541 disk (D64) have no place on a DOS 3.3 disk"),
        ("apple.dsk a.d64", "have no place on a 1541"),
        ("--error-bytes apple.dsk a.po", "cannot have error bytes"),
        ("none.d64 a.d81", "none.d64: No such file"),
        ("junk.d64 a.d81", "junk.d64: "),
        ("folder.d81 a.d81", "folder.d81: it is no disk image"),
        ("disk.d64/zebra.prg a.d81", "it is no disk image"),
        ("disk.d64 none/a.d81", "none/a.d81: its folder does not exist"),
        ("-f disk.d64 folder.d81", "folder.d81: "),
        ("-f disk.d64 junk.d64", "junk.d64: "),
    ],
)
def test_a_refusal_makes_no_file(full, apple, tmp_path, words, message):
    junk = tmp_path / "junk.d64"
    junk.write_bytes(b"junk")
    junk.chmod(0o444)
    os.mkdir("folder.d81")
    before = sorted(os.listdir())
    assert_refused(["convert", *words.split()], message, unchanged=[full, apple, junk])
    assert sorted(os.listdir()) == before


@pytest.mark.parametrize("old", [None, b"old"])
def test_a_write_that_the_host_refuses_changes_nothing(full, tmp_path, old):
    def limit():
        signal.signal(signal.SIGXFSZ, signal.SIG_IGN)
        resource.setrlimit(resource.RLIMIT_FSIZE, (300_000, 300_000))

    if old:
        (tmp_path / "a.d81").write_bytes(old)
    before = {path: path.read_bytes() for path in tmp_path.iterdir()}
    done = attempt("convert", "-f", full, "a.d81", preexec_fn=limit)
    assert done.returncode == 1 and "a.d81: " in done.stderr
    assert {path: path.read_bytes() for path in tmp_path.iterdir()} == before


@pytest.mark.skipif(not shutil.which("strace"), reason="needs strace")
@pytest.mark.parametrize("old_model", [None, "d81", "d64", "d82"])
def test_a_kill_before_any_write_leaves_the_old_or_the_new(full, tmp_path, monkeypatch, old_model):
    monkeypatch.setenv("ASAN_OPTIONS", os.environ["ASAN_OPTIONS"] + ":detect_leaks=0")  # it cannot be traced
    new = convert(full, tmp_path / "new.d81").read_bytes()
    old = old_model and mkfs(tmp_path / "old", "-t", old_model).read_bytes()
    found = set()
    for call in "pwrite64", "preadv", "ftruncate", "fsync", "fdatasync", "renameat2", "unlinkat":
        for number in itertools.count(1):
            target = tmp_path / f"{call}-{number}.d81"
            if old:
                target.write_bytes(old)
            kill = f"inject={call}:signal=KILL:when={number}"
            if run("strace", "-e", kill, "cbmdisk", "convert", "-f", full, target, check=False).returncode == 0:
                break
            if old and len(old) != len(new):  # only the journal can set the size right
                assert attempt("cp", target / ".cbmfs/image", "recovered").returncode == 0
                target = (tmp_path / "recovered").rename(f"{target}.copy")
            found.add(target.read_bytes() if target.exists() else None)
    assert found == {old, new}
