"""The pictures in .cbmfs/, as viewers and file managers meet them. test/disk/ checks what they show."""

import errno
import mmap
import os
from pathlib import Path

import pytest
from harness import Mount, refused, run
from pngs import Picture, Screen

NAMES = ["directory.png", "directory-lower.png", "bam.png"]


@pytest.mark.parametrize("name", NAMES)
def test_a_picture_has_its_true_size_and_follows_the_disk(disk, name):
    path, seen = disk / ".cbmfs" / name, set()
    assert name in os.listdir(path.parent)
    for file in ["a.prg", "b.prg"]:
        (disk / file).write_bytes(b"x")
        size = path.stat().st_size
        with open(path, "rb") as opened, mmap.mmap(opened.fileno(), 0, prot=mmap.PROT_READ) as mapped:
            seen.add(data := mapped[:])
        assert len(data) == size and Picture(data).width > 0
    assert len(seen) == 2
    with refused(errno.EPERM, errno.EACCES):
        path.write_bytes(b"x")


def test_an_open_picture_stays_as_it_was(disk):
    path = disk / ".cbmfs/directory.png"
    with open(path, "rb", buffering=0) as opened:
        start = opened.read(100)
        (disk / "a.prg").write_bytes(b"x")
        assert Screen(path.read_bytes()).row_count == 3
        assert Screen(start + opened.read()).row_count == 2


def test_libpng_does_not_stay_loaded(disk):
    run("ls", "-l", disk / ".cbmfs")
    assert Picture((disk / ".cbmfs/bam.png").read_bytes()).width > 0
    assert "libpng" not in Path(f"/proc/{disk.daemon.pid}/maps").read_text()


def test_without_libpng_only_opening_fails(image, tmp_path):
    (tmp_path / "libpng16.so.16").touch()
    with Mount(image, env={**os.environ, "LD_LIBRARY_PATH": str(tmp_path)}) as disk:
        run("ls", "-l", disk / ".cbmfs")
        assert "libpng" not in disk.status()
        with refused(errno.ELIBACC):
            (disk / ".cbmfs/directory.png").read_bytes()
        assert "install libpng" in disk.status()
