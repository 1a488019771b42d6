"""Decodes the PNGs that cbmfs draws, sharing no code with it."""

import math
import os
import struct
import zlib

import pytest

needs_libpng = pytest.mark.skipif("CBMFS_NO_LIBARCHIVE" in os.environ, reason="cannot load libraries")

BLUE, LIGHT_BLUE, RED = (64, 49, 141), (134, 122, 222), (136, 57, 50)
BLACK, GREEN = (0, 0, 0), (148, 224, 137)


def paeth(left, above, corner):
    return min(left, above, corner, key=lambda value: abs(left + above - corner - value))


PREDICTORS = [None, lambda a, b, c: a, lambda a, b, c: b, lambda a, b, c: (a + b) // 2, paeth]


class Picture:
    """`picture[x, y]` is red, green and blue."""

    def __init__(self, data):
        assert data[:8] == b"\x89PNG\r\n\x1a\n"
        chunks, at = {}, 8
        while at < len(data):
            size, name = struct.unpack_from(">I4s", data, at)
            body, at = data[at + 8:at + 8 + size], at + 12 + size
            assert zlib.crc32(name + body).to_bytes(4, "big") == data[at - 4:at]
            chunks[name] = chunks.get(name, b"") + body
        assert name == b"IEND"
        self.width, self.height, depth, kind = struct.unpack_from(">IIBB", chunks[b"IHDR"])
        assert (depth, kind) in [(8, 2), (8, 3), (4, 3)]
        self.palette = chunks.get(b"PLTE")
        step = 1 if self.palette else 3
        stream, length = zlib.decompress(chunks[b"IDAT"]), self.width * step * depth // 8
        assert len(stream) == self.height * (length + 1)
        self.rows, above = [], bytes(length)
        for at in range(0, len(stream), length + 1):
            predict, row = PREDICTORS[stream[at]], bytearray(stream[at + 1:at + 1 + length])
            for x in range(length if predict else 0):
                left, corner = (row[x - step], above[x - step]) if x >= step else (0, 0)
                row[x] = (row[x] + predict(left, above[x], corner)) % 256
            above = row
            self.rows.append(row if depth == 8 else bytes.fromhex("0" + "0".join(row.hex())))

    def __getitem__(self, place):
        x, y = place
        source, index = (self.palette, self.rows[y][x]) if self.palette else (self.rows[y], x)
        return tuple(source[3 * index:3 * index + 3])

    def __eq__(self, other):
        return (self.palette, self.rows) == (other.palette, other.rows)

    def polar(self, center, radius, turns):
        angle = 2 * math.pi * turns
        return self[int(center[0] + radius * math.sin(angle)), int(center[1] - radius * math.cos(angle))]


class Screen:
    """A picture of a listing, as rows and columns of characters."""

    def __init__(self, data, apple=False, scale=2, border=16):
        self.picture, self.scale, self.border = Picture(data), scale, border
        self.cell_width, self.paper = (7, BLACK) if apple else (8, BLUE)
        self.row_count = (self.picture.height // scale - 2 * border) // 8

    def dots(self, row, column):
        left, top = self.border + column * self.cell_width, self.border + row * 8
        places = [(x, y) for y in range(8) for x in range(self.cell_width)]
        return {(x, y): self.picture[(left + x) * self.scale, (top + y) * self.scale] for x, y in places}

    def shape(self, row, column):
        return frozenset(place for place, color in self.dots(row, column).items() if color != self.paper)

    def shapes(self, row, first=0, count=28):
        return [self.shape(row, column) for column in range(first, first + count)]

    def inks(self, row, column):
        return set(self.dots(row, column).values()) - {self.paper}
