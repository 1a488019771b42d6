tests = files(
  'damage.c', 'model.c', 'partitions.c', 'rel.c', 'rig.c', 'space.c', 'traces.c', 'variants.c',
)
tests += files('names.c')
