sources += files('bytes.c', 'check.c', 'failure.c', 'log.c', 'memory.c', 'state.c', 'utf8.c')
