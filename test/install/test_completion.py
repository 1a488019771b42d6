"""The completions work when typed into bash, zsh and fish."""

import re
import zipfile

import pytest
from disks import Disk
from harness import assert_sound, mkfs, run

SHELLS = {
    "bash": ("bash --norc", "source /usr/share/bash-completion/bash_completion"),
    "zsh": ("zsh -f", "bindkey -e; unsetopt list_ambiguous; autoload compinit; compinit -u -D"),
    # It looks under /usr/local only if told to, as a desktop session does.
    "fish": ("env XDG_DATA_DIRS=/usr/local/share:/usr/share fish", ""),
}

# Each starts with a letter of its own.
ODD_NAMES = [
    b"A B  C", b"B'S", b'C"D', b"D$(>RAN)", b"E`>RAN`", b"F;>RAN;", b"G/%", b"H\xd3\xc1\xa6\x5c", b"I*?[J]",
    b"J!!", b"K:=@", b"L$HOME", b"M\x1b\r", b"N(>RAN)", b"O&#<",
]


@pytest.fixture(params=SHELLS)
def complete(request, home):
    """Types lines, with their tabs, and gives the words that each command would then have got."""
    command, setup = SHELLS[request.param]
    (home / ".local/share/fish/generated_completions").mkdir(parents=True)  # or fish makes them

    def type_lines(*lines):
        keys = [f"{line}\x01printf '%s\\n' >words{i} " for i, line in enumerate(lines)]
        typed = "".join(f"{line}\n" for line in [setup, *keys, "exit"])
        run("env", "TERM=xterm", "script", "-qc", command, "/dev/null", input=typed)
        return [(home / f"words{i}").read_text().splitlines() for i in range(len(lines))]

    return type_lines


def assert_completes(complete, cases):
    """`cases` has what is typed, and the last word that comes of it."""
    assert dict(zip(cases, [words[-1] for words in complete(*cases)])) == cases


def test_options_and_their_values(complete):
    cases = {
        "cbmfs -o ro,salv\t": "ro,salvage",
        "mkfs.cbmfs -t dolp\t": "dolphindos",
        "fsck.cbmfs --rec\t": "--recover",
        "cbmdisk cat -o text,salv\t": "text,salvage",
        "cbmdisk -o text conv\t": "convert",
        "cbmdisk convert -t dolp\t": "dolphindos",
        "cbmdisk convert -t g7\t": "g71",
        "cbmdisk convert --model=dolp\t": "--model=dolphindos",
        "cbmdisk cp --at=e\t": "--at=end",
        "cbmdisk dir --color=nev\t": "--color=never",
        "cbmdisk dir --color nev\t": "nev",
    }
    assert_completes(complete, cases)


def test_every_command_and_long_option_of_cbmdisk(complete):
    cases = {}
    for verb in re.findall(r"^  (\w+) ", run("cbmdisk", "--help").stdout, re.M):
        cases[f"cbmdisk {verb}\tnext"] = "next"
        for option in re.findall(r"--[a-z-]+\b(?![=[-])", run("cbmdisk", verb, "--help").stdout):
            cases[f"cbmdisk {verb} {option[:-1]}\t"] = option
    assert len(cases) > 12
    assert_completes(complete, cases)


def test_paths_run_through_images(complete, home, image):
    (home / "hello.bas").write_text('10 print "hello"\n')
    run("cbmdisk", "cp", "-o", "text", "hello.bas", image)
    run("cbmdisk", "mkdir", f"{mkfs(home / 'big.d81')}/games")
    run("cbmdisk", "cp", f"{image}/hello.prg", "big.d81/games/chess.prg")
    with zipfile.ZipFile(home / "old.zip", "w") as archive:
        archive.write(image, "a $(>ran)/side1.d64")
    cases = {
        "cbmdisk cp hel\tnext": "next",
        "cbmdisk cat my\t/\t": f"{image.name}/hello.prg",
        "cbmdisk cat big.d81/\t\t": "big.d81/games/chess.prg",
        "cbmdisk cat big.d81/games/\tnext": "next",
        "cbmdisk cat ~/big.d81/g\tc\t": f"{home}/big.d81/games/chess.prg",
        "cbmdisk cat big.d81/.\tte\t": "big.d81/.cbmfs/text/",
        "cbmdisk cat -o text big.d81/games/\t": "big.d81/games/chess.bas",
        "cbmdisk cat old.zip/\t\t.\tte\t\t": "old.zip/a $(>ran)/side1.d64/.cbmfs/text/hello.bas",
        "cbmdisk cat big.d81/nothing\t": "big.d81/nothing",
        "cbmdisk cat missing.d64/\t": "missing.d64/",
    }
    assert_completes(complete, cases)
    assert not (home / "ran").exists()


@pytest.mark.parametrize("start", ["my\\ disk.d64/", "'my disk.d64/", '"my disk.d64/'])
def test_names_stay_text(complete, home, start):
    with Disk(mkfs(home / "my disk.d64")) as disk:
        for name in ODD_NAMES:
            disk.add(name, b"data")
    names = run("cbmdisk", "ls", "my disk.d64").stdout.splitlines()
    assert len(names) == len(ODD_NAMES)
    assert_completes(complete, {f"cbmdisk cat {start}{name[0]}\t": f"my disk.d64/{name}" for name in names})
    assert not (home / "ran").exists()


def test_names_in_a_zip_stay_text(complete, home):
    """Unlike a disk's, they may hold any character."""
    with zipfile.ZipFile(home / "odd.zip", "w") as archive:
        for name in ["a\n>ran\n", "b\x1b[2J", "c\td", "d{e,f}~^|", "é ü"]:
            archive.writestr(name, "data")
    names = run("cbmdisk", "ls", "odd.zip").stdout.splitlines()
    assert len(names) == 5
    assert_completes(complete, {f"cbmdisk cat odd.zip/{name[0]}\t": f"odd.zip/{name}" for name in names})
    assert not (home / "ran").exists()


@pytest.mark.parametrize("quote", ["", "'", '"'])
def test_a_name_that_starts_with_a_quote_or_a_bang(complete, home, quote):
    for number, name in enumerate([b"!;>RAN;", b"';>RAN;"]):
        with Disk(mkfs(home / f"{number}.d64")) as disk:
            disk.add(name, b"data")
    cases = {f"cbmdisk cat 0.d64/{quote}\t": "0.d64/!;>ran;.prg", f"cbmdisk cat 1.d64/{quote}\t": "1.d64/';>ran;.prg"}
    assert_completes(complete, cases)


def test_every_completed_model_exists(home):
    script = """
        source /usr/share/bash-completion/bash_completion
        _completion_loader mkfs.cbmfs
        _cbmfs mkfs.cbmfs '' -t
        echo "${COMPREPLY[@]}"
    """
    models = run("bash", "-c", script).stdout.split()
    assert len(models) > 20
    for model in models:
        assert_sound(mkfs(home / model, "-t", model))
