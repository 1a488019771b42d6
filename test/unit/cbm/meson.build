tests = files()
tests += files('names.c')
