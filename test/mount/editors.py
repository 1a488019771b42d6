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


def read_until(terminal, word):
    screen = b""
    while word not in screen:
        assert b"Error" not in screen and select.select([terminal], [], [], TIMEOUT)[0], screen
        screen += os.read(terminal, 4096)


def edit_with_nano(path):
    """nano wants a terminal, and takes keys once it has set that up."""
    keys = b"\x1cold\rnew\ra" + b"\x0f\r" + b"\x18"  # replace all, write, leave
    terminal, line = pty.openpty()
    command = ["nano", "--ignorercfiles", "--locking", path]
    with subprocess.Popen(command, stdin=line, stdout=line, stderr=line, env={**os.environ, "TERM": "vt100"}) as nano:
        try:
            read_until(terminal, b"Exit")
            os.write(terminal, keys)
            read_until(terminal, b"\x1b[?1l")  # the keypad is given back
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
