fuzzers = [
  'apple-basic',
  'basic',
  'apple',
  'zipcode',
  'boot',
]
foreach name : fuzzers
  executable('fuzz-' + name, name + '.c', dependencies: core, link_args: '-fsanitize=fuzzer')
endforeach

# These damage a sound file, which they make with the unit tests' writers.
foreach name, writer : {'tracks': 'image/track_writer.c', 'zip': 'zip/zip_writer.c'}
  executable('fuzz-' + name, name + '.c', '../unit' / writer,
    dependencies: core, link_args: '-fsanitize=fuzzer')
endforeach

# These damage a sample disk, or its journal.
foreach name : ['open', 'read', 'write', 'fsck', 'convert', 'cpm', 'journal', 'wrappers', 'archive',
                'lists', 'cmd']
  executable('fuzz-' + name, name + '.c', 'damaged.c',
    dependencies: [core, host_support], link_args: '-fsanitize=fuzzer')
endforeach

# This one runs the programs of the tree's model test.
executable('fuzz-tree', 'tree.c', '../unit/tree/kernel.c', '../unit/tree/programs.c',
  '../unit/tree/trail.c', dependencies: [core, host_support], link_args: '-fsanitize=fuzzer')
