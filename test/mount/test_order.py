""".cbmfs/order and .cbmfs/slots, and the ways in which programs write a list."""

import errno
import os
import random

import pytest

from disks import DEL, Disk, SEQ, changed_blocks
from editors import EDITORS, edit
from geos import convert
from harness import Mount, as_user, assert_sound, contents, free_blocks, mkfs, needs_root, noise, opened, refused
from harness import run, shell, wait_until

FILES = {name: noise(300 + index, index) for index, name in enumerate(["c.prg", "a.prg", "d.usr", "b.prg"])}


def order(folder):
    return (folder / ".cbmfs/order").read_text().splitlines()


def arrange(folder, *lines):
    (folder / ".cbmfs/order").write_text("".join(f"{line}\n" for line in lines))


def slots(folder):
    return [line.split(None, 4) for line in (folder / ".cbmfs/slots").read_text().splitlines()]


def fill(folder, files):
    for name, data in files.items():
        (folder / name).write_bytes(data)


def initials(image):
    return b"".join(Disk(image).names()).decode().lower()


@pytest.fixture
def four(disk):
    fill(disk, FILES)
    return disk


def test_the_named_come_first_and_only_the_directory_changes(four):
    assert order(four) == os.listdir(four) == list(FILES)
    before = four.image.read_bytes()
    arrange(four, "b.prg", "d.usr")
    assert order(four) == os.listdir(four) == ["b.prg", "d.usr", "c.prg", "a.prg"]
    assert changed_blocks(before, four.image.read_bytes()) == [Disk(four.image).index(18, 1)]
    assert initials(four.image) == "bdca" and contents(four) == FILES


WAYS = {
    "echo b.prg > order": "bcad",
    "printf b.prg > order": "bcad",
    "ls .. | sort > order": "abcd",
    "sort order > order": "abcd",
    "sort -o order order": "abcd",
    "sort order > $1/o; cp $1/o order": "abcd",
    "sort order > $1/o; mv $1/o order": "abcd",
    "sort order > $1/o; install $1/o order": "abcd",
    "sort order > $1/o; rsync -I $1/o order": "abcd",
    "sort order > order.new; mv order.new order": "abcd",
    "sort order | dd of=order bs=1 conv=notrunc status=none": "abcd",
    "(cd ..; find . -type f | sort) > order": "abcd",
    "echo c.prg >> order": "adbc",
    "sed -i 1d order": "adbc",
    "sed -i.bak 1d order; grep -q c.prg order.bak; rm order.bak": "adbc",
    "perl -ni -e 'print if /b/' order": "bcad",
    r"printf '\xef\xbb\xbfb.prg\r\n\r\n  a.prg \r\n' > order": "bacd",
    r"printf 'b.prg\na.prg\n' | iconv -t UTF-16 > order": "bacd",
    r"printf 'B.PRG\nd.USR\na\n' > order": "bdac",
    "echo > order; : > order; truncate -s 3 order; touch order": "cadb",
}


def test_the_ways_in_which_people_write_it(four, tmp_path):
    for script, expected in WAYS.items():
        arrange(four, *FILES)
        shell(script, tmp_path, cwd=four / ".cbmfs")
        assert initials(four.image) == expected, script
        assert os.listdir(four) == order(four) and contents(four) == FILES, script


def test_real_editors_save_it(four):
    (four / '"old"').write_bytes(b"listed as typed, so that the edit makes its line a divider")
    for editor in EDITORS:
        edit(editor, four / ".cbmfs/order")
        assert order(four) == [*FILES, "new.del", '"old"'], editor
        (four / "new.del").unlink()


def test_several_writers_of_one_descriptor_make_one_transaction(four):
    script = "{ /bin/echo b.prg; /bin/echo nothing; } > order"
    assert run("bash", "-c", script, cwd=four / ".cbmfs", check=False).returncode == 1
    assert initials(four.image) == "cadb"


@pytest.mark.parametrize(
    "line, reason",
    [
        ("nothing.prg", "no such name"),
        ("d.prg", "no such name"),
        ("B.PRG", "line 1 has named it already"),
        ('"---', "must end in a quote"),
        ('"seventeen letters"', "room for 16"),
        ('"a"', "leave out the quotes"),
        ('"a.prg"', "leave out the quotes"),
    ],
)
def test_a_wrong_line_fails_its_write_and_changes_nothing(four, line, reason):
    before = four.image.read_bytes()
    descriptor = os.open(four / ".cbmfs/order", os.O_WRONLY | os.O_TRUNC)
    os.write(descriptor, b'b.prg\n\n"-"\n')
    for data in f"{line}\n".encode(), b"c.prg\n":
        with refused(errno.EINVAL):
            os.write(descriptor, data)
    with refused(errno.EINVAL):
        os.close(descriptor)
    assert f"order: line 4: {line}: " in four.status() and reason in four.status()
    assert four.image.read_bytes() == before


