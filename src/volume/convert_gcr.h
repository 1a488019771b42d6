/* The last step of a conversion to G64 or G71. */
#pragma once

#include "cbmfs/convert.h"

/* 1 if the disk has the tracks of a 1541, 2 if those of a 1571, and otherwise 0. */
unsigned gcr_sides_of(const struct volume *disk);

/* Replaces the conversion's image with the raw tracks of `disk`, and notes what they lack. */
int convert_to_gcr(struct volume *disk, struct conversion *conversion);
