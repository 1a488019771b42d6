tests = files('apple_basic.c', 'basic.c', 'expect.c', 'plain.c', 'properties.c', 'saved.c')
