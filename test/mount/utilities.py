"""Makes the files that the drive's & command loads, sharing no code with cbmfs."""


def record(address, data):
    head = address.to_bytes(2, "little") + bytes([len(data) % 256])
    return head + data + bytes([(sum(head + data) - 1) % 255 + 1])


def utility(program):
    address, code = int.from_bytes(program[:2], "little"), program[2:]
    return b"".join(record(address + at, code[at:at + 255]) for at in range(0, len(code), 255))
