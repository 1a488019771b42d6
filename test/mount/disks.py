"""Reads and forges D64, D71 and D81 images byte by byte, sharing no code with cbmfs."""

from harness import BLOCK

DEL, SEQ, PRG, USR, REL, CBM = range(0x80, 0x86)
CLOSED, LOCKED = 0x80, 0x40
TYPE, START, NAME, SIDE, RECORD, COUNT = 2, 3, 5, 21, 23, 30  # offsets in a directory slot
D64_SIZE, D71_SIZE, D81_SIZE = 174848, 349696, 819200


def zone(track):
    return 21 if track < 18 else 19 if track < 25 else 18 if track < 31 else 17


class Entry:
    """A directory slot; `raw` is a window on the image."""

    def __init__(self, raw):
        self.raw = raw
        self.type = raw[TYPE]
        self.start = tuple(raw[START : START + 2])
        self.name = bytes(raw[NAME : NAME + 16]).rstrip(b"\xa0")
        self.count = int.from_bytes(raw[COUNT : COUNT + 2], "little")


class Disk:
    """An image in memory. `with Disk(path) as raw:` stores the changes at the end."""

    def __init__(self, path):
        self.path = path
        self.data = bytearray(path.read_bytes())
        if len(self.data) == D81_SIZE:
            self.sectors, self.directory = [40] * 80, (40, 3)
        elif len(self.data) == D71_SIZE:
            self.sectors, self.directory = [zone(t) for t in range(1, 36)] * 2, (18, 1)
        else:
            self.sectors, self.directory = [zone(t) for t in range(1, 44)], (18, 1)

    def __enter__(self):
        return self

    def __exit__(self, *_):
        with open(self.path, "r+b") as file:
            file.write(self.data)

    def index(self, track, sector):
        assert track > 0 and sector < self.sectors[track - 1], f"no block {track}/{sector}"
        return sum(self.sectors[: track - 1]) + sector

    def block(self, track, sector):
        return memoryview(self.data)[self.index(track, sector) * 256 :][:256]

    def chain(self, start):
        blocks = {}
        while start[0]:
            assert start not in blocks, f"a loop at {start}"
            blocks[start] = None
            start = tuple(self.block(*start)[:2])
        return list(blocks)

    def slots(self):
        blocks = [self.block(*at) for at in self.chain(self.directory)]
        return [Entry(block[at : at + 32]) for block in blocks for at in range(0, 256, 32)]

    def entries(self):
        return [entry for entry in self.slots() if entry.type]

    def names(self):
        return [entry.name for entry in self.entries()]

    def entry(self, name):
        return next(entry for entry in self.entries() if entry.name == name)

    def blocks(self, name):
        return self.chain(self.entry(name).start)

    def read(self, name):
        blocks = [self.block(*at) for at in self.blocks(name)]
        return b"".join(block[2:] if block[0] else block[2 : block[1] + 1] for block in blocks)

    # The rest knows only the BAM of a 35-track D64.

    def bam(self, track):
        return self.block(18, 0)[4 * track :][:4]

    def is_free(self, track, sector):
        return bool(self.bam(track)[1 + sector // 8] >> sector % 8 & 1)

    def mark(self, track, sector, free):
        if self.is_free(track, sector) != free:
            self.bam(track)[1 + sector // 8] ^= 1 << sector % 8
            self.bam(track)[0] += 1 if free else -1

    def store(self, data, blocks=None):
        """Writes a chain to `blocks`, or to the lowest free ones, and returns them."""
        parts = [data[at : at + BLOCK] for at in range(0, len(data), BLOCK)]
        every = [(t, s) for t in range(1, 36) if t != 18 for s in range(zone(t))]
        blocks = blocks or [at for at in every if self.is_free(*at)][: len(parts)]
        assert len(blocks) == len(parts)
        for at, link, part in zip(blocks, [*blocks[1:], (0, len(parts[-1]) + 1)], parts):
            self.block(*at)[:] = bytes(link) + part.ljust(BLOCK, b"\0")
            if at[0] <= 35:
                self.mark(*at, free=False)
        return blocks

    def add_entry(self, name, start, count=0, type=PRG):
        if len(self.entries()) == len(self.slots()):
            last = self.chain(self.directory)[-1]
            new = next((18, s) for s in range(zone(18)) if self.is_free(18, s))
            self.block(*last)[:2] = bytes(new)
            self.block(*new)[:] = b"\0\xff".ljust(256, b"\0")
            self.mark(*new, free=False)
        raw = next(entry.raw for entry in self.slots() if not entry.type)
        raw[TYPE:] = bytes([type, *start]) + name.ljust(16, b"\xa0") + bytes(9) + count.to_bytes(2, "little")
        return raw

    def add(self, name, data, type=PRG, blocks=None):
        blocks = self.store(data, blocks)
        self.add_entry(name, blocks[0], len(blocks), type)
        return blocks


def changed_blocks(before, after):
    """The numbers of the blocks in which two images differ."""
    assert len(before) == len(after)
    return [at // 256 for at in range(0, len(before), 256) if before[at : at + 256] != after[at : at + 256]]


def add_error_bytes(image, errors):
    """Appends error bytes: 1 (good), but for `errors`, which maps blocks to codes."""
    raw = Disk(image)
    table = bytearray(b"\1" * (len(raw.data) // 256))
    for at, code in errors.items():
        table[raw.index(*at)] = code
    image.write_bytes(raw.data + table)
