cbmfs-vice(1)

# NAME

cbmfs-vice - run VICE on a disk image that cbmfs or cbmdisk also changes

# SYNOPSIS

*cbmfs-vice* _image_ [_argument_...]

# DESCRIPTION

Starts VICE with the given arguments and a copy of _image_ in drive 8, and keeps
the two in step. A file that is saved through a mount or with *cbmdisk*(1) can
be loaded, and a file that the emulator saves goes into _image_, once the drive
has come to rest with no file open.

If both sides have changed the disk, their files are merged. Where both changed
one file, the version in _image_ stays. The emulator's disk is then kept, and a
message names it. The same is done if the drive has overwritten another file.

Before the emulator's work replaces anyone else's, _image_ goes into its
_.cbmfs/history_. After a snapshot is loaded, the present disk is attached again.

Drive 8 gets true drive emulation, without which open files cannot be seen, and
the type that _image_ needs unless *-drive8type* is given. An argument that names
_image_, alone or as _image_:_program_, is replaced by the copy. VICE's text
monitor listens on a free port of 127.0.0.1. So *-8*, *-remotemonitoraddress* and
*+remotemonitor* are refused.

SIGHUP, SIGINT, SIGQUIT and SIGTERM are passed on, after the emulator has been
asked to write its last track.

# ENVIRONMENT

*CBMFS_VICE*
	The emulator to run, from VICE 3.7 or later. The default is *x64sc*.

# FILES

_$XDG_STATE_HOME/cbmfs/vice/_
	The copy, and the disks that were kept. The default is
	_~/.local/state/cbmfs/vice/_.

# EXIT STATUS

The emulator's; 1 if _image_ cannot be read, or the emulator's changes cannot be
stored; 2 for wrong arguments; 127 if the emulator cannot be started.

# BUGS

If the emulator crashes, or gets a signal while it is stopped in the text
monitor, its last change to the disk may be missing; a message says so. A SAVE
that starts before the drive has rested after a snapshot with disks is lost.

# EXAMPLES

```
cbmfs-vice game.d64 -autostart game.d64:main
CBMFS_VICE=x128 cbmfs-vice work.d71
```

# SEE ALSO

*cbmfs*(1), *cbmdisk*(1), *x64sc*(1)
