""".cbmfs/order, errors and label through cbmdisk, and mkfs.cbmfs --error-bytes."""

import pytest

from calls import assert_refused, cat, cbmdisk, ls, put
from disks import D64_SIZE, Disk, add_error_bytes
from harness import assert_refusal, assert_sound, mkfs

CATALOG = (17 * 16 + 15) * 256 + 11  # the first entry of a DSK


def assert_list_refused(image, name, text, *message):
    source = image.with_name("list")
    source.write_text(text)
    assert_refused(["cp", source, f"{image}/.cbmfs/{name}"], *message, unchanged=[image])


def test_a_list_is_copied_or_appended(image):
    for name in "abc":
        put(f"{image}/{name}.prg", b"data")
    put(f"{image}/.cbmfs/order", b'"--"\r\nc.prg')
    assert ls(image) == ["--.del", "c.prg", "a.prg", "b.prg"]
    put(f"{image}/.cbmfs/order", b"c.prg\n", "--at=end")
    assert cat(f"{image}/.cbmfs/order") == b"--.del\na.prg\nb.prg\nc.prg\n"
    assert_list_refused(image, "order", "b.prg\nx.prg", "line 2: x.prg: the folder has no such name")
    assert_refused(["rm", f"{image}/.cbmfs/order"], "cannot be done", unchanged=[image])


def test_the_header_of_a_cmd_subdirectory_follows_its_entry(tmp_path):
    image = mkfs(tmp_path / "a.dnp")
    for name in "abc":
        cbmdisk("mkdir", f"{image}/{name}")
        put(f"{image}/{name}/{name}.prg", b"data")
    dividers = b'"-"\n' * 8
    put(f"{image}/.cbmfs/order", b"b\nc\n" + dividers)
    put(f"{image}/a/.cbmfs/order", dividers)
    data = memoryview(image.read_bytes())
    folders = [line.split() for line in cat(f"{image}/.cbmfs/slots").decode().splitlines() if line[-2] == " "]
    assert [(slot, name) for slot, *_, name in folders] == [("0", "b"), ("1", "c"), ("10", "a")]
    for _, block, offset, _, name in folders:
        track, sector = map(int, block.split("/"))
        entry = data[65536 * (track - 1):][256 * sector:][int(offset):]
        header = data[65536 * (entry[3] - 1):][256 * entry[4]:]
        assert tuple(header[0x24:0x27]) == (track, sector, int(offset) + 2)
        assert cat(f"{image}/{name}/{name}.prg") == b"data"
    assert_sound(image)


def test_each_partition_of_a_cmd_floppy_has_its_errors(tmp_path):
    image = mkfs(tmp_path / "a.d1m", "--error-bytes")
    before, errors = image.read_bytes(), f"{image}/partition 1/.cbmfs/errors"
    put(errors, b"2/1 23\n")
    assert cat(errors) == b"2/1 23\n"
    assert [at for at, byte in enumerate(image.read_bytes()) if byte != before[at]] == [829440 + 257]


def test_an_apple_divider_leads_to_no_sector_and_reveals_no_hidden_file(tmp_path):
    image = mkfs(tmp_path / "a.dsk")
    for name in "ABCDE":
        put(f"{image}/{name}.txt", b"data")
    data = bytearray(image.read_bytes())
    for slot in 1, 2, 3:
        data[CATALOG + 35 * slot] = 0
    image.write_bytes(data)
    assert cat(f"{image}/.cbmfs/slots").splitlines()[4].split() == b"4 17/15 +151 hidden E.txt".split()
    assert_list_refused(image, "order", '"1"\n"2"\n"3"\n', "room for 2 of the 3")
    put(f"{image}/.cbmfs/order", b'"games~2"\n""\n')
    assert cat(f"{image}/.cbmfs/directory").splitlines()[2:] == [b" T 000 GAMES~2", b" T 000", b" T 002 A"]
    assert image.read_bytes()[CATALOG] == 0x7F


