"""Files behave as on any file system, and each close leaves its mark in the image."""

import ctypes
import mmap
import os
import stat
from errno import EEXIST, EFBIG, ENOSPC, ENOTSUP, EPERM, EROFS

import pytest
from disks import LOCKED, PRG, Disk, changed_blocks
from harness import BLOCK, Mount, assert_sound, contents, free_blocks, noise, opened, refused, shell, wait_until

AT_FDCWD, RENAME_NOREPLACE = -100, 1


def rename_without_replacing(old, new):
    libc = ctypes.CDLL(None, use_errno=True)
    if libc.renameat2(AT_FDCWD, bytes(old), AT_FDCWD, bytes(new), RENAME_NOREPLACE):
        raise OSError(ctypes.get_errno(), "renameat2")


@pytest.mark.parametrize("size", [1, 253, 254, 255, 508, 4096, 70000])
def test_the_image_holds_a_file_when_close_returns(disk, size):
    (disk / "a.prg").write_bytes(noise(size))
    raw = Disk(disk.image)
    blocks = -(-size // BLOCK)
    assert raw.read(b"A") == noise(size)
    assert (raw.entry(b"A").count, free_blocks(disk)) == (blocks, 664 - blocks)
    assert (disk / "a.prg").stat().st_size == size


def test_an_empty_file_stays_empty(image):
    with Mount(image) as disk:
        (disk / "a.seq").touch()
        wait_until(lambda: Disk(image).names() == [b"A"])
    assert Disk(image).block(17, 0) == b"\0\1".ljust(256, b"\0")
    with Mount(image) as disk:
        assert contents(disk) == {"a.seq": b""}


def test_changes_are_staged_until_close_or_fsync(disk):
    (disk / "a.seq").write_bytes(b"old")
    with opened(disk / "a.seq", os.O_WRONLY | os.O_TRUNC) as file:
        os.write(file, b"new")
        assert Disk(disk.image).read(b"A") == b"old"
        os.fsync(file)
        assert Disk(disk.image).read(b"A") == b"new"
        os.write(file, b"er")
    assert Disk(disk.image).read(b"A") == b"newer"


def test_a_patch_changes_only_its_block(disk):
    (disk / "a.prg").write_bytes(noise(5000))
    before = Disk(disk.image)
    with opened(disk / "a.prg", os.O_WRONLY) as file:
        os.pwrite(file, b"patch", 3 * BLOCK + 10)
    assert changed_blocks(before.data, disk.image.read_bytes()) == [before.index(*before.blocks(b"A")[3])]


def test_a_cut_frees_the_tail_and_growth_gives_zeros(disk):
    (disk / "a.prg").write_bytes(noise(5000))
    blocks = Disk(disk.image).blocks(b"A")
    os.truncate(disk / "a.prg", 300)
    assert (Disk(disk.image).blocks(b"A"), free_blocks(disk)) == (blocks[:2], 662)
    os.truncate(disk / "a.prg", 600)
    assert Disk(disk.image).read(b"A") == noise(5000)[:300] + bytes(300)
    assert_sound(disk.image)


def test_a_huge_offset_is_refused(disk):
    (disk / "a.prg").write_bytes(b"old")
    with refused(ENOSPC, EFBIG):
        os.truncate(disk / "a.prg", 1 << 50)
    with refused(ENOSPC, EFBIG), opened(disk / "a.prg", os.O_WRONLY) as file:
        os.pwrite(file, b"x", 1 << 50)
    assert contents(disk) == {"a.prg": b"old"}


def test_renaming_over_a_file_keeps_the_targets_slot(disk):
    for name in "abc":
        (disk / f"{name}.prg").write_text(name)
    (disk / "c.prg").rename(disk / "a.prg")
    assert list(contents(disk).items()) == [("a.prg", b"c"), ("b.prg", b"b")]
    assert Disk(disk.image).names() == [b"A", b"B"]
    assert free_blocks(disk) == 662


def test_rename_noreplace(disk):
    for name in "ab":
        (disk / f"{name}.prg").write_text(name)
    for spelling in ["b.prg", "b", "B.PRG"]:
        with refused(EEXIST):
            rename_without_replacing(disk / "a.prg", disk / spelling)
    rename_without_replacing(disk / "a.prg", disk / "c.prg")
    assert contents(disk) == {"c.prg": b"a", "b.prg": b"b"}


def test_df_shows_blocks_and_slots(disk):
    (disk / "a.prg").write_bytes(bytes(10 * BLOCK))
    space = os.statvfs(disk)
    assert (space.f_blocks, space.f_bfree, space.f_bavail) == (664, 654, 654)
    assert (space.f_files, space.f_ffree) == (144, 143)
    assert space.f_frsize in (BLOCK, 256)


def test_chmod_is_the_lock(disk):
    path = disk / "a.prg"
    path.write_bytes(b"a")
    path.chmod(0o444)
    assert Disk(disk.image).entry(b"A").type == PRG | LOCKED
    path.chmod(0o644)
    assert Disk(disk.image).entry(b"A").type == PRG


@pytest.mark.parametrize(
    "attempt",
    [
        lambda path: path.open("r+b"),
        lambda path: path.open("ab"),
        lambda path: path.write_bytes(b"x"),
        lambda path: os.truncate(path, 0),
        lambda path: path.unlink(),
        lambda path: path.with_name("b.prg").rename(path),
        lambda path: path.with_name(".helper").rename(path),
        lambda path: path.rename(path.with_name("a.prg~")),
    ],
    ids=["patch", "append", "replace", "truncate", "unlink", "rename over", "save over", "to a backup"],
)
def test_a_lock_holds(image, attempt):
    with Disk(image) as raw:
        raw.add(b"A", b"locked", PRG | LOCKED)
        raw.add(b"B", b"other")
    with Mount(image) as disk:
        (disk / ".helper").write_bytes(b"helper")
        assert not (disk / "a.prg").stat().st_mode & stat.S_IWUSR
        with refused(EPERM):
            attempt(disk / "a.prg")
        assert (disk / "a.prg").read_bytes() == b"locked"
        assert "lock" in disk.log()
    assert image.read_bytes() == raw.data


def test_a_locked_file_is_written_by_its_creator_and_can_be_renamed(disk):
    with opened(disk / "a.prg", os.O_WRONLY | os.O_CREAT, 0o444) as file:
        os.write(file, b"data")
    (disk / "a.prg").rename(disk / "b.prg")
    raw = Disk(disk.image)
    assert (raw.entry(b"B").type, raw.read(b"B")) == (PRG | LOCKED, b"data")


def test_mmap(disk):
    (disk / "a.prg").write_bytes(noise(9000))
    with open(disk / "a.prg", "r+b") as file, mmap.mmap(file.fileno(), 0) as view:
        assert view[:] == noise(9000)
        view[5000:5004] = b"sync"
        view.flush()
        assert Disk(disk.image).read(b"A")[5000:5004] == b"sync"


def test_a_mapping_may_outlive_its_descriptor(disk):
    (disk / "a.prg").write_bytes(bytes(9000))
    libc = ctypes.CDLL(None)
    libc.mmap.restype = ctypes.c_void_p
    with opened(disk / "a.prg", os.O_RDWR) as file:
        address = libc.mmap(None, ctypes.c_size_t(9000), mmap.PROT_WRITE, mmap.MAP_SHARED, file, ctypes.c_long(0))
    ctypes.memmove(address + 8996, b"late", 4)
    assert libc.munmap(ctypes.c_void_p(address), ctypes.c_size_t(9000)) == 0
    wait_until(lambda: Disk(disk.image).read(b"A") == bytes(8996) + b"late")


def test_handles_share_one_file(disk):
    path = disk / "a.seq"
    path.write_bytes(b"0123456789")
    with opened(path, os.O_RDONLY) as reader, opened(disk / "A.SEQ", os.O_WRONLY | os.O_APPEND) as appender:
        with opened(path, os.O_RDWR) as patcher:
            os.write(appender, b"ab")
            os.pwrite(patcher, b"X", 1)
            assert os.pread(reader, 99, 0) == b"0X23456789ab"
        os.write(appender, b"c")
        assert os.fstat(reader).st_size == 13
    assert Disk(disk.image).read(b"A") == b"0X23456789abc"


def test_a_removed_file_stays_usable_and_does_not_come_back(disk):
    (disk / "a.prg").write_bytes(noise(9000))
    with opened(disk / "a.prg", os.O_RDWR) as file:
        (disk / "a.prg").unlink()
        assert (os.listdir(disk), free_blocks(disk), os.fstat(file).st_nlink) == ([], 664, 0)
        (disk / "a.prg").write_bytes(noise(9500))
        assert os.pread(file, 9999, 0) == noise(9000)
        os.pwrite(file, b"late", 0)
    assert contents(disk) == {"a.prg": noise(9500)}
    assert Disk(disk.image).read(b"A") == noise(9500)


def test_a_reader_keeps_the_file_that_a_rename_replaced(disk):
    (disk / "a.prg").write_bytes(b"old")
    (disk / "b.prg").write_bytes(b"newer")
    with open(disk / "a.prg", "rb") as file:
        (disk / "b.prg").rename(disk / "a.prg")
        assert file.read() == b"old"


def test_a_file_may_be_renamed_while_it_is_written(disk):
    with opened(disk / "a.prg", os.O_WRONLY | os.O_CREAT) as file:
        os.write(file, b"one ")
        (disk / "a.prg").rename(disk / "b.seq")
        os.write(file, b"two")
    assert Disk(disk.image).names() == [b"B"]
    assert contents(disk) == {"b.seq": b"one two"}


@pytest.mark.parametrize(
    "copy",
    ['cp -a "$1"/. "$2"', 'rsync -a "$1"/ "$2"', 'tar c -C "$1" . | tar xp -C "$2"', 'cp -a "$1" "$1.2"; mv "$1.2"/* "$2"'],
    ids=["cp", "rsync", "tar", "mv"],
)
def test_archivers_keep_modes_and_times(disk, tmp_path, copy):
    source = tmp_path / "source"
    source.mkdir()
    modes = {"a.prg": 0o755, "b.seq": 0o600, "locked.usr": 0o444, "hello": 0o640}
    for name, mode in modes.items():
        (source / name).write_bytes(noise(mode))
        (source / name).chmod(mode)
        os.utime(source / name, (400_000_000, 400_000_000))
    shell(copy, source, disk.root)
    assert contents(disk) == contents(source)
    for name, mode in modes.items():
        status = (disk / name).stat()
        assert (stat.S_IMODE(status.st_mode), status.st_mtime) == (mode, 400_000_000)
    assert Disk(disk.image).entry(b"LOCKED").type & LOCKED


def test_what_a_disk_cannot_hold_is_refused(disk):
    (disk / "a.prg").write_bytes(b"a")
    for attempt in [os.mkfifo, os.mkdir, lambda new: os.link(disk / "a.prg", new), lambda new: os.symlink("a", new)]:
        with refused(EPERM, ENOTSUP):
            attempt(disk / "b.prg")
    with refused(ENOTSUP):
        os.setxattr(disk / "a.prg", "user.note", b"x")
    assert os.listdir(disk) == ["a.prg"]


def test_a_mount_that_changes_nothing_leaves_the_image_untouched(image):
    with Disk(image) as raw:
        raw.add(b"A", noise(3000))
    os.utime(image, (500_000_000, 500_000_000))
    with Mount(image) as disk:
        assert (disk / "a.prg").stat().st_mtime == 500_000_000
        shell('cd "$1"; ls -lR; cat a.prg .cbmfs/bam; touch a.prg; chmod +x a.prg; : >>a.prg; sync a.prg', disk.root)
    assert (image.read_bytes(), image.stat().st_mtime) == (raw.data, 500_000_000)


def test_ro(image):
    with Disk(image) as raw:
        raw.add(b"A", b"data")
    with Mount(image, "-o", "ro") as disk:
        assert contents(disk) == {"a.prg": b"data"}
        assert os.statvfs(disk).f_flag & os.ST_RDONLY
        for name in ["a.prg", "b.prg", ".cbmfs/label", ".cbmfs/sectors/1/0"]:
            with refused(EROFS):
                (disk / name).write_bytes(b"x")
    assert image.read_bytes() == raw.data


def test_uid_gid_and_umask(image):
    with Disk(image) as raw:
        raw.add(b"A", b"data")
    with Mount(image, "-o", "uid=1541,gid=64,umask=027") as disk:
        for path, mode in [(disk / "a.prg", 0o640), (disk.root, 0o750)]:
            status = path.stat()
            assert (status.st_uid, status.st_gid, stat.S_IMODE(status.st_mode)) == (1541, 64, mode)


def test_interleave(image):
    with Mount(image, "-o", "interleave=4") as disk:
        (disk / "a.prg").write_bytes(bytes(4 * BLOCK))
    assert Disk(image).blocks(b"A") == [(17, 0), (17, 4), (17, 8), (17, 12)]
