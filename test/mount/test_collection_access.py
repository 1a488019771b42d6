"""Nobody reads or writes through a shared collection what the host refuses them."""

import os
import shutil
import struct
from contextlib import ExitStack, suppress

import pytest
from archives import zipcode_set
from disks import Disk
from harness import Mount, as_user, mkfs, needs_root, opened, wait_until
from shelves import make_zip

pytest_plugins = ["shelves"]
pytestmark = needs_root

USER, GROUP, STRANGER = 54321, 54321, 54999
OPTIONS = ["ro", "rw", f"ro,uid={USER},gid={GROUP},umask=0", f"rw,uid={USER},gid={GROUP},umask=0"]

# For each kind of host file, what can be read because of it.
INSIDE = {
    "games.d64": ["games.d64/game.prg", "games.d64/.cbmfs/directory"],
    "all.zip": ["all.zip/in/note", "all.zip/in/a.d64/game.prg"],
    "readme.txt": ["readme.txt"],
}


@pytest.fixture
def library(shelf, games):
    make_zip(shelf / "all.zip", {"in/a.d64": games, "in/note": b"note"})
    return shelf


def shared(source, options="ro"):
    return Mount(source, "-o", f"allow_other,{options}")


def may(script, folder, *words):
    done = as_user("sh", "-c", script, "sh", *words, cwd=folder)
    assert done.returncode == 0 or "denied" in done.stderr or "not permitted" in done.stderr, done
    return done.returncode == 0


def reads(folder, path):
    return may('cat "$1"', folder, path)


def set_rights(path, uid, gid, mode):
    os.chown(path, uid, gid)
    path.chmod(mode)


def set_acl(path, group, other, users=(), groups=(), mask=7):
    """`users` and `groups` are pairs of an id and its permissions."""
    none = 0xFFFFFFFF
    entries = [(1, 7, none), *((2, bits, who) for who, bits in users), (4, group, none)]
    entries += [*((8, bits, who) for who, bits in groups), (16, mask, none), (32, other, none)]
    try:
        os.setxattr(path, "system.posix_acl_access", b"\2\0\0\0" + b"".join(struct.pack("<HHI", *e) for e in entries))
    except OSError:
        pytest.skip("needs ACLs")


def test_a_private_image_is_shown_as_private(library):
    shutil.copy(library / "games.d64", library / "open.d64")
    (library / "games.d64").chmod(0o600)
    (library / "all.zip").chmod(0o640)
    expected = {"games.d64": 0o700, "games.d64/game.prg": 0o600, "open.d64": 0o755, "open.d64/game.prg": 0o644}
    expected |= {"all.zip": 0o750, "all.zip/in/note": 0o640, "all.zip/in/a.d64": 0o750}
    with shared(library) as mount:
        assert {name: (mount / name).stat().st_mode & 0o777 for name in expected} == expected
        assert not reads(mount, "games.d64/game.prg") and reads(mount, "open.d64/game.prg")


@pytest.mark.parametrize("options", OPTIONS)
def test_reading_follows_the_host(library, options):
    cases = [(0, 0, 0o644), (0, 0, 0o600), (0, STRANGER, 0o640), (0, GROUP, 0o640), (0, GROUP, 0o604)]
    cases += [(USER, 0, 0o600), (USER, 0, 0o044), (STRANGER, STRANGER, 0o604), (STRANGER, GROUP, 0o620)]
    for number, rights in enumerate(cases):
        (library / str(number)).mkdir()
        for name in INSIDE:
            set_rights(library / shutil.copy(library / name, library / str(number)), *rights)
    with shared(library, options) as mount:
        for number, rights in enumerate(cases):
            for name, paths in INSIDE.items():
                on_host = reads(library, f"{number}/{name}")
                assert [reads(mount, f"{number}/{path}") for path in paths] == [on_host] * len(paths), (name, rights)


