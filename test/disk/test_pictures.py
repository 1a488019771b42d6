"""The pictures in .cbmfs/, and cbmdisk dir --thumbnail."""

import os
import re
from collections import Counter

import pytest
from archives import t64
from calls import assert_refused, cat, cbmdisk, ls, put
from cpm_disks import CpmDisk
from disks import DEL, Disk, add_error_bytes, zone
from harness import BLOCK, ROOT, mkfs, noise
from native import dhd
from pngs import BLACK, BLUE, GREEN, LIGHT_BLUE, RED, Picture, Screen, needs_libpng

NAME = 6  # the column in which a Commodore name starts
CELL = frozenset((x, y) for x in range(8) for y in range(8))
FREE, FILE, SYSTEM, UNOWNED, ERROR = (68, 72, 88), (86, 170, 235), (245, 225, 90), (165, 105, 200), (235, 70, 45)


def with_names(image, *names):
    with Disk(image) as raw:
        for name in names:
            raw.add_entry(name, (0, 0), 0, DEL)
    return image


def listing(disk, name="directory.png", **arguments):
    return Screen(cat(disk / ".cbmfs" / name), **arguments)


def thumbnail(disk, target):
    return ["dir", "--thumbnail", target, disk]


def where(test):
    return {place for place in CELL if test(*place)}


def test_without_libpng_there_is_a_clear_error(image, tmp_path, monkeypatch):
    (tmp_path / "libpng16.so.16").touch()
    monkeypatch.setenv("LD_LIBRARY_PATH", str(tmp_path))
    assert_refused(["cat", image / ".cbmfs/bam.png"], "bam.png", "install libpng")
    assert_refused(thumbnail(image, tmp_path / "out.png"), "install libpng")
    assert not (tmp_path / "out.png").exists()
    assert "directory.png" in cbmdisk("ls", "-l", image / ".cbmfs")


@needs_libpng
def test_the_screen_has_the_machines_colours_and_a_reversed_header(image):
    screen = listing(with_names(image, b"TEST"))
    assert (screen.picture.width, screen.row_count) == (704, 3)
    assert (screen.picture[0, 0], screen.picture[600, 40]) == (LIGHT_BLUE, BLUE)
    assert screen.inks(1, NAME) == {LIGHT_BLUE}
    assert screen.shapes(0, 3, 4) == [CELL - shape for shape in screen.shapes(1, NAME, 4)]
    assert screen.shapes(0, 18, 1) + screen.shapes(0, 26, 1) == [CELL, set()]


@needs_libpng
def test_graphics_have_their_geometry(image):
    screen = listing(with_names(image, b"\xa1\xa2\xc0\xdd\xdb\xb0\xbe\xdf\xa9"))
    assert screen.shapes(1, NAME, 9) == [
        where(lambda x, y: x < 4),
        where(lambda x, y: y >= 4),
        where(lambda x, y: y in (3, 4)),
        where(lambda x, y: x in (3, 4)),
        where(lambda x, y: x in (3, 4) or y in (3, 4)),
        where(lambda x, y: min(x, y) in (3, 4)),
        where(lambda x, y: max(x, y) < 4),
        where(lambda x, y: x >= y),
        where(lambda x, y: x + y < 8),
    ]


