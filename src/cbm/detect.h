/* Finds the row of the drive table that an image belongs to, from its size and contents. */
#pragma once

#include "drive.h"

struct detected {
    const struct drive *drive; /* NULL if the image is no Commodore disk */
    uint8_t last_track;
};

/* `previous` is the drive that the same image had before it changed, or NULL. */
struct detected detect(const struct image *image, const struct drive *previous);

/* Whether contents of a size that the drive takes have its header too. */
bool detect_has_header(const struct drive *drive, struct span contents);

/* The members may_be() and largest() of the format. */
bool cbm_may_be(uint64_t size, struct span start);
size_t cbm_largest(const uint8_t *start);
