tests = files('picture.c')
