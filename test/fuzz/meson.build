fuzzers = [
]
foreach name : fuzzers
  executable('fuzz-' + name, name + '.c', dependencies: core, link_args: '-fsanitize=fuzzer')
endforeach
