cbmfs(1)

# NAME

cbmfs - mount a Commodore or Apple DOS disk image

# SYNOPSIS

*cbmfs* [*-f*] [*-o* _option_,...] _image_ _mountpoint_

*fusermount3 -u* _mountpoint_

# DESCRIPTION

*cbmfs* shows the files of a disk image as a folder. The writer's *close*(2) is
one DOS operation: when it returns, the image holds the change, laid out as the
original drive would have. What does not fit is dropped whole, and the old
contents stay. It needs Linux 5.15 or later.

The format is told from size and content. These can be written, also when packed
with gzip: Commodore's D64, D67, D71, D80, D81, D82, D90 and X64; CMD's DNP, D1M,
D2M and D4M; and Apple DOS 3.3 and 3.2 as DSK, DO, PO, D13 and 2MG.
Subdirectories and CMD's partitions are folders.

These are read-only: G64, G71, NIB, NBZ, WOZ and DHD; T64, P00 and Lynx files; a
ZipCode set, of which any part may be named; and a CP/M disk of the C64 or C128,
whose files are in the folder _cpm_.

If _image_ is a folder or a zip file, it is mounted as a _collection_: each image
in it appears as a folder, and other files pass through read-only.

*cbmdisk*(1) works on the same files without a mount.

# OPTIONS

*-f*
	Stay in the foreground, and log to standard error instead of syslog.

*-h*, *--help*, *-V*, *--version*
	Show a summary, or the version.

*-o* takes the options of *mount*(8) and *mount.fuse3*(8), except *io_uring*.
*allow_other* and *allow_root* imply *default_permissions*. Its own options are:

*ro*, *rw*
	Read-only, or writable. An image is writable by default, and a collection is
	not.

*archives*
	In a folder or a zip, show T64, P00 and Lynx files as read-only folders too.

*text*
	Show text files and BASIC programs as UTF-8, in place of the raw files.

*fold*
	Store every new name in plain letters, whatever its case, so that it is
	readable on a machine that has just been switched on.

*salvage*
	Read a damaged file as far as it goes, instead of failing with EIO. Open a
	raw image that has no DOS, to show its tracks.

*force*
	Write to a disk that has a foreign DOS version byte.

*interleave=*_n_
	Step _n_ sectors between the blocks of a new file, for fast loaders.

*partition_tracks=*_n_
	Give _n_ tracks, at least 3, to each folder made on a D81.

*history=*_n_
	Keep up to _n_ earlier states of each disk in _.cbmfs/history_. The default is
	20, and 0 keeps none.

*show_cbmfs*
	List _.cbmfs_ in each folder, for file managers. Its _sectors_, _command_,
	_order_ and _errors_ are then unlisted, so that a copy of a whole folder cannot
	overwrite a disk.

*notify*
	Show log lines on the desktop too, through *notify-send*(1); at most eight in
	ten seconds.

*uid=*_n_, *gid=*_n_, *umask=*_octal_
	The owner, group and mode that files are shown with. In a collection, the
	host's own limit them.

# NAMES

A listed name is enough to make its entry again.

