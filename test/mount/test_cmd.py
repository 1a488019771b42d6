"""CMD's native partitions, FD disks and hard disks in a mount."""

import gzip
import itertools
import os
import shutil
import threading
import time
import zipfile
from errno import EINVAL, EIO, EMLINK, ENOSPC, ENOTEMPTY, EPERM, EROFS, EXDEV

import pytest
from disks import Disk
from geos import DATE, convert
from harness import BLOCK, Mount, assert_sound, contents, free_blocks, mkfs, noise, opened, refused, run
from native import NATIVE_TRACES, TRACK, Native, d2m, dhd, dnp

THEN = (1999, 12, 31, 23, 58)


def seconds(date, second=0):
    return time.mktime((*date, second, 0, 0, -1))


def stored(date):
    return (date[0] % 100, *date[1:])


@pytest.fixture
def disk(tmp_path):
    with Mount(dnp(tmp_path / "a.dnp")) as mount:
        yield mount
    assert_sound(mount.image)
    Native(mount.image).assert_linked()


def with_file(image, data=b"data"):
    run("cbmdisk", "cp", "-", image / "a.prg", input=data.decode())
    return image


def command(folder, line):
    (folder / ".cbmfs/command").write_text(line + "\n")


@pytest.mark.parametrize("trace", NATIVE_TRACES, ids=lambda trace: trace.stem)
def test_blocks_are_chosen_as_by_the_ramlink(trace, tmp_path):
    image = dnp(tmp_path / "a.dnp", 15)
    with Mount(image) as disk:
        for number, line in enumerate(trace.read_text().splitlines(), 1):
            expected, verb, name, size = line.split()
            path = disk / (name if "." in name or verb.endswith("dir") else name + ".prg")
            if verb == "record":
                length = int(name.split(".")[1])
                with opened(path, os.O_CREAT | os.O_WRONLY) as file:
                    os.pwrite(file, b"X" * length, (int(size) - 1) * length)
            elif verb in ("write", "replace", "append"):
                with open(path, "ab" if verb == "append" else "wb") as file:
                    file.write(b"X" * int(size))
            else:
                getattr(os, verb)(path)
            assert Native(image).layout() == expected, f"line {number}: {line}"
    assert_sound(image)
    Native(image).assert_linked()


def test_a_move_changes_no_block_of_a_file(disk):
    (disk / "a/b/c").mkdir(parents=True)
    (disk / "full").mkdir()
    files = {"x.prg": noise(3000), "r.50.rel": noise(250), "G.cvt": convert(b"G", [noise(600), b"", b"x"])}
    for name, data in files.items():
        (disk / "a/b" / name).write_bytes(data)
    for number in range(8):
        (disk / f"full/{number}.seq").write_bytes(b"x")
    before, shown = Native(disk.image), contents(disk / "a/b")
    with open(disk / "a/b/x.prg", "rb") as file:
        (disk / "a/b").rename(disk / "full/moved")
        assert file.read() == files["x.prg"]
    assert contents(disk / "full/moved") == shown and contents(disk / "a") == {}
    for name in files:
        (disk / "full/moved" / name).rename(disk / "a" / name)
    assert contents(disk / "a") | {"c": {}} == shown
    after = Native(disk.image)
    for name in "xrg":
        assert after.at(f"a/{name}").raw[2:] == before.at(f"a/b/{name}").raw[2:]
    assert after.at("full/moved").start == before.at("a/b").start and after.at("full").count == 3


def test_a_move_replaces_a_file_or_an_empty_folder(disk):
    for name in "a/old", "a/used", "b/new":
        (disk / name).mkdir(parents=True)
    for name in "a/used/x.prg", "b/new/x.prg":
        (disk / name).write_bytes(name.encode())
    free = free_blocks(disk)
    with refused(ENOTEMPTY):
        (disk / "b/new").rename(disk / "a/used")
    (disk / "b/new").rename(disk / "a/old")
    (disk / "a/old/x.prg").rename(disk / "a/used/x.prg")
    assert contents(disk) == {"a": {"old": {}, "used": {"x.prg": b"b/new/x.prg"}}, "b": {}}
    assert free_blocks(disk) == free + 3


def test_folders_nest_a_hundred_deep(disk):
    deepest = disk / "/".join("d" * 100)
    deepest.mkdir(parents=True)
    (disk / "two/levels").mkdir(parents=True)
    with refused(EMLINK):
        (deepest / "e").mkdir()
    with refused(EMLINK):
        (disk / "two").rename(deepest.parent / "two")
    (disk / "two").rename(deepest.parent.parent / "two")


