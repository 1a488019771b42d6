"""Disks that break the rules mount, and writing to them harms nothing that is there."""

import os
from errno import EIO, ENOSPC, EROFS

import pytest
from disks import COUNT, D64_SIZE, DEL, PRG, REL, Disk, add_error_bytes, zone
from harness import BLOCK, Mount, assert_sound, contents, free_blocks, mkfs, noise, opened, refused

GAME, OTHER = noise(1000), noise(600)  # on 1/0-3 and 1/4-6


@pytest.fixture
def image(image):
    with Disk(image) as raw:
        raw.add(b"GAME", GAME)
        raw.add(b"OTHER", OTHER)
    return image


def fill_up(disk):
    """Takes every block that cbmfs will give."""
    data = noise(free_blocks(disk) * BLOCK)
    (disk / "filler.prg").write_bytes(data)
    assert (free_blocks(disk), (disk / "filler.prg").read_bytes()) == (0, data)


@pytest.mark.parametrize("start", [(0, 0), (0, 7), (75, 1), (1, 21), (18, 0), (18, 1)], ids=str)
def test_art_is_an_empty_file_that_owns_nothing(image, start):
    with Disk(image) as raw:
        raw.add_entry(b"ART", start, 64, DEL)
    with Mount(image) as disk:
        assert (disk / "art.del").read_bytes() == b""
        (disk / "art.del").unlink()
    assert Disk(image).block(18, 0) == raw.block(18, 0)


@pytest.mark.parametrize("count", [0, 1, 65535])
def test_the_size_comes_from_the_chain(image, count):
    with Disk(image) as raw:
        raw.entry(b"GAME").raw[COUNT : COUNT + 2] = count.to_bytes(2, "little")
    with Mount(image) as disk:
        assert ((disk / "game.prg").stat().st_size, (disk / "game.prg").read_bytes()) == (1000, GAME)


@pytest.mark.parametrize("link", [(75, 1), (1, 21), (1, 0), (1, 2)], ids=str)
def test_a_broken_chain_is_eio_unless_salvaged(image, link):
    with Disk(image) as raw:
        raw.block(1, 2)[:2] = bytes(link)
    with Mount(image, "-o", "salvage") as disk:
        assert contents(disk) == {"game.prg": GAME[: 3 * BLOCK], "other.prg": OTHER}
    with Mount(image) as disk:
        with refused(EIO):
            os.open(disk / "game.prg", os.O_RDONLY)
        assert "game.prg" in disk.log()
        assert os.listdir(disk) == ["game.prg", "other.prg"]
        (disk / "game.prg").write_bytes(b"new")
        assert contents(disk) == {"game.prg": b"new", "other.prg": OTHER}
    assert [Disk(image).is_free(1, sector) for sector in range(5)] == [True, True, True, False, False]


def test_error_bytes_stay_but_for_blocks_that_are_written(image):
    add_error_bytes(image, {(1, 1): 5, (1, 5): 0, (35, 0): 2})
    before = image.read_bytes()
    with Mount(image) as disk:
        with refused(EIO):
            (disk / "game.prg").read_bytes()
        assert disk.status().startswith("23,")
        assert (disk / "other.prg").read_bytes() == OTHER
        (disk / "new.prg").write_bytes(noise(3000))
        assert image.read_bytes()[D64_SIZE:] == before[D64_SIZE:]
        (disk / ".cbmfs/sectors/1/1").write_bytes(before[256:512])
        assert (disk / "game.prg").read_bytes() == GAME
    errors = image.read_bytes()[D64_SIZE:]
    assert errors[1] in (0, 1) and errors[2:] == before[D64_SIZE + 2 :]


def test_an_unclosed_file_reads_and_scratching_it_frees_its_blocks(image):
    with Disk(image) as raw:
        raw.add(b"SPLAT", noise(700), PRG & 0x7F)
    with Mount(image) as disk:
        assert (disk / "splat.prg").read_bytes() == noise(700)
        (disk / "splat.prg").unlink()
    assert_sound(image)


@pytest.mark.parametrize("length_byte", [0, 1])
def test_a_last_block_that_holds_nothing(image, length_byte):
    with Disk(image) as raw:
        raw.block(1, 3)[1] = length_byte
    with Mount(image) as disk:
        assert (disk / "game.prg").read_bytes() == GAME[: 3 * BLOCK]


def test_a_rel_file_with_no_record_length_is_only_read(image):
    with Disk(image) as raw:
        raw.add(b"ODD", noise(700), REL)
    with Mount(image) as disk:
        assert (disk / "odd.0.rel").read_bytes() == noise(700)
        with pytest.raises(OSError), open(disk / "odd.0.rel", "r+b") as file:
            file.write(b"x")
    assert image.read_bytes() == raw.data


