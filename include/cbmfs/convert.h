/* Makes an image of any model from any volume. */
#pragma once

#include "cbmfs/volume.h"

/* Fill in the first three members, and zero the rest. */
struct conversion {
    const char *model;  /* as for mkfs */
    bool error_bytes;   /* give the image error bytes even if it would have none */
    unsigned gcr_sides; /* 1 for a G64 and 2 for a G71, in place of a sector image */

    struct bytes image;
    struct bytes losses; /* what the image lacks, in words: a line for each thing */
    bool lacks_files;    /* some of those things are files or folders */
};

/*
 * Copies the sectors if `source` is a whole disk of that model, and otherwise copies its files to a
 * fresh disk. ENODEV if no DOS knows the model; ENOSPC if the files do not fit. The caller frees
 * `image` and `losses`, even on failure.
 */
int volume_convert(struct volume *source, struct conversion *conversion);
