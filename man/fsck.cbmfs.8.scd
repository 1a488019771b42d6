fsck.cbmfs(8)

# NAME

fsck.cbmfs - check and repair Commodore and Apple DOS disk images

# SYNOPSIS

*fsck.cbmfs* [*-n* | *-p* | *-y*] [*--recover*] [*--validate*] _image_|_folder_|_zip_...

# DESCRIPTION

*fsck.cbmfs* checks each disk, with its folders and partitions. It prints a line
for each finding, with the file's name and the track/sector, and then a
summary. All repairs of one image reach it together, or none does. A mounted
image can be checked, but not repaired.

Repairs are rehearsed in memory first. One that would change the name or the
contents of a file that can be read is left out, and the others are made. A disk
of another system, such as CP/M, is named and left alone.

A _folder_ is searched to any depth for images and zips, following no link. Images
in a _zip_ are only checked. A count of the images closes such a run.

A _fault_ is a loop, a bad link, a cross-link, a wrong count, a block that is used
but marked free, an unclosed file or a bad side sector. A _note_ needs no repair:
many disks keep data in blocks that belong to no file, or have error bytes on
purpose.

# OPTIONS

*-n*
	Change nothing, and report what *-y* would do; with *--recover* or
	*--validate*, what these would do. This is the default.

*-p*, *-a*
	Make the repairs that cannot lose data. Directory art is left alone.

*-y*
	Also cut broken chains, unshare cross-linked blocks, close unclosed files
	and rebuild side sectors. This can lose data; the disk as it was stays in
	its _.cbmfs/history_ folder for a while.

*--recover*
	Give entries back to scratched files whose blocks are intact, and to chains
	that no entry names, as after a quick format or with a lost directory track.
	A header that is blank or holds other data is written anew.
	Implies *-p*, unless *-n* or *-y* is given.

*--validate*
	Free the blocks that belong to no file, as DOS's V does, but spare GEOS
	blocks and a C128 boot sector. On a disk with a track loader, the next write
	can then destroy data. It frees nothing at a read error or a broken file.
	Implies *-p*, unless *-n* or *-y* is given.

*-f*, *-v*
	Ignored: every check is a full one.

*-h*, *--help*, *-V*, *--version*
	Show a summary, or the version.

# EXIT STATUS

The sum of those that apply to any image:

[] 0
:< no faults, or a disk of another system
|  1
:  repairs were made
|  4
:  faults are left, whether or not they can be repaired
|  8
:  an image could not be checked or written, or memory ran out
|  16
:  bad usage

# SEE ALSO

*cbmdisk*(1), *cbmfs*(1), *fsck*(8), *mkfs.cbmfs*(8)
