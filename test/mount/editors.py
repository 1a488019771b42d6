"""Real programs that change "old" to "new" in the file $1, with their stock settings."""

import os
import pty
import select
import subprocess

from harness import TIMEOUT, shell

VIM = """-N -n -i NONE --cmd 'set backupskip= updatecount=200 directory=. backupdir=.' -es '+%s/old/new/' +wq "$1" """
STAGED = 'sed s/old/new/ "$1" >"$HOME/new"; '

SCRIPTS = {
    "vim": f"vim -u NONE {VIM}",
    "vim-renaming": f"vim -u NONE --cmd 'set backupcopy=no' {VIM}",
    "vim-copying": f"vim -u NONE --cmd 'set backupcopy=yes' {VIM}",
    "nvim": f"nvim -u NONE {VIM}",
    "emacs": """emacs -Q --batch --eval '(setq make-backup-files t backup-enable-predicate (lambda (_) t))' "$1" \
        --eval '(let ((inhibit-message t)) (search-forward "old") (replace-match "new") (save-buffer))'""",
    "sed": 'sed -i s/old/new/ "$1"',
    "perl": 'perl -i -pe s/old/new/ "$1"',
    "gio": STAGED + 'GIO_USE_VFS=local gio save "$1" <"$HOME/new"',
    "rsync": STAGED + 'rsync -aI "$HOME/new" "$1"',
    "cp": STAGED + 'cp -a "$HOME/new" "$1"',
    "echo": 'text=$(sed s/old/new/ "$1"); echo "$text" >"$1"',
}
EDITORS = [*SCRIPTS, "nano"]


def edit_with_nano(path):
    """nano wants a terminal. Each key waits for its prompt."""
    dialogue = [
        (b"Read ", b"\x1c"),
        (b"to replace", b"old\r"),
        (b"Replace with", b"new\r"),
        (b"this instance", b"a"),
        (b"Replaced", b"\x0f"),
        (b"Write", b"\r\x18"),  # after a failed save, nano would not leave
    ]
    terminal, line = pty.openpty()
    command = ["nano", "--ignorercfiles", "--nohelp", "--locking", path]
    with subprocess.Popen(command, stdin=line, stdout=line, stderr=line, env={**os.environ, "TERM": "dumb"}) as nano:
        try:
            for prompt, keys in dialogue:
                screen = b""
                while prompt not in screen:
                    assert select.select([terminal], [], [], TIMEOUT)[0], screen
                    screen += os.read(terminal, 4096)
                os.write(terminal, keys)
            assert nano.wait(TIMEOUT) == 0
        finally:
            nano.kill()
            os.close(terminal)
            os.close(line)


def edit(editor, path):
    """The editor must succeed with no complaint."""
    if editor == "nano":
        edit_with_nano(path)
    else:
        assert shell(SCRIPTS[editor], path).stdout == ""
