"""cbmfs-vice, with a stand-in for the emulator."""

import contextlib
import gzip
import json
import os
import select
import signal
import subprocess
import time
from pathlib import Path

import pytest
from calls import cat, cbmdisk, empty_disk, ls, put
from harness import ROOT, TIMEOUT, assert_refusal, assert_sound, noise, run, wait_until

SCRIPT = ROOT / "contrib/vice/cbmfs-vice"
BAM, ENTRIES = 357 * 256, 358 * 256


@pytest.fixture(autouse=True)
def stand_in(monkeypatch):
    monkeypatch.setenv("CBMFS_VICE", str(Path(__file__).with_name("stand_in_vice.py")))


class Emulator:
    def __init__(self, process, view):
        self.process, self.view = process, view

    def tell(self, *words):
        self.process.stdin.write(json.dumps(words).encode() + b"\n")

    def ask(self, *words):
        self.tell(*words)
        assert select.select([self.process.stdout], [], [], TIMEOUT)[0]
        return json.loads(self.process.stdout.readline())

    def files(self):
        self.ask("read", str(self.view))
        return files(self.view)

    @contextlib.contextmanager
    def writing(self):
        """Yields the disk as the drive sees it. The drive writes what the block changes."""
        self.ask("set", "busy", True)
        self.ask("read", str(self.view))
        yield self.view
        self.ask("write", str(self.view))
        self.ask("set", "busy", False)

    def await_looks(self):
        visits = self.ask("get", "visits")
        wait_until(lambda: self.ask("get", "visits") >= visits + 2)

    def await_message(self):
        assert select.select([self.process.stderr], [], [], TIMEOUT)[0]
        return self.process.stderr.readline().decode()

    def end(self, status=0):
        self.tell("quit", status)
        return self.process.wait(TIMEOUT), self.process.stderr.read().decode()


@pytest.fixture
def start(private):
    with contextlib.ExitStack() as stack:

        def started(image, *arguments):
            pipes = dict.fromkeys(["stdin", "stdout", "stderr"], subprocess.PIPE)
            process = stack.enter_context(subprocess.Popen([SCRIPT, image, *arguments], bufsize=0, **pipes))
            stack.callback(process.kill)
            emulator = Emulator(process, private / "view.img")
            assert emulator.ask("parent") == "cbmfs-vice\n"
            return emulator

        yield started


def files(image):
    return {name: cat(image / name) for name in ls(image)}


def await_file(path, data):
    wait_until(lambda: subprocess.run(["cbmdisk", "cat", path], capture_output=True).stdout == data)


@pytest.mark.parametrize("name", ["a.d64", "a.d81", "a.d64.gz", '"é" $x;\n:.d64'])
def test_changes_pass_both_ways(tmp_path, state, start, name):
    image = empty_disk(tmp_path / name)
    inode, expected = image.stat().st_ino, {}
    emulator = start(image)
    for turn in range(2):
        expected["main.prg"] = noise(900, turn)
        put(image / "main.prg", expected["main.prg"])
        wait_until(lambda: emulator.files() == expected)
        expected[f"s{turn}.prg"] = noise(6000, turn)
        with emulator.writing() as disk:
            put(disk / f"s{turn}.prg", noise(6000, turn))
        await_file(image / f"s{turn}.prg", noise(6000, turn))
    assert emulator.end() == (0, "")
    assert files(image) == expected and image.stat().st_ino == inode
    assert_sound(image)
    assert name.endswith(".gz") == image.read_bytes().startswith(b"\x1f\x8b")
    assert list((state / "vice").iterdir()) == []


def test_a_save_leaves_a_1541_ready(image, start):
    emulator = start(image)
    emulator.ask("set", "spinning", True)
    with emulator.writing() as disk:
        put(disk / "a.prg", noise(6000))
    await_file(image / "a.prg", noise(6000))
    put(image / "b.prg", b"waits for the motor")
    emulator.await_looks()
    assert emulator.ask("get", "attaches") == 1


@pytest.mark.parametrize("name", ["a.d64", "a.d71", "a.d81"])
def test_a_change_in_the_middle_of_a_save_waits_and_both_stay(tmp_path, start, name):
    image = empty_disk(tmp_path / name)
    emulator = start(image)
    with emulator.writing() as disk:
        put(image / "edited.prg", noise(700))
        emulator.await_looks()
        assert emulator.ask("get", "attaches") == 1
        put(disk / "saved.prg", noise(6000))
    expected = {"edited.prg": noise(700), "saved.prg": noise(6000)}
    wait_until(lambda: emulator.files() == expected)
    assert "the files of both are on it" in emulator.end()[1]
    assert files(image) == expected
    assert_sound(image)


