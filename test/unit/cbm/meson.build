tests = files('rig.c', 'traces.c')
tests += files('names.c')
