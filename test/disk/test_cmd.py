"""CMD's images in mkfs.cbmfs, fsck.cbmfs and cbmdisk."""

import os
import time
import zlib

import pytest
from calls import assert_refused, attempt, cat, cbmdisk, ls, put
from disks import COUNT, START, TYPE
from harness import assert_refusal, assert_sound, contents, fsck, mkfs, noise
from native import DIR, Native, d2m, dhd, dnp, put_entries

TREE = {"a": {"b": {"deep.seq": b"DEEP"}, "x.prg": noise(900)}, "c": {"y.prg": noise(600)}, "top.prg": noise(300)}


def write_tree(folder, tree):
    folder.mkdir()
    for name, item in tree.items():
        write_tree(folder / name, item) if isinstance(item, dict) else (folder / name).write_bytes(item)


def tree_of(image):
    out = image.parent / "out"
    cbmdisk("cp", "-r", image, out)
    tree = contents(out)
    out.rename(out.with_name(f"out{len(list(out.parent.iterdir()))}"))
    return tree


@pytest.fixture
def image(tmp_path):
    write_tree(tmp_path / "tree", TREE)
    cbmdisk("cp", "-r", *(tmp_path / "tree" / name for name in TREE), dnp(tmp_path / "a.dnp", 3))
    return tmp_path / "a.dnp"


def test_a_fresh_disk_is_the_drives(tmp_path):
    """The checksums are of a partition that a RAMLink's DOS formatted, and of a disk that an FD did."""
    fresh = mkfs(tmp_path / "a.dnp", "--tracks", "15", "-n", "trace", "-i", "t1").read_bytes()
    assert (len(fresh), zlib.crc32(fresh[0x100:0x2300])) == (15 << 16, 0x7964DE76)
    assert zlib.crc32(mkfs(tmp_path / "a.d4m", "-n", "empty", "-i", "d4").read_bytes()) == 0xC0E059C0
    for model, free in ("d1m", 3008), ("d2m", 6336):
        assert f"1 partition, {free} of {free} blocks free: clean" in fsck(mkfs(tmp_path / f"a.{model}")).stdout
    for words in ["--tracks=256", "b.dnp"], ["--tracks=0", "b.dnp"], ["--tracks=40", "b.d64"]:
        assert_refusal(["mkfs.cbmfs", words[0], tmp_path / words[1]], "--tracks")


def test_a_d64s_header_in_a_partition_of_its_size_is_data(image, tmp_path):
    with Native(image) as raw:
        raw.data[0x16500:0x16700] = mkfs(tmp_path / "a.d64", "-t", "speeddos").read_bytes()[0x16500:0x16700]
    assert tree_of(image) == TREE


def test_a_folder_cannot_move_into_itself(image):
    assert_refused(["mv", image / "a", image / "a/b"], "into itself", unchanged=[image])
    cbmdisk("mv", image / "a", image / "c")
    assert cat(image / "c/a/b/deep.seq") == b"DEEP"
    cbmdisk("rm", "-r", image / "c")
    assert ls(image) == ["top.prg"]
    assert_sound(image)


def test_copies_keep_their_dates(tmp_path):
    then, paths = time.mktime((1991, 2, 3, 4, 5, 0, 0, 0, -1)), ("a", "a/b", "a/x.prg", "a/b/deep.seq")
    write_tree(tmp_path / "tree", TREE)
    for path in paths:
        os.utime(tmp_path / "tree" / path, (0, then + 30))
    first, second, plain = dnp(tmp_path / "a.dnp"), mkfs(tmp_path / "b.d1m"), mkfs(tmp_path / "c.d64")
    cbmdisk("cp", "-r", tmp_path / "tree/a", first)
    assert {Native(first).date(path.split(".")[0]) for path in paths} == {(91, 2, 3, 4, 5)}
    cbmdisk("mv", first / "a", second / "partition 1")
    cbmdisk("cp", "-r", second / "partition 1/a", tmp_path)
    assert {(tmp_path / path).stat().st_mtime for path in paths} == {then}

    cbmdisk("cp", tmp_path / "a/x.prg", plain)
    cbmdisk("cp", plain / "x.prg", first)
    assert Native(first).date("x") == (0,) * 5
    cbmdisk("cp", first / "x.prg", tmp_path)
    cbmdisk("cp", "--at=end", tmp_path / "a/x.prg", first / "x.prg")
    cbmdisk("cp", first / "x.prg", tmp_path / "longer.prg")
    assert min((tmp_path / name).stat().st_mtime for name in ("x.prg", "longer.prg")) > time.time() - 600


