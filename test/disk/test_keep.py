"""cbmdisk keep."""

import fcntl
from pathlib import Path

from calls import assert_refused, cat, cbmdisk, empty_disk, ls, put


def test_it_keeps_the_disk_of_another_writer(image):
    put(image / "a.prg", b"first")
    before = image.read_bytes()
    with image.open() as writer:
        fcntl.flock(writer, fcntl.LOCK_EX)
        kept = Path(cbmdisk("keep", image).strip())
    assert image.read_bytes() == before and cbmdisk("keep", image) == f"{kept}\n"
    put(image / "a.prg", b"later")
    (name,) = ls(image / ".cbmfs/history")
    assert cat(image / ".cbmfs/history" / name / ".cbmfs/image") == before
    assert cat(kept / "a.prg") == b"first"


def test_refusals(tmp_path, image, monkeypatch):
    (tmp_path / "text").write_text("text")
    assert_refused(["keep", tmp_path / "text"], "text")
    cbmdisk("mkdir", empty_disk(tmp_path / "a.d81") / "sub")
    assert_refused(["keep", tmp_path / "a.d81/sub"], "one host file")
    assert_refused(["keep", "-o", "history=0", image], "keeps nothing")
    monkeypatch.setenv("XDG_STATE_HOME", str(tmp_path / "text"))
    assert_refused(["keep", image], image.name, "Not a directory")
