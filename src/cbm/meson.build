sources += files()
sources += files('names.c')
