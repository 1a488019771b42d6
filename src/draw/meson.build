sources += files(
  'font.c',
  'listing.c',
  'raster.c',
  'rings.c',
)

# libpng is loaded for each picture, so the build takes only its headers.
libraries += dependency('libpng16', include_type: 'system').partial_dependency(compile_args: true)
