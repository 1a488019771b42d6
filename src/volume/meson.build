sources += files('volume.c')
