tests = files(
  'damage.c',
  'detect.c',
  'files.c',
  'fixture.c',
  'hostile.c',
  'names.c',
  'recover.c',
  'traces.c',
)
