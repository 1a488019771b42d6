cbmdisk(1)

# NAME

cbmdisk - work on Commodore and Apple DOS disk images without a mount

# SYNOPSIS

*cbmdisk ls* [*-l*] [*-a*] [*-p*] [*-R*] [*--json* [*--sum*]] [_path_...]++
*cbmdisk dir* [*--lower*] [*--color=*_when_] [*--thumbnail=*_png_ [*--size=*_pixels_]] _disk_...++
*cbmdisk cat* _path_...++
*cbmdisk cp* [*-r*] [*-f*] [*--at=*_offset_] _source_... _target_++
*cbmdisk mv* [*-f*] _source_... _target_++
*cbmdisk rm* [*-r*] [*-f*] _path_...++
*cbmdisk mkdir* _path_...++
*cbmdisk dos* _disk_ _command_...++
*cbmdisk grep* [*-i*] [*-l*] [*-F*] _pattern_ _path_...++
*cbmdisk convert* [*-t* _model_] [*--error-bytes*] [*-f*] _source_ _target_++
*cbmdisk keep* _image_...

# DESCRIPTION

A path runs through an image, a zip, or a T64, P00 or Lynx file as through a
folder, as in _old.zip/side1.d64/game.prg_. The formats, the names and the
_.cbmfs_ folder are those of *cbmfs*(1), but no FUSE is needed, and there are no
rules for the helper files of editors.

The wildcards \*, ? and [...] work inside images; quote them from the shell. A
file that has exactly the name given wins over the pattern.

One call is one transaction on each image. If the third of five files does not
fit, the image stays as it was; after a kill, it has all of the change or none.
An image that is mounted for writing can be read, but not changed.

*cp* and *mv* keep the dates that CMD's disks hold. If *SOURCE_DATE_EPOCH* is
set, it stands in for the present time and for the times of host files, so the
same commands give the same bytes.

# OPTIONS

Every command takes *-o* _option_,... with these:

*text*
	Show text files and BASIC programs as UTF-8, in place of the raw files.

*archives*
	Have *cp -r* unpack the T64, P00 and Lynx files and the ZipCode sets that it
	finds in a folder.

*fold*
	Store every new name in plain letters, whatever its case.

*salvage*
	Read a damaged file as far as it goes, instead of failing. Open a raw image
	that has no DOS, to show its tracks.

*force*
	Write to a disk that has a foreign DOS version byte.

*interleave=*_n_
	Step _n_ sectors between the blocks of a new file, for fast loaders.

*partition_tracks=*_n_
	Give _n_ tracks, at least 3, to each folder made on a D81.

*history=*_n_
	Keep the disk's state from before the call in _.cbmfs/history_, and _n_ states
	in all. Without this, a state is kept only before the DOS commands N and V.

*--help* shows a summary, also of one command. *-V* or *--version* shows
the version.

# COMMANDS

## ls

Lists files. Those of a disk come in the order of its directory.

*-l*
	Show mode, blocks, type, size and time.

*-a*, *--all*
	Show _.cbmfs_, and host files that start with a dot.

*-p*
	Put a slash after each folder.

*-R*, *--recursive*
	List all folders, zips and images below too.

*--json*
	Print a line of JSON for each disk, folder and file, but none for host files
	that are no image. Each has *kind* and *path*. A disk adds *format*, *label*,
	*id*, *free_blocks* and *read_only*, which is the reason or null. A file adds
	*size*, *type*, *name_hex*, *blocks*, *load_address*, *date*, *locked*,
	*unclosed* and *damaged*.

*--sum*
	With *--json*, add the *sha256* of each file and image.

## dir

Shows each disk's directory as LIST or CATALOG does.

*--lower*
	Use the character set with small letters.

*--color=*_when_
	Use colours and reverse video: *always*, *never* or *auto*. The default is
	*auto*: on a terminal, unless *NO_COLOR* is set.

*--thumbnail=*_png_
	Draw the start of one disk's directory into _png_ instead, as file managers ask
	for it. It replaces only a PNG or an empty file. The whole listing is the disk's
	_.cbmfs/directory.png_.

*--size=*_pixels_
	The side of that square picture: from 16 to 1024, by default 256.

## cat

Writes the files' bytes to standard output.

## cp

Copies files, in the order given. A _target_ that is an image is copied into,
never over. *-* is standard input or output.

*-r*, *--recursive*
	Copy folders too. An image then stands for its files; without *-r* it is the
	image file itself.

*-f*, *--force*
	Replace locked files too. A source that has no write bit becomes a locked file.

*--at=*_offset_
	Write into a file on a disk at this byte, or at its *end*, and keep the rest
	of it.

## mv

Renames or moves files and folders. A source is removed only when all copies are
safe. A new suffix changes a file's type.

*-f*, *--force*
	Move and replace locked files too.

## rm

Removes files from disks. Host files, and so the images themselves, are never
removed.

*-r*, *--recursive*
	Remove folders too, with all that is in them.

*-f*, *--force*
	Remove locked files too, and pass over missing ones.

## mkdir

Makes folders. On a D81 each is a partition.

## dos

Carries out Commodore DOS commands, and prints the status after each. If one
fails, the disk stays as it was before the first.

## grep

Searches all files at and below each _path_ for a POSIX extended expression, and
prints _path_:_line_. It finds text in unshifted and shifted PETSCII, in ASCII,
in Apple's high-bit form, inside machine code, and in BASIC as it is listed.

*-i*, *--ignore-case*
	Take capitals and small letters alike.

*-l*, *--files-with-matches*
	Print only the paths.

*-F*, *--fixed-strings*
	Take _pattern_ as plain text.

## convert

Copies a disk or an archive to a new image, and never changes _source_. For the
same drive, as from G64 to D64, it copies the sectors and keeps their error
codes. For another drive, it copies the label and the files in their order, and
says what it cannot carry. In a G64 or G71, bad blocks get the faults of sync,
header, checksum or ID that cause their errors.

*-t*, *--model* _model_
	A model or a format of *mkfs.cbmfs*(8), or *g64* or *g71*. By default, the
	extension of _target_.

*--error-bytes*
	Give _target_ error bytes even if no block is bad.

*-f*, *--force*
	Overwrite _target_ if it exists.

## keep

Adds each disk, as it is now, to its _.cbmfs/history_, and prints the file that
holds that state. Use it before another program changes the disk. The image may
be mounted.

# EXIT STATUS

0 on success, and 1 if anything failed. In a collection, a bad image or file is
reported and the rest goes on.

*grep* gives 0 if it found the pattern, 1 if not, and 2 after an error. *convert*
also gives 1 if it wrote _target_ but had to leave a file out.

# EXAMPLES

```
mkfs.cbmfs -n 'my games' games.d64
echo '10 print "hello"' > hello.bas
cbmdisk cp hello.bas games.d64/.cbmfs/text/
cbmdisk dos games.d64 c0:spare=hello
cbmdisk dir games.d64
cbmdisk grep -i 'print "hello' games.d64
mkdir out
cbmdisk cp 'games.d64/*.prg' out/
cbmdisk convert games.d64 games.d81
```

# SEE ALSO

*cbmfs*(1), *cbmfs-vice*(1), *fsck.cbmfs*(8), *mkfs.cbmfs*(8)
