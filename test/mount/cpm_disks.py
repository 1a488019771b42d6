"""Forges CP/M disks of the C64 and C128, sharing no code with cbmfs."""

from disks import Disk
from harness import mkfs

EXTENT, RECORDS, BLOCKS = 12, 15, 16  # offsets in an entry
KINDS = {"c64": "d64", "one side": "d64", "two sides": "d71", "1581": "d81"}


class CpmDisk(Disk):
    """Makes an empty one. `with CpmDisk(folder, kind) as raw:` stores it at the end."""

    def __init__(self, folder, kind):
        super().__init__(mkfs(folder / f"a.{KINDS[kind]}", "-n", "cp/m disk" if kind == "c64" else "cp/m plus"))
        if kind == "c64":
            self.order = [(t, s) for t in range(3, 36) if t != 18 for s in range(17)]
        elif kind == "1581":
            self.order = [(t, s) for t in range(1, 81) for s in range(20 if t == 40 else 0, 40)]
        else:
            own = {(1, 0), (1, 5), (18, 0), (36, 0), (36, 5), (53, 0)}
            tracks = enumerate(self.sectors[: 70 if kind == "two sides" else 35], 1)
            self.order = [at for t, n in tracks for i in range(n) if (at := (t, 5 * i % n)) not in own]
            self.block(1, 0)[:] = b"CBM".ljust(255, b"\0") + (b"\xff" if kind == "two sides" else b"\0")
        if kind != "1581":
            self.block(18, 0)[4:144] = bytes(140)
        self.block_size = 1024 if KINDS[kind] == "d64" else 2048
        self.width = 2 if kind == "1581" else 1
        self.next_block, self.next_entry = 2, 0
        for at in self.order:
            self.block(*at)[:] = b"\xe5" * 256

    def room(self):
        return (len(self.order) * 256 // self.block_size - self.next_block) * self.block_size

    def new_entry(self):
        sector, place = divmod(self.next_entry, 8)
        self.next_entry += 1
        return self.block(*self.order[sector])[32 * place:][:32]

    def new_block(self, data):
        """Zeros become a hole."""
        if not any(data):
            return 0
        for at in range(0, len(data), 256):
            place = (self.next_block * self.block_size + at) // 256
            self.block(*self.order[place])[:] = data[at:at + 256].ljust(256, b"\xe5")
        self.next_block += 1
        return self.next_block - 1

    def add(self, name, data, user=0):
        """Returns the file's entries. `name` has all 11 bytes."""
        reach, entries = 16 // self.width * self.block_size, []
        for start in range(0, len(data) or 1, reach):
            part = data[start:start + reach]
            blocks = [self.new_block(part[at:at + self.block_size]) for at in range(0, reach, self.block_size)]
            extent, last = divmod(start + len(part) - 1, 16384) if part else (0, -1)
            if any(blocks) or start == 0:
                entries.append(self.new_entry())
                sizes = bytes([extent % 32, len(part) % 128, extent // 32, last // 128 + 1])
                numbers = b"".join(block.to_bytes(self.width, "little") for block in blocks)
                entries[-1][:] = bytes([user]) + name + sizes + numbers
        return entries
