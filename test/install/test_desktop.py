"""Opening an image in a file manager mounts it and shows the folder. Its icon is its directory."""

import configparser
import os
import shlex

import pytest
from harness import assert_refusal, is_mounted, mkfs, run, wait_until
from pngs import Screen


@pytest.fixture
def shown(home, monkeypatch):
    """The folders that the file manager was asked to show."""
    (home / "bin").mkdir()
    (home / "bin/xdg-open").write_text('#!/bin/sh\nprintf "%s\\n" "$1" >>"$HOME/shown"\n')
    (home / "bin/xdg-open").chmod(0o755)
    (home / "shown").touch()
    monkeypatch.setenv("PATH", f"{home}/bin:{os.environ['PATH']}")
    return lambda: (home / "shown").read_text().splitlines()


def test_the_desktop_entry_is_valid(prefix):
    assert run("desktop-file-validate", prefix / "share/applications/cbmfs.desktop").stdout == ""


@pytest.mark.parametrize("name", ["a disk.d64", "DISK.D81", "disk.dsk"])
def test_opening_an_image(home, shown, name):
    run("gio", "open", mkfs(home / name))
    wait_until(shown)
    assert shown() == [str(home / "mnt" / name)] and is_mounted(shown()[0])


def test_each_image_is_mounted_once_and_has_its_own_folder(home, image, shown):
    (home / "more").mkdir()
    for path in [image, mkfs(home / "more" / image.name), image.name]:
        run("cbmfs-open", path)
    first = str(home / "mnt" / image.name)
    assert shown() == [first, f"{first}-2", first]


def test_a_bad_image_leaves_no_folder(home, shown):
    (home / "bad.d64").write_text("not a disk")
    assert_refusal(["cbmfs-open", "bad.d64"], "bad.d64")
    assert (shown(), os.listdir(home / "mnt")) == ([], [])


def test_it_takes_options_lists_dot_cbmfs_and_notifies(home, image, shown):
    (home / "bin/notify-send").write_text('#!/bin/sh\necho "$4" >>"$HOME/shown"\n')
    (home / "bin/notify-send").chmod(0o755)
    run("cbmfs-open", "-o", "text", image, "-ofold")
    point = home / "mnt" / image.name
    (point / "Notes.txt").write_text("text\n")
    assert os.listdir(point) == ["notes.txt", ".cbmfs"]
    with pytest.raises(OSError):
        (point / "folder").mkdir()
    wait_until(lambda: "has no folders" in shown()[-1])
    assert "unmount it to change" in run("cbmfs-open", "-o", "ro", image, check=False).stderr


def mime_type(path):
    return run("gio", "info", "-a", "standard::content-type", path).stdout.split()[-1]


@pytest.mark.parametrize(
    "name, start, wanted",
    [
        ("a.dnp", b"", "x-commodore-disk-image"),
        ("1!game", b"\xfe\x03", "x-commodore-disk-image"),
        ("a.nib", b"MNIB-1541-RAW", "x-commodore-disk-image"),
        ("b.nib", b"\xff" * 48 + b"\xd5\xaa\x96", "x-apple2-disk-image"),
        ("a.t64", b"C64 tape image file", "x-commodore-archive"),
        ("a.r01", b"C64File\0", "x-commodore-archive"),
        ("a.lnx", b"\x01\x08" + bytes(90) + b"\r 1  *LYNX XV", "x-commodore-archive"),
        ("b.lnx", b"LYNX", "x-atari-lynx-rom"),
    ],
)
def test_mime_types(home, name, start, wanted):
    (home / name).write_bytes(start + bytes(300))
    assert mime_type(home / name) == f"application/{wanted}"


def test_the_thumbnailer(prefix, home, image):
    parser = configparser.ConfigParser(interpolation=None)
    parser.read(prefix / "share/thumbnailers/cbmfs.thumbnailer")
    entry, fields = parser["Thumbnailer Entry"], {"%s": "256", "%i": image, "%o": home / "out"}
    assert mime_type(image) in entry["MimeType"].split(";") and os.access(entry["TryExec"], os.X_OK)
    run(*(fields.get(word, word) for word in shlex.split(entry["Exec"])), env={})
    assert Screen((home / "out").read_bytes(), scale=1, border=8).shape(1, 0)
