tests = files()
tests += files('zip.c', 'zip_writer.c')
tests += files('track_writer.c', 'tracks.c')