def test_arranging_a_directory_keeps_its_folders_linked(disk):
    for name in "abc":
        (disk / name).mkdir()
        (disk / name / "x.seq").write_text(name)
    (disk / ".cbmfs/order").write_text("c\na\nb\n")
    assert os.listdir(disk) == list("cab") and (disk / "c/x.seq").read_text() == "c"


def test_dates(disk, tmp_path):
    source = tmp_path / "copied.prg"
    source.write_bytes(b"x")
    os.utime(source, (0, seconds(THEN, 30)))
    start = time.time()
    (disk / "sub").mkdir()
    for name in "new", "touched", "ancient":
        (disk / f"sub/{name}.prg").write_bytes(b"x")
    (disk / "sub/G.cvt").write_bytes(convert(b"G", b"x"))
    run("cp", "-p", source, disk / "sub")
    run("touch", "-r", source, disk / "sub/touched.prg", disk / "sub/G.cvt", disk / "sub")
    os.utime(disk / "sub/ancient.prg", (0, 1))
    (disk / "sub/touched.prg").rename(disk / "moved.prg")
    assert (disk / "moved.prg").stat().st_mtime == seconds(THEN, 30)
    raw = Native(disk.image)
    assert [raw.date(path) for path in ("sub/copied", "moved", "sub")] == [stored(THEN)] * 3
    assert (raw.date("sub/g"), raw.date("sub/ancient")) == (DATE, (0,) * 5)

    with Mount(shutil.copy(disk.image, tmp_path / "copy.dnp")) as copy:
        assert [(copy / path).stat().st_mtime for path in ("sub/copied.prg", "sub")] == [seconds(THEN)] * 2
        assert start - 60 < (copy / "sub/new.prg").stat().st_mtime <= time.time()


def test_another_programs_date_beats_a_remembered_time(tmp_path):
    image = dnp(tmp_path / "a.dnp")
    with Mount(image) as disk:
        (disk / "a.prg").write_bytes(b"x")
    with Native(image) as raw:
        raw.at("a").raw[25:30] = bytes(stored(THEN))
    with Mount(image) as disk:
        assert (disk / "a.prg").stat().st_mtime == seconds(THEN)


def test_times_move_with_their_folder(tmp_path):
    image, times = dnp(tmp_path / "a.dnp"), {"exact.prg": seconds(THEN, 30), "in/ancient.prg": 1}
    with Mount(image) as disk:
        for folder in "a/in", "b/empty", "b/other":
            (disk / folder).mkdir(parents=True)
        for name, then in times.items():
            (disk / "a" / name).write_bytes(b"x")
            os.utime(disk / "a" / name, (0, then))
        (disk / "a").rename(disk / "b/a")
        (disk / "b/a").rename(disk / "b/empty")
    run("cbmdisk", "mv", image / "b/empty", image / "b/other")
    with Mount(image) as disk:
        assert {name: (disk / "b/other/empty" / name).stat().st_mtime for name in times} == times


def test_both_times_of_an_hour_that_repeats_are_remembered(tmp_path, monkeypatch):
    monkeypatch.setenv("TZ", "CET-1CEST,M3.5.0,M10.5.0/3")
    image, times = dnp(tmp_path / "a.dnp"), {"summer.prg": 1603585810, "winter.prg": 1603589410}
    with Mount(image) as disk:
        for name, then in times.items():
            (disk / name).write_bytes(b"x")
            os.utime(disk / name, (0, then))
    assert Native(image).date("summer") == Native(image).date("winter") == (20, 10, 25, 2, 30)
    with Mount(image) as disk:
        assert {name: (disk / name).stat().st_mtime for name in times} == times


def test_touching_a_geos_file_changes_its_time_and_not_its_bytes(tmp_path):
    image, data = dnp(tmp_path / "a.dnp"), convert(b"G", b"x")
    with Mount(image) as disk:
        (disk / "G.cvt").write_bytes(data)
        os.utime(disk / "G.cvt", (0, seconds(THEN, 30)))
    with Mount(image) as disk:
        assert ((disk / "G.cvt").stat().st_mtime, (disk / "G.cvt").read_bytes()) == (seconds(THEN, 30), data)


