"""The manual pages and examples are installed, and true."""

import re
import shutil

import pytest
from disks import Disk
from harness import assert_sound, run, shell

COMMANDS = ["cbmfs", "cbmdisk", "mkfs.cbmfs", "fsck.cbmfs"]


def manual(prefix, page):
    [path] = (prefix / "share/man").glob(f"man?/{page}.[18]*")
    return run("man", "--warnings", "--no-hyphenation", "--local-file", path).stdout


@pytest.mark.parametrize("page", [*COMMANDS, "cbmfs-open", "cbmfs-vice", "mount.cbmfs", "mount.fuse.cbmfs"])
def test_each_program_has_a_page(prefix, page):
    assert page in manual(prefix, page).split("SYNOPSIS")[0]


@pytest.mark.parametrize("command", COMMANDS)
def test_the_page_has_every_option_of_the_help(prefix, command):
    options = set(re.findall(r"(?<=\s)--?\w+|\b[a-z_]+=", run(command, "--help").stdout))
    page = manual(prefix, command)
    assert len(options) > 3 and {option for option in options if option not in page} == set()


def test_each_command_of_cbmdisk_has_a_section_with_its_options(prefix):
    sections = dict(re.findall(r"^   (\w+)\n((?:\n| {7}.*\n)+)", manual(prefix, "cbmdisk"), re.M))
    assert list(sections) == re.findall(r"^  (\w+) ", run("cbmdisk", "--help").stdout, re.M) != []
    for verb, section in sections.items():
        options = re.findall(r"(?<=\s)--?[\w-]+", run("cbmdisk", verb, "--help").stdout)
        assert {option for option in options if option not in section} <= {"-o"}, verb


@pytest.mark.parametrize("command", ["cbmfs", "cbmdisk", "mkfs.cbmfs"])
def test_the_examples_run(prefix, home, command):
    shell(manual(prefix, command).split("\nEXAMPLES\n")[1].split("SEE ALSO")[0])
    assert_sound(home / "games.d64")


def anchors(page):
    headings = re.findall(r"(?m)^#+ (.*)", page.read_text())
    return {re.sub(r"[^\w -]", "", heading.lower()).replace(" ", "-") for heading in headings}


def test_the_docs_are_installed_with_no_dead_link(prefix):
    folder = prefix / "share/doc/cbmfs"
    reached = set()
    for page in [folder / "README.md", *folder.glob("docs/*.md")]:
        prose = re.sub(r"(?ms)^```.*?^```|`[^`\n]*`", "", page.read_text())
        for path, anchor in re.findall(r"\]\((?!https?:)([^)#]*)#?([^)]*)\)", prose):
            target = (page.parent / path).resolve() if path else page
            assert target.is_file() and (not anchor or anchor in anchors(target)), (page.name, path, anchor)
            reached.add(target)
    assert reached > set(folder.glob("docs/*")) > {folder / "docs/recipes.md"}


def test_the_cc65_example(prefix, home):
    for name in ["Makefile", "hello.c"]:
        shutil.copy(prefix / "share/doc/cbmfs/examples" / name, home)
    for word in ["cc65", "again"]:
        (home / "hello.c").write_text((home / "hello.c").read_text().replace("cc65", word))
        run("make")
        program = Disk(home / "hello.d64").read(b"HELLO")
        assert program.startswith(b"\x01\x08") and f"hello from {word}".upper().encode() in program
        with Disk(home / "hello.d64") as disk:
            disk.add(word.upper().encode(), b"not from make")
    assert Disk(home / "hello.d64").names() == [b"HELLO", b"CC65", b"AGAIN"]
    assert_sound(home / "hello.d64")
    assert re.search(r"-8 (\S+) -autostart \1:hello$", run("env", "CBMFS_VICE=echo", "make", "run").stdout)
