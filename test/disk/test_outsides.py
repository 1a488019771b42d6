"""What may surround an image, and the files that are refused by name."""

import gzip
import io
import lzma
import struct
import tarfile
import zipfile

import containers
import pytest
from calls import assert_refused, attempt, cat, cbmdisk, ls, put
from harness import assert_refusal, assert_sound, fsck, mkfs, noise, run
from wrappers import DATA, applesingle, macbinary, swap_sides

FORMATS = ["d64", "speeddos", "prologicdos", "d67", "d71", "1570", "d81", "d80", "d82", "d9060", "dos33", "dos32"]
PADDINGS = {"xmodem": b"\x1a" * 128, "zeros": bytes(1000), "junk": noise(2001), "most": b"\x1a" * 16384}


def filled(path, model):
    """A disk with one file, and that file's name."""
    name = "A.0803.bin" if model.startswith("dos3") else "a.prg"
    put(mkfs(path, "-t", model) / name, noise(5000))
    return path, name


def summary(image):
    return fsck(image).stdout.splitlines()[-1].split(": ", 1)[1]


@pytest.mark.parametrize("padding", PADDINGS)
@pytest.mark.parametrize("model", FORMATS)
def test_padding_changes_nothing_and_is_kept(tmp_path, model, padding):
    plain, name = filled(tmp_path / "plain", model)
    padded = tmp_path / "padded"
    padded.write_bytes(plain.read_bytes() + PADDINGS[padding])
    assert cat(padded / name) == noise(5000)
    for image in plain, padded:
        put(image / "b", noise(60_000))
    assert padded.read_bytes() == plain.read_bytes() + PADDINGS[padding]
    assert fsck(padded).returncode == 0
    assert summary(padded).split(",")[0] == summary(plain).split(",")[0]
    if padding != "most":  # whole tracks of it count as tracks
        assert cat(padded / ".cbmfs/image") == plain.read_bytes()


