"""nibtools' NIB and NBZ, making G64 and G71, and .cbmfs/tracks/ and headers."""

import gzip
import random
import struct

import containers
import pytest
from calls import assert_refused, attempt, cat, cbmdisk, ls, put
from disks import D64_SIZE, zone
from harness import BLOCK, mkfs, noise
from shelves import make_zip

GAME = noise(8000)
FAULTS = 20, 21, 22, 23, 24, 27, 29


@pytest.fixture(autouse=True)
def in_own_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


@pytest.fixture
def game(image):
    put(image / "game.prg", GAME)
    return image


def blocks(tracks):
    on_side = (lambda track: (track - 1) % 35 + 1) if tracks == 70 else int
    return [(track, sector) for track in range(1, tracks + 1) for sector in range(zone(on_side(track)))]


def forge(folder, tracks, errors):
    """A disk of noise but for its directory. `errors` maps blocks, or whole tracks, to DOS's numbers."""
    image = mkfs(folder / ("disk.d71" if tracks == 70 else "disk.d64"), "-i", "xy")
    directory = image.read_bytes()[357 * 256:359 * 256]
    data = bytearray(noise(256 * len(blocks(tracks))))
    data[357 * 256:359 * 256] = directory
    image.write_bytes(data + bytes(errors.get(at, errors.get(at[0], 19)) - 18 for at in blocks(tracks)))
    return image


def convert(*words, status=0):
    """Gives the losses."""
    done = attempt("convert", *words)
    assert done.returncode == status, done
    return [line.split(": ", 2)[2] for line in done.stderr.splitlines()]


def there_and_back(image):
    raw = image.with_suffix(image.suffix.replace("d", "g"))
    losses = convert(image, raw)
    back = image.with_stem("back")
    assert convert("--error-bytes", raw, back) == []
    return back.read_bytes(), losses


def headers(image):
    return [" ".join(line.split()) for line in cbmdisk("cat", f"{image}/.cbmfs/headers").splitlines()[1:]]


# NIB and NBZ


@pytest.mark.parametrize("pack", [bytes, gzip.compress])
@pytest.mark.parametrize("wrap, name", [(containers.nibtools, "a.nib"), (containers.nbz, "a.nbz")])
def test_a_dump_opens_alone_and_in_a_zip_and_becomes_a_d64(game, tmp_path, wrap, name, pack):
    dump = tmp_path / (name if pack is bytes else f"{name}.gz")
    dump.write_bytes(pack(wrap(game.read_bytes())))
    assert name == "a.nib" or dump.stat().st_size < 64 << 10  # smaller than any other image
    make_zip(tmp_path / "all.zip", {dump.name: dump.read_bytes()})
    for source in dump.name, f"all.zip/{dump.name}":
        assert cat(f"{source}/game.prg") == GAME
        assert convert("-f", source, "new.d64") == []
        assert (tmp_path / "new.d64").read_bytes() == game.read_bytes()
        assert f"./{source}:\ngame.prg\n" in cbmdisk("ls", "-R", ".")
    assert_refused(["rm", dump / "game.prg"], "raw tracks", unchanged=[dump])


def test_a_cut_dump_gives_what_is_whole(game, tmp_path):
    put(game / "outer.prg", noise(400 * BLOCK))
    (tmp_path / "a.nib").write_bytes(containers.nibtools(game.read_bytes())[:256 + 20 * 0x2000 + 3000])
    assert cat("a.nib/game.prg") == GAME
    assert_refused(["cat", "a.nib/outer.prg"], "outer.prg")
    assert convert("a.nib", "a.d64") == []
    assert (tmp_path / "a.d64").read_bytes()[D64_SIZE:] == b"\1" * (414 + 8) + b"\4" + b"\2" * 10 + b"\3" * 250


# Making G64 and G71