@pytest.mark.parametrize("model", ["d64", "d71", "d81", "d82", "d90"])
def test_mkfs_makes_error_bytes_that_can_be_written(tmp_path, model):
    plain = mkfs(tmp_path / f"plain.{model}").read_bytes()
    image = mkfs(tmp_path / f"a.{model}", "--error-bytes")
    assert image.read_bytes() == plain + b"\1" * (len(plain) // 256) and cat(f"{image}/.cbmfs/errors") == b""
    assert_sound(image)
    put(f"{image}/.cbmfs/errors", b"2/1 23\n")
    assert cat(f"{image}/.cbmfs/errors") == b"2/1 23\n" and image.read_bytes().count(5, len(plain)) == 1


def test_an_apple_image_has_no_error_bytes(tmp_path):
    assert_refusal(["mkfs.cbmfs", "--error-bytes", tmp_path / "a.dsk"], "cannot have error bytes")
    assert not (tmp_path / "a.dsk").exists()


def test_errors_are_replaced_added_to_and_cleared(image):
    errors = f"{image}/.cbmfs/errors"
    add_error_bytes(image, {(1, 0): 23, (1, 1): 5, (1, 2): 0, (18, 1): 15, (35, 16): 200})
    before = image.read_bytes()
    assert cat(errors) == b"1/0 23\n1/1 23\n18/1 74\n35/16 20\n"
    assert cat(f"{image}/.cbmfs/bam").endswith(b"\nerror 20: 35/16\nerror 23: 1/0-1\nerror 74: 18/1\n")
    for text in cat(errors), b"":
        put(errors, text)
        assert image.read_bytes() == before
    put(errors, b" 01/03\t29 \r\n\r\n1/1 21")
    assert image.read_bytes() == before[:D64_SIZE] + bytes([1, 3, 0, 11]).ljust(683, b"\1")
    put(errors, b"1/1 0\n2/0 27\n", "--at=end")
    assert cat(errors) == b"1/3 29\n2/0 27\n"
    put(errors, b"\n")
    assert cat(errors) == b""


@pytest.mark.parametrize(
    "line, reason",
    [
        ("1/21 23", "no such block"),
        ("257/0 23", "no such block"),
        ("2/0 5", "20 to 29"),
        ("2/0 279", "20 to 29"),
        ("2/0", "TRACK/SECTOR CODE"),
        ("2/0 23 24", "TRACK/SECTOR CODE"),
        ("1/0 21", "line 1 has named it"),
    ],
)
def test_a_wrong_line_of_errors_changes_nothing(image, line, reason):
    add_error_bytes(image, {(3, 3): 5})
    assert_list_refused(image, "errors", f"1/0 20\n{line}\n", f"line 2: {line}: ", reason)


def test_errors_need_error_bytes_that_stay_recognisable(image):
    assert_list_refused(image, "errors", "1/0 20\n", "convert --error-bytes")
    add_error_bytes(image, {})
    image.write_bytes(image.read_bytes() + bytes(85))
    most = "".join(f"{track}/{sector} 21\n" for track in range(1, 30) for sector in range(17))
    assert_list_refused(image, "errors", most, "padding")


def test_errors_on_the_directory_track_can_be_taken_back(image):
    put(f"{image}/a.prg", b"data")
    add_error_bytes(image, {})
    before = image.read_bytes()
    put(f"{image}/.cbmfs/errors", "".join(f"18/{sector} 21\n" for sector in range(19)).encode())
    assert image.read_bytes() != before
    put(f"{image}/.cbmfs/errors", b"\n")
    assert image.read_bytes() == before


def test_a_label_takes_an_id_of_five_characters(image):
    label = f"{image}/.cbmfs/label"
    for line, stored, read in [
        (b"games,HELLO", b"\xc8\xc5\xcc\xcc\xcf", b"games,HELLO"),
        (b"GAMES, V1.0", b" V1.0", b"games, v1.0"),
        (b"games, ab", b"AB1.0", b"games,ab1.0"),
        (b"games,abc", b"ABC\xa0\xa0", b"games,abc"),
        (b"games,01%A02a", b"01\xa02A", b"games,01"),
    ]:
        for text in line, read:
            put(label, text)
            assert (Disk(image).block(18, 0)[162:167], cat(label)) == (stored, read + b"\n")
    assert_list_refused(image, "label", "games,123456", "room for 5")


def test_a_long_id_may_not_take_the_last_sign_of_the_format(image):
    with Disk(image) as raw:
        raw.block(18, 0)[0] = 17
    image.write_bytes(image.read_bytes() + bytes(100))
    assert_list_refused(image, "label", "games,hello", "tells its format")


@pytest.mark.parametrize("name, folder", [("a.d64", "."), ("a.d90", "."), ("a.d81", "sub"), ("a.dnp", "sub")])
def test_art_does_not_start_on_track_0_where_a_drive_stops_validating(tmp_path, name, folder):
    image = mkfs(tmp_path / name, *["--tracks", "2"] * name.endswith("dnp"))
    if folder != ".":
        cbmdisk("mkdir", image / folder)
    put(image / folder / "empty.del", b"")
    put(image / folder / ".cbmfs/order", b'"DIVIDER"\n')
    data = image.read_bytes()
    assert 0 not in [data[data.index(text) - 2] for text in (b"EMPTY\xa0", b"DIVIDER\xa0")]
    assert cat(image / folder / "empty.del", image / folder / "divider.del") == b""
    cbmdisk("rm", image / folder / "empty.del")
    assert_sound(image)
