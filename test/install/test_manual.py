"""The manual pages, completions and examples are installed, and true."""

import re
import shutil

import pytest
from disks import Disk
from harness import assert_sound, is_mounted, mkfs, run, shell

COMMANDS = ["cbmfs", "mkfs.cbmfs", "fsck.cbmfs"]


def manual(prefix, page):
    [path] = (prefix / "share/man").glob(f"man?/{page}.[18]*")
    return run("man", "--warnings", "--no-hyphenation", "--local-file", path).stdout


@pytest.mark.parametrize("page", [*COMMANDS, "cbmfs-open", "mount.cbmfs", "mount.fuse.cbmfs"])
def test_each_program_has_a_page(prefix, page):
    assert page in manual(prefix, page).split("SYNOPSIS")[0]


@pytest.mark.parametrize("command", COMMANDS)
def test_the_page_has_every_option_of_the_help(prefix, command):
    options = set(re.findall(r"(?<=\s)--?\w+|\b[a-z_]+=", run(command, "--help").stdout))
    page = manual(prefix, command)
    assert len(options) > 4 and {option for option in options if option not in page} == set()


@pytest.mark.parametrize("command", ["cbmfs", "mkfs.cbmfs"])
def test_the_examples_run(prefix, home, command):
    shell(manual(prefix, command).split("\nEXAMPLES\n")[1].split("SEE ALSO")[0])
    assert_sound(home / "games.d64")


def bash(line):
    script = """
        source /usr/share/bash-completion/bash_completion
        COMP_WORDS=("$@") COMP_CWORD=$(($# - 1))
        _completion_loader "$1"
        _cbmfs "$1" "${COMP_WORDS[-1]}" "${COMP_WORDS[-2]}"
        echo "${COMPREPLY[@]}"
    """
    return run("bash", "-c", script, "bash", *line.split(" ")).stdout


def zsh(line):
    """Completion needs the line editor, and that needs a terminal."""
    script = r"""
        zmodload zsh/zpty
        zpty editor zsh -f -i
        zpty -w editor 'autoload compinit; compinit -u -D; print READY$?'
        zpty -r editor screen '*READY0*'
        zpty -w editor $1$'\t\C-aprint -r BEGIN$? \C-e END$?'
        zpty -r editor screen '*END<->*'
        print -r -- ${${screen##*BEGIN<->}%END*}
    """
    return run("zsh", "-fc", script, "zsh", line).stdout


def fish(line):
    """It looks under /usr/local only if told to, as a desktop session does."""
    folders = "XDG_DATA_DIRS=/usr/local/share:/usr/share"
    return run("env", folders, "fish", "-c", "complete --do-complete $argv[1]", line).stdout


@pytest.mark.parametrize("complete", [bash, zsh, fish])
@pytest.mark.parametrize(
    "line, word",
    [("cbmfs -o ro,salv", "ro,salvage"), ("mkfs.cbmfs -t dolp", "dolphindos"), ("fsck.cbmfs --rec", "--recover")],
)
def test_completion(complete, line, word):
    assert word in complete(line)


def test_every_completed_model_exists(home):
    models = bash("mkfs.cbmfs -t ").split()
    assert len(models) > 20
    for model in models:
        assert_sound(mkfs(home / model, "-t", model))


def test_the_cc65_example(prefix, home):
    for name in ["Makefile", "hello.c"]:
        shutil.copy(prefix / "share/doc/cbmfs/examples" / name, home)
    for word in ["cc65", "again"]:
        (home / "hello.c").write_text((home / "hello.c").read_text().replace("cc65", word))
        run("make")
        program = Disk(home / "hello.d64").read(b"HELLO")
        assert program.startswith(b"\x01\x08") and f"hello from {word}".upper().encode() in program
    run("make", "unmount")
    assert not is_mounted(home / "disk")
    assert_sound(home / "hello.d64")
