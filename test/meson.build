subdir('support')
subdir('measure')
criterion = dependency('criterion', required: get_option('tests'))
if criterion.found()
  subdir('unit')
endif
if get_option('fuzzers')
  subdir('fuzz')
endif
