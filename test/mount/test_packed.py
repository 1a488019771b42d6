"""Images inside gzip, and images of raw tracks."""

import errno
import gzip
import struct

import pytest

from harness import Mount, contents, noise, refused, run

FILES = {"small.prg": noise(100), "large.prg": noise(30000)}


@pytest.fixture
def g64(tmp_path, private):
    """A G64 of FILES, made by cc1541. The first starts at 1/0."""
    options = []
    for name, data in FILES.items():
        (private / name).write_bytes(data)
        options += ["-f", name.removesuffix(".prg"), "-w", private / name]
    image = tmp_path / "disk.g64"
    run("cc1541", "-q", *options, "-g", image, private / "disk.d64")
    return image


def pack(image):
    image.write_bytes(gzip.compress(image.read_bytes()))
    return image


def test_gzip_is_written_as_the_plain_image_would_be(image, tmp_path):
    packed = tmp_path / "packed"
    packed.write_bytes(gzip.compress(image.read_bytes()))
    with Mount(image) as plain, Mount(packed) as disk:
        for name, data in FILES.items():
            for mount in plain, disk:
                (mount / name).write_bytes(data)
            assert gzip.decompress(packed.read_bytes()) == image.read_bytes()
        for mount in plain, disk:
            (mount / "large.prg").unlink()
    assert gzip.decompress(packed.read_bytes()) == image.read_bytes()
    assert sorted(tmp_path.iterdir()) == [image, packed]
    with Mount(packed) as disk:
        assert contents(disk) == {"small.prg": FILES["small.prg"]}


def test_gzip_that_is_only_read_stays_untouched(image):
    before = pack(image).read_bytes(), image.stat().st_mtime_ns
    with Mount(image) as disk:
        assert contents(disk) == {}
    assert (image.read_bytes(), image.stat().st_mtime_ns) == before


def test_gzip_bomb_is_refused(image, point):
    image.write_bytes(gzip.compress(bytes((64 << 20) + 1), compresslevel=1))
    done = run("cbmfs", image, point, check=False)
    assert done.returncode != 0 and "64 MiB" in done.stderr


@pytest.mark.parametrize("packed", [False, True])
def test_g64_is_read_only_and_says_why(g64, packed):
    before = (pack(g64) if packed else g64).read_bytes()
    with Mount(g64) as disk:
        assert contents(disk) == FILES
        with refused(errno.EROFS):
            (disk / "new.prg").write_bytes(b"data")
        assert "raw tracks" in disk.log()
    assert g64.read_bytes() == before


def test_bad_gcr_costs_only_its_file(g64):
    raw = bytearray(g64.read_bytes())
    (track_1,) = struct.unpack_from("<I", raw, 12)
    raw[track_1 + 300 : track_1 + 302] = bytes(2)  # in 1/0, past the end of the file
    g64.write_bytes(raw)
    with Mount(g64) as disk:
        with refused(errno.EIO):
            (disk / "small.prg").read_bytes()
        assert disk.status().startswith("24,READ ERROR,01,00")
        assert (disk / "large.prg").read_bytes() == FILES["large.prg"]
    with Mount(g64, "-o", "salvage") as disk:
        assert contents(disk) == FILES
