/*
 * Writes images of raw tracks, faults included, for the tests and the fuzzer. It shares no code
 * with g64_encode(), so that a mistake in both directions cannot cancel out.
 */
#pragma once

#include "cbmfs/bytes.h"

/* A dump is nibtools' NIB. Apple's kinds start with RAW_NIB. */
enum raw_kind { RAW_G64, RAW_G71, RAW_DUMP, RAW_NBZ, RAW_NIB, RAW_WOZ1, RAW_WOZ2, RAW_FLUX };

/* The first two, given for a track's sector 0, affect the whole track. */
enum fault {
    FAULT_NO_TRACK = 1,
    FAULT_NO_SYNC, /* Commodore */
    FAULT_HEADER_MARK,
    FAULT_HEADER_CHECKSUM,
    FAULT_WRONG_TRACK,
    FAULT_WRONG_ID, /* Commodore */
    FAULT_DATA_MARK,
    FAULT_NO_DATA, /* a gap in its place */
    FAULT_DATA_CHECKSUM,
    FAULT_BAD_CODE,
    FAULT_EPILOGUE, /* Apple */
    FAULT_BAD_COPY, /* the sector comes twice, first with a wrong data checksum */
};

enum { MOST_RAW_SECTORS = 1366 };

struct raw_disk {
    enum raw_kind kind;
    unsigned tracks;   /* of both sides */
    unsigned sectors;  /* Apple: 13 or 16 */
    unsigned rotation; /* how many bits of each track move from its start to its end */
    unsigned turn;     /* a dump: the bytes of one turn, if more than its sectors take */
    uint8_t marker;    /* NBZ */
    uint8_t faults[MOST_RAW_SECTORS];
    uint8_t data[MOST_RAW_SECTORS][256];
};

/* The index of a track's sector 0 in `faults` and `data`. Tracks count from 0 here, on any disk. */
size_t first_sector(const struct raw_disk *disk, unsigned track);

/* Replaces `out` with the image. */
void write_raw_disk(const struct raw_disk *disk, struct bytes *out);
