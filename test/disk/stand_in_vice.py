#!/usr/bin/env python3
"""Stands in for VICE 3.7 with true drive emulation, as far as cbmfs-vice can tell.

Like VICE, it reads the disk when that is attached, writes whole tracks, and holds the last of them
back; it dies of a signal without writing that; and the end of a monitor connection sets it going.
A test plays the user and the DOS, with a line of JSON on standard input for each method of User.
"""

import json
import os
import re
import select
import signal
import socket
import sys
import time
from pathlib import Path

PROMPT = b"(C:$e5d4) "
TRACK = 19 * 256
DIRECTORY = {1542: 357 * 256, 1571: 357 * 256, 1581: 1560 * 256}
# Addresses, and their values at rest, while the motor runs on, and at work. The 1571's motor never stops,
# and it works with the light off, as under a fast loader.
MEMORY = {1542: {0x1C00: (0xF0, 0xF4, 0xFC), 0x20: (0, 0x30, 0x30)},
          1571: {0x1C00: (0xF4, 0xF4, 0xF4), 0x20: (0x30, 0x30, 0x30), 0x1C0D: (0, 0, 0x40)},
          1581: {0x4000: (0x80, 0x80, 0xC0)}}


class Machine:
    def __init__(self, words: list[str]) -> None:
        if "-default" in words:
            words = words[words.index("-default"):]
        options = dict(zip(words, words[1:]))
        self.path, self.drive = Path(options["-8"]), int(options["-drive8type"])
        self.protected = int("-attach8ro" in words)
        self.is_true = int("-drive8truedrive" in words and "+drive8truedrive" not in words)
        self.busy = self.stopped = self.spinning = False
        self.attaches = self.visits = 0
        self.held: int | None = None
        self.attach()
        host, port = options["-remotemonitoraddress"].removeprefix("ip4://").split(":")
        assert host == "127.0.0.1" and "-remotemonitor" in words
        self.server = socket.create_server((host, int(port)))

    def attach(self) -> None:
        self.file = self.path.open("rb" if self.protected else "r+b", buffering=0)
        self.tracks = self.file.read()
        self.is_backed = True
        self.attaches += 1

    def flush(self) -> None:
        if self.held is not None and self.is_backed:
            os.pwrite(self.file.fileno(), self.tracks[self.held:self.held + TRACK], self.held)
        self.held = None

    def obey(self, line: str) -> str:
        if match := re.fullmatch(r'resourceget "(\w+)"', line):
            values = {"Drive8Type": self.drive, "Drive8TrueEmulation": self.is_true,
                      "AttachDevice8d0Readonly": self.protected}
            return f"{match[1]}={values[match[1]]}\n"
        if match := re.fullmatch(r"m h 8:\$(\w+) 8:\$\1", line):
            memory = MEMORY[self.drive]
            value = memory.get(int(match[1], 16), (0, 0, 0))[2 if self.busy else self.spinning]
            return f">8:{match[1]}  {value:02x}      .\n"
        if match := re.fullmatch(r'dump "(.+)"', line):
            if self.drive != 1581:
                self.flush()
            Path(match[1]).write_bytes(b"VICE Snapshot File DRIVE8")
            return ""
        assert line == f'resourceset "AttachDevice8d0Readonly" "{1 - self.protected}"', line
        self.flush()
        self.protected ^= 1
        self.attach()
        return ""

    def serve(self) -> None:
        link = self.server.accept()[0]
        with link, link.makefile() as lines:
            try:
                link.sendall(PROMPT)
                for line in lines:
                    link.sendall(self.obey(line.rstrip("\n")).encode() + PROMPT)
            except ConnectionError:
                pass
        self.visits += 1
        self.stopped = False


class User:
    def __init__(self, machine: Machine) -> None:
        self.machine = machine

    def read(self, path: str) -> None:
        Path(path).write_bytes(self.machine.tracks)

    def write(self, path: str) -> None:
        """Writes the tracks that differ from those of this disk. The directory comes last."""
        machine, directory = self.machine, DIRECTORY[self.machine.drive]
        old, machine.tracks = machine.tracks, Path(path).read_bytes()
        for start in [*range(directory % TRACK, len(old), TRACK), directory]:
            if machine.held != start and old[start:start + TRACK] != machine.tracks[start:start + TRACK]:
                machine.flush()
                machine.held = start

    def load_snapshot(self, path: str) -> None:
        """One that includes the disk, which from then on is only in memory."""
        self.machine.flush()
        self.machine.tracks, self.machine.is_backed = Path(path).read_bytes(), False

    def eject(self) -> None:
        self.machine.file.close()

    def set(self, name: str, value: bool) -> None:
        setattr(self.machine, name, value)

    def get(self, name: str) -> object:
        return sys.argv[1:] if name == "arguments" else getattr(self.machine, name)

    def parent(self) -> str:
        return Path(f"/proc/{os.getppid()}/comm").read_text()

    def crash(self) -> None:
        self.machine.flush()
        os.kill(os.getpid(), signal.SIGKILL)

    def quit(self, status: int) -> None:
        self.machine.flush()
        sys.exit(status)


def main() -> None:
    signal.signal(signal.SIGINT, signal.SIG_DFL)
    machine = Machine(sys.argv[1:])
    while True:
        if select.select([sys.stdin], [], [], None if machine.stopped else 0.004)[0]:
            method, *arguments = json.loads(sys.stdin.readline())
            print(json.dumps(getattr(User(machine), method)(*arguments)), flush=True)
        if select.select([machine.server], [], [], 0)[0]:
            machine.serve()
        frame_end = time.thread_time() + (0 if machine.stopped else 0.001)
        while time.thread_time() < frame_end:
            pass


main()