@pytest.mark.parametrize("zone", ["UTC0", "EAST-9"])
def test_source_date_epoch_dates_what_is_new(image, tmp_path, monkeypatch, zone):
    monkeypatch.setenv("TZ", zone)
    monkeypatch.setenv("SOURCE_DATE_EPOCH", "500000000")
    cbmdisk("mkdir", image / "made")
    put(image / "piped.prg", b"x")
    put(image / "w.p00", b"C64File\0WRAPPED".ljust(26, b"\0") + b"x")
    cbmdisk("dos", image, "C:DOS=TOP")
    cbmdisk("cp", "-r", tmp_path / "tree/c", image / "host")
    cbmdisk("cp", image / "top.prg", image / "twin.prg")
    raw = Native(image)
    assert {raw.date(path) for path in ("made", "piped", "wrapped", "dos", "host", "host/y")} == {(85, 11, 5, 0, 53)}
    assert raw.date("twin") == raw.date("top") != raw.date("made")


def test_convert(image, tmp_path):
    with Native(image) as raw:
        for path in "a", "a/x":
            raw.at(path).raw[25:30] = bytes([99, 1, 2, 3, 4])
    for source, target in ("a.dnp", "b.d1m"), ("b.d1m", "c.d4m"), ("c.d4m", "d.dnp"), ("b.d1m", "e.d81"):
        cbmdisk("convert", tmp_path / source, tmp_path / target)
        assert_sound(tmp_path / target)
    assert tree_of(tmp_path / "d.dnp") == tree_of(tmp_path / "e.d81") == TREE
    assert [Native(tmp_path / "d.dnp").date(path) for path in ("a", "a/x")] == [(99, 1, 2, 3, 4)] * 2

    hard = dhd(tmp_path / "a.dhd", image, mkfs(tmp_path / "one.d64"))
    cbmdisk("convert", hard, tmp_path / "f.d2m")
    assert tree_of(tmp_path / "f.d2m") == {"partition 1": {"a": TREE, "one": {}}}
    cbmdisk("convert", hard / "one", tmp_path / "g.d64")
    assert (tmp_path / "g.d64").read_bytes() == (tmp_path / "one.d64").read_bytes()


def wrong_links(raw):
    raw.block(*raw.at("a/b").start)[0x22:0x27] = bytes(5)


def wrong_count(raw):
    raw.at("a/b").raw[COUNT] = 9


def all_free(raw):
    raw.data[0x228:0x240] = b"\xff" * 24


def directory_loop(raw):
    last = raw.chain(raw.at("a").start)[-1]
    raw.block(*last)[:2] = bytes(last)


def directory_in_another(raw):
    raw.block(*raw.chain(raw.at("c").start)[-1])[:2] = bytes(raw.chain(raw.at("a").start)[-1])


DAMAGE = {
    wrong_links: ("-p", "a/b: the header at 1/66 does not lead back"),
    wrong_count: ("-p", "a/b: wrong block count 9 for 2"),
    all_free: ("-p", "a/b/deep.seq: in use but marked free"),
    directory_loop: ("-y", "a: the directory has a loop"),
    directory_in_another: ("-y", "c: the directory has a bad link"),
}


@pytest.mark.parametrize("damage", DAMAGE, ids=lambda damage: damage.__name__)
def test_fsck_repairs(image, tmp_path, damage):
    option, words = DAMAGE[damage]
    with Native(image) as raw:
        damage(raw)
    floppy = d2m(tmp_path / "a.d2m", image)
    done = fsck(floppy, option)
    assert done.returncode == 1 and f"a/{words}" in done.stdout
    assert floppy.read_bytes()[: len(raw.data)] != raw.data and tree_of(floppy) == {"a": TREE}
    assert_sound(floppy)


def test_files_of_two_folders_share_blocks(image):
    with Native(image) as raw:
        raw.at("c/y").raw[START:START + 2] = bytes(raw.at("a/x").start)
    twin = image.with_name("b.dnp")
    twin.write_bytes(image.read_bytes())
    cbmdisk("rm", twin / "a/x.prg")
    put(twin / "new.prg", noise(5000))
    assert cat(twin / "c/y.prg") == noise(900)
    assert "c/y.prg: cross-linked with a/x.prg" in fsck(image, "-y", "--validate").stdout
    assert cat(image / "c/y.prg") == cat(image / "a/x.prg") == noise(900)
    assert_sound(image)


