"""A CMD hard disk of 4 GiB, in a sparse file."""

import hashlib
import os
import shutil
from errno import EIO

import pytest
from cpm_disks import CpmDisk
from disks import Disk
from harness import Mount, assert_refusal, noise, opened, refused, run, wait_until

SYSTEM, TABLE, SIZE = 0x30000, 0x40000, 4 << 30


def write_hard_disk(path, partitions, size=SIZE):
    """Each is a name, a type and an image. They lie at the end, the first one last."""
    with open(path, "wb") as file:
        file.truncate(size)
        os.pwrite(file.fileno(), b"CMD HD  \x8d\3\x88\x8e\2\x88\xea\x60", SYSTEM + 0x5F0)
        for number, (name, kind, data) in enumerate(partitions, 1):
            start, units = size - (number << 20), -(-len(data) // 512)
            entry = bytes([0, 0, kind, 0, 0]) + name.ljust(16, b"\xa0") + (start // 512).to_bytes(3, "big")
            os.pwrite(file.fileno(), entry + units.to_bytes(8, "big"), TABLE + 32 * number)
            os.pwrite(file.fileno(), data, start)


@pytest.fixture
def partitions(tmp_path, image):
    with Disk(image) as dos, CpmDisk(tmp_path, "1581") as cpm:
        dos.add_entry(b"A", dos.store(noise(100_000))[0])
        cpm.add(b"B       COM", noise(1280))
    return [(b"DOS", 2, dos.data), (b"PLUS", 5, cpm.data)]


def test_little_of_it_is_read(tmp_path, partitions):
    write_hard_disk(tmp_path / "a.dhd", partitions)
    with Mount(tmp_path / "a.dhd") as disk:
        assert (disk / "dos/a.prg").read_bytes() == noise(100_000)
        assert (disk / "plus/cpm/b.com").read_bytes() == noise(1280)
        run("ls", "-lR", disk, disk / ".cbmfs", check=False)
        with opened(disk / ".cbmfs/image", os.O_RDONLY) as file:
            assert os.pread(file, 4096, SIZE - (2 << 20)) == partitions[1][2][:4096]
        assert disk.bytes_read() < 8 << 20
    assert "dos/a.prg" in run("cbmdisk", "grep", "-l", "..", tmp_path).stdout


def test_the_mount_outlives_a_cut_and_a_rewrite(tmp_path, partitions):
    write_hard_disk(tmp_path / "a.dhd", partitions)
    with Mount(tmp_path / "a.dhd") as disk:
        assert os.listdir(disk / "dos") == ["a.prg"]
        with opened(disk / ".cbmfs/image", os.O_RDONLY) as file:
            os.truncate(tmp_path / "a.dhd", 0)
            with refused(EIO):
                (disk / "dos/a.prg").read_bytes()
            with refused(EIO):
                os.read(file, 1)
        assert "cut short or overwritten" in disk.log()
        write_hard_disk(tmp_path / "a.dhd", partitions[::-1])
        wait_until(lambda: os.path.exists(disk / "plus"))
        assert (disk / "dos/a.prg").read_bytes() == noise(100_000)


def test_cbmdisk_never_takes_a_part_of_it_for_the_whole(tmp_path, partitions):
    path = tmp_path / "a.dhd"
    write_hard_disk(path, partitions, 65 << 20)
    with open(path, "r+b") as file:
        file.write(b"C64File\0")  # which does not make it a P00
    assert hashlib.sha256(path.read_bytes()).hexdigest() in run("cbmdisk", "ls", "--json", "--sum", path).stdout
    assert run("cbmdisk", "ls", path).stdout == "dos\nplus\n"
    assert_refusal(["cbmdisk", "keep", path], "64 MiB")
    assert_refusal(["cbmdisk", "cat", path / ".cbmfs/image"], "64 MiB")


@pytest.mark.skipif(not shutil.which("strace"), reason="needs strace")
@pytest.mark.parametrize(
    "command",
    [
        "cbmdisk convert -f a.dhd/dos a.d64",
        "cbmdisk ls a.dhd/dos",
        "cbmdisk dir a.dhd/dos",
        "cbmdisk cat a.dhd/dos/a.prg",
        "cbmdisk cat a.dhd/dos/.cbmfs/sectors/1/0",
        "cbmdisk cat a.dhd/dos/.cbmfs/order",
        "cbmdisk cat a.dhd/plus/cpm/b.com",
        "fsck.cbmfs a.dhd",
    ],
)
def test_what_the_host_cannot_read_never_passes_for_zeros(tmp_path, partitions, monkeypatch, command):
    monkeypatch.setenv("ASAN_OPTIONS", os.environ["ASAN_OPTIONS"] + ":detect_leaks=0")  # it cannot be traced
    write_hard_disk(tmp_path / "a.dhd", partitions)
    trace = ["strace", "-o", "calls", "-P", tmp_path / "a.dhd", "-e", "trace=pread64", "-e", "signal=none"]
    run(*trace, *command.split(), cwd=tmp_path, check=False)
    calls = (tmp_path / "calls").read_text().splitlines()
    pieces = [number for number, call in enumerate(calls, 1) if ", 65536, " in call]
    for number in {pieces[0], pieces[4], *pieces[-2:]}:
        done = run(*trace, "-e", f"inject=pread64:error=EIO:when={number}", *command.split(), cwd=tmp_path, check=False)
        assert done.returncode > 0 and "the host cannot read it" in done.stderr, number