@pytest.mark.parametrize("options", [OPTIONS[0], OPTIONS[3]])
@pytest.mark.parametrize(
    "before, after",
    [((0, 0, 0o644), (0, 0, 0o600)), ((USER, 0, 0o600), (0, 0, 0o600)), ((0, GROUP, 0o640), (0, STRANGER, 0o640))],
    ids=["chmod", "chown", "chgrp"],
)
def test_a_later_change_counts_for_those_who_are_inside(library, options, before, after):
    paths = [path for paths in INSIDE.values() for path in paths]

    def become(rights, allowed):
        for name in INSIDE:
            set_rights(library / name, *rights)
        for path in paths:
            folder = f"/proc/{os.getpid()}/fd/{folders[path]}"
            wait_until(lambda: reads(folder, os.path.basename(path)) == allowed)
            wait_until(lambda: reads(mount, path) == allowed)

    with shared(library, options) as mount:
        folders = {path: os.open((mount / path).parent, os.O_PATH) for path in paths}
        try:
            become(before, True)
            become(after, False)
            become(before, True)
        finally:
            for folder in folders.values():
                os.close(folder)


def test_a_change_counts_for_an_image_that_is_kept_open_in_a_zip(library):
    set_rights(library / "all.zip", USER, 0, 0o600)
    with shared(library) as mount, opened(mount / "all.zip/in/a.d64", os.O_DIRECTORY) as busy:
        folder = f"/proc/{os.getpid()}/fd/{busy}"
        assert reads(folder, "game.prg")
        os.chown(library / "all.zip", 0, 0)
        wait_until(lambda: not reads(folder, "game.prg"))


@pytest.mark.parametrize("options", [OPTIONS[0], OPTIONS[3]])
@pytest.mark.parametrize("name", [".", "demos"])
def test_a_folder_that_is_closed_later_keeps_out_those_who_are_inside(library, options, name):
    for file in INSIDE:
        shutil.copy(library / file, library / "demos")
    with shared(library, options) as mount:
        for path in [mount / name / path for paths in INSIDE.values() for path in paths]:
            with opened(path.parent, os.O_PATH) as descriptor:
                for gid, allowed in (GROUP, True), (STRANGER, False):
                    set_rights(library / name, 0, gid, 0o750)
                    wait_until(lambda: reads(f"/proc/{os.getpid()}/fd/{descriptor}", path.name) == allowed)


def test_the_owner_of_a_private_folder_reads_what_is_in_it(library):
    set_rights(library, USER, 0, 0o700)
    with shared(library) as mount:
        assert all(reads(mount, path) for paths in INSIDE.values() for path in paths)


@pytest.mark.parametrize("mode, shown", [(0o755, True), (0o700, False)])
def test_sitting_in_a_folder_is_no_way_into_its_successor(shelf, mode, shown):
    (shelf / "demos/sub").mkdir()
    with shared(shelf) as mount, opened(mount / "demos/sub", os.O_PATH) as descriptor:
        (shelf / "demos").rename(shelf / "old")
        (shelf / "demos").mkdir(mode)
        (shelf / "demos/sub").mkdir()
        (shelf / "demos/sub/secret").write_text("secret")
        wait_until(lambda: os.listdir(mount / "demos/sub") == ["secret"])
        done = as_user("sh", "-c", "ls; cat secret", cwd=f"/proc/{os.getpid()}/fd/{descriptor}")
        assert done.stdout == ("secret\nsecret" if shown else "")


@pytest.mark.parametrize("inside", ["a.d64", "a.zip", "a.zip/in", "a.zip/in/a.d64"])
def test_nor_is_sitting_in_an_image_or_a_zip(shelf, image, inside):
    def fill():
        (shelf / "demos/sub").mkdir()
        shutil.copy(image, shelf / "demos/sub/a.d64")
        members = {"in/a.d64": image.read_bytes()}
        if b"SECRET" in Disk(image).names():
            members |= {"secret.prg": "secret", "in/secret.prg": "secret"}
        make_zip(shelf / "demos/sub/a.zip", members)

    fill()
    with Disk(image) as raw:
        raw.add(b"SECRET", b"secret")
    with shared(shelf) as mount, opened(mount / "demos/sub" / inside, os.O_PATH) as descriptor:
        (shelf / "demos").rename(shelf / "old")
        (shelf / "demos").mkdir(0o700)
        fill()
        wait_until(lambda: "secret.prg" in os.listdir(mount / "demos/sub" / inside))
        script = f"ls /proc/self/fd/{descriptor}/; cat /proc/self/fd/{descriptor}/secret.prg"
        assert "secret" not in as_user("sh", "-c", script, pass_fds=[descriptor]).stdout


