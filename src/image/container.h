/* Finds the sectors in a host file, under any of gzip, X64, 2MG and raw tracks. */
#pragma once

#include "cbmfs/image.h"

struct container {
    struct bytes packed; /* the host file, if that is gzip or raw tracks; else empty */
    struct bytes cuts;   /* see gzip_repack() */
    struct bytes plain;  /* the host file, unpacked or decoded */
    size_t offset, size; /* of the contents in `plain` */
    enum image_hint hint;
    const char *read_only;   /* why the container cannot be written; NULL if it can */
    struct bytes unreadable; /* one byte for each sector, or empty */
};

/* Takes over the bytes of `file`. On failure there is nothing to free. */
int container_open(struct bytes *file, struct container *out);
void container_free(struct container *container);

/* The bytes of the host file. */
struct span container_file(const struct container *container);
