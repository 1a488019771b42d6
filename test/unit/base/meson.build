tests = files('base.c')
