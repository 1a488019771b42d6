mount.cbmfs(8)

# NAME

mount.cbmfs, mount.fuse.cbmfs - mount a disk image with mount(8) or from fstab

# SYNOPSIS

*mount -t cbmfs* [*-o* _option_,...] _image_ _mountpoint_

*mount.cbmfs* _image_ _mountpoint_ [*-sfnv*] [*-o* _option_,...]

# DESCRIPTION

*mount*(8) runs this helper for the types *cbmfs* and *fuse.cbmfs*. It starts
*cbmfs*(1), whose page lists the options. Only the user who mounts can enter the
mount, unless *allow_other* is given. *mount*(8) passes *rw* unless it is told *ro*,
so give *ro* for a collection that is not to be written.

*-f* does everything but mount, and *-v* shows the command. *-s* and *-n* have no
effect. The exit status is 1 for bad usage, and 32 if the mount failed.

# EXAMPLES

Two lines for _/etc/fstab_. The first is mounted at boot, for all to read; the
second by the owner of _/home/me/work_, with *mount ~/work*. A space in a path
is written \\040.

```
/srv/c64           /mnt/c64       cbmfs  ro,allow_other,nofail  0 0
/home/me/work.d81  /home/me/work  cbmfs  noauto,user            0 0
```

# SEE ALSO

*cbmfs*(1), *fstab*(5), *mount*(8), *mount.fuse3*(8)
