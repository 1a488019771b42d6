# The layers, lowest first. Each adds its files to `sources`.
sources = []
libraries = [dependency('libbsd'), dependency('zlib')]
subdir('base')
subdir('text')
subdir('image')
subdir('zip')
subdir('dos')
subdir('cbm')
subdir('apple')
subdir('volume')
subdir('history')
subdir('draw')
subdir('tree')

core = declare_dependency(
  link_whole: static_library('cbmfs', sources,
    c_args: strict, include_directories: headers, dependencies: libraries),
  include_directories: headers,
  dependencies: libraries,
)

libfuse = dependency('fuse3', version: '>= 3.5', include_type: 'system', required: get_option('fuse'))
summary('the mount (needs libfuse 3)', libfuse.found(), bool_yn: true)
if libfuse.found()
  subdir('fuse')
endif
subdir('cmd')
