"""These tests use the installed cbmfs and change /etc, so only scripts/test-install runs them."""

import os
import shutil
import tempfile
from pathlib import Path

import pytest

pytest.register_assert_rewrite("harness")

from harness import mkfs, run, unmount  # noqa: E402


def pytest_configure():
    if "CBMFS_PREFIX" not in os.environ:
        raise pytest.UsageError("run scripts/test-install")


@pytest.fixture
def prefix():
    return Path(os.environ["CBMFS_PREFIX"])


@pytest.fixture(autouse=True)
def home(prefix, monkeypatch):
    """The working folder, outside the checkout. What is mounted in it is unmounted afterwards."""
    folder = Path(tempfile.mkdtemp(dir="/var/tmp"))
    folder.chmod(0o755)
    for name in [name for name in os.environ if name.startswith("XDG_") or "DISPLAY" in name]:
        monkeypatch.delenv(name)
    monkeypatch.setenv("PATH", f"{prefix}/bin:/usr/sbin:/usr/bin:/sbin:/bin")
    monkeypatch.setenv("HOME", str(folder))
    monkeypatch.setenv("LC_ALL", "C.UTF-8")
    monkeypatch.chdir(folder)
    assert shutil.which("cbmfs") == str(prefix / "bin/cbmfs")
    yield folder
    for point in run("findmnt", "-lno", "TARGET", "-t", "fuse.cbmfs", check=False).stdout.splitlines():
        if Path(point).is_relative_to(folder):
            unmount(point)


@pytest.fixture
def image(home):
    return mkfs(home / "my disk, side 1.d64")


@pytest.fixture
def point(home):
    (home / "the disk").mkdir()
    return home / "the disk"
