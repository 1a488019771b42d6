/* The gzip wrapper. */
#pragma once

#include "cbmfs/bytes.h"

bool gzip_matches(struct span file);

/* Unpacks all members into the empty `out`. EFBIG as soon as that passes IMAGE_SIZE_LIMIT. */
int gzip_unpack(struct span file, struct bytes *out);

/* Packs `plain` into the empty `out`, under the header (name, date, comment) of `old`. */
int gzip_repack(struct span old, struct span plain, struct bytes *out);
