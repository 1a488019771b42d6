/* The raw tracks that an image's sectors were decoded from, and making such tracks from sectors. */
#pragma once

#include "cbmfs/bytes.h"

/* A place counts quarter tracks: 74 is track 18.5. A G71 has 42 tracks on each side. */
enum { QUARTERS = 4, TRACK_PLACES = 85 * QUARTERS, TRACK_NAME_SIZE = sizeof "84.75" };

struct raw_tracks;

/* Fails with EMEDIUMTYPE if no sector was found on any track. */
int raw_tracks_check(const struct raw_tracks *tracks);

/* The track as the file stores it; empty if there is none. */
struct span raw_track_bytes(const struct raw_tracks *tracks, unsigned place);
void raw_track_name(unsigned place, char out[TRACK_NAME_SIZE]);

/* Appends a table of all sector headers, with their IDs and what reading each sector gives. */
void raw_tracks_report(const struct raw_tracks *tracks, struct bytes *out);

/*
 * Makes a G64 of a 1541's sectors, or a G71 of a 1571's, in the empty `out`. `errors` has DOS's
 * error number for each sector, or 0; those that are no fault of a disk's surface are ignored.
 * Tracks past 42 are left out.
 */
void g64_encode(struct span sectors, struct span errors, bool two_sides, struct bytes *out);
