/* Finds the sectors of a 5.25-inch Apple II disk among the nibbles of its tracks. */
#pragma once

#include "image/container.h"
#include "table.h"

enum { APPLE_LEAST_TRACKS = 35, APPLE_MOST_TRACKS = 40 };
enum { NIBBLE_BIT = 0x80 }; /* every nibble on a disk has this bit set */

/* Decodes `out->tracks`. Tells 13 sectors from 16, and gives the sectors in DOS order. */
void apple_tracks_decode(struct payload *out);
