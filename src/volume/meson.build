sources += files('picture.c', 'volume.c')