def test_the_last_block_of_255_tracks_is_used(tmp_path):
    image, data = mkfs(tmp_path / "a.dnp"), noise((255 * 256 - 64) * BLOCK)
    with Mount(image, "-o", "history=0") as disk:
        (disk / "all.prg").write_bytes(data)
        assert (disk / ".cbmfs/sectors/255/255").read_bytes() == b"\0\xff" + data[-BLOCK:]
        assert "65216 file" in (disk / ".cbmfs/bam").read_text()
        with refused(ENOSPC):
            (disk / "more.prg").write_bytes(b"x")
        with refused(ENOSPC):
            (disk / "more").mkdir()
    assert_sound(image)


def test_commands_act_in_their_folder(disk):
    (disk / "sub/inner").mkdir(parents=True)
    for name in "a.prg", "sub/a.prg":
        (disk / name).write_bytes(b"x")
    before = disk.image.read_bytes()
    for line in "S//SUB/:*", "S2:*", "R-P:B=A", "RD:SUB", "CD:SUB", "C:B=/SUB/:A", "V2":
        with refused(EINVAL):
            command(disk, line)
        assert "CMD's own commands" in disk.status()
    with refused(EINVAL):
        command(disk / "sub", "N:NEW")
    command(disk / "sub", "B-A:0,4,255")
    command(disk / "sub", "V")
    assert disk.image.read_bytes() == before
    command(disk / "sub", "S:*")
    command(disk, "R:NEW=SUB")
    assert contents(disk) == {"a.prg": b"x", "new": {"inner": {}}}
    assert '"NEW"              DIR' in (disk / ".cbmfs/directory").read_text()
    assert (disk / "new/.cbmfs/chains").read_text() == "inner: 1/66 1/67\n"
    command(disk, "N:FRESH,01")
    assert contents(disk) == {} and free_blocks(disk) == 4 * 256 - 64


def test_a_scratched_file_comes_back_and_a_folder_is_no_file(disk):
    (disk / "sub/gone").mkdir(parents=True)
    (disk / "sub/a.prg").write_bytes(b"\1\2")
    os.utime(disk / "sub/a.prg", (0, seconds(THEN)))
    (disk / "sub/a.prg").unlink()
    (disk / "sub/gone").rmdir()
    assert contents(disk / "sub/.cbmfs/deleted") == {"a.prg": b"\1\2"}
    assert (disk / "sub/.cbmfs/deleted/a.prg").stat().st_mtime == seconds(THEN)
    (disk / "sub/.cbmfs/deleted/a.prg").rename(disk / "sub/a.prg")
    assert contents(disk) == {"sub": {"a.prg": b"\1\2"}}


def test_a_cut_partition_gives_what_is_whole(tmp_path):
    image = dnp(tmp_path / "a.dnp")
    with Mount(image) as disk:
        (disk / "whole.prg").write_bytes(noise(1000))
        (disk / "cut.prg").write_bytes(noise(3 * TRACK))
        (disk / "gone").mkdir()
    os.truncate(image, 174848)  # a D64's size
    with Mount(image) as disk:
        assert (disk / "whole.prg").read_bytes() == noise(1000)
        for name in "cut.prg", "gone.t06":
            with refused(EIO):
                (disk / name).read_bytes()


def test_each_partition_follows_its_own_drive(tmp_path):
    alone = [dnp(tmp_path / "native.dnp", 3), mkfs(tmp_path / "one.d64"), mkfs(tmp_path / "two.d71")]
    alone.append(mkfs(tmp_path / "three.d81"))
    image = d2m(tmp_path / "a.d2m", *alone)
    with Mount(image) as disk:
        assert os.listdir(disk) == [path.stem for path in alone]
        for path in alone:
            with Mount(path) as twin:
                for folder in twin.root, disk / path.stem:
                    (folder / "a.prg").write_bytes(noise(90_000))
                    os.utime(folder / "a.prg", (0, seconds(THEN)))
                assert (twin / ".cbmfs/chains").read_text() == (folder / ".cbmfs/chains").read_text()
                assert free_blocks(twin) == free_blocks(folder)
        (disk / "three/sub").mkdir()
        (disk / "one/a.prg").rename(disk / "three/sub/b.prg")
        (disk / "two").rename(disk / "second")
        with refused(EXDEV):
            (disk / "three/sub").rename(disk / "native/sub")
        for attempt in (disk / "a.prg").touch, (disk / "new").mkdir, (disk / "one").rmdir:
            with refused(EPERM):
                attempt()
    assert_sound(image)
    with Mount(shutil.copy(image, tmp_path / "copy.d2m")) as disk:
        assert (disk / "three/sub/b.prg").read_bytes() == noise(90_000)
        assert (disk / "second/a.prg").stat().st_mtime == seconds(THEN)
    with Mount(image) as disk:
        (first,) = (disk / ".cbmfs/history").iterdir()
        assert contents(first) == {path.stem: {} for path in alone}