@needs_libpng
def test_every_code_has_its_shape_in_both_sets(image):
    codes = [code for code in range(256) if code % 128 > 32 and code not in b'"\xe0']
    with_names(image, *(bytes(codes[at:at + 16]) for at in range(0, len(codes), 16)))
    upper, lower = (
        {code: screen.shape(1 + at // 16, NAME + at % 16) for at, code in enumerate(codes)}
        for screen in [listing(image), listing(image, "directory-lower.png")]
    )
    plain, shifted = range(0x41, 0x5B), range(0xC1, 0xDB)
    assert [lower[code] for code in shifted] == [upper[code] for code in plain]
    assert {code for code in codes if upper[code] != lower[code] and code < 0x60} == set(plain)
    assert {code for code in range(0xA1, 0xE0) if upper[code] != lower[code]} == {*shifted, 0xA9, 0xBA, 0xDE, 0xDF}
    for shapes in upper, lower:
        assert all(shapes.values()) and shapes[0xFF] == shapes[0xDE]
        assert all(shapes[code] == shapes[code + 0x60] for code in range(0x60, 0x80))
        assert all(shapes[code] == shapes[code - 0x40] for code in range(0xE1, 0xFF))
        assert len({shapes[code] for code in codes if code < 0x60 or code in shifted}) >= 62 + 26


@needs_libpng
def test_control_codes_act_outside_quotes(image):
    screen = listing(with_names(image, b"\\AB", b"\x1cAB", b"A\xa0\x1cA\x12B", b"B"))
    pound, a, b = screen.shapes(1, NAME, 3)
    assert screen.shapes(2, NAME, 3) == [CELL - pound, a, b] and screen.inks(2, NAME + 1) == {LIGHT_BLUE}
    assert screen.shapes(3, NAME + 2, 2) == [a, CELL - b] and screen.inks(3, NAME + 2) == {RED}
    assert screen.shape(4, NAME) == b and screen.inks(4, NAME) == {RED}


@needs_libpng
@pytest.mark.parametrize(
    "name, row, column",
    [
        (b"\x14" * 6 + b"#", 2, 0),
        (b"\x8d#", 3, 0),
        (b"\x8d\x1d\x1d#", 3, 2),
        (b"\x8d\x11#", 4, 0),
        (b"\x8d\x91\x91#", 1, 0),
        (b"\x8d\x9d\x9d#", 2, 38),
        (b"\x8d\x13#", 0, 0),
    ],
)
def test_the_cursor_moves(image, name, row, column):
    screen = listing(with_names(image, b"#", name + b"\x0d\x11\x11\x11"))
    assert screen.shape(row, column) == listing(with_names(mkfs(image, "-f"), b"#")).shape(1, NAME)


@needs_libpng
def test_a_listing_can_clear_the_screen_and_choose_the_set(image):
    lower = listing(with_names(image, b"A", b"B"), "directory-lower.png")
    screen = listing(with_names(image, b"\x8d\x93\x0eA"))
    assert screen.row_count == 2 and screen.shapes(0, 0, 1) == [lower.shape(1, NAME)]


@pytest.mark.parametrize("codes", [b"\x93", b"\x13", b"\x91\x91", b"\x9d" * 14, b"\x14" * 14, b"\x0e"])
def test_on_a_terminal_no_name_changes_another_line(image, codes):
    with_names(image, b"FIRST", b"\x8d" + codes + b"#", b"LAST")
    lines = re.sub("\33.*?m", "", cbmdisk("dir", "--color", image)).splitlines()
    header, first, _, *rest = cbmdisk("dir", image).splitlines()
    assert [line.rstrip() for line in lines[:2] + lines[4:]] == [header, first, *rest]
    assert lines[3].startswith("#")


@needs_libpng
def test_a_long_listing_is_whole_and_a_huge_one_is_cut(tmp_path):
    image = with_names(mkfs(tmp_path / "a.d64"), *(b"%d" % (number % 7) for number in range(144)))
    screen = listing(image)
    assert screen.row_count == 146 and len({screen.shape(row, NAME) for row in range(1, 8)}) == 7
    assert all(screen.shape(row, NAME) == screen.shape(row + 7, NAME) for row in range(1, 138))

    note = b"... AND 2131 MORE LINES"  # 2 + 144 * 17 lines, of which 319 are drawn
    screen = listing(with_names(mkfs(image, "-f"), *[b"\x0d" * 16] * 144))
    sample = listing(with_names(mkfs(image, "-f"), note[:16]))
    assert screen.row_count == 320 and screen.shapes(319, 0, 16) == sample.shapes(1, NAME, 16)


@needs_libpng
def test_an_apple_draws_catalog(tmp_path):
    image = mkfs(tmp_path / "a.dsk")
    for name in ["DISK", "%04%49SK", "%88" * 7 + "DISK"]:
        put(image / f"{name}.txt", b"\xc1")
    screen = listing(image, apple=True)
    assert (screen.picture.width, screen.row_count, screen.picture[0, 0]) == (624, 5, BLACK)
    word, cell = screen.shapes(0, 0, 4), where(lambda x, y: x < 7)
    assert len(set(word)) == 4 and screen.inks(0, 0) == {GREEN} and not any(screen.shapes(1))
    assert screen.shapes(2, 7, 4) == word
    assert screen.shapes(3, 7, 4) == [cell - word[0], cell - word[1], *word[2:]]
    assert screen.shapes(4, 0, 8) == word + [set()] * 4


@needs_libpng
def test_a_subdirectory_has_its_own_pictures(tmp_path):
    image = mkfs(tmp_path / "a.d81")
    cbmdisk("mkdir", image / "sub")
    for name in "abc":
        put(image / f"sub/{name}.seq", b"x")
    assert (listing(image).row_count, listing(image / "sub").row_count) == (3, 5)
    assert cat(image / ".cbmfs/bam.png") != cat(image / "sub/.cbmfs/bam.png")


@needs_libpng
def test_archives_and_cpm_have_a_listing_but_no_rings(image, tmp_path):
    (tmp_path / "tape").write_bytes(t64())
    with CpmDisk(tmp_path, "one side") as raw:
        raw.add(b"HELLO   COM", b"x")
    hello = listing(with_names(image, b"HELLO.COM")).shapes(1, NAME, 9)
    for folder, row, length in (tmp_path / "tape", 1, 5), (raw.path / "cpm", 0, 9):
        assert listing(folder).shapes(row, NAME, length) == hello[:length]
        assert "bam.png" not in cbmdisk("ls", folder / ".cbmfs")


@needs_libpng
def test_a_cmd_hard_disk_has_rings_only_in_its_partitions(image, tmp_path):
    disk = dhd(tmp_path / "a.dhd", mkfs(tmp_path / "a.d64"), mkfs(tmp_path / "\\b.d81"))
    assert "bam.png" not in cbmdisk("ls", disk / ".cbmfs")
    assert listing(disk).shapes(1, NAME - 1, 4) == listing(with_names(image, b"\\B")).shapes(1, NAME - 1, 4)
    assert Picture(cat(disk / "a/.cbmfs/bam.png")).width == Picture(cat(image / ".cbmfs/bam.png")).width


@needs_libpng
def test_each_sector_of_a_native_partition_can_be_seen(tmp_path):
    image = mkfs(tmp_path / "a.dnp", "--tracks", "10")
    put(image / "a.prg", noise(1000 * BLOCK))
    picture = Picture(cat(image / ".cbmfs/bam.png"))
    outer = rings(picture, [256] * 5, (picture.width / 2, 298), 282, 21)
    assert outer[0][:35] == [SYSTEM] * 35 and sum(ring.count(FILE) for ring in outer) == 1000


def rings(picture, lengths, center, radius, width):
    """The colour in the middle of each sector, by ring from the outside."""
    return [
        [picture.polar(center, radius - (ring + 0.5) * width, (sector + 0.5) / count) for sector in range(count)]
        for ring, count in enumerate(lengths)
    ]


@needs_libpng
def test_each_sector_has_the_colour_of_its_use(image):
    with Disk(image) as raw:
        raw.add(b"FILE", bytes(3 * BLOCK), blocks=[(1, 0), (17, 20), (35, 8)])
        raw.mark(20, 5, free=False)
    add_error_bytes(image, {(30, 2): 5})
    wanted = [[FREE] * zone(track) for track in range(1, 36)]
    uses = {(1, 0): FILE, (17, 20): FILE, (35, 8): FILE, (18, 0): SYSTEM, (18, 1): SYSTEM}
    for (track, sector), color in {**uses, (20, 5): UNOWNED, (30, 2): ERROR}.items():
        wanted[track - 1][sector] = color
    picture = Picture(cat(image / ".cbmfs/bam.png"))
    assert rings(picture, map(len, wanted), (picture.width / 2, 298), 282, 6) == wanted
    assert [picture[24, 596 + 22 * line + 8] for line in range(1, 6)] == [FREE, FILE, SYSTEM, UNOWNED, ERROR]


@needs_libpng
def test_each_side_is_a_disc(tmp_path):
    image = mkfs(tmp_path / "a.d71")
    put(image / "a.prg", bytes(700 * BLOCK))
    picture, lengths = Picture(cat(image / ".cbmfs/bam.png")), [zone(track) for track in range(1, 36)]
    tracks = [ring for x in (298, 894) for ring in rings(picture, lengths, (x, 298), 282, 6)]
    found = {(t + 1, s) for t, ring in enumerate(tracks) for s, color in enumerate(ring) if color == FILE}
    assert found == set(Disk(image).blocks(b"A"))


@needs_libpng
def test_each_sector_of_a_hard_disk_can_be_seen(tmp_path):
    image = mkfs(tmp_path / "a.d90")
    put(image / "a.prg", noise(1000 * BLOCK))
    picture = Picture(cat(image / ".cbmfs/bam.png"))
    found = Counter(color for ring in rings(picture, [192] * 153, (394, 394), 378, 2) for color in ring)
    assert found[FILE] == 1000 and picture.width == 788


@needs_libpng
def test_a_thumbnail_is_the_start_of_the_listing_at_any_size(image, tmp_path):
    whole, out = listing(with_names(image, *(b"%d" % number for number in range(50)))), tmp_path / "out"
    cbmdisk(*thumbnail(image, out))
    small = Screen(out.read_bytes(), scale=1, border=8)
    assert (small.picture.width, small.picture.height, small.picture[0, 0]) == (256, 256, LIGHT_BLUE)
    assert all(small.shapes(row) == whole.shapes(row) for row in (0, 1, 29))
    cbmdisk(*thumbnail(image, out), "--lower")
    assert Screen(out.read_bytes(), scale=1, border=8).shapes(0) == listing(image, "directory-lower.png").shapes(0)

    cbmdisk(*thumbnail(image, out), "--size", "128")
    half = Picture(out.read_bytes())
    for x, y in [(x, y) for x in range(128) for y in range(12)]:
        dots = [small.picture[2 * x + i, 2 * y + j] for i in (0, 1) for j in (0, 1)]
        assert half[x, y] == tuple(sum(channel) // 4 for channel in zip(*dots))
    for size in 16, 300:
        cbmdisk(*thumbnail(image, out), f"--size={size}")
        assert Picture(out.read_bytes()).height == size
    cbmdisk(*thumbnail(image, out), "--size", "5000")
    assert out.read_bytes()[16:24] == (1024).to_bytes(4, "big") * 2


@needs_libpng
@pytest.mark.parametrize("suffix", ["d64", "po"])
def test_a_thumbnail_needs_no_name_and_writes_nothing_else(tmp_path, suffix):
    image = mkfs(tmp_path / f"a.{suffix}")
    put(image / "a", b"x")
    cbmdisk(*thumbnail(image, tmp_path / "named"))
    image = image.rename(tmp_path / "input")
    image.chmod(0o444)
    (tmp_path / "out").touch()
    (home := tmp_path / "home").mkdir()
    before = image.read_bytes(), (tmp_path / "out").stat().st_ino
    cbmdisk(*thumbnail(image, tmp_path / "out"), env={"PATH": os.environ["PATH"], "HOME": str(home)})
    assert (tmp_path / "out").read_bytes() == (tmp_path / "named").read_bytes()
    assert sorted(path.name for path in tmp_path.rglob("*")) == ["home", "input", "named", "out"]
    assert (image.read_bytes(), (tmp_path / "out").stat().st_ino) == before


@needs_libpng
def test_a_thumbnail_shows_the_folder_that_stands_for_the_disk(tmp_path):
    def first_row(disk):
        cbmdisk(*thumbnail(disk, tmp_path / "out"))
        return Screen((tmp_path / "out").read_bytes(), scale=1, border=8).shapes(0)

    with CpmDisk(tmp_path, "one side") as raw:
        raw.add(b"HELLO   COM", b"x")
    for disk in raw.path, mkfs(tmp_path / "a.d2m"):
        (folder,) = ls(disk)
        assert first_row(disk) == listing(disk / folder).shapes(0) != listing(disk).shapes(0)
    cbmdisk("mkdir", (disk := mkfs(tmp_path / "a.dnp", "--tracks", "2")) / "sub")
    assert first_row(disk) == listing(disk).shapes(0) != listing(disk / "sub").shapes(0)


@needs_libpng
def test_thumbnail_refuses(image, tmp_path):
    other, out = mkfs(tmp_path / "other.d64"), tmp_path / "out.png"
    (tmp_path / "junk").write_text("no disk")
    assert_refused(thumbnail(image, other), "other.d64", "no PNG", unchanged=[other])
    assert_refused(thumbnail(tmp_path / "junk", out), "junk")
    assert_refused(thumbnail(image, tmp_path / "none/out.png"), "none/out.png", "No such")
    assert_refused(thumbnail(image, "/dev/full"), "No space")
    assert_refused([*thumbnail(image, out), "--size=15"], "--size")
    assert_refused([*thumbnail(image, out), other], "one disk")
    assert_refused(["dir", "--size=64", image], "needs --thumbnail")
    assert not out.exists()


ART = ["╭╮ ┌╮ ╭┬╮ ┌─ ╭╮ ", "│  ├┤ │││ ├  ╰╮ ", "╰╯ └╯ ┴ ┴ ┴  ╰╯ "]
LINES = str.maketrans(dict(zip("╭╮╰╯┌└├┤┬┴│─♥", "%D5 %C9 %CA %CB %B0 %AD %AB %B3 %B2 %B1 %DD %C0 %D3".split())))


@needs_libpng
def test_the_picture_in_the_docs_is_what_cbmfs_draws(tmp_path):
    """After a change, copy directory.png from this test's folder to docs/."""
    image = mkfs(tmp_path / "a.d64", "-n", "a disk with art", "-i", "64")
    files = [("hello.prg", 1), ("lunar lander.prg", 57), ("high scores.seq", 2), ("read me.seq", 9)]
    names = [(f"{line}.del", 0) for line in [*ART, "─" * 16]] + files + [("───────♥♥───────.del", 0)]
    for name, blocks in names:
        put(image / name.translate(LINES), bytes(blocks * BLOCK))
    cbmdisk("cp", image / ".cbmfs/directory.png", tmp_path)
    drawn, shown = (Picture((folder / "directory.png").read_bytes()) for folder in [tmp_path, ROOT / "docs"])
    assert drawn == shown
