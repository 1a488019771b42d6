"""cbmconvert and cc1541 agree with cbmfs about what is on a disk."""

import pytest
from harness import BLOCK, Mount, assert_sound, contents, free_blocks, mkfs, noise, run

FILES = {"game.prg": noise(40_000), "notes.seq": noise(254), "data.usr": noise(255), "one.prg": b"12"}
FILES.update({f"file{number}.prg": noise(700, number) for number in range(12)})
FORMATS = pytest.mark.parametrize("format", ["d64", "d71", "d81"])


@FORMATS
def test_cbmconvert_extracts_what_cbmfs_wrote(tmp_path, format):
    with Mount(mkfs(tmp_path / f"disk.{format}")) as disk:
        for name, data in FILES.items():
            (disk / name).write_bytes(data[::-1] * 2)
            (disk / name).write_bytes(data)
    (tmp_path / "out").mkdir()
    run("cbmconvert", "-N", "-d", disk.image, cwd=tmp_path / "out")
    assert contents(tmp_path / "out") == FILES


@FORMATS
def test_cbmfs_reads_what_cc1541_wrote(tmp_path, format):
    image, arguments = tmp_path / f"disk.{format}", []
    for name, data in FILES.items():
        (tmp_path / name).write_bytes(data)
        stem, type = name.split(".")
        arguments += ["-f", stem, "-T", type.upper(), "-w", tmp_path / name]
    run("cc1541", "-q", *arguments, image)
    with Mount(image) as disk:
        assert list(contents(disk).items()) == list(FILES.items())
        used = sum(-(-len(data) // BLOCK) for data in FILES.values())
        assert free_blocks(disk) == {"d64": 664, "d71": 1328, "d81": 3160}[format] - used
        (disk / "more.prg").write_bytes(noise(50_000))
    if format == "d64":  # the only one that it can verify
        run("cc1541", "-q", "-V", image)
    assert_sound(image)
