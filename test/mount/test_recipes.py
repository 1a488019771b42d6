"""The examples of the README and the recipes run as they stand, and print what they show."""

import re
import subprocess

from disks import Disk
from harness import ROOT, TIMEOUT, assert_sound, mkfs, unmount

NEXT = "-- next step --"


def blocks(page, kind):
    return re.findall(f"(?ms)^```{kind}\n(.*?)^```$", (ROOT / page).read_text())


def assert_runs(page, folder):
    """The output counts, errors included, but not how it is spaced. `...` stands for any text."""
    steps = [step for block in blocks(page, "console") for step in re.findall(r"\$ (.*)\n((?:(?!\$ ).*\n)*)", block)]
    assert len(steps) > 5
    script = "".join(f"{command}\nwait; echo '{NEXT}'\n" for command, _ in steps)
    try:
        output = subprocess.run(["bash", "-c", script], cwd=folder, stdin=subprocess.DEVNULL, stdout=subprocess.PIPE,
                                stderr=subprocess.STDOUT, encoding="utf-8", timeout=TIMEOUT).stdout
    finally:
        unmount(folder / "disk")
    for (command, shown), printed in zip(steps, output.split(NEXT)[:-1], strict=True):
        pattern = re.escape(" ".join(shown.split())).replace(re.escape("..."), ".*")
        assert re.fullmatch(pattern, " ".join(printed.split())), f"{command}\n{printed}"


def test_the_readme(tmp_path):
    assert_runs("README.md", tmp_path)
    assert_sound(tmp_path / "games.d64")


def test_the_recipes(tmp_path, monkeypatch):
    monkeypatch.setenv("PATH", str(ROOT / "contrib/vice"), prepend=":")
    monkeypatch.setenv("CBMFS_VICE", "true")
    (tmp_path / "Makefile").write_text(*blocks("docs/recipes.md", "make"))
    with Disk(mkfs(tmp_path / "old.d64")) as disk:
        disk.add(b"DIARY", b"DEAR DIARY\r" * 60, type=0x81, blocks=[(17, 0), (17, 10), (17, 20)])
        disk.block(17, 10)[:2] = bytes([17, 0])
    assert_runs("docs/recipes.md", tmp_path)
    assert (tmp_path / "rescued/diary.seq").read_bytes().startswith(b"DEAR DIARY\r" * 40)
    assert_sound(tmp_path / "copy.d64")
