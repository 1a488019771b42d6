"""Random POSIX operations have the same results on a mount as in a plain folder."""

import os
import random

import pytest
from harness import Mount, assert_sound, contents, mkfs

NAMES = ["a.prg", "b.prg", "c.seq", "d.usr", "e.del"]
HELPERS = [".tmp", "a.prg~", "#b#"]
FLAGS = [0, os.O_CREAT, os.O_CREAT | os.O_EXCL, os.O_CREAT | os.O_TRUNC, os.O_TRUNC, os.O_CREAT | os.O_APPEND]
SIZES = [0, 1, 2, 253, 254, 255, 508, 1000, 4096, 5000]


class Player:
    """Acts on one folder. Its methods return what a program would see."""

    def __init__(self, root):
        self.root = root
        self.handles = {}

    def play(self, verb, *arguments):
        try:
            return getattr(self, verb)(*arguments)
        except OSError as error:
            return os.strerror(error.errno)

    def open(self, handle, name, flags):
        self.close(handle)
        self.handles[handle] = os.open(self.root / name, os.O_RDWR | flags, 0o644)

    def close(self, handle):
        if handle in self.handles:
            os.close(self.handles.pop(handle))

    def on_handle(self, function, handle, *arguments):
        return function(self.handles.get(handle, -1), *arguments)

    def on_name(self, function, name, *arguments):
        return function(self.root / name, *arguments)

    def rename(self, old, new):
        os.rename(self.root / old, self.root / new)

    def look(self):
        files = [path for path in self.root.iterdir() if path.is_file()]
        return contents(self.root), {path.name: path.stat().st_size for path in files}


def size_of(descriptor):
    return os.fstat(descriptor).st_size


def save(path, data):
    return path.write_bytes(data)


def random_step(chance, names):
    handle, name, size = chance.randrange(3), chance.choice(names), chance.choice(SIZES)
    data = chance.randbytes(chance.choice(SIZES))
    return chance.choice(
        [
            ("open", handle, name, chance.choice(FLAGS)),
            ("open", handle, name, os.O_CREAT),
            ("close", handle),
            ("on_handle", os.write, handle, data[:300]),
            ("on_handle", os.pwrite, handle, data, size),
            ("on_handle", os.pread, handle, len(data), size),
            ("on_handle", os.ftruncate, handle, size),
            ("on_handle", size_of, handle),
            ("on_name", save, name, data),
            ("on_name", os.truncate, name, size),
            ("on_name", os.unlink, name),
            ("rename", name, chance.choice(names)),
            ("look",),
        ]
    )


def play_both(mount, folder, names, seed):
    chance = random.Random(seed)
    ours, theirs = Player(mount.root), Player(folder)
    steps = [random_step(chance, names) for _ in range(600)]
    try:
        for number, step in enumerate([*steps, *(("close", handle) for handle in range(3)), ("look",)]):
            print(number, *(getattr(word, "__name__", repr(word)[:20]) for word in step))
            assert ours.play(*step) == theirs.play(*step)
    finally:
        for handle in range(3):
            ours.play("close", handle)
            theirs.play("close", handle)


@pytest.mark.parametrize("seed", range(4))
@pytest.mark.parametrize("model, folders", [("1541", []), ("8250", []), ("1581", ["x", "x/y"])])
def test_files(tmp_path, model, folders, seed):
    image, plain = mkfs(tmp_path / "image", "-t", model), tmp_path / "plain"
    plain.mkdir()
    names = NAMES + [f"{folder}/{name}" for folder in folders for name in NAMES[:2]]
    with Mount(image) as disk:
        for folder in folders:
            (plain / folder).mkdir()
            (disk / folder).mkdir()
        play_both(disk, plain, names, f"{model}/{seed}")
    with Mount(image, "-o", "ro") as disk:
        assert contents(disk) == contents(plain)
    assert_sound(image)


@pytest.mark.parametrize("seed", range(8))
def test_files_and_helper_files(image, tmp_path, seed):
    plain = tmp_path / "plain"
    plain.mkdir()
    with Mount(image) as disk:
        play_both(disk, plain, NAMES[:3] + HELPERS, seed)
        for name in set(HELPERS) & set(os.listdir(plain)):
            (plain / name).unlink()
            (disk / name).unlink()
    with Mount(image, "-o", "ro") as disk:
        assert contents(disk) == contents(plain)
    assert_sound(image)
