sources += files(
  'libarchive.c',
  'paths.c',
  'sets.c',
  'zip.c',
)

# libarchive is loaded when a zip is first met, so the build takes only its headers.
libraries += [
  dependency('libarchive').partial_dependency(compile_args: true, includes: true),
  cc.find_library('dl', required: false),
  dependency('threads'),
]
