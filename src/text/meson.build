sources += files()
sources += files('glyphs.c')
