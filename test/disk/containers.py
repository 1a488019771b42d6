"""Wraps plain sector images in containers, sharing no code with cbmfs."""

import re
import struct
from functools import reduce
from operator import xor

from disks import zone

# For each place on a track, the number that DOS gives the sector there, and that of ProDOS.
DOS_ORDER = [0, 7, 14, 6, 13, 5, 12, 4, 11, 3, 10, 2, 9, 1, 8, 15]
PRODOS_ORDER = [0, 8, 1, 9, 2, 10, 3, 11, 4, 12, 5, 13, 6, 14, 7, 15]
NIBBLES = bytes.fromhex(
    "96979a9b9d9e9fa6a7abacadaeafb2b3b4b5b6b7b9babbbcbdbebfcbcdcecfd3"
    "d6d7d9dadbdcdddedfe5e6e7e9eaebecedeeeff2f3f4f5f6f7f9fafbfcfdfeff"
)
NIB_TRACK = 6656
GCR = bytes.fromhex("0a0b12130e0f161709191a1b0d1d1e15")


def x64(d64):
    return b"C\x15\x41\x64\1\2\0\x23".ljust(64, b"\0") + d64


def gcr(data):
    bits = "".join(f"{GCR[byte >> 4]:05b}{GCR[byte & 15]:05b}" for byte in data)
    return int(bits, 2).to_bytes(len(bits) // 8, "big")


def gcr_tracks(sectors, sides):
    def field(data):
        return b"\xff" * 5 + gcr(data) + b"\x55" * 9

    def sector(track, number, data):
        header = [8, number ^ track, number, track, 48, 48, 15, 15]
        return field(header) + field([7, *data, reduce(xor, data), 0, 0])

    blocks = (block for (block,) in struct.iter_unpack("256s", sectors))
    for index in range(35 * sides):
        yield b"".join(sector(index + 1, number, next(blocks)) for number in range(zone(index % 35 + 1)))


def g71(d71):
    file = bytearray(b"GCR-1571\0\xa8\xf8\x1e" + bytes(168 * 8))
    for index, bits in enumerate(gcr_tracks(d71, 2)):
        struct.pack_into("<I", file, 12 + 8 * (index + index // 35 * 7), len(file))
        file += struct.pack("<H", len(bits)) + bits
    return file


def nibtools(d64):
    """Each dump starts after the first sync."""
    table = b"".join(bytes([2 * track, 0]) for track in range(1, 36))
    dumps = ((2 * bits)[5:5 + 0x2000] for bits in gcr_tracks(d64, 1))
    return (b"MNIB-1541-RAW\3\0\0" + table).ljust(256, b"\0") + b"".join(dumps)


def nbz(d64):
    """It packs only what repeats every five bytes, as blank sectors do."""

    def repeat(match):
        length = len(match[2])
        return match[1] + bytes([5, 0x80 | length >> 7, length & 0x7F, 5])

    return b"\5" + re.sub(b"([^\5]{5})(\\1+)", repeat, nibtools(d64).replace(b"\5", b"\5\0"))


def sectors_of(dsk, track):
    """In the order in which they lie on the track."""
    return [struct.unpack_from("256s", dsk, (track * 16 + number) * 256)[0] for number in DOS_ORDER]


def po(dsk):
    return b"".join(sectors_of(dsk, t)[PRODOS_ORDER.index(number)] for t in range(35) for number in range(16))


def two_mg(dsk):
    """In ProDOS order."""
    header = struct.pack("<4s4sHHIIIII", b"2IMG", b"test", 64, 1, 1, 0, 280, 64, len(dsk))
    return header.ljust(64, b"\0") + po(dsk)


def six_and_two(sector):
    low = [(byte & 1) << 1 | byte >> 1 & 1 for byte in sector] + [0, 0]
    values = [low[i] | low[i + 86] << 2 | low[i + 172] << 4 for i in range(86)] + [byte >> 2 for byte in sector]
    return bytes(NIBBLES[a ^ b] for a, b in zip([0, *values], [*values, 0]))


def nib(dsk):
    def field(mark, nibbles):
        return b"\xff" * 12 + b"\xd5\xaa" + mark + nibbles + b"\xde\xaa\xeb"

    def sector(track, place, data):
        address = [half | 0xAA for byte in (254, track, place, 254 ^ track ^ place) for half in (byte >> 1, byte)]
        return field(b"\x96", bytes(address)) + field(b"\xad", six_and_two(data))

    tracks = [b"".join(sector(t, *each) for each in enumerate(sectors_of(dsk, t))) for t in range(35)]
    return b"".join(track.ljust(NIB_TRACK, b"\xff") for track in tracks)


def woz(dsk):
    def chunk(name, data, more=0):
        return name + struct.pack("<I", len(data) + more) + data

    bits = nib(dsk)
    places = bytes(at // 4 if at % 4 == 0 and at < 140 else 255 for at in range(160))
    tracks = b"".join(struct.pack("<HHI", 3 + 13 * track, 13, 8 * NIB_TRACK) for track in range(35))
    chunks = chunk(b"INFO", b"\2\1".ljust(60, b"\0")) + chunk(b"TMAP", places)
    return b"WOZ2\xff\n\r\n" + bytes(4) + chunks + chunk(b"TRKS", tracks.ljust(1280, b"\0"), len(bits)) + bits
