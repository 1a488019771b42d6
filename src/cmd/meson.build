# All four go to bindir: an image needs no root, and an ordinary user's PATH lacks sbin.
executable('mkfs.cbmfs', 'mkfs.c', 'boot_disk.c', 'cli.c', 'new_image.c',
  c_args: strict, dependencies: core, install: true)
executable('fsck.cbmfs', 'fsck.c', 'fsck_report.c', 'fsck_search.c', 'cli.c',
  c_args: strict, dependencies: core, install: true)
executable('cbmdisk', 'cli.c', 'new_image.c', 'tree_options.c',
  'disk/cat.c',
  'disk/change.c',
  'disk/convert.c',
  'disk/copy.c',
  'disk/cp.c',
  'disk/dos.c',
  'disk/grep.c',
  'disk/json.c',
  'disk/keep.c',
  'disk/ls.c',
  'disk/main.c',
  'disk/operands.c',
  'disk/place.c',
  'disk/rm.c',
  'disk/search.c',
  'disk/thumbnail.c',
  'disk/walk.c',
  c_args: strict, dependencies: [core, dependency('libmd')], install: true)

if not libfuse.found()
  subdir_done()
endif
executable('cbmfs', 'cbmfs.c', 'cli.c', 'desktop.c', 'tree_options.c',
  c_args: strict, dependencies: [fuse, core], install: true)

# mount(8) looks for its helpers in /sbin alone.
helper_dir = get_option('mount_helper_dir')
if helper_dir == ''
  helper_dir = get_option('prefix') == '/usr/local' ? '/sbin' : get_option('sbindir')
endif
configure_file(input: 'mount.cbmfs.in', output: 'mount.cbmfs',
  configuration: {'bindir': get_option('prefix') / get_option('bindir')},
  install_dir: helper_dir, install_mode: 'rwxr-xr-x')
install_symlink('mount.fuse.cbmfs', pointing_to: 'mount.cbmfs', install_dir: helper_dir)
