/* Where each track lies in a raw image. A container fills this in, and sectors are read from it. */
#pragma once

#include "bits.h"

#include "cbmfs/tracks.h"

/* No disk has this many headers on a track. The report stops there, to bound its size. */
enum { MOST_LISTED_HEADERS = 100 };

/* Fills the empty `out` with the nibbles that an Apple's controller gives in one turn. */
typedef void nibble_reader(struct track_bits bits, struct bytes *out);

/* Both kinds of disk count their tracks as DOS does. */
struct raw_track {
    struct track_bits bits;
    nibble_reader *read_nibbles;       /* Apple */
    enum track_shape {                 /* Commodore */
                       TRACK_LOOP,     /* exactly one turn */
                       TRACK_DUMP,     /* from just after a sync, for more than a turn */
                       TRACK_CUT_DUMP, /* the start of a dump */
    } shape;
};

/* A line of the report. */
struct listed_header {
    uint8_t track, sector;
    char id[sizeof "$30 $31 \"01\""];
    const char *result;
};

struct raw_tracks {
    struct raw_track at[TRACK_PLACES];
    bool has_sectors;
    int id; /* Commodore: the one that headers should have */

    /* Gives the headers in the order in which they pass the head, and returns their count. */
    size_t (*list_headers)(const struct raw_tracks *tracks, unsigned place,
                           struct listed_header out[MOST_LISTED_HEADERS]);
};