def test_a_bam_that_shows_everything_free_is_not_believed(image):
    with Disk(image) as raw:
        raw.add(b"ON 18", noise(300), blocks=[(18, 4), (18, 7)])
        for track in range(1, 36):
            for sector in range(zone(track)):
                raw.mark(track, sector, free=True)
    with Mount(image) as disk:
        files = {**contents(disk), **{f"{number}.prg": b"x" for number in range(20)}}
        for number in range(20):
            (disk / f"{number}.prg").write_bytes(b"x")
        fill_up(disk)
    with Mount(image) as disk:
        assert contents(disk).items() > files.items()


def test_unowned_blocks_and_a_track_with_a_wrong_count_are_left_alone(image):
    with Disk(image) as raw:
        raw.store(b"track loader", [(17, 0)])
        raw.bam(19)[0] = 3
    with Mount(image) as disk:
        fill_up(disk)
    blocks = Disk(image).blocks(b"FILLER")
    assert len(blocks) == 664 - 7 - 1 - 19
    assert not [at for at in blocks if at == (17, 0) or at[0] == 19]


def test_shared_blocks_outlive_one_owner(image):
    with Disk(image) as raw:
        raw.add_entry(b"TWIN", (1, 0), 4)
        raw.add_entry(b"TAIL", (1, 2), 2)
    with Mount(image) as disk:
        with opened(disk / "twin.prg", os.O_WRONLY) as file:
            os.pwrite(file, b"patch", 600)
        assert (disk / "game.prg").read_bytes() == GAME
        (disk / "game.prg").unlink()
        fill_up(disk)
    raw = Disk(image)
    assert (raw.read(b"TWIN"), raw.read(b"TAIL")) == (GAME[:600] + b"patch" + GAME[605:], GAME[2 * BLOCK :])


@pytest.mark.parametrize("link", [(18, 1), (75, 1)], ids=["loop", "off the disk"])
@pytest.mark.parametrize("options", [[], ["-o", "force"]], ids=["plain", "force"])
def test_a_broken_directory_mounts_read_only(image, link, options):
    with Disk(image) as raw:
        raw.block(18, 1)[:2] = bytes(link)
    with Mount(image, *options) as disk:
        assert contents(disk) == {"game.prg": GAME, "other.prg": OTHER}
        with refused(EROFS):
            (disk / "game.prg").unlink()
        assert "directory" in disk.log()


def test_a_foreign_dos_version_needs_force(image):
    with Disk(image) as raw:
        raw.block(18, 0)[2] = ord("B")
    with Mount(image) as disk:
        with refused(EROFS):
            (disk / "new.prg").write_bytes(b"x")
        assert "force" in disk.log()
    with Mount(image, "-o", "force") as disk:
        (disk / "new.prg").write_bytes(b"x")
    assert (Disk(image).read(b"NEW"), Disk(image).block(18, 0)[2]) == (b"x", ord("B"))


@pytest.mark.parametrize("extra_tracks, error_bytes", [(1, False), (5, False), (5, True), (7, False), (8, True)])
def test_tracks_with_no_bam_are_read_but_never_used(image, extra_tracks, error_bytes):
    image.write_bytes(image.read_bytes() + bytes(extra_tracks * 17 * 256))
    with Disk(image) as raw:
        raw.add(b"FAR", noise(300), blocks=[(36, 0), (35 + extra_tracks, 16)])
    if error_bytes:
        add_error_bytes(image, {})
    before = image.read_bytes()
    with Mount(image) as disk:
        assert ((disk / "far.prg").read_bytes(), free_blocks(disk)) == (noise(300), 657)
        fill_up(disk)
    assert image.read_bytes()[D64_SIZE:] == before[D64_SIZE:]


@pytest.mark.parametrize("change", [128, -256])
def test_an_image_that_was_padded_or_cut_keeps_its_size(image, change):
    os.truncate(image, D64_SIZE + change)
    with Mount(image) as disk:
        assert contents(disk) == {"game.prg": GAME, "other.prg": OTHER}
        fill_up(disk)
        with refused(ENOSPC):
            (disk / "more.prg").write_bytes(b"x")
        files = contents(disk)
    with Mount(image) as disk:
        assert contents(disk) == files
    assert image.stat().st_size == D64_SIZE + change


def test_an_x64_keeps_its_header(image):
    header = (b"C\x15\x41\x64\x01\x02\x01\x23".ljust(32, b"\0") + b"a comment").ljust(64, b"\0")
    image.write_bytes(header + image.read_bytes())
    with Mount(image) as disk:
        (disk / "new.prg").write_bytes(b"new")
    stored = image.read_bytes()
    image.write_bytes(stored[64:])
    assert (stored[:64], Disk(image).read(b"NEW"), Disk(image).read(b"GAME")) == (header, b"new", GAME)


def test_a_d71_file_runs_over_both_sides(tmp_path):
    with Mount(mkfs(tmp_path / "a.d71")) as disk:
        fill_up(disk)
    tracks = list(dict.fromkeys(track for track, _ in Disk(disk.image).blocks(b"FILLER")))
    assert tracks == [*range(17, 0, -1), *range(19, 53), *range(54, 71)]
    assert_sound(disk.image)
