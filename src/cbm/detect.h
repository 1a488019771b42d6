/* Tells a Commodore image's format from its size and contents. */
#pragma once

#include "drive.h"

struct detected {
    const struct drive *drive;
    uint8_t last_track;
};

/*
 * `previous` is the drive that the same image had before, or NULL. Gives a bare -ENODEV for what
 * is no Commodore image, and EMEDIUMTYPE for one of a kind that cannot be used.
 */
int detect(struct span contents, const struct drive *previous, struct detected *out);