def test_nor_is_holding_a_file_a_way_to_its_successor(shelf):
    (shelf / "demos/note").write_text("public")
    with shared(shelf) as mount, opened(mount / "demos/note", os.O_PATH) as descriptor:
        (shelf / "demos").rename(shelf / "old")
        (shelf / "demos").mkdir(0o700)
        (shelf / "demos/note").write_text("secret")
        assert as_user("cat", f"/proc/self/fd/{descriptor}", pass_fds=[descriptor]).stdout == ""
        assert (mount / "demos/note").read_text() == "secret"


@pytest.mark.parametrize("options", OPTIONS[::2])
def test_a_zip_by_itself_follows_its_file(library, options):
    library.chmod(0o700)
    with shared(library / "all.zip", options) as mount:
        for mode, allowed in (0o644, True), (0o600, False), (0o644, True):
            (library / "all.zip").chmod(mode)
            for path in "in/note", "in/a.d64/game.prg":
                wait_until(lambda: reads(mount, path) == allowed)


@pytest.mark.parametrize("name, path", [("readme.txt", "readme.txt"), ("all.zip", "all.zip/in/note")])
def test_a_private_file_is_not_opened_on_the_rights_of_the_one_before(library, name, path):
    with shared(library) as mount:
        assert reads(mount, path)
        shutil.copy(library / name, library / "new")
        (library / "new").chmod(0o600)
        (library / "new").rename(library / name)
        assert not reads(mount, path)


def test_a_private_image_is_not_read_on_the_rights_of_the_one_before(library):
    with Disk(mkfs(library / "new.d64")) as raw:
        raw.add(b"SECRET", b"secret")
    (library / "new.d64").chmod(0o600)
    with shared(library) as mount:
        assert (mount / "games.d64").stat().st_mode & 0o777 == 0o755
        (library / "new.d64").rename(library / "games.d64")
        assert (mount / "games.d64/secret.prg").stat().st_mode & 0o777 == 0o600


def test_an_image_that_is_gone_stays_as_private_as_it_was(library):
    (library / "games.d64").chmod(0o600)
    with shared(library) as mount, opened(mount / "games.d64", os.O_DIRECTORY) as descriptor:
        (library / "games.d64").unlink()
        (library / "games.d64").touch()
        (mount / "readme.txt").stat()
        (library / "readme.txt").chmod(0o600)
        wait_until(lambda: (mount / "readme.txt").stat().st_mode & 0o777 == 0o600)  # so all stats have expired
        assert not reads(f"/proc/{os.getpid()}/fd/{descriptor}", "game.prg")


def test_an_image_that_is_moved_away_is_left_to_its_owner(library):
    with shared(library) as mount, opened(mount / "games.d64", os.O_DIRECTORY) as descriptor:
        (library / "games.d64").rename(library.parent / "away.d64")
        wait_until(lambda: not reads(f"/proc/{os.getpid()}/fd/{descriptor}", "game.prg"))


@pytest.mark.parametrize(
    "gid, acl, allowed",
    [
        (GROUP, {"group": 0, "other": 0, "users": [(STRANGER, 7)]}, False),
        (GROUP, {"group": 5, "other": 0, "users": [(USER, 0)]}, False),
        (0, {"group": 5, "other": 5, "users": [(USER, 0)]}, False),
        (0, {"group": 5, "other": 5, "groups": [(GROUP, 0)]}, False),
        (0, {"group": 5, "other": 5, "users": [(USER, 5)], "mask": 2}, False),
        (GROUP, {"group": 5, "other": 0, "users": [(STRANGER, 7)], "groups": [(STRANGER, 0)]}, True),
        (0, {"group": 0, "other": 5, "users": [(STRANGER, 7)]}, True),
    ],
)
def test_an_acl_is_not_got_round(library, gid, acl, allowed):
    (library / "demos/note").write_text("note")
    for name in [*INSIDE, "demos"]:
        os.chown(library / name, 0, gid)
        set_acl(library / name, **acl)
    paths = [path for paths in INSIDE.values() for path in paths] + ["demos/note"]
    assert reads(library, "readme.txt") == allowed
    with shared(library, OPTIONS[2]) as mount:
        assert {path: reads(mount, path) for path in paths} == dict.fromkeys(paths, allowed)


