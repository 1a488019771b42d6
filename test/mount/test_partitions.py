"""1581 partitions are folders or .cbm files, and cp -r loses nothing between formats."""

import os
from errno import EEXIST, ENOSPC, ENOTEMPTY

import pytest
from disks import CBM, COUNT, START, Disk, changed_blocks
from harness import Mount, assert_sound, contents, free_blocks, fsck, mkfs, noise, opened, refused, run

FILES = {
    "game.prg": noise(9000),
    "Notes %2F 100%25.seq": noise(254),
    "empty.usr": b"",
    "art.del": b"x",
    "addresses.127.rel": noise(127 * 300),
    "game~2.seq": b"twin",
    "%2Ehidden.prg": b"dot",
}


def fill(folder):
    for name, data in FILES.items():
        (folder / name).write_bytes(data)


def test_mkdir_takes_the_highest_ten_tracks(d81):
    (d81 / "games").mkdir()
    entry = Disk(d81.image).entry(b"GAMES")
    assert (entry.type, entry.start, entry.count) == (CBM, (71, 0), 400)
    assert (free_blocks(d81), free_blocks(d81 / "games")) == (2760, 360)
    with refused(EEXIST):
        (d81 / "games.prg").write_bytes(b"x")


def test_partition_tracks(tmp_path):
    with Mount(mkfs(tmp_path / "a.d81"), "-o", "partition_tracks=39") as disk:
        (disk / "a").mkdir()
        (disk / "b").mkdir()
        with refused(ENOSPC):
            (disk / "c").mkdir()
        assert (free_blocks(disk), free_blocks(disk / "b")) == (40, 38 * 40)


def test_only_an_empty_folder_is_removed(d81):
    (d81 / "a/b").mkdir(parents=True)
    (d81 / "a/b/c.prg").write_bytes(b"x")
    with refused(ENOTEMPTY):
        (d81 / "a/b").rmdir()
    assert "b: the folder still holds files" in d81.status()
    run("rm", "-r", d81 / "a")
    assert (os.listdir(d81), free_blocks(d81)) == ([], 3160)
    assert_sound(d81.image)


def test_a_locked_folder_is_neither_removed_nor_replaced(d81):
    (d81 / "a").mkdir()
    (d81 / "b").mkdir()
    (d81 / "a").chmod(0o555)
    before = d81.image.read_bytes()
    with pytest.raises(PermissionError):
        (d81 / "a").rmdir()
    with pytest.raises(PermissionError):
        (d81 / "b").rename(d81 / "a")
    assert d81.image.read_bytes() == before


def test_a_full_partition_leaves_its_parent_alone(d81):
    (d81 / "a").mkdir()
    (d81 / "big.prg").write_bytes(noise(100_000))
    before = d81.image.read_bytes()
    with refused(ENOSPC):
        (d81 / "a/big.prg").write_bytes(noise(100_000))
    with refused(ENOSPC):
        (d81 / "big.prg").rename(d81 / "a/big.prg")
    assert d81.image.read_bytes() == before


def test_files_move_between_partitions(d81):
    (d81 / "a").mkdir()
    (d81 / "b").mkdir()
    fill(d81 / "a")
    for source, target in [("a", "b"), ("b", ".")]:
        for name in FILES:
            (d81 / source / name).rename(d81 / target / name)
        assert free_blocks(d81 / source) == 360
    assert contents(d81) == {"a": {}, "b": {}, **FILES}
    assert_sound(d81.image)


def test_folders_move(d81):
    (d81 / "a/b").mkdir(parents=True)
    (d81 / "a/b/x.prg").write_bytes(noise(3000))
    (d81 / "a").rename(d81 / "c")
    run("mv", d81 / "c/b", d81 / "d")
    assert contents(d81) == {"c": {}, "d": {"x.prg": noise(3000)}}
    assert_sound(d81.image)


def test_a_raw_partition_is_consecutive_blocks(d81):
    (d81 / "boot.cbm").write_bytes(noise(1000))
    raw = Disk(d81.image)
    entry = raw.entry(b"BOOT")
    assert (entry.type, entry.count, free_blocks(d81)) == (CBM, 4, 3156)
    expected = noise(1000) + bytes(24)
    assert raw.data[raw.index(*entry.start) * 256 :][:1024] == (d81 / "boot.cbm").read_bytes() == expected


def misplace(tmp_path, start, count):
    """Makes the folders a and a/b, on tracks 71-80 and within them, and moves b."""
    with Mount(mkfs(tmp_path / "a.d81")) as disk:
        (disk / "a/b").mkdir(parents=True)
    with Disk(disk.image) as raw:
        raw.directory = (71, 3)
        entry = raw.entry(b"B").raw
        entry[START], entry[COUNT : COUNT + 2] = start, count.to_bytes(2, "little")
    return raw


@pytest.mark.parametrize("start", [71, 200], ids=["in itself", "off the disk"])
def test_a_partition_that_starts_where_none_can_is_art(tmp_path, start):
    raw = misplace(tmp_path, start, 400)
    with Mount(raw.path) as disk:
        assert contents(disk) == {"a": {"b.cbm": b""}}
        (disk / "a/b.cbm").unlink()
    assert changed_blocks(raw.data, raw.path.read_bytes()) == [raw.index(71, 3)]


@pytest.mark.parametrize("start", [78, 38], ids=["off the end", "over the directory"])
def test_a_partition_that_leaves_its_parent_is_not_written_through(tmp_path, start):
    raw = misplace(tmp_path, start, 200)
    with Mount(raw.path) as disk:
        assert os.listdir(disk / "a") == ["b.cbm"]
        with pytest.raises(OSError), opened(disk / "a/b.cbm", os.O_WRONLY) as file:
            os.write(file, b"x")
    assert raw.path.read_bytes() == raw.data
    assert fsck(raw.path).returncode == 4


@pytest.mark.parametrize("format", ["d64", "d71", "d80", "d81", "d82", "d90"])
def test_cp_r_through_the_host_to_another_format(disk, tmp_path, format):
    fill(disk)
    run("cp", "-r", disk.root, tmp_path / "host")
    with Mount(mkfs(tmp_path / f"other.{format}")) as other:
        run("cp", "-r", f"{tmp_path}/host/.", other.root)
    with Mount(other.image) as other:
        copied = contents(other)
    assert copied == FILES
    assert_sound(other.image)


def test_cp_r_of_a_tree(d81, tmp_path):
    (d81 / "a/b").mkdir(parents=True)
    (d81 / "looks like%2Eprg").mkdir()
    (d81 / "a/b/deep.prg").write_bytes(noise(3000))
    (d81 / "boot.cbm").write_bytes(noise(512))
    fill(d81 / "a")
    with Mount(mkfs(tmp_path / "other.d81")) as other:
        run("cp", "-r", f"{d81.root}/.", other.root)
        assert contents(other) == contents(d81)
    assert_sound(other.image)