def test_a_held_directory_track_does_not_undo_an_edit(image, start):
    put(image / "old.prg", b"old")
    emulator = start(image)
    with emulator.writing() as disk:
        cbmdisk("mv", disk / "old.prg", disk / "renamed.prg")
    put(image / "new.prg", b"new")
    expected = {"renamed.prg": b"old", "new.prg": b"new"}
    wait_until(lambda: emulator.files() == expected)
    assert files(image) == expected
    assert_sound(image)


def test_of_two_versions_the_emulators_is_kept_aside(image, start):
    put(image / "a.prg", b"first")
    put(image / "b.prg", b"first")
    emulator = start(image)
    with emulator.writing() as disk:
        put(image / "a.prg", b"edited")
        put(image / "b.prg", b"edited")
        put(disk / "a.prg", b"saved")
        cbmdisk("rm", disk / "b.prg")
    status, message = emulator.end()
    assert status == 0 and "change to b.prg, a.prg is left out" in message
    assert files(image) == {"a.prg": b"edited", "b.prg": b"edited"}
    assert files(Path(message.split("kept as ")[1].strip())) == {"a.prg": b"saved"}


def test_a_rename_that_is_left_out_keeps_its_source(image, start):
    put(image / "old.prg", b"first")
    emulator = start(image)
    with emulator.writing() as disk:
        cbmdisk("mv", disk / "old.prg", disk / "new.prg")
        put(image / "new.prg", b"edited")
    assert "change to new.prg, old.prg is left out" in emulator.end()[1]
    assert files(image) == {"old.prg": b"first", "new.prg": b"edited"}


def settle(emulator, image):
    """Waits until cbmfs-vice takes the emulator's start for over. A turn takes two ticks or more."""
    for turn in range(5):
        put(image / "main.prg", noise(900, turn))
        wait_until(lambda: emulator.files() == files(image))


def test_after_a_snapshot_the_drive_gets_the_present_disk(tmp_path, image, start):
    (tmp_path / "snapshot").write_bytes(image.read_bytes())
    emulator = start(image)
    settle(emulator, image)
    attaches = emulator.ask("get", "attaches")
    emulator.ask("load_snapshot", str(tmp_path / "snapshot"))
    wait_until(lambda: emulator.ask("get", "attaches") > attaches)
    with emulator.writing() as disk:
        put(disk / "saved.prg", noise(6000))
    assert emulator.end() == (0, "")
    assert files(image) == {"main.prg": noise(900, 4), "saved.prg": noise(6000)}


def test_a_drive_that_cannot_be_watched_is_told(image, start):
    emulator = start(image, "+drive8truedrive")
    put(image / "a.prg", b"new")
    assert "true drive emulation is off" in emulator.await_message()
    wait_until(lambda: emulator.files() == {"a.prg": b"new"})


def test_another_disk_in_the_drive_is_told(image, start):
    emulator = start(image)
    settle(emulator, image)
    emulator.ask("eject")
    assert "not in drive 8" in emulator.await_message()


@pytest.mark.parametrize("overlaps", [False, True])
def test_a_drive_with_an_old_bam_harms_no_file(image, start, overlaps):
    blank = image.read_bytes()
    put(image / "lib.prg", noise(700))
    emulator = start(image)
    with emulator.writing() as disk:
        put(disk / "saved.prg", noise(700, 1))
        data = bytearray(disk.read_bytes())
        data[BAM:ENTRIES] = blank[BAM:ENTRIES]
        if overlaps:
            data[ENTRIES + 3:ENTRIES + 5] = data[ENTRIES + 35:ENTRIES + 37]
        disk.write_bytes(data)
    expected = {"lib.prg": noise(700), "saved.prg": noise(700, 1)}
    assert "the emulator's disk is damaged" in emulator.await_message()
    wait_until(lambda: emulator.files() == expected == files(image))
    assert_sound(image)
    assert_sound(emulator.view)


def test_a_cut_copy_is_not_stored(image, state, start):
    put(image / "a.prg", b"old")
    before = image.read_bytes()
    emulator = start(image)
    os.truncate(next(state.glob("vice/running-*/*")), 1000)
    assert "change to a.prg is left out" in emulator.end()[1]
    assert image.read_bytes() == before


def test_a_crash_and_what_it_leaves_are_told(image, start):
    emulator = start(image)
    with emulator.writing() as disk:
        put(disk / "a.prg", b"saved")
        data = bytearray(disk.read_bytes())
        data[ENTRIES + 2] &= 0x7F
        disk.write_bytes(data)
    emulator.tell("crash")
    message = emulator.process.stderr.read().decode()
    assert "without writing its last track" in message and "a.prg: unclosed file" in message


