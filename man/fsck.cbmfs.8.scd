fsck.cbmfs(8)

# NAME

fsck.cbmfs - check and repair a Commodore or Apple DOS disk image

# SYNOPSIS

*fsck.cbmfs* [*-n* | *-p* | *-y*] [*--recover*] [*--validate*] _image_

# DESCRIPTION

*fsck.cbmfs* checks a disk and its partitions. It prints a line for each finding,
with the file's name and the track/sector, and then a summary. All repairs of
one run reach the image together, or none does. A mounted image can be checked,
but not repaired.

A _fault_ is a loop, a bad link, a cross-link, a wrong count, a block that is used
but marked free, an unclosed file or a bad side sector. A _note_ needs no repair:
many disks keep data in blocks that belong to no file, or have error bytes on
purpose.

# OPTIONS

*-n*
	Report only, and change nothing. This is the default.

*-p*, *-a*
	Make the repairs that cannot lose data. Directory art is left alone.

*-y*
	Also cut broken chains, unshare cross-linked blocks, close unclosed files
	and rebuild side sectors. This can lose data: keep a copy.

*--recover*
	Give entries back to scratched files whose blocks are intact, and to chains
	that no entry names, as after a short NEW. Implies *-p*, unless *-n* or *-y* is
	given.

*--validate*
	Free the blocks that belong to no file, as DOS's V does, but spare GEOS
	blocks and a C128 boot sector. On a disk with a track loader, the next write
	can then destroy data. Implies *-p*, unless *-n* or *-y* is given.

*-f*, *-v*
	Ignored: every check is a full one.

*-h*, *--help*, *-V*, *--version*
	Show a summary, or the version.

# EXIT STATUS

The sum of:

[] 0
:< no faults
|  1
:  repairs were made
|  4
:  faults are left
|  8
:  the image could not be checked, or not be written
|  16
:  bad usage

# SEE ALSO

*cbmfs*(1), *fsck*(8), *mkfs.cbmfs*(8)
