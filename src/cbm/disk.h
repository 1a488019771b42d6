/*
 * A Commodore disk: its geometry, its blocks, its BAM and who owns each block. The files are listed
 * by the directories on it (directory.h). A 1581 partition is a disk too, over a range of tracks,
 * and so is each partition of a CMD drive's image.
 */
#pragma once

#include "drive.h"
#include "status.h"

enum { TRACK_LIMIT = 256 }; /* above every track number */

struct directory;

/* Measured chains. A CMD drive's partitions take turns with one, as a hard disk has many. */
struct chain_cache {
    struct chain_memo *memos; /* by block_index() */
    uint32_t count;
    const struct disk *disk;    /* the last to be measured */
    uint64_t generation, stamp; /* the stamp grows when that disk or its generation changes */
};

/* Each group of members belongs to the module that its comment names. */
struct disk {
    struct image *image;
    const struct drive *drive;
    uint8_t first_track, last_track; /* tracks that have no BAM count too */
    uint8_t interleave;              /* from the options or `U0>S`; 0 for the drive's own */

    /* load.c */
    struct directory *root;
    uint8_t partition;  /* its number in the table of a CMD drive's image; else 0 */
    const char *barred; /* why not even a repair or NEW may write here; else NULL */

    /* directory.c: each that has ever been loaded, by its header's block_index(), and as a list */
    struct directory **subdirectories, *newest;

    /* file/partition.c */
    struct directory *parent; /* the directory that lists this partition; NULL for a whole disk */
    uint32_t overlaps;        /* how many partitions from here up share blocks */
    slot_t folders[TRACK_LIMIT]; /* the entry of the subdirectory that starts on each track */

    /* block.c. In a 1581 partition too, these describe the whole disk. */
    struct span contents;
    uint32_t track_start[TRACK_LIMIT + 1]; /* each track's first block_index() */
    uint32_t blocks;
    uint32_t present;             /* how many of the blocks a short image holds */
    const uint8_t *error_bytes;   /* in the image; NULL if it has none */
    uint8_t remnant[SECTOR_SIZE]; /* the partial last block of a short image, padded */
    uint64_t generation;          /* grows whenever a chain may have changed */

    struct chain_cache *chains, own_chains; /* chain.c */
    struct side_memo *sides;                /* file/side_sectors.c */
    struct block_owner *owners;             /* owner.c */

    struct { /* bam.c */
        struct bam_row *rows;
        uint32_t row_count;
        uint32_t heads;     /* rows to a track */
        uint32_t available; /* blocks that files can be given */
        uint32_t capacity;  /* the same, if the disk were empty */
        bool changed;       /* since it was loaded */
    } bam;

    struct {                  /* alloc.c */
        bool lower;           /* a hard disk's next file starts below the directory, not above */
        struct block flipped; /* the start of the file that last toggled `lower` */
    } choice;
};
