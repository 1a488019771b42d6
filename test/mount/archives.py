"""Makes T64 and Lynx archives, and ZipCode sets."""

import struct

from harness import BLOCK, noise
from zipcodes import zipcode

LOAD = b"\1\x08"
HELLO = LOAD + b'\x0e\x08\n\0\x99"HELLO"\0\0\0'
FILES = [(b"HELLO", HELLO), (b"BIG", LOAD + noise(1000)), (b"HELLO", LOAD + noise(506))]
LISTED = dict(zip(["hello.prg", "big.prg", "hello~2.prg"], (data for _, data in FILES)))


def slot(name, load, end, offset, type=0x82, kind=1):
    return struct.pack("<BBHHHII", kind, type, load, end % 65536, 0, offset, 0) + name.ljust(16)


def t64_of(slots, data, used=None, count=None, title=b"MY TAPE"):
    counts = len(slots) if count is None else count, len(slots) if used is None else used
    header = b"C64S tape image file".ljust(32, b"\0") + struct.pack("<HHHH", 0x100, *counts, 0)
    return header + title.ljust(24) + b"".join(slots) + data


def t64(files=FILES, end=None, gap=b"", **header):
    """A file is a name, its bytes, and perhaps a type byte. `end` replaces each end address."""
    slots, body = [], b""
    for name, data, *type in files:
        load = int.from_bytes(data[:2], "little")
        offset = 64 + 32 * len(files) + len(body)
        slots.append(slot(name, load, load + len(data) - 2 if end is None else end, offset, *type))
        body += data[2:] + gap
    return t64_of(slots, body, **header)


def lynx(files=FILES, program=HELLO + b"\r", last_number=True):
    """A file is a name, its bytes, and perhaps a type letter and a record length."""
    lines, body = [], b""
    for name, data, letter, *record_length in (file + (b"P",) if len(file) == 2 else file for file in files):
        blocks = -(-len(data) // BLOCK)
        sides = -(-blocks // 120) if record_length else 0
        lines += [name.ljust(16, b"\xa0"), b" %d " % (blocks + sides), letter]
        lines += [b" %d " % number for number in (*record_length, (len(data) - 1) % BLOCK + 2)]
        body += bytes(-len(body) % BLOCK) + b"\xee" * BLOCK * sides + data
    rest = b"\r".join([b"*LYNX XV  BY NOBODY", b" %d " % len(files), *lines[: None if last_number else -1], b""])
    blocks = (len(program) + len(rest) + 8) // BLOCK + 1
    return (program + b" %d  " % blocks + rest).ljust(blocks * BLOCK, b"\0") + body


def zipcode_set(d64, name="set"):
    return {f"{number}!{name}": part for number, part in enumerate(zipcode(d64), 1)}
