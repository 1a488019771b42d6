cbmfs-open(1)

# NAME

cbmfs-open - mount a disk image and show it in the file manager

# SYNOPSIS

*cbmfs-open* _image_

# DESCRIPTION

A file manager runs this when a disk image is opened. It mounts _image_ on a
folder of the same name in _~/mnt/_, unless it is mounted already, and shows the
folder with *xdg-open*(1). Messages also go to *notify-send*(1), if that is
installed.

Unmount with the file manager's eject button, or with *fusermount3 -u*.

# SEE ALSO

*cbmfs*(1)
