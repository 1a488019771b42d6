tests = files()
tests += files('zip.c', 'zip_writer.c')
tests += files('track_writer.c', 'tracks.c')
tests += files(
  'containers.c',
  'crashes.c',
  'fixture.c',
  'recovery.c',
  'sharing.c',
  'storm.c',
  'transactions.c',
)
