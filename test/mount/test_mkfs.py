"""mkfs.cbmfs. That its images are the drives' own is the first line of each trace."""

import os

import pytest
from disks import Disk
from harness import Mount, assert_refusal, assert_sound, contents, free_blocks, mkfs, noise

# The model, the extensions that mean it, the image's size, blocks free.
MODELS = [
    ("1541", "d64 D64", 174848, 664),
    ("1570", "", 349696, 664),
    ("2031", "", 174848, 664),
    ("4040", "", 174848, 664),
    ("speeddos", "", 196608, 749),
    ("dolphindos", "", 196608, 749),
    ("prologicdos", "", 196608, 749),
    ("2040", "d67", 176640, 670),
    ("1571", "d71", 349696, 1328),
    ("1581", "d81", 819200, 3160),
    ("8050", "d80", 533248, 2052),
    ("8250", "d82", 1066496, 4133),
    ("sfd1001", "", 1066496, 4133),
    ("D9060", "", 5013504, 19441),
    ("d9090", "d90", 7520256, 29162),
    ("dos33", "dsk do", 143360, 496),
    ("po", "po", 143360, 496),
    ("dos32", "d13", 116480, 403),
]


@pytest.mark.parametrize("model, extensions, size, free", MODELS, ids=[row[0] for row in MODELS])
def test_every_model_makes_a_disk_that_holds_files(tmp_path, model, extensions, size, free):
    image = mkfs(tmp_path / "wrong.d71", "-t", model)
    for extension in extensions.split():
        assert mkfs(tmp_path / f"disk.{extension}").read_bytes() == image.read_bytes()
        assert mkfs(tmp_path / extension, "-t", extension).read_bytes() == image.read_bytes()
    name = "A.0800.bin" if size < 174848 else "a.prg"
    with Mount(image) as disk:
        assert (os.listdir(disk), free_blocks(disk)) == ([], free)
        (disk / name).write_bytes(noise(30_000))
    with Mount(image) as disk:
        assert contents(disk) == {name: noise(30_000)}
    assert image.stat().st_size == size
    assert_sound(image)


def test_name_and_id(tmp_path):
    image = mkfs(tmp_path / "a.d64", "--name", "my Games", "--id=g1")
    assert Disk(image).block(18, 0)[144:164] == b"MY \xc7AMES".ljust(18, b"\xa0") + b"G1"


def test_only_f_overwrites(image):
    image.write_bytes(b"precious")
    assert_refusal(["mkfs.cbmfs", image], image.name, "-f")
    assert_refusal(["mkfs.cbmfs", "-f", "-t", "1542", image], "1542")
    assert image.read_bytes() == b"precious"
    assert_sound(mkfs(image, "-f"))


def test_a_mounted_image_is_not_overwritten(disk):
    (disk / "a.prg").write_bytes(b"data")
    assert_refusal(["mkfs.cbmfs", "-f", disk.image], disk.image.name, "mount")
    assert Disk(disk.image).read(b"A") == b"data"


@pytest.mark.parametrize(
    "options, name, word",
    [
        ([], "disk", "-t MODEL"),
        ([], "disk.img", "-t MODEL"),
        (["-t", "1542"], "a.d64", "--help"),
        (["-n", "seventeen bytes!!"], "a.d64", "16"),
        (["-n", "café"], "a.d64", "é"),
        (["-i", "abcdef"], "a.d64", "ID"),
        (["b.d64"], "a.d64", "one image"),
        ([], "nowhere/a.d64", "folder"),
    ],
    ids=ascii,
)
def test_a_refusal_leaves_no_file(tmp_path, options, name, word):
    assert_refusal(["mkfs.cbmfs", *options, tmp_path / name], word)
    assert os.listdir(tmp_path) == []


@pytest.mark.parametrize("option", ["-n", "--name"])
def test_a_missing_value(tmp_path, option):
    assert_refusal(["mkfs.cbmfs", tmp_path / "a.d64", option], f"after {option};")