WRITES = [
    "echo x >>game.prg",
    "echo x >new.prg",
    "echo r0:other=game >.cbmfs/command",
    "echo label >.cbmfs/label",
    "mv game.prg moved.prg",
    "rm -f game.prg",
    "chmod a-w game.prg",
]


@pytest.mark.parametrize("options", ["rw,umask=0", OPTIONS[3]])
@pytest.mark.parametrize("rights", [(0, 0, 0o644), (0, STRANGER, 0o664), (0, GROUP, 0o646), (USER, 0, 0o464)])
def test_nobody_writes_an_image_that_the_host_would_not_let_them(shelf, games, options, rights):
    set_rights(shelf / "games.d64", *rights)
    with shared(shelf, options) as mount:
        assert reads(mount, "games.d64/game.prg")
        owns = rights[0] == USER  # and could give themselves the right
        assert [script for script in WRITES[: -1 if owns else None] if may(script, mount / "games.d64")] == []
    assert (shelf / "games.d64").read_bytes() == games


@pytest.mark.parametrize("rights", [(USER, 0, 0o600), (0, GROUP, 0o664), (0, 0, 0o666)])
def test_those_write_whom_the_host_lets_until_it_stops(shelf, rights):
    set_rights(shelf / "games.d64", *rights)
    with shared(shelf, "rw,umask=0") as mount:
        assert may("echo x >new.prg && rm game.prg", mount / "games.d64")
        set_rights(shelf / "games.d64", 0, 0, 0o644)
        wait_until(lambda: not may(": >>new.prg", mount / "games.d64"))
    assert Disk(shelf / "games.d64").names() == [b"NEW"]


def test_chmod_and_chown_through_the_mount_open_nothing(shelf):
    with Mount(mkfs(shelf / "big.d81")) as disk:
        (disk / "sub").mkdir()
        (disk / "sub/a.seq").write_bytes(b"a")
    (shelf / "big.d81").chmod(0o600)
    with shared(shelf, "rw") as mount:
        for name in "big.d81", "big.d81/sub", "big.d81/sub/a.seq":
            set_rights(mount / name, USER, GROUP, 0o777)
        assert not reads(mount, "big.d81/sub/a.seq") and not reads(mount / "big.d81/sub", "a.seq")


def test_the_options_count_where_the_host_makes_no_difference(library):
    with shared(library, f"ro,uid={USER},gid={STRANGER},umask=027") as mount:
        for name in "games.d64/game.prg", "all.zip/in/note", "all.zip/in/a.d64/game.prg":
            status = (mount / name).stat()
            assert (status.st_uid, status.st_gid, status.st_mode & 0o777) == (USER, STRANGER, 0o640)


def test_files_in_a_protected_image_do_not_look_locked(shelf):
    (shelf / "games.d64").chmod(0o444)
    with Mount(shelf, "-o", "rw") as mount:
        assert (mount / "games.d64/game.prg").stat().st_mode & 0o777 == 0o644


@pytest.mark.parametrize("name", ["games.d64", "1!set"])
def test_what_is_held_open_shows_nothing_of_a_private_newcomer(shelf, games, image, name):
    with Disk(image) as raw:
        raw.add(b"GAME", b"secret")
        raw.add(b"SECRET", b"secret")
    parts, new = zipcode_set(games), zipcode_set(image.read_bytes())["3!set"]
    for part, data in parts.items():
        (shelf / part).write_bytes(data)
    (shelf / "new").write_bytes(new if name in parts else image.read_bytes())
    (shelf / "new").chmod(0o600)
    with shared(shelf) as mount, ExitStack() as stack:
        folder = stack.enter_context(opened(mount / name, os.O_RDONLY))
        paths = ["game.prg", ".cbmfs/sectors/18/1", ".cbmfs/directory", ".cbmfs/order"]
        files = [stack.enter_context(opened(mount / name / path, os.O_RDONLY)) for path in paths]
        (shelf / "new").rename(shelf / ("3!set" if name in parts else name))
        wait_until(lambda: (mount / name / "secret.prg").exists())
        seen = {}
        for path, file in zip(paths, files):
            with suppress(OSError):
                seen[path] = os.pread(file, 4096, 0)
        with suppress(OSError):
            seen["."] = " ".join(os.listdir(folder)).encode()
        assert [path for path, data in seen.items() if b"secret" in data.lower()] == []