def test_the_history_has_what_the_emulator_replaces(image, start):
    put(image / "a.prg", b"first")
    emulator = start(image)
    for turn in range(2):
        with emulator.writing() as disk:
            put(disk / "a.prg", noise(6000, turn))
        await_file(image / "a.prg", noise(6000, turn))
    history = image / ".cbmfs/history"
    assert [files(history / name) for name in ls(history)] == [{"a.prg": b"first"}]
    with emulator.writing() as disk:
        cbmdisk("dos", "-o", "history=0", disk, "n0:other,xy")
    assert files(Path(emulator.end()[1].split("they are in ")[1].strip())) == {"a.prg": noise(6000, 1)}
    assert files(image) == {}


def test_the_user_stays_in_the_monitor(image, start):
    emulator = start(image)
    time.sleep(0.3)
    emulator.ask("set", "stopped", True)
    time.sleep(0.3)
    put(image / "a.prg", b"new")
    time.sleep(1)
    emulator.ask("get", "stopped")  # VICE takes a waiting connection after the user's next command
    assert emulator.ask("get", "stopped")
    emulator.ask("set", "stopped", False)
    wait_until(lambda: emulator.files() == {"a.prg": b"new"})


@pytest.mark.parametrize("number", [signal.SIGTERM, signal.SIGHUP])
def test_a_signal_is_passed_on_after_the_last_track_is_written(image, start, number):
    put(image / "old.prg", b"old")
    emulator = start(image)
    with emulator.writing() as disk:
        cbmdisk("mv", disk / "old.prg", disk / "new.prg")
    emulator.process.send_signal(number)
    assert emulator.process.wait(TIMEOUT) == -number
    assert files(image) == {"new.prg": b"old"} and emulator.process.stderr.read() == b""


def test_the_emulator_ends_with_a_killed_cbmfs_vice(image, start):
    process = start(image).process
    process.kill()
    assert select.select([process.stdout], [], [], TIMEOUT)[0] and process.stdout.read() == b""


def test_the_copy_is_kept_if_the_image_is_gone(image, start):
    emulator = start(image)
    image.unlink()
    with emulator.writing() as disk:
        put(disk / "a.prg", b"saved")
    status, message = emulator.end()
    assert status == 1 and "no such file" in message
    assert files(Path(message.split("kept as ")[1].strip())) == {"a.prg": b"saved"}


def test_arguments_and_status_are_passed_on(image, start):
    image.chmod(0o444)
    emulator = start(image, "-default", "-drive8type", "1581", "-warp", f"{image}:main")
    words = emulator.ask("get", "arguments")
    assert words[-2:] == ["-warp", words[words.index("-8") + 1] + ":main"]
    assert (emulator.ask("get", "drive"), emulator.ask("get", "protected")) == (1581, 1)
    assert emulator.end(7) == (7, "")


def test_two_emulators_share_an_image(image, start):
    first, second = start(image), start(image)
    with first.writing() as disk:
        put(disk / "a.prg", noise(6000))
    wait_until(lambda: second.files() == {"a.prg": noise(6000)})


@pytest.mark.parametrize("name, drive", [("a.d64", 1542), ("a.d67", 2040), ("a.d71", 1571), ("a.d80", 8050),
                                         ("a.d81.gz", 1581), ("a.d82", 8250), ("a.d90", 9000)])
def test_the_drive_fits_the_image(tmp_path, monkeypatch, name, drive):
    monkeypatch.setenv("CBMFS_VICE", "echo")
    assert f" -drive8type {drive} " in run(SCRIPT, empty_disk(tmp_path / name)).stdout


def test_refusals(tmp_path, image, state, monkeypatch):
    (tmp_path / "text.d64").write_text("text")
    (tmp_path / "cut.d64.gz").write_bytes(gzip.compress(image.read_bytes())[:50])
    os.mkfifo(tmp_path / "pipe.d64")
    for name, words in [("none.d64", "no such file"), ("text.d64", "not a Commodore disk"),
                        ("cut.d64.gz", "damaged"), ("pipe.d64", "not a regular file")]:
        assert assert_refusal([SCRIPT, tmp_path / name], name, words) == 1
    assert assert_refusal([SCRIPT], "name the disk image") == 2
    assert assert_refusal([SCRIPT, image, "-8", image], "leave out -8") == 2
    monkeypatch.setenv("CBMFS_VICE", "no-such-emulator")
    assert assert_refusal([SCRIPT, image], "no-such-emulator", "CBMFS_VICE") == 127
    assert list((state / "vice").iterdir()) == []
