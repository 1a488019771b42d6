project('cbmfs', 'c',
  version: '1.0.0',
  license: 'MIT',
  meson_version: '>= 0.61',
  default_options: ['c_std=c11', 'warning_level=3', 'buildtype=debugoptimized'],
)

cc = meson.get_compiler('c')
add_project_arguments(
  '-D_GNU_SOURCE',
  '-includecbmfs/libc.h',
  '-DCBMFS_VERSION="@0@"'.format(meson.project_version()),
  language: 'c',
)
if get_option('fuzzers')
  add_project_arguments('-fsanitize=fuzzer-no-link', language: 'c')
endif

strict = cc.get_supported_arguments(
  '-Wcast-qual', '-Wconversion', '-Wformat=2', '-Wmissing-prototypes', '-Wold-style-definition',
  '-Wshadow', '-Wstrict-prototypes', '-Wundef', '-Wvla', '-Wwrite-strings',
)
headers = include_directories('include', 'src')
manual = get_option('datadir') / 'doc/cbmfs'

subdir('src')
subdir('man')
subdir('contrib')
subdir('test')

install_data('README.md', 'LICENSE', install_dir: manual)
install_subdir('docs', install_dir: manual)
