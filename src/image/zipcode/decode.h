/* Unpacking the parts of a ZipCode set. */
#pragma once

#include "image/container.h"

#include "cbmfs/zipcode.h"

/*
 * Makes a D64 with error bytes, and appends to `damage` which parts are not whole. See
 * image_from_zipcode() for `parts`. On failure there is nothing to free in `out`.
 */
int zipcode_decode(const struct span parts[ZIPCODE_PARTS], struct decoded_file *out,
                   struct bytes *damage);