def test_error_bytes_belong_to_their_partition(tmp_path):
    image = d2m(tmp_path / "a.d2m", dnp(tmp_path / "native.dnp", 1), with_file(mkfs(tmp_path / "one.d64")))
    bad = 256 + Disk(tmp_path / "one.d64").index(17, 0)
    image.write_bytes(image.read_bytes() + b"\1" * bad + b"\5" + b"\1" * (6480 - bad - 1))
    with Mount(image) as disk:
        with refused(EIO):
            (disk / "one/a.prg").read_bytes()
        (disk / "one/.cbmfs/sectors/17/0").write_bytes(b"\0\2x")
        assert (disk / "one/a.prg").read_bytes() == b"x"
    assert image.read_bytes()[-6480:] == b"\1" * 6480


def test_a_hard_disk_is_read_only_as_it_is_used(tmp_path):
    big = mkfs(tmp_path / "big.dnp")
    with Mount(big, "-o", "history=0") as disk:
        (disk / "a.prg").write_bytes(noise(8 << 20))
    image = dhd(tmp_path / "a.dhd", with_file(mkfs(tmp_path / "one.d64")), big)
    os.truncate(image, 100 << 20)
    with Mount(image) as disk:
        run("ls", "-l", disk)
        assert (disk / "one/a.prg").read_bytes() == b"data" and disk.bytes_read() < 2 << 20
        assert (disk / "big/a.prg").read_bytes() == noise(8 << 20)
        with refused(EROFS):
            (disk / "one/b.prg").touch()


def test_partitions_measure_their_own_chains(tmp_path):
    """They share one cache, and these two differ in nothing but the length of the file."""
    sizes = {"one": 10, "two": 2000}
    image = dhd(tmp_path / "a.dhd", *(with_file(dnp(tmp_path / f"{name}.dnp"), b"x" * sizes[name]) for name in sizes))
    with Mount(image) as disk:
        for name in sizes:
            os.statvfs(disk / name)
        for name, size in 2 * list(sizes.items()):
            assert (disk / name / "a.prg").read_bytes() == b"x" * size


def test_in_a_collection_packed_and_zipped(tmp_path):
    shelf = tmp_path / "all"
    shelf.mkdir()
    native = with_file(dnp(tmp_path / "n.dnp", 20))
    images = {"n.dnp": native, "f.d2m": d2m(tmp_path / "f.d2m", native)}
    images["h.dhd"] = dhd(tmp_path / "h.dhd", native)
    expected = {"no suffix": {"a.prg": b"data"}}
    with zipfile.ZipFile(shelf / "a.zip", "w") as archive:
        archive.write(shutil.copy(native, shelf / "no suffix"), "no suffix")
        for name, image in images.items():
            for suffix, data in ("", image.read_bytes()), (".gz", gzip.compress(image.read_bytes())):
                (shelf / (name + suffix)).write_bytes(data)
                archive.writestr(name + suffix, data)
                expected[name + suffix] = {"a.prg": b"data"} if image == native else {"n": {"a.prg": b"data"}}
    with Mount(shelf, "-o", "rw") as mount:
        assert contents(mount) == expected | {"a.zip": expected}
        with refused(EROFS):
            command(mount / "h.dhd/n", "N:NEW,01")
        (mount / "f.d2m.gz/n/sub").mkdir()
    assert (shelf / "h.dhd").read_bytes() == images["h.dhd"].read_bytes()
    assert_sound(shelf / "f.d2m.gz")


@pytest.mark.parametrize("delay", [0.05, 0.12])
def test_a_kill_leaves_a_moving_folder_in_one_place(tmp_path, delay):
    image = dnp(tmp_path / "a.dnp")
    with Mount(image) as disk:
        (disk / "0/sub").mkdir(parents=True)
        (disk / "1").mkdir()
        (disk / "0/sub/a.prg").write_bytes(noise(5000))
        killer = threading.Timer(delay, disk.kill)
        killer.start()
        with pytest.raises(OSError):
            for step in itertools.count():
                (disk / f"{step % 2}/sub").rename(disk / f"{1 - step % 2}/sub")
        killer.join()
    copy = shutil.copy(image, tmp_path / "copy.dnp")  # as another tool sees it: no recovery
    assert_sound(copy)
    Native(copy).assert_linked()
    assert [path[2:] for path, *_ in Native(copy).walk() if "/" in path] == ["sub", "sub/a"]
