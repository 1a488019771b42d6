"""Reads and forges CMD native partitions and partition tables, sharing no code with cbmfs."""

import zlib

from disks import REL, SIDE, Disk, Entry
from harness import ROOT, mkfs

DIR = 0x86
TOP = (1, 1)
TRACK = 256 * 256
DATE = 25  # in a directory slot
HD_MARK = b"CMD HD  \x8d\x03\x88\x8e\x02\x88\xea\x60"
PARTITION_TYPES = {"dnp": 1, "d64": 2, "d71": 3, "d81": 4, "foreign": 7}

NATIVE_TRACES = sorted((ROOT / "test" / "traces" / "native").glob("*.trace"))
assert NATIVE_TRACES


def dnp(path, tracks=4):
    return mkfs(path, "--tracks", str(tracks))


class Native(Disk):
    def __init__(self, path):
        super().__init__(path)
        self.sectors, self.directory = [256] * 255, (1, 34)

    def walk(self, header=TOP, folder=""):
        """Gives each entry's path, the entry, and what a subdirectory's header has to say of it."""
        for block in self.chain(header)[1:]:
            for at in range(0, 256, 32):
                entry = Entry(self.block(*block)[at:at + 32])
                path = folder + entry.name.decode("latin-1").lower()
                if entry.type:
                    yield path, entry, bytes([*entry.start, *header, *block, at + 2])
                if entry.type & 0xBF == DIR:
                    yield from self.walk(entry.start, path + "/")

    def at(self, wanted):
        return next(entry for path, entry, _ in self.walk() if path == wanted)

    def date(self, path):
        return tuple(self.at(path).raw[DATE:DATE + 5])

    def assert_linked(self):
        for path, entry, links in self.walk():
            if entry.type & 0xBF == DIR:
                assert self.block(*entry.start)[0x20:0x27] == links, path
                assert entry.count == len(self.chain(entry.start)), path

    def layout(self):
        """The checksum of a trace's line: that of the BAM, and of each entry's path, type, count and blocks."""

        def numbers(*starts):
            return [self.index(*block) for start in starts for block in self.chain(start)]

        def blocks(entry):
            return numbers(entry.start, tuple(entry.raw[SIDE:SIDE + 2]) if entry.type == REL else (0, 0))

        entries = [(path, entry.type, bytes(entry.raw[30:]), blocks(entry)) for path, entry, _ in self.walk()]
        bam = bytes(self.data[0x220:0x220 + 32 * self.data[0x208]])
        return f"{zlib.crc32(repr((bam, numbers(TOP), entries)).encode()):08x}"


def put_entries(image, at, partitions):
    """`partitions` maps numbers to a name, a format, and an offset and a size in bytes."""
    for number, (name, kind, offset, size) in partitions.items():
        place = (offset // 512).to_bytes(3, "big") + bytes(5) + (size // 512).to_bytes(3, "big")
        entry = bytes([PARTITION_TYPES[kind], 0, 0]) + name.ljust(16, b"\xa0") + place
        image[at + 32 * number + 2:at + 32 * number + 32] = entry


def pack(image, offset, disks):
    """Lays disks out from `offset`, as partitions 1, 3, 5 and so on that are named after their files."""
    partitions = {}
    for index, path in enumerate(disks):
        data = path.read_bytes()
        data += bytes(len(data) % 512)
        image[offset:offset + len(data)] = data
        partitions[2 * index + 1] = (path.stem.upper().encode(), path.suffix[1:], offset, len(data))
        offset += len(data)
    return partitions


def d2m(path, *disks):
    image = bytearray(mkfs(path).read_bytes())
    put_entries(image, 0x190800, pack(image, 0, disks))
    path.write_bytes(image)
    return path


def dhd(path, *disks):
    image = bytearray(0x42000)
    image[0x305F0:0x30600] = HD_MARK
    image[0x305E2] = 1
    put_entries(image, 0x40000, pack(image, len(image), disks))
    path.write_bytes(image)
    return path
