"""ZipCode sets on the host."""

import gzip

import pytest
from calls import assert_refused, attempt, cat, cbmdisk, ls
from disks import Disk
from harness import fsck, mkfs, noise, run
from zipcodes import write_parts, zipcode

FILES = {"one.prg": (1, 0), "early.prg": (9, 0), "late.prg": (16, 10), "four.prg": (35, 16)}


def data_of(name):
    return name.encode() * 3 + bytes(100) + noise(100)


@pytest.fixture
def d64(tmp_path):
    with Disk(mkfs(tmp_path / "source.d64")) as raw:
        for name, block in FILES.items():
            raw.add_entry(name[:-4].upper().encode(), raw.store(data_of(name), [block])[0], 1)
        for track in range(10, 16):
            raw.block(track, 3)[:] = noise(256, track)
    raw.path.unlink()
    return bytes(raw.data)


@pytest.mark.parametrize("more", [0, 85], ids=["35 tracks", "40 tracks"])
def test_any_part_opens_the_set(tmp_path, d64, more):
    d64 += noise(256 * more)
    parts = zipcode(d64)
    write_parts(tmp_path, parts)
    for number in range(1, len(parts) + 1):
        cbmdisk("convert", "-f", tmp_path / f"{number}!game", tmp_path / "a.d64")
        assert (tmp_path / "a.d64").read_bytes() == d64
    assert_refused(["rm", tmp_path / "2!game/one.prg"], "ZipCode", "convert", unchanged=[tmp_path / "2!game"])


def test_parts_may_differ_in_case_suffix_packing_and_padding(tmp_path, d64):
    names = ["1!Game", "2!GAME.Z64", "3!game.prg.gz", "4!game.PRG"]
    for name, part in zip(names, zipcode(d64)):
        (tmp_path / name).write_bytes(gzip.compress(part) if name.endswith(".gz") else part + b"\x1a" * 100)
    for name in names:
        assert cat(tmp_path / name / ".cbmfs/image") == d64


def test_a_part_is_not_borrowed_from_another_set(tmp_path, d64):
    for name in "game", "GAME", "game.v2":
        write_parts(tmp_path, zipcode(d64), name)
    (tmp_path / "2!game").unlink()
    assert "part 2 is missing" in attempt("ls", tmp_path / "1!game").stderr
    assert ls(tmp_path / "1!GAME") == list(FILES)


def changed(part, offset, *values):
    return part[:offset] + bytes(values) + part[offset + len(values):]


@pytest.mark.parametrize("spoil, words, lost", [
    (None, "missing", ["early.prg", "late.prg"]),
    (lambda part: b"", "cut short", ["early.prg", "late.prg"]),
    (lambda part: part[:1000], "cut short", ["late.prg"]),
    (lambda part: gzip.compress(part)[:1000], "cut short", ["late.prg"]),
    (lambda part: gzip.compress(part)[:-8] + bytes(8), "damaged", ["early.prg", "late.prg"]),
    (lambda part: gzip.compress(part + bytes(1 << 20)), "damaged", ["early.prg", "late.prg"]),
    (lambda part: changed(part, 0, 1, 8), "damaged", ["early.prg", "late.prg"]),
    (lambda part: changed(part, part.index(b"\x8a\0"), 0xCA), "damaged", ["late.prg"]),
    (lambda part: changed(part, part.index(b"\x8a\0"), 0x81), "damaged", ["late.prg"]),
    (lambda part: changed(part, part.index(b"\x8a\0"), 0x8A, 21), "damaged", ["late.prg"]),
    (lambda part: changed(part, part.index(b"\x8a\0"), 0x89), "damaged", ["early.prg"]),
    (lambda part: changed(part, part.index(b"\x64\0"), 0xFF), "damaged", ["early.prg"]),
    (lambda part: changed(part, part.index(b"\x64\0"), 0x63), "damaged", ["early.prg"]),
], ids=["missing", "empty", "cut", "cut gzip", "gzip's checksum", "bomb", "address", "method", "track", "sector",
        "twice", "long run", "short run"])
def test_what_is_whole_is_read_and_the_part_is_named(tmp_path, d64, spoil, words, lost):
    parts = zipcode(d64)
    write_parts(tmp_path, parts)
    (tmp_path / "2!game").unlink()
    if spoil:
        (tmp_path / "2!game").write_bytes(spoil(parts[1]))
    top = tmp_path / ("2!game" if spoil else "4!game")
    done = attempt("cp", "-r", top, tmp_path / "out")
    assert done.returncode == 1 and done.stderr.count(f"is lost, as ZipCode part 2 is {words}") == len(lost)
    assert {file.name: file.read_bytes() for file in (tmp_path / "out").iterdir()} == {
        name: data_of(name) for name in FILES if name not in lost
    }
    assert f"part 2 is {words}" in fsck(top).stderr


def test_a_disk_with_such_a_name_is_no_part(tmp_path, d64):
    write_parts(tmp_path, zipcode(d64))
    mkfs(tmp_path / "a.d64").rename(tmp_path / "1!game")
    assert ls(tmp_path / "1!game") == []


def test_fsck_counts_a_set_once(tmp_path, d64):
    write_parts(tmp_path, zipcode(d64))
    assert run("fsck.cbmfs", tmp_path).stdout.endswith("1 image: 1 clean\n")
