/* The tracks of a 1541 or 1571: syncs, headers and data in 4-to-5 GCR. */
#pragma once

#include "table.h"

/* The disk controller's job codes, as error bytes hold them. DOS adds 18 for its error number. */
enum job_code {
    JOB_OK = 1,
    JOB_NO_HEADER = 2,
    JOB_NO_SYNC = 3,
    JOB_NO_DATA = 4,
    JOB_DATA_CHECKSUM = 5,
    JOB_BAD_GCR = 6,
    JOB_HEADER_CHECKSUM = 9,
    JOB_WRONG_ID = 11,
};
enum { JOB_TO_DOS_ERROR = 18 };

/* Headers on the second side number their tracks from 36. */
enum { GCR_DIRECTORY_TRACK = 18, GCR_SIDE_TRACKS = 35, GCR_MOST_TRACKS = 42 };
enum { GCR_MOST_SECTORS = 21 };

enum { GCR_HEADER_MARK = 0x08, GCR_DATA_MARK = 0x07, GCR_HEADER_FILL = 0x0F };

/* Where 18/0 lies among the sectors. */
enum { GCR_DIRECTORY_OFFSET = 357 * 256 };

/* The bit rate, from 3 on the outer tracks down to 0. `track` counts from 1 on either side. */
static inline unsigned gcr_zone(unsigned track)
{
    return track < 18 ? 3 : track < 25 ? 2 : track < 31 ? 1 : 0;
}

static inline unsigned gcr_sectors(unsigned track)
{
    static const uint8_t by_zone[] = {17, 18, 19, 21};
    return by_zone[gcr_zone(track)];
}

static inline uint8_t gcr_checksum(const uint8_t *data, size_t count)
{
    uint8_t sum = 0;
    for (size_t i = 0; i < count; i++)
        sum ^= data[i];
    return sum;
}

/*
 * Makes a D71, or a D64 up to the last track that has a header, in the empty `out`, with error
 * bytes. A sector with an error has whatever could be read of it, or zeros. Returns that last
 * track, or 0 if no header was found. It completes `tracks`.
 */
unsigned gcr_disk_read(struct raw_tracks *tracks, bool two_sides, struct bytes *out);

/* What one track is made from. */
struct gcr_contents {
    uint8_t number;  /* for its headers */
    uint8_t on_side; /* the track, counted from 1 on its side */
    uint8_t id[2];   /* as the label has it */
    const uint8_t *sectors, *errors;
};

/* Appends one turn, in which each sector has the fault that causes its DOS error. */
void gcr_track_write(const struct gcr_contents *track, struct bytes *out);
