/* Images of more than IMAGE_SIZE_LIMIT bytes, which are read as they are used and never written. */
#pragma once

#include "image/commit/hostfile.h"

/* EFBIG, after a short look, unless the file is a CMD hard disk. No other image is so large. */
int large_open(const struct hostfile *file, struct lazy_file **out);