def test_a_g64_has_the_tracks_that_a_drive_formats(tmp_path):
    image = forge(tmp_path, 35, {})
    assert convert(image, "a.g64") == []
    file, sectors = (tmp_path / "a.g64").read_bytes(), image.read_bytes()
    assert file[:12] == b"GCR-1541\0\x54\xf8\x1e"
    offsets, speeds = struct.unpack_from("<84I", file, 12), struct.unpack_from("<84I", file, 12 + 4 * 84)
    assert not any(offsets[1::2] + offsets[70:]) and len(file) == offsets[68] + 2 + 7928
    for track, speed, size in (17, 3, 7692), (18, 2, 7142), (25, 1, 6666), (35, 0, 6250):
        at = offsets[2 * track - 2]
        assert (speeds[2 * track - 2], *struct.unpack_from("<H", file, at)) == (speed, size)
        first = blocks(35).index((track, 0)) * 256
        header = containers.gcr([8, track ^ ord("X") ^ ord("Y"), 0, track, ord("Y"), ord("X"), 15, 15])
        data = containers.gcr([7, *sectors[first:first + 255]])
        assert file[at + 2:].startswith(b"\xff" * 5 + header + b"\x55" * 9 + b"\xff" * 5 + data)
        assert cat(f"a.g64/.cbmfs/tracks/{track}") == file[at + 2:at + 2 + size]


@pytest.mark.parametrize("tracks", [35, 40, 42, 70])
def test_errors_that_a_drive_reports_come_back_with_no_loss(tmp_path, tracks):
    errors = {2: 20, 3: 21, 4: 22, 5: 23, 6: 27, 7: 29, (8, 0): 20, (8, 20): 22, (9, 3): 23}
    image = forge(tmp_path, tracks, errors | {tracks: 21, tracks - 1: 20})
    assert there_and_back(image) == (image.read_bytes(), [])


@pytest.mark.parametrize("tracks, share", [(35, 0.1), (42, 0.9), (70, 0.5)])
def test_any_mix_of_faults_comes_back(tmp_path, tracks, share):
    rng = random.Random(tracks)
    image = forge(tmp_path, tracks, {at: rng.choice(FAULTS) for at in blocks(tracks) if rng.random() < share})
    back, losses = there_and_back(image)
    assert back == image.read_bytes() and all("on a drive" in line for line in losses)


@pytest.mark.parametrize("where", [(18, 0), 18])
@pytest.mark.parametrize("error", FAULTS)
def test_the_directory_may_have_any_fault(tmp_path, where, error):
    image = forge(tmp_path, 35, {where: error, 1: 29})
    assert there_and_back(image)[0] == image.read_bytes()


def test_what_a_drive_would_report_otherwise_is_named(tmp_path):
    image = forge(tmp_path, 35, {(1, 2): 21, (2, 2): 27, (3, 4): 29, 4: 24})
    unsure, catching, bad_gcr = there_and_back(image)[1]
    assert unsure.startswith("block 1/2 and 1 more may give error 20 on a drive")
    assert catching.startswith("block 3/4 may give error 20 on a drive")
    assert bad_gcr.startswith("block 4/0 and 20 more will give error 23 on a drive")


def test_blocks_that_a_drive_cannot_reach_are_named(tmp_path):
    """It needs a sound header among sectors S-7 to S-2. Five bad ones in a row do no harm."""
    five, six = [(3, s) for s in range(5)], [(5, s) for s in (17, 18, 19, 20, 0, 1)]
    [loss] = there_and_back(forge(tmp_path, 35, dict.fromkeys(five + six, 20) | {6: 20}))[1]
    assert loss.startswith("block 5/3 may hang or fail on a drive")


@pytest.mark.parametrize("error", [19, 20, 21, 22])
@pytest.mark.parametrize("start", [0, 1, 248])
def test_data_that_looks_like_a_header_is_not_taken_for_one(tmp_path, error, start):
    image = forge(tmp_path, 35, {(1, 9): error})
    data = bytearray(image.read_bytes())
    header = [8, 9 ^ 1 ^ ord("X") ^ ord("Y"), 9, 1, ord("Y"), ord("X"), 15, 15][start == 0:]
    for at in range(start, 6 * 256, 256):
        data[at:at + len(header)] = header
    image.write_bytes(data)
    assert there_and_back(image)[0] == data and len(headers("disk.g64")) == 683


