"""The files of CP/M disks."""

import gzip
import json

import pytest
from calls import assert_refused, attempt, cat, cbmdisk, ls
from containers import g71
from cpm_disks import BLOCKS, EXTENT, KINDS, RECORDS, CpmDisk
from harness import fsck, mkfs, noise


def described(folder):
    return {row["path"].rsplit("/")[-1]: row for row in map(json.loads, ls("--json", folder))}


def mark_bad(raw, *blocks):
    codes = bytearray(b"\1" * (len(raw.data) // 256))
    for block in blocks:
        codes[raw.index(*block)] = 5
    raw.path.write_bytes(raw.data + codes)


@pytest.mark.parametrize("kind", KINDS)
def test_a_full_disk_reads_right_and_is_left_alone(tmp_path, kind):
    files = {"empty": b"", "odd.txt": noise(300, 1), "exact.com": noise(32768, 2)}
    with CpmDisk(tmp_path, kind) as raw:
        for name, data in zip([b"EMPTY      ", b"ODD     TXT", b"EXACT   COM"], files.values()):
            raw.add(name, data)
        files["rest.dat"] = noise(raw.room(), 3)
        first, *_, last = raw.add(b"REST    DAT", files["rest.dat"])
        first[:], last[:] = bytes(last), bytes(first)
    assert ls(raw.path) == ["cpm"] and ls(raw.path / "cpm") == list(files)
    assert {name: cat(raw.path / "cpm" / name) for name in files} == files
    assert_refused(["rm", raw.path / "cpm/odd.txt"], unchanged=[raw.path])
    for mode in "-y", "--recover", "--validate":
        done = fsck(raw.path, mode)
        assert "CP/M" in done.stdout + done.stderr and raw.path.read_bytes() == raw.data


def test_containers_and_a_lone_first_side(tmp_path):
    with CpmDisk(tmp_path, "two sides") as raw:
        raw.add(b"FRONT      ", noise(1280))
        raw.add(b"BOTH       ", noise(200_000))
    for name, data in {"a.g71": g71(bytes(raw.data)), "a.gz": gzip.compress(raw.data)}.items():
        (tmp_path / name).write_bytes(data)
        assert cat(tmp_path / name / "cpm/both") == noise(200_000)
    for size in 683 * 256, 768 * 256:
        (tmp_path / "side").write_bytes(raw.data[:size])
        assert cat(tmp_path / "side/cpm/front") == noise(1280)
        assert_refused(["cat", tmp_path / "side/cpm/both"], "second side")


def test_a_disk_that_has_lost_its_header(tmp_path):
    with CpmDisk(tmp_path, "one side") as raw:
        raw.add(b"A          ", noise(100_000))
        raw.block(18, 0)[:] = bytes(256)
    assert cat(raw.path / "cpm/a") == noise(100_000)


def test_users_have_folders(tmp_path):
    with CpmDisk(tmp_path, "1581") as raw:
        for user in 15, 0, 1, 16, 0x20, 0xE5:
            raw.add(b"A       COM", b"%d" % user, user)
        raw.add(b"1          ", b"no folder")
    top = raw.path / "cpm"
    assert ls(top) == ["1", "15", "a.com", "1~2"] and ls(top / "15") == ["a.com"]
    assert [cat(top / name) for name in ("a.com", "1/a.com", "15/A.COM", "1~2")] == [b"0", b"1", b"15", b"no folder"]
    assert_refused(["dir", top], "use cbmdisk ls")


def test_commodore_files_keep_their_names_and_alone_are_converted(tmp_path):
    with CpmDisk(tmp_path, "c64") as raw:
        raw.add(b"PIP     COM", b"pip")
        raw.add_entry(b"CPM", raw.store(b"boot", [(1, 0)])[0], 1)
    assert ls(raw.path) == ["cpm.prg", "cpm"]
    assert (cat(raw.path / "cpm.prg"), cat(raw.path / "cpm/pip.com")) == (b"boot", b"pip")
    assert attempt("convert", raw.path, tmp_path / "b.d81").returncode == 1
    assert ls(tmp_path / "b.d81") == ["cpm.prg"]


def test_data_at_18_1_is_no_directory_even_if_it_looks_like_one(tmp_path):
    sector = (b"\0\xff\x82\x11\0" + b"GHOST".ljust(16, b"\xa0")).ljust(256, b"\0")
    with CpmDisk(tmp_path, "one side") as raw:
        raw.add(b"COPY    D64", sector * 400)
        assert raw.block(18, 1) == sector and raw.block(18, 0)[:2] == b"\x12\1"
    assert ls(raw.path) == ["cpm"]


NAMES = {
    b"A/B     C  ": "a%2Fb.c",
    b"..         ": "%2E%2E",
    b"        COM": "%20.com",
    b"           ": "%20",
    b"A.B        ": "a%2Eb",
    b"A       B  ": "a.b",
    b"a       b  ": "A.B",
    b"A B      C ": "a b. c",
    b"\x1b[2J\0\n\x7f    ": "%1B[2j%00%0A%7F",
    b"%41~2      ": "%2541%7E2",
    b"#A#        ": "%23a#",
}


def test_any_name_is_safe_and_finds_its_own_file(tmp_path):
    with CpmDisk(tmp_path, "one side") as raw:
        for name in NAMES:
            raw.add(name, name)
    assert ls(raw.path / "cpm") == list(NAMES.values())
    assert cat(*(raw.path / "cpm" / name for name in NAMES.values())) == b"".join(NAMES)


def test_attributes_and_dates(tmp_path):
    with CpmDisk(tmp_path, "one side") as raw:
        raw.add(b"HIDDEN  C\xcf\xcd", noise(20_000))[1][1:12] = b"HIDDEN  COM"
        raw.add(b"LOCKED  \xc3OM", b"x")
        raw.new_entry()[:] = b"\x21" + bytes(24) + (2923).to_bytes(2, "little") + b"\x23\x59" + bytes(3)
    rows = described(raw.path / "cpm")
    found = {name: (row["size"], row["locked"], row["date"]) for name, row in rows.items() if name != "cpm"}
    assert found == {"hidden.com": (20_000, False, None), "locked.com": (1, True, "1986-01-01T23:59:00")}


@pytest.mark.parametrize("kind", KINDS)
def test_holes_read_as_zeros(tmp_path, kind):
    data = noise(2048) + bytes(4096) + noise(2048) + bytes(1 << 20) + noise(128)
    with CpmDisk(tmp_path, kind) as raw:
        assert len(raw.add(b"SPARSE  DAT", data)) == 2
    assert cat(raw.path / "cpm/sparse.dat") == data


@pytest.mark.parametrize("entry, offset, value, words", [
    (1, BLOCKS, 170, "block 170"),
    (1, BLOCKS, 1, "block 1,"),
    (1, RECORDS, 129, "impossible size"),
    (1, EXTENT, 33, "impossible size"),
    (1, EXTENT, 0, "same part"),
    (0, 0, 0xE5, "first CP/M entry"),
])
def test_a_damaged_entry_spoils_only_its_file(tmp_path, entry, offset, value, words):
    with CpmDisk(tmp_path, "one side") as raw:
        raw.add(b"BAD        ", noise(40_960))[entry][offset] = value
        raw.add(b"GOOD       ", b"good")
    assert_refused(["cat", raw.path / "cpm/bad"], words, "-o salvage")
    assert described(raw.path / "cpm")["bad"]["damaged"] and cat(raw.path / "cpm/good") == b"good"
    assert cat("-o", "salvage", raw.path / "cpm/bad")[32768:] == noise(40_960)[32768:]


def test_bad_sectors_in_a_file_and_in_the_directory(tmp_path):
    with CpmDisk(tmp_path, "one side") as raw:
        raw.add(b"BAD        ", b"bad")
        raw.add(b"GOOD       ", b"good")
        raw.next_entry = 7
        raw.add(b"LONG       ", noise(20_000))
    mark_bad(raw, raw.order[8], raw.order[13], raw.order[1])
    assert cat(raw.path / "cpm/good") == b"good"
    assert_refused(["cat", raw.path / "cpm/bad"], "error 23", "(23,")
    assert_refused(["cat", raw.path / "cpm/long"], "lost sector")
    assert cat("-o", "salvage", raw.path / "cpm/long") == noise(20_000)


def test_text_views(tmp_path):
    with CpmDisk(tmp_path, "c64") as raw:
        raw.add(b"A       ASM", b"START:\tRET ; done \xe9\x1b\r\nEND\r\n\x1a\xc3\0old".ljust(128, b"\x1a"))
        raw.add(b"B       DOC", b"Dea\xf2 reader\xac \x8d\nhello\r\n".ljust(128, b"\0"))
        raw.add(b"C       COM", b">\x1a" + noise(254))
        raw.add(b"D       COM", noise(256).replace(b"\x1a", b"\0"))
    texts = raw.path / "cpm/.cbmfs/text"
    assert ls(texts) == ["a.asm", "b.doc"]
    assert cat(texts / "a.asm") == b"START:\tRET ; done {$e9}{$1b}\nEND\n"
    assert cat("-o", "text", raw.path / "cpm/b.doc") == b"Dear reader, \nhello\n"
    assert len(cat("-o", "text", raw.path / "cpm/c.com")) == 256
    assert cbmdisk("grep", "^START:.RET", raw.path).startswith(f"{raw.path}/cpm/a.asm:START: RET ; done")


def test_files_can_be_copied_to_a_dos_disk(tmp_path):
    with CpmDisk(tmp_path, "c64") as raw:
        raw.add(b"PIP     COM", noise(512))
    cbmdisk("cp", raw.path / "cpm/pip.com", mkfs(tmp_path / "b.d64"))
    assert cat(tmp_path / "b.d64/pip.com.prg") == noise(512)
