sources += files(
  'alloc.c', 'bam.c', 'block.c', 'chain.c', 'detect.c', 'directory.c', 'drive.c', 'file.c',
  'format.c', 'hard.c', 'load.c', 'ops.c', 'owner.c', 'partition.c', 'side.c', 'store.c',
  'stream.c', 'survey.c',
)
sources += files('names.c')
