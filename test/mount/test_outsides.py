"""A mount takes an image with more around it, and names the files that it cannot open."""

import gzip
import zipfile

from harness import Mount, assert_refusal, contents, mkfs, noise, run
from wrappers import macbinary, swap_sides

T64 = b"C64S tape image file".ljust(100, b"\0")
P64 = b"P64-1541".ljust(100, b"\0")


def test_swapped_sides_mount_read_only_and_say_so(tmp_path):
    image = mkfs(tmp_path / "a.d81")
    run("cbmdisk", "cp", "-", image / "a.prg", input="data")
    image.write_bytes(swap_sides(image.read_bytes()))
    with Mount(image) as disk:
        assert contents(disk) == {"a.prg": b"data"}
        assert "mounting read-only: it is a D81 with its sides swapped" in disk.log()


def test_a_tape_is_refused_by_name(tmp_path, point):
    (tmp_path / "a").write_bytes(b"C64-TAPE-RAW\1")
    assert_refusal(["cbmfs", tmp_path / "a", point], "it is a TAP recording")


def test_a_collection_opens_padded_and_wrapped_images(tmp_path):
    (tmp_path / "all").mkdir()
    for model in "d71", "d81", "d82", "d9060", "dos33":
        data = mkfs(tmp_path / model, "-t", model).read_bytes()
        for name, file in {"padded": data + b"\x1a" * 1024, "mac": macbinary(data, noise(300))}.items():
            (tmp_path / f"all/{model}-{name}").write_bytes(file)
            (tmp_path / f"all/{model}-{name}.gz").write_bytes(gzip.compress(file, 1))
    with Mount(tmp_path / "all") as mount:
        assert list(contents(mount).values()) == [{}] * 20
        assert mount.log() == ""


def test_a_collection_says_once_why_a_file_stays_a_file(tmp_path):
    files = {"a.t64": T64, "b.p64": P64, "c.dsk": bytes(143_360), "d.d64": noise(70_000), "e.txt": T64}
    for name, data in files.items():
        (tmp_path / name).write_bytes(data)
    with zipfile.ZipFile(tmp_path / "f.zip", "w") as archive:
        archive.write(mkfs(tmp_path / "g.d64"), "g.d64")
        for name, data in files.items():
            archive.writestr(name, data)
    with Mount(tmp_path) as mount:
        for _ in range(2):
            assert contents(mount) == files | {"f.zip": files | {"g.d64": {}}, "g.d64": {}}
        lines = mount.log().splitlines()
    reasons = {"a.t64": "it is a T64", "b.p64": "it is a P64", "c.dsk": "a blank Apple", "d.d64": "its 70000 bytes"}
    expected = [
        f"cbmfs: {folder / name}: shown as a plain file: {reason}"
        for folder in (tmp_path, tmp_path / "f.zip")
        for name, reason in reasons.items()
    ]
    assert len(lines) == len(expected) and all(map(str.startswith, sorted(lines), sorted(expected))), lines
