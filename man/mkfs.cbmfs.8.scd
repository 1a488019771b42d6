mkfs.cbmfs(8)

# NAME

mkfs.cbmfs - make an empty Commodore or Apple DOS disk image

# SYNOPSIS

*mkfs.cbmfs* [*-t* _model_] [*-n* _name_] [*-i* _id_] [*-f*] [_option_...] _image_

# DESCRIPTION

A Commodore image is, byte for byte, what that drive formats just after
power-on. On an Apple image, tracks 0 to 2 are reserved but empty, so it does
not boot, unless *--dos* is given. If _image_ ends in .gz, it is packed.

# OPTIONS

*-t*, *--model* _model_
	A model or a format from the table below. By default, the extension of
	_image_. Through *mkfs -t cbmfs*, write *--model*.

*-n*, *--name* _name_
	The name of a Commodore disk: up to 16 characters, spelt as in file names.
	In a name or ID with no small letter, capitals mean plain letters.

*-i*, *--id* _id_
	The ID of a Commodore disk: two characters. For an Apple disk, the volume
	number: 1 to 254, by default 254.

*--tracks* _n_
	The size of a DNP, in tracks of 64 KiB: 1 to 255, by default 255. A D1M, D2M
	or D4M gets one native partition, as large as fits.

*--boot* _name_
	Give a disk for a serial drive the boot sector from which a C128 starts the
	program _name_, which can be added later. If its load address ends in $01,
	it is RUN as BASIC. Otherwise it is called at that address, in bank 15, or
	from $4000 on in bank 0.

*--dos* _master_
	Make an Apple disk that boots, as INIT does, with DOS from the image
	_master_. It gets an empty greeting program, for you to replace.

*--greeting* _name_
	With *--dos*: the program that DOS runs at boot, by default HELLO. It is
	Applesoft, or Integer BASIC if _name_ ends in .int.

*--error-bytes*
	Give a Commodore image an error byte for each block, so that bad blocks can
	be marked in _.cbmfs/errors_.

*-f*, *--force*
	Overwrite _image_ if it exists. A mounted image is never overwritten.

*-h*, *--help*, *-V*, *--version*
	Show a summary, or the version.

# MODELS

[[ *Format*
:[ *Its model*
:< *Other models*
|  d64
:  1541
:  2031, 4040; with 40 tracks: speeddos, dolphindos, prologicdos
|  d67
:  2040
:  -
|  d71
:  1571
:  with one side: 1570
|  d81
:  1581
:  -
|  d80
:  8050
:  -
|  d82
:  8250
:  sfd1001
|  d90
:  d9090
:  d9060
|  dnp, d1m, d2m, d4m
:  the format
:  -
|  dsk, do, po
:  dos33
:  -
|  d13
:  dos32
:  -

# EXAMPLES

```
mkfs.cbmfs -n 'my games' -i 01 games.d64
mkfs.cbmfs -t speeddos forty.d64
mkfs.cbmfs --boot menu c128.d71
```

# SEE ALSO

*cbmdisk*(1), *cbmfs*(1), *fsck.cbmfs*(8), *mkfs*(8)
