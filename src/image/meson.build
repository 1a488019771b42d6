sources += files(
  'change.c',
  'container.c',
  'gzip.c',
  'image.c',
  'store.c',
)
