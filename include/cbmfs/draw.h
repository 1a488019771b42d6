/* Pictures of a volume. Each appends a PNG to `out`, or fails with ELIBACC if libpng is missing. */
#pragma once

#include "cbmfs/volume.h"

enum { LEAST_THUMBNAIL = 16, USUAL_THUMBNAIL = 256, MOST_THUMBNAIL = 1024 };

/* The listing on the machine's screen; in the power-on character set, or that with small letters.
 */
int draw_directory(struct volume *volume, struct bytes *out);
int draw_directory_lower(struct volume *volume, struct bytes *out);

/* The start of that listing, as a square of `size` pixels. The volume's options choose the set. */
int draw_thumbnail(struct volume *volume, uint32_t size, struct bytes *out);

/* The tracks as rings of sectors, coloured by use, with a legend. The format must have `blocks`. */
int draw_rings(struct volume *volume, struct bytes *out);
