"""Packs ZipCode sets, sharing no code with cbmfs."""

import re

from disks import zone

TRACKS = [range(1, 9), range(9, 17), range(17, 26), range(26, 36), range(36, 41)]


def record(track, sector, data):
    if len(set(data)) == 1:
        return bytes([0x40 | track, sector, data[0]])
    marker = min(set(range(257)) - set(data)) % 256
    runs = re.sub(rb"(.)\1{3,}", lambda run: bytes([marker, len(run[0])]) + run[1], data, flags=re.DOTALL)
    if len(runs) < 254 and marker not in data:
        return bytes([0x80 | track, sector, len(runs), marker]) + runs
    return bytes([track, sector]) + data


def zipcode(d64):
    """The parts, of a disk with 35 or 40 tracks."""
    parts, start = [], 0
    for tracks in TRACKS[: 5 if len(d64) > 683 * 256 else 4]:
        parts.append(b"\0\4" if parts else b"\xfe\x0364")
        for track in tracks:
            for sector in sorted(range(zone(track)), key=lambda sector: sector % ((zone(track) + 1) // 2)):
                parts[-1] += record(track, sector, bytes(d64[start + 256 * sector:][:256]))
            start += 256 * zone(track)
    return parts


def write_parts(folder, parts, name="game"):
    for number, part in enumerate(parts, 1):
        (folder / f"{number}!{name}").write_bytes(part)