def test_the_only_header_of_track_18_gives_the_id(tmp_path):
    """A drive would take that ID, and find all other tracks wrong."""
    back, losses = there_and_back(forge(tmp_path, 35, {18: 20, (18, 0): 29}))
    assert back[D64_SIZE:] == b"\x0b" * 357 + b"\1" + b"\2" * 18 + b"\x0b" * 307
    assert losses[0] == "block 1/0 and 663 more will read back as bad"
    assert losses[1].startswith("block 18/0 will lose error 29")


def test_prologic_dos_has_its_id_elsewhere_in_the_label(tmp_path):
    convert(mkfs(tmp_path / "a.d64", "-t", "prologicdos", "-i", "xy"), "a.g64")
    assert headers("a.g64")[0] == '1 1/0 $58 $59 "XY" ok'


def test_a_lone_21_leaves_no_long_stretch_without_a_sync(tmp_path):
    convert(forge(tmp_path, 35, {(31, 5): 21, (31, 6): 21, 32: 21}), "a.g64")
    assert max(map(len, cat("a.g64/.cbmfs/tracks/31").split(b"\xff" * 5))) < 400
    assert b"\xff" * 2 not in cat("a.g64/.cbmfs/tracks/32")


def test_errors_that_no_track_can_show_are_named(tmp_path):
    image = forge(tmp_path, 35, {(1, 1): 25, (1, 2): 25, (2, 0): 26, (3, 0): 28, (4, 0): 74 + 18})
    back, losses = there_and_back(image)
    assert back == image.read_bytes()[:D64_SIZE] + b"\1" * 683
    assert [line.split(":")[0] for line in losses] == [
        "block 1/1 and 1 more will lose error 25",
        "block 2/0 will lose error 26",
        "block 3/0 will lose error 28",
        "block 4/0 will lose error 74",
    ]


def test_an_id_cannot_be_wrong_everywhere(tmp_path):
    [loss] = there_and_back(forge(tmp_path, 35, dict.fromkeys(range(1, 36), 29)))[1]
    assert loss.startswith("block 1/0 and 682 more will lose error 29")


def test_an_error_byte_may_be_the_number_that_dos_gives(tmp_path):
    back, losses = there_and_back(forge(tmp_path, 35, {(1, 0): 23 + 18, (1, 1): 0 + 18}))
    assert (back[D64_SIZE:], losses) == (b"\5" + b"\1" * 682, [])


def test_track_43_is_named(tmp_path):
    image = forge(tmp_path, 43, {})
    back, losses = there_and_back(image)
    assert back == image.read_bytes()[:802 * 256] + b"\1" * 802
    assert losses == ["block 43/0 and 16 more will be left out: a G64 ends with track 42"]


def test_a_raw_source_is_said_to_lose_its_tracks(game, tmp_path):
    (tmp_path / "a.nib").write_bytes(containers.nibtools(game.read_bytes()))
    [loss] = convert("a.nib", "a.g64")
    assert "copy protection" in loss and cat("a.g64/.cbmfs/image") == game.read_bytes()


@pytest.mark.parametrize(
    "words, start, size",
    [("a.G71", b"GCR-1571", 1366), ("-t g64 a", b"GCR-1541", 683), ("-t speeddos a.g64.gz", b"GCR-1541", 768)],
)
def test_files_go_onto_the_tracks_of_another_drive(tmp_path, words, start, size):
    put(mkfs(tmp_path / "a.d81") / "game.prg", GAME)
    *options, target = words.split()
    assert convert(*options, "a.d81", target) == []
    file = (tmp_path / target).read_bytes()
    assert (gzip.decompress(file) if target.endswith(".gz") else file).startswith(start)
    assert cat(f"{target}/game.prg") == GAME and len(cat(f"{target}/.cbmfs/image")) == size * 256


# .cbmfs/tracks/ and .cbmfs/headers


