tests += files(
  'containers.c',
  'crashes.c',
  'fixture.c',
  'large.c',
  'recovery.c',
  'sharing.c',
  'storm.c',
  'track_writer.c',
  'tracks.c',
  'transactions.c',
)