def test_a_refused_rename_leaves_the_list_and_its_reason(four):
    assert run("sed", "-i", "s/b.prg/x.prg/", four / ".cbmfs/order", check=False).returncode != 0
    assert "line 4: x.prg" in four.status() and order(four) == list(FILES)
    vim = ["vim", "-u", "NONE", "-i", "NONE", "-Nnes", "+set writebackup backupskip= backupcopy=no", "+1s/c/y/", "+wq"]
    run(*vim, "+q!", four / ".cbmfs/order", check=False)
    assert "line 1: y.prg" in four.status() and order(four) == list(FILES)


def test_only_the_files_of_editors_can_be_made_beside_it(four):
    for name in "orders", "ordre", "a.prg":
        with refused(errno.EPERM):
            (four / ".cbmfs" / name).write_text("b.prg\n")
    (four / ".cbmfs/.order.swp").write_text("swap")
    assert ".order.swp" in os.listdir(four / ".cbmfs") and os.listdir(four) == list(FILES)
    (four / ".cbmfs/.order.swp").unlink()
    (four / ".cbmfs/order").unlink()
    wait_until((four / ".cbmfs/order").exists)
    assert order(four) == list(FILES)


def test_odd_names_and_gaps_are_written_back_unchanged(image):
    with Disk(image) as raw:
        for name in b" A ", b"GONE", b'"Q"', b"A", b"A", b"", b"X\xa0,8,1", b"X", b"\xc1/\r":
            raw.add(name, b"text", SEQ)
        raw.entry(b"GONE").raw[2] = 0
    before = image.read_bytes()
    for options in [], ["-o", "text"]:
        with Mount(image, *options) as disk:
            assert order(disk) == os.listdir(disk)
            arrange(disk, *order(disk))
            assert image.read_bytes() == before


def test_a_text_views_name_finds_the_file(four):
    (four / ".cbmfs/text/e.bas").write_text("10 end\n")
    (four / ".cbmfs/text/f.txt").write_text("text\n")
    (four / "a.prg~").write_text("a backup, which ls lists")
    arrange(four, "f.txt", "a.prg~", "e.bas")
    assert initials(four.image) == "fecadb"


def test_dividers_take_no_block_and_a_list_can_be_written_again(four):
    free, lines = free_blocks(four), ['"- GAMES -"', "a.prg", '"---"', "b.prg", '"---"']
    arrange(four, *lines)
    first = four.image.read_bytes()
    assert os.listdir(four) == ["- games -.del", "a.prg", "---.del", "b.prg", "---~2.del", "c.prg", "d.usr"]
    entry = Disk(four.image).entries()[0]
    assert (entry.type, entry.start, entry.count, free_blocks(four)) == (DEL, (18, 1), 0, free)
    arrange(four, *lines)
    assert four.image.read_bytes() == first
    shell("""echo '"---"' >> order; echo '"---"' > order""", cwd=four / ".cbmfs")
    assert initials(four.image) == "---- games -a---b---cd---"
    assert_sound(four.image)


def test_dividers_spare_scratched_files_until_the_directory_is_full(four):
    (four / "c.prg").unlink()
    (four / "d.usr").unlink()
    arrange(four, "b.prg", *(f'"{number}"' for number in range(140)))
    assert contents(four / ".cbmfs/deleted") == {name: FILES[name] for name in ("c.prg", "d.usr")}
    assert [slot[3:] for slot in slots(four)[-2:]] == [["scratched", f"deleted/{n}"] for n in ("c.prg", "d.usr")]
    before = four.image.read_bytes()
    with refused(errno.ENOSPC):
        arrange(four, '"x"', '"y"', '"z"')
    assert four.image.read_bytes() == before
    arrange(four, '"x"')
    assert "slots of 1 of the files" in four.status()
    (four / ".cbmfs/deleted/d.usr").rename(four / "d.usr")
    assert (four / "d.usr").read_bytes() == FILES["d.usr"]
    assert_sound(four.image)


def test_namesakes_are_read_as_they_were_listed_and_then_numbered_anew(disk):
    fill(disk, {"a.prg": b"first", "a~2.seq": b"second", "a~3.prg": b"third"})
    assert contents(disk)["a.prg"] == b"first"
    with opened(disk / "a.prg", os.O_WRONLY | os.O_APPEND) as first:
        os.write(first, b" and more")
        arrange(disk, "a~3.prg", "a.prg")
        assert "a~3.prg is now listed as a.prg" in disk.status()
    expected = {"a.prg": b"third", "a~2.prg": b"first and more", "a~3.seq": b"second"}
    assert contents(disk) == expected and order(disk) == list(expected)
    assert Disk(disk.image).read(b"A") == b"third"


