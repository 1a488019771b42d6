tests = files('picture.c')
tests += files('power.c')