[[ *Listed as*
:< *On the disk*
|  game.prg, .seq, .usr, .del
:  "GAME", of that type
|  addresses.50.rel
:  a REL file with records of 50 bytes
|  games/, boot.cbm
:  a subdirectory; a 1581 partition that is none
|  geoWrite.cvt
:  a GEOS file, in Convert format
|  game~2.prg
:  the second entry named "GAME"
|  a%2Fb.prg
:  "A/B"; %XX stands for any byte
|  NOTES.txt, HELLO.bas, GAME.int
:  Apple T, A and I files
|  PIC.2000.bin
:  an Apple B file that loads at $2000

Small letters are the plain ones that the machine shows as capitals, so
_hello.prg_ is what LOAD"HELLO",8 finds. Capitals are shifted letters, which it
shows as graphics until its other character set is chosen. But a new file
whose name has no small letter at all, such as _HELLO_ or _HELLO.PRG_, gets plain
letters; with *-o fold*, every new name does. On an Apple disk, a name with no
capital is stored in capitals.

On a Commodore disk, a new file with no type suffix is a PRG, or a SEQ if it ends
in .txt. The owner's write bit is the lock.

A P00, S00, U00 or R00 file, a .cvt and an AppleSingle file are stored as the
file that they hold, unless they are given a name of the listed form. NAME.l32
means NAME.50.rel, and NAME#062000 means NAME.2000.bin.

The helper files of editors (names that start with a dot, end in ~ or are
\#...#) live in memory and never touch the image. So a save keeps the file's
place in the directory, and works on a full disk.

# TEXT

In _.cbmfs/text_, or with *-o text*, a SEQ file is _name.txt_ and a BASIC program
is _name.bas_. Write BASIC in small letters. What has no character is written in
braces:

[[ {clr} {home} {down} {rvon} {wht} {f1}
:< control keys, by the names of VICE's petcat
|  {CBM-K} {SHIFT-A} {pi}
:  graphics, by their keys
|  {$a0} {160}
:  any byte
|  {3 down}
:  repeats

# COPYING A DISK

*cp -r* to the host and back, or to another disk, keeps each file's name, type,
bytes and lock, a REL file's record length, a GEOS file's info block and date,
and the folders. With *-p* it also keeps the dates of a CMD disk.

It does not keep the directory's order, the label, the blocks that files lie in,
the size of a 1581's partitions, false block counts, the mark of an unclosed
file, scratched files, error bytes, or blocks that are in no file, such as a boot
sector or a track loader's. A damaged file gives an error. A file named "GAME"
replaces one named "GAME",8,1 that was copied before it.

To restore the order, copy _.cbmfs/order_ too. To keep more, use
*cbmdisk convert*; to keep all, copy the image.

# THE .cbmfs FOLDER

Each folder of a disk has this one too, unlisted, with the files that apply to it.

[[ directory
:< the listing, as the machine shows it
|  bam
:  a map of the blocks, in text
|  directory.png, directory-lower.png
:  the machine's screen with the listing, in each character set
|  bam.png
:  the tracks as rings of sectors, coloured by use
|  chains
:  each file's blocks, and anything wrong with it
|  order
:  the names in directory order; write some or all to arrange them, and "text" in quotes for a divider
|  slots
:  each place in the directory, removed (scratched) entries too
|  errors
:  TRACK/SECTOR CODE for each bad block; writable if the image has error bytes
|  label
:  the disk's name and ID, which may have five characters; writable
|  status
:  the last DOS status, and its explanation
|  command
:  takes DOS commands: S, R, C, N, V, I, B-A, B-F, /name, UI, UJ, U0>S
|  image
:  the whole disk as a plain sector image, with error bytes if it has any
|  sectors/T/S
:  each block; writable
|  tracks/T
:  of a raw image, each track's bytes; a half track is named as 18.5
|  headers
:  of a raw image, each sector header with its ID
|  deleted/
:  removed files that are intact; move one out to restore it
|  archives/
:  the archives and ZipCode sets that lie in this folder, as folders; read-only
|  history/
:  earlier states of the disk, named by their time; read-only
|  text/
:  text files and BASIC programs as UTF-8; writable
|  raw/
:  the files with no conversion; Apple's as whole sectors
|  utility/
:  USR files for the drive's & command, as plain PRGs; writable

# FILES

_$XDG_STATE_HOME/cbmfs/_, by default _~/.local/state/cbmfs/_
	Helper files that were left at unmount, and files that could not be stored.
	_history.1/_ has the earlier states as gzipped images, for 90 days and up to
	256 MiB, and _times.1/_ the times of files. Both may be deleted.

# DIAGNOSTICS

Each refusal is logged in words, and stands in _.cbmfs/status_. The exit status is
0 once the mount is usable, or with *-f* after the unmount.

# EXAMPLES

```
mkfs.cbmfs -n 'my games' games.d64
mkdir disk
cbmfs games.d64 disk
echo '10 print "hello"' > disk/.cbmfs/text/hello.bas
cat disk/.cbmfs/directory
fusermount3 -u disk
```

# SEE ALSO

The manual is in _share/doc/cbmfs/docs_, under _/usr_ or _/usr/local_; begin with
_recipes.md_.

*cbmdisk*(1), *cbmfs-open*(1), *cbmfs-vice*(1), *fusermount3*(1),
*fsck.cbmfs*(8), *mkfs.cbmfs*(8), *mount.cbmfs*(8)