def test_open_and_unstored_files_and_backups_stay_right(four):
    inode = (four / "c.prg").stat().st_ino
    (four / "d.usr").rename(four / "d.usr~")
    with open(four / "c.prg", "r+b", 0) as patched, open(four / "e.prg", "wb", 0) as new:
        patched.write(b"patch")
        new.write(b"new")
        arrange(four, "e.prg", "b.prg", "d.usr", "a.prg")
    (four / "d.usr").write_bytes(b"saved")
    (four / "d.usr~").unlink()
    assert initials(four.image) == "bdace" and (four / "c.prg").stat().st_ino == inode
    expected = {**FILES, "c.prg": b"patch" + FILES["c.prg"][5:], "d.usr": b"saved", "e.prg": b"new"}
    assert {name: Disk(four.image).read(name[0].upper().encode()) for name in expected} == expected


def test_times_and_subdirectories_move_with_their_entries(tmp_path):
    image = mkfs(tmp_path / "a.d81")
    times = {"a.prg": 1000, "b.prg": 2000, "r.10.rel": 3000, "sub/x.prg": 4000, "sub/y.prg": 5000}
    with Mount(image) as disk:
        (disk / "sub").mkdir()
        for name, time in times.items():
            (disk / name).write_bytes(b"the same!!")
            os.utime(disk / name, (time, time))
        before = contents(disk)
        arrange(disk, "r.rel", "b.prg", "sub/")
        arrange(disk / "sub", "y.prg")
        assert contents(disk) == before and os.listdir(disk / "sub") == ["y.prg", "x.prg"]
    (tmp_path / "list").write_text("a.prg\n")
    run("cbmdisk", "cp", tmp_path / "list", f"{image}/.cbmfs/order")
    with Mount(image) as disk:
        assert os.listdir(disk) == ["a.prg", "r.10.rel", "b.prg", "sub"] and contents(disk) == before
        assert {name: (disk / name).stat().st_mtime for name in times} == times
    assert_sound(image)


@pytest.mark.parametrize("model, suffix", [("d64", "seq"), ("d90", "seq"), ("dsk", "txt")])
def test_random_lists_keep_every_file(tmp_path, model, suffix):
    choice, image = random.Random(model), mkfs(tmp_path / f"a.{model}")
    files = {f"F{number}.{suffix}": b"%d" % number for number in range(20)}
    gone = {}
    with Mount(image) as disk:
        fill(disk, files)
        for step in range(8):
            name = choice.choice([name for name in files if files[name]])
            gone[name] = files.pop(name)
            (disk / name).unlink()
            old = order(disk)
            named = choice.sample(old, choice.randrange(len(old)))
            arrange(disk, f'"{step}"', *named)
            assert order(disk)[1:] == named + [name for name in old if name not in named]
            files[order(disk)[0]] = b""
            assert contents(disk) == files
        assert contents(disk / ".cbmfs/deleted") == gone
        last = order(disk)
    assert_sound(image)
    with Mount(image) as disk:
        assert os.listdir(disk) == last


def test_geos_files_move_but_those_on_the_border_stay(image):
    with Mount(image) as disk:
        fill(disk, {"a.cvt": convert(b"a", b"x"), "b.cvt": convert(b"b", b"y"), "c.cvt": convert(b"c", [b"z"])})
        before = contents(disk)
    with Disk(image) as raw:
        entry = raw.entry(b"a").raw
        raw.block(18, 0)[171:189] = b"\x13\x08GEOS format V1.0"
        raw.block(19, 8)[:] = (b"\0\xff" + entry[2:]).ljust(256, b"\0")
        raw.mark(19, 8, free=False)
        entry[2:] = bytes(30)
    with Mount(image) as disk:
        arrange(disk, "a.cvt", "c.cvt")
        assert order(disk) == ["c.cvt", "b.cvt", "a.cvt"] and contents(disk) == before
        assert "border stay there" in disk.status() and slots(disk)[8] == ["8", "19/8", "+0", "border", "a.cvt"]


def test_slots_lists_each_with_its_place(image):
    with Disk(image) as raw:
        raw.add(b"KEPT", b"text", SEQ)
        raw.add(b"GONE", b"text", SEQ)
        raw.add_entry(b"LOST", raw.entry(b"KEPT").start, 1)
        for name in b"GONE", b"LOST":
            raw.entry(name).raw[2] = 0
    with Mount(image) as disk:
        assert slots(disk) == [
            ["0", "18/1", "+0", "used", "kept.seq"],
            ["1", "18/1", "+32", "scratched", "deleted/gone.seq"],
            ["2", "18/1", "+64", "scratched", "lost.del"],
            *([str(slot), "18/1", f"+{32 * slot}", "unused"] for slot in range(3, 8)),
        ]


