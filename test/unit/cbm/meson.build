tests = files()