@pytest.mark.parametrize("good", [0, 1])
@pytest.mark.parametrize("padding", PADDINGS)
@pytest.mark.parametrize("model", ["d64", "d71", "d81"])
def test_error_bytes_count_before_padding(tmp_path, model, padding, good):
    image, name = filled(tmp_path / "disk", model)
    sectors = image.read_bytes()
    errors = bytearray([good]) * (len(sectors) // 256)
    errors[sectors.index(noise(5000)[:254]) // 256] = 5
    image.write_bytes(sectors + errors + PADDINGS[padding])
    assert_refused(["cat", image / name], "23")
    assert cat(image / ".cbmfs/image") == sectors + errors


def test_padding_of_zeros_and_end_marks_is_no_error(tmp_path):
    image, _ = filled(tmp_path / "disk", "d64")
    sectors = image.read_bytes()
    image.write_bytes(sectors + bytes(512) + b"\x1a" * 512)
    assert cat(image / ".cbmfs/image") == sectors


CONTAINERS = {"x64": "d64", "g71": "d71", "two_mg": "dos33", "nib": "dos33", "woz": "dos33"}


@pytest.mark.parametrize("around", [lambda file: file + b"\x1a" * 512, macbinary], ids=["padding", "macbinary"])
@pytest.mark.parametrize("container", CONTAINERS)
def test_a_container_may_have_more_around_it(tmp_path, container, around):
    image, name = filled(tmp_path / "disk", CONTAINERS[container])
    image.write_bytes(around(getattr(containers, container)(image.read_bytes())))
    assert cat(image / name) == noise(5000)


@pytest.mark.parametrize("pack", [bytes, gzip.compress])
@pytest.mark.parametrize("model", ["d64", "d81", "dos33"])
def test_a_macbinary_header_and_its_resource_fork_are_kept(tmp_path, model, pack):
    plain, name = filled(tmp_path / "plain", model)
    mac = tmp_path / "mac"
    mac.write_bytes(pack(macbinary(plain.read_bytes(), noise(40_000))))
    with zipfile.ZipFile(tmp_path / "a.zip", "w") as archive:
        archive.write(mac, "mac.gz")
    assert cat(tmp_path / "a.zip/mac.gz" / name) == noise(5000)
    for image in plain, mac:
        put(image / "b", noise(60_000))
    unpack = bytes if pack is bytes else gzip.decompress
    assert unpack(mac.read_bytes()) == macbinary(plain.read_bytes(), noise(40_000))
    assert_sound(mac)


def test_a_first_sector_that_resembles_a_macbinary_header_is_a_sector(tmp_path):
    image, name = filled(tmp_path / "disk", "d64")
    put(image / ".cbmfs/sectors/1/0", macbinary(bytes(143_360))[:256])
    assert cat(image / name) == noise(5000)


@pytest.mark.parametrize("errors", [b"", b"\1" * 7 + b"\5" + b"\1" * 3192], ids=["plain", "errors"])
def test_swapped_sides_are_named_read_and_put_right(tmp_path, errors):
    image, name = filled(tmp_path / "swapped.d81", "d81")
    right = image.read_bytes()
    image.write_bytes(swap_sides(right) + swap_sides(errors, 20))
    assert cat(image / name) == noise(5000)
    assert "sides swapped" in summary(image)
    assert_refused(["rm", image / name], "sides swapped", "cbmdisk convert", unchanged=[image])
    assert "sides swapped" in fsck(image, "-y", "--recover").stderr
    cbmdisk("convert", image, tmp_path / "right.d81")
    assert (tmp_path / "right.d81").read_bytes() == right + errors


def marked(size, *marks):
    file = bytearray(size)
    for offset, mark in marks:
        file[offset:offset + len(mark)] = mark
    return bytes(file)


def tar():
    out = io.BytesIO()
    with tarfile.open(fileobj=out, mode="w") as archive:
        archive.addfile(tarfile.TarInfo("a.d64"))
    return out.getvalue()


T64 = b"C64S tape image file".ljust(100, b"\0")
TAP = b"C64-TAPE-RAW\1".ljust(100, b"\0")
KNOWN = {
    "apple-size.tap": (TAP.ljust(143_360, b"\0"), "TAP"),
    "a.tap.gz": (gzip.compress(TAP + noise(70_000)), "TAP"),
    "lies.t64": (b"C64-TAPE-RAW\1" + noise(70_000), "TAP"),
    "a.tap": (b"C16-TAPE-RAW\1", "TAP"),
    "a.crt": (b"C64 CARTRIDGE   " + bytes(99), "cartridge"),
    "a.lnx": (b"\1\x08\x5b\x08" + bytes(90) + b"\r 1  *LYNX XV  BY WILL CORLEY\r ? \r", "Lynx"),
    "a.lbr": (b"DWB 1 \r", "LBR"),
    "a.sfx": (marked(4000, (0, b"\1\x1c\x1c\x1c"), (0xE8B, b"-lh1-")), "SFX"),
    "a.z64": (b"\xfe\x0364\x41\0\0", "ZipCode"),
    "b.z64": (b"\0\4\x91\0\0", "ZipCode"),
    "1!!a": (b"\xff\3\x24", "SixPack"),
    "a.p64": (b"P64-1541", "P64"),
    "a.scp": (b"SCP\x19", "SCP"),
    "a.a2r": (b"A2R3\xff\n\r\n", "A2R"),
    "a.sdk": (b"N\xf5F\xe9l\xe5", "ShrinkIt"),
    "a.hdv": (marked(1 << 20, (0x402, b"\3\0\xf1A"), (0x423, b"\x27\x0d")), "ProDOS"),
    "a.dc42": (macbinary(marked(819_284, (0, b"\1A"), (0x40, struct.pack(">I", 819_200)), (0x52, b"\1"))), "DiskCopy"),
    "a.d64.xz": (lzma.compress(b"x"), "xz"),
    "a.tar": (tar(), "tar"),
    "a.7z": (b"7z\xbc\xaf\x27\x1c", "7-Zip"),
}
MISNAMED = {
    "page.d64": (b"\n<!doctype html>", "web page"),
    "pointer.d64": (b"version https://git-lfs.github.com/spec/v1\n", "Git LFS"),
    "program.d64": (b"\1\x08\x0b\x08\n\0\x9e2061\0\0\0", "program (PRG)"),
    "single.dsk": (applesingle({DATA: b"x"}), "AppleSingle"),
    "a.g81": (b"MFM-1581", "G81"),
    "cpc.dsk": (b"MV - CPCEMU".ljust(194_816, b"\0"), "Amstrad"),
    "mac.dsk": (marked(819_200, (0x400, b"BD"), (0x40E, b"\0\3")), "HFS"),
}


@pytest.mark.parametrize("name", KNOWN | MISNAMED)
def test_a_well_known_file_is_refused_by_name(tmp_path, name):
    data, words = (KNOWN | MISNAMED)[name]
    (tmp_path / name).write_bytes(data)
    with zipfile.ZipFile(tmp_path / "a.zip", "w") as archive:
        archive.writestr(name, data)
    for path in tmp_path / name, tmp_path / "a.zip" / name:
        done = attempt("dir", path)
        assert done.returncode == 1 and words in done.stderr.split(": ", 2)[2]
        done = attempt("ls", path)
        assert done.returncode == 1 and words in done.stderr.split(": ", 2)[2]
    assert assert_refusal(["fsck.cbmfs", tmp_path / name], words) == 8


def test_a_zip_may_be_padded(tmp_path):
    image, name = filled(tmp_path / "a.d64", "d64")
    with zipfile.ZipFile(tmp_path / "a.zip", "w") as archive:
        archive.write(image, image.name)
    with open(tmp_path / "a.zip", "ab") as file:
        file.write(b"\x1a" * 1000)
    assert cat(tmp_path / "a.zip/a.d64" / name) == noise(5000)


def test_a_search_names_what_it_does_not_open_and_succeeds(tmp_path):
    filled(tmp_path / "a.d64", "d64")
    (tmp_path / "b.tap").write_bytes(TAP)
    (tmp_path / "c.txt").write_bytes(TAP)
    done = attempt("ls", "-R", ".", cwd=tmp_path)
    assert done.returncode == 0 and done.stderr.startswith("cbmdisk: ./b.tap: not opened: it is a TAP")
    assert done.stderr.count("\n") == 1
    lines = run("fsck.cbmfs", ".", cwd=tmp_path).stdout.splitlines()
    assert lines[1].startswith("./b.tap: skipped: it is a TAP")
    assert lines[2:] == ["1 image: 1 clean; 2 other files skipped"]


def test_a_copy_onto_an_archive_does_not_replace_it(tmp_path):
    image, name = filled(tmp_path / "a.d64", "d64")
    tape = tmp_path / "b.t64"
    tape.write_bytes(T64)
    assert_refused(["cp", image / name, tape], "T64", unchanged=[tape])
    put(image / "c.t64.prg", T64 + b"new")
    cbmdisk("cp", image / "c.t64.prg", tape)
    assert tape.read_bytes() == T64 + b"new" and ls(image) == [name, "c.t64.prg"]


@pytest.mark.parametrize("size", [150_000, 225_000, 350_000, 534_000, 820_000, 5_014_000])
def test_other_data_of_about_the_size_is_no_image(tmp_path, size):
    (tmp_path / "a").write_bytes(noise(size))
    assert_refused(["dir", tmp_path / "a"], f"its {size} bytes are no")
