data = get_option('datadir')

bash_dir = data / 'bash-completion/completions'
install_data('completions/cbmfs.bash', rename: 'cbmfs', install_dir: bash_dir)
install_data('completions/_cbmfs', install_dir: data / 'zsh/site-functions')
install_data('completions/cbmfs.fish', 'completions/mkfs.cbmfs.fish', 'completions/fsck.cbmfs.fish',
  install_dir: data / 'fish/vendor_completions.d')
foreach command : ['mkfs.cbmfs', 'fsck.cbmfs']
  install_symlink(command, pointing_to: 'cbmfs', install_dir: bash_dir)
endforeach

install_data('desktop/cbmfs-open', install_dir: get_option('bindir'), install_mode: 'rwxr-xr-x')
install_data('desktop/cbmfs.desktop', install_dir: data / 'applications')
install_data('desktop/cbmfs.xml', install_dir: data / 'mime/packages')
meson.add_install_script('desktop/refresh', get_option('prefix') / data)

install_data('systemd/mnt-c64.mount', 'cc65/Makefile', 'cc65/hello.c',
  install_dir: data / 'doc/cbmfs/examples')
