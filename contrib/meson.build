data = get_option('datadir')
examples = manual / 'examples'

bash_dir = data / 'bash-completion/completions'
install_data('completions/cbmfs.bash', rename: 'mkfs.cbmfs', install_dir: bash_dir)
install_data('completions/_cbmfs', install_dir: data / 'zsh/site-functions')
foreach command : ['cbmdisk', 'mkfs.cbmfs', 'fsck.cbmfs'] + (libfuse.found() ? ['cbmfs'] : [])
  install_data('completions' / command + '.fish', install_dir: data / 'fish/vendor_completions.d')
  if command != 'mkfs.cbmfs'
    install_symlink(command, pointing_to: 'mkfs.cbmfs', install_dir: bash_dir)
  endif
endforeach

install_data('vice/cbmfs-vice', install_dir: get_option('bindir'), install_mode: 'rwxr-xr-x')
install_data('cc65/Makefile', 'cc65/hello.c', install_dir: examples)

if libfuse.found()
  install_data('systemd/mnt-c64.mount', install_dir: examples)
  install_data('desktop/cbmfs-open', install_dir: get_option('bindir'), install_mode: 'rwxr-xr-x')
  install_data('desktop/cbmfs.desktop', install_dir: data / 'applications')
endif

install_data('desktop/cbmfs.xml', install_dir: data / 'mime/packages')
configure_file(input: 'desktop/cbmfs.thumbnailer.in', output: 'cbmfs.thumbnailer',
  configuration: {'bindir': get_option('prefix') / get_option('bindir')},
  install_dir: data / 'thumbnailers')
meson.add_install_script('desktop/refresh', get_option('prefix') / data)