def test_a_copy_of_all_that_is_listed_neither_arranges_nor_marks_a_disk(image, tmp_path):
    with Mount(image, "-o", "show_cbmfs") as disk, Mount(mkfs(tmp_path / "b.d64")) as other:
        fill(disk, FILES)
        fill(other, dict(sorted(FILES.items())))
        assert not {"order", "errors"} & set(os.listdir(disk / ".cbmfs")) and order(disk) == list(FILES)
        run("cp", "-r", f"{disk.root}/.", other.root, check=False)
        assert initials(other.image) == "abcd"


def test_an_error_shows_at_once_in_a_file_that_was_read(tmp_path):
    with Mount(mkfs(tmp_path / "a.d64", "--error-bytes")) as disk:
        fill(disk, FILES)
        assert contents(disk) == FILES
        shell("echo 17/0 23 > errors; echo 1/0 20 >> errors", cwd=disk / ".cbmfs")
        with refused(errno.EIO):
            (disk / "c.prg").read_bytes()
        shell("sed -i /^17/d errors", cwd=disk / ".cbmfs")
        assert contents(disk) == FILES and (disk / ".cbmfs/errors").read_text() == "1/0 20\n"


@needs_root
def test_another_user_may_arrange_only_while_all_files_are_theirs_to_write(image):
    with Disk(image) as raw:
        for name in b"A", b"B":
            raw.add(name, b"data")
    with Mount(image, "-o", "allow_other,umask=0") as disk:
        assert as_user("sed", "-i", "1d", ".cbmfs/order", cwd=disk.root).returncode == 0
        (disk / "a.prg").chmod(0o644)
        for script in "sed -i 1d order", "echo a.prg > order", "rm -f order":
            assert "Permission denied" in as_user("sh", "-c", f"cd -P .cbmfs && {script}", cwd=disk.root).stderr
        assert initials(image) == "ba"


def test_a_disk_in_a_collection_is_arranged_too(image):
    with Mount(image.parent, "-o", "rw") as shelf:
        fill(shelf / image.name, FILES)
        shell("sed -i 1d order", cwd=shelf / image.name / ".cbmfs")
        assert os.listdir(shelf / image.name)[-1] == "c.prg" and initials(image) == "adbc"


def test_editors_save_the_label(disk):
    for editor in EDITORS:
        (disk / ".cbmfs/label").write_text("old games,01\n")
        edit(editor, disk / ".cbmfs/label")
        assert Disk(disk.image).block(18, 0)[144:154] == b"NEW GAMES\xa0", editor


def test_a_wrong_label_fails_its_write_and_changes_nothing(four):
    before = four.image.read_bytes()
    for script in "echo seventeen letters > label", "sed -i s/01/123456/ label", r"printf 'a\nb\n' > label":
        assert run("bash", "-c", script, cwd=four / ".cbmfs", check=False).returncode != 0, script
        assert "label: line" in four.status() and four.image.read_bytes() == before, script
    assert (four / ".cbmfs/label").read_text() == "test,01\n" and contents(four) == FILES


def test_an_empty_file_clears_the_errors_only_if_it_replaces_the_list(tmp_path):
    (tmp_path / "empty").touch()
    with Mount(mkfs(tmp_path / "a.d64", "--error-bytes")) as disk:
        for script, left in ("sed -i 1d errors", ""), ("install $1/empty errors", ""), (": > errors", "1/0 23\n"):
            shell(f"echo 1/0 23 > errors; {script}", tmp_path, cwd=disk / ".cbmfs")
            assert (disk / ".cbmfs/errors").read_text() == left, script


def test_a_file_keeps_its_time_when_a_namesake_takes_its_slot(tmp_path):
    image = mkfs(tmp_path / "a.d81")
    times = {"a~2.prg": 1000, "a~3.prg": 2000, "x.prg": 3000, "b.prg": 4000, "sub~2/c.prg": 5000, "d~2.prg": 6000}
    with Mount(image) as disk:
        (disk / "sub~2").mkdir()
        for name, time in times.items():
            (disk / name).write_text(name)
            os.utime(disk / name, (time, time))
        (disk / "a.prg").write_text("before both")
        (disk / "x.prg").rename(disk / "b~2.prg")
        times["b~2.prg"] = times.pop("x.prg")
        (disk / "sub").mkdir()
        (disk / "d.prg").write_text("the first")
    with Mount(image) as disk:
        assert {name: (disk / name).stat().st_mtime for name in times} == times