def test_the_report_shows_each_header_with_its_id(tmp_path):
    convert(forge(tmp_path, 35, {(1, 1): 29, (1, 2): 27, (1, 3): 21, (1, 4): 20, (1, 5): 23}), "a.g64")
    lines = headers("a.g64")
    assert len(lines) == 683 and lines[:6] == [
        '1 1/0 $58 $59 "XY" ok',
        "1 1/1 $58 $5B 29, wrong ID",
        '1 1/2 $58 $59 "XY" 27, wrong header checksum',
        '1 1/3 $58 $59 "XY" 21, no sync',
        '1 1/4 $58 $59 "XY" 20, wrong header mark',
        '1 1/5 $58 $59 "XY" 23, wrong data checksum',
    ]


def test_half_tracks_and_the_second_side_have_names(tmp_path):
    file = containers.g71(mkfs(tmp_path / "a.d71").read_bytes())
    for entry, bits in (35, b"half"), (70, b"side 1, 36"), (167, b"side 2, 42.5"):
        struct.pack_into("<I", file, 12 + 4 * entry, len(file))
        file += struct.pack("<H", len(bits)) + bits
    (tmp_path / "a.g71").write_bytes(file)
    assert set(ls("a.g71/.cbmfs/tracks")) == {*map(str, range(1, 72)), "18.5", "84.5"}
    assert cat(*(f"a.g71/.cbmfs/tracks/{name}" for name in (18.5, 71, 84.5))) == b"halfside 1, 36side 2, 42.5"
    assert {"18.5 - - no headers", '36 36/20 $30 $30 "00" ok'} <= set(headers("a.g71"))


@pytest.mark.parametrize("wrap", [containers.nib, containers.woz])
def test_an_apple_disk_has_tracks_and_volume_numbers(tmp_path, wrap):
    dsk = mkfs(tmp_path / "a.dsk").read_bytes()
    file, names = bytearray(wrap(dsk)), {*map(str, range(35))}
    if wrap is containers.woz:
        file[88 + 3:88 + 8] = bytes([1, 1, 1, 1, 1])  # 0.75 to 1.75
        names |= {"1.5", "1.75"}
    (tmp_path / "raw").write_bytes(file)
    assert set(ls("raw/.cbmfs/tracks")) == names
    assert cat("raw/.cbmfs/tracks/1") == containers.nib(dsk)[containers.NIB_TRACK:][:containers.NIB_TRACK]
    assert [line for line in headers("raw") if line.startswith("1 ")] == [f"1 1/{s} 254 ok" for s in range(16)]


def test_a_sector_image_has_neither(image):
    assert not {"tracks", "headers"} & {*ls(image / ".cbmfs")}


# Raw disks that have no DOS


def without_dos(kind):
    if kind == "g71":
        return containers.g71(bytes(2 * D64_SIZE)).replace(b"\xff\x52", b"\x55\x55")
    file = containers.woz(bytes(35 * 16 * 256))
    return file if kind == "no catalog" else file.replace(b"\xd5\xaa", b"\xd4\xaa")


@pytest.mark.parametrize(
    "kind, reason, header",
    [("g71", "no sector", "1 - - no headers"), ("woz", "no sector", "1 - - no headers"),
     ("no catalog", "no DOS catalog", "1 1/0 254 ok")],
)
def test_salvage_shows_the_tracks_of_a_disk_that_is_refused(tmp_path, kind, reason, header):
    raw = tmp_path / "raw"
    raw.write_bytes(without_dos(kind))
    assert_refused(["cat", raw / ".cbmfs/headers"], reason, "to see its tracks, use -o salvage")

    def salvage(*words):
        done = attempt("-o", "salvage", *words)
        assert done.returncode == 0 and reason in done.stderr, done
        return [" ".join(line.split()) for line in done.stdout.splitlines()]

    assert salvage("ls", raw) == [] and "34" in salvage("ls", raw / ".cbmfs/tracks")
    assert header in salvage("cat", raw / ".cbmfs/headers")
    salvage("cp", raw / ".cbmfs/tracks/1", "track")
    track = (tmp_path / "track").read_bytes()
    assert len(track) > 6000 and track in raw.read_bytes()
    for words in ["convert", raw, "new.d64"], ["convert", raw, "new.dsk"], ["cp", "track", raw / "new.prg"]:
        assert attempt("-o", "salvage", *words).returncode == 1
    assert not [*tmp_path.glob("new.*")] and raw.read_bytes() == without_dos(kind)