def test_an_entry_that_leads_to_a_folder_above_is_no_folder(image):
    with Native(image) as raw:
        raw.at("a/b/deep").raw[TYPE:TYPE + 3] = bytes([DIR, *raw.at("a").start])
    assert ls(image / "a/b") == ["deep.t06"]
    assert_refused(["cat", image / "a/b/deep.t06"], "no header of its own")
    assert "no header of its own" in attempt("dos", image, "V").stderr
    assert "a/b/deep.t06: a subdirectory that has no header" in fsck(image).stdout
    cbmdisk("rm", image / "a/b/deep.t06")
    assert cat(image / "a/x.prg") == noise(900) and fsck(image).returncode == 0


def test_folders_nested_without_end(tmp_path):
    with Native(dnp(tmp_path / "a.dnp", 40)) as raw:
        entry = raw.block(1, 34)
        for index in range(64, 40 * 256, 2):
            track, sector = index // 256 + 1, index % 256
            entry[:21] = bytes([0, 255, DIR, track, sector]) + b"D".ljust(16, b"\xa0")
            raw.block(track, sector)[:3] = bytes([track, sector + 1, ord("H")])
            entry = raw.block(track, sector + 1)
    assert ls(raw.path / "/".join("d" * 100)) == ["d.t06"]
    assert_refused(["mkdir", raw.path / "new"], "more than 100 deep", unchanged=[raw.path])
    assert fsck(raw.path, "-y", "--validate").returncode == 4 and raw.path.read_bytes() == raw.data


def test_recover_after_a_removal(image):
    cbmdisk("mv", image / "a", image / "renamed")
    cbmdisk("rm", "-r", image / "renamed")
    assert "renamed/b/deep.seq: scratched file" in fsck(image, "--recover").stdout
    assert tree_of(image) == {name.replace("a", "renamed"): item for name, item in TREE.items()}
    assert_sound(image)


@pytest.mark.parametrize("lost", [[34], [1, 34]], ids=["directory", "header"])
def test_recover_after_a_lost_root(image, lost):
    with Native(image) as raw:
        for sector in lost:
            raw.block(1, sector)[:] = bytes(256)
    assert fsck(image, "--recover").returncode == 1
    tree = tree_of(image)
    assert (tree.pop("a"), tree.pop("c"), list(tree.values())) == (TREE["a"], TREE["c"], [TREE["top.prg"]])
    assert_sound(image)


def test_partitions_that_overlap_are_never_written(image, tmp_path):
    data = bytearray(d2m(tmp_path / "a.d2m", image, mkfs(tmp_path / "one.d64")).read_bytes())
    others = {2: (b"RAW", "foreign", 0x20000, 512), 5: (b"END", "d81", 0x100000, 819200)}
    put_entries(data, 0x190800, others)
    (floppy := tmp_path / "a.d2m").write_bytes(data)
    assert ls(floppy) == ["a", "one", "end"] and "2   FOR raw" in cbmdisk("dir", floppy)
    assert cat(floppy / "a/top.prg") == TREE["top.prg"]
    assert_refused(["rm", floppy / "a/top.prg"], "overlaps another", unchanged=[floppy])
    assert "overlaps another" in attempt("dos", floppy / "a", "N:NEW,01").stderr
    assert "overlaps the system area" in attempt("dos", floppy / "end", "N:NEW,01").stderr
    done = fsck(floppy, "-y", "--recover")
    assert done.returncode == 4 and "a/: the partition overlaps" in done.stdout and floppy.read_bytes() == data
    put(floppy / "one/new.prg", b"x")


def test_a_hard_disk_is_checked_and_not_repaired(image, tmp_path):
    with Native(image) as raw:
        wrong_count(raw)
    hard = dhd(tmp_path / "a.dhd", image, mkfs(tmp_path / "one.d64"))
    hard.write_bytes(before := hard.read_bytes()[:-100_000])
    done = fsck(hard)
    assert done.returncode == 4 and "a/a/b: wrong block count" in done.stdout and "cut short" in done.stdout
    assert assert_refusal(["fsck.cbmfs", "-y", hard], "cannot repair") == 8
    assert attempt("rm", hard / "a/top.prg").returncode == 1 and hard.read_bytes() == before
