/* The listings of the zips that a collection has met, within a fixed amount of memory. */
#pragma once

#include "cbmfs/zip.h"

struct zip_listings;

struct zip_listing {
    uint64_t stamp;  /* of the zip */
    struct zip *zip; /* holds no descriptor */
    size_t count;
    size_t bytes;
};

struct zip_listings *zip_listings_new(size_t most_bytes);
void zip_listings_free(struct zip_listings *zips);

/* Lists the zip in `file`, which stays the caller's. `out` is valid until the next call. */
int zip_listings_get(struct zip_listings *zips, int file, uint64_t stamp,
                     const struct zip_listing **out);
