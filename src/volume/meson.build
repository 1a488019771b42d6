sources += files(
  'check_files.c',
  'convert.c',
  'copy.c',
  'formats.c',
  'guess.c',
  'known_files.c',
  'manifest.c',
  'picture.c',
  'rehearsal.c',
  'views.c',
  'volume.c',
  'warning.c',
)
