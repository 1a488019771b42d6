/*
 * A layout says where a DOS keeps its header, BAM and directory, and how it writes them. Each row
 * of the drive table points to one. A drive that arranges them in a new way needs a new layout.
 */
#pragma once

#include "cbm/block.h"

struct layout {
    /* Optional: whether an image of the right size for `drive` has this layout. */
    bool (*recognises)(const struct drive *drive, uint8_t last_track, struct span contents);

    /* Optional: whether a file's first block shows that it is such a disk. */
    bool (*starts_image)(const struct drive *drive, const uint8_t start[SECTOR_SIZE]);

    /* Where the header and the first directory block are. */
    struct block (*header)(const struct disk *disk);
    struct block (*directory)(const struct disk *disk);

    /* Fills in where each of the BAM's rows is stored, and adds the BAM's blocks to `system`. */
    void (*load_bam)(struct disk *disk, struct block_list *system);

    /* Optional: adds the blocks that are listed as bad to `bad`, and the list's to `system`. */
    void (*load_bad_list)(const struct disk *disk, struct block_list *system,
                          struct block_list *bad);

    /* For NEW: writes the BAM's blocks, without their rows. `full` is set if it has an ID. */
    void (*write_bam)(struct disk *disk, bool full);
    bool bare_bam; /* the rows have no counts, and the top bit of a byte is its lowest sector */
    bool short_new_keeps_header; /* without an ID, NEW leaves the header's spare bytes alone */

    /* Optional: writes the copies of the disk ID that lie outside the header. */
    void (*set_id)(struct disk *disk, const uint8_t id[ID_LENGTH]);

    /* Optional: writes whatever VALIDATE writes to the BAM's blocks besides their rows. */
    void (*validate)(struct disk *disk);
};

extern const struct layout layout_1541; /* the header holds the BAM */
extern const struct layout layout_1581; /* the BAM's blocks follow the header, in partitions too */
extern const struct layout layout_8050; /* the BAM's blocks have a track of their own */
extern const struct layout layout_d90;  /* block 0/0 points to everything */
extern const struct layout
    layout_native; /* all is on track 1, and the BAM's blocks have no links */

/* Offsets in a header of a native partition: where it is, and where its parent and its entry are.
 */
enum { HEADER_SELF = 32, HEADER_PARENT = 34, HEADER_ENTRY_BLOCK = 36, HEADER_ENTRY_OFFSET = 38 };

enum { NATIVE_TRACK_SIZE = 256 * SECTOR_SIZE };

/* The last track, according to the BAM of a native partition; 0 if `contents` has no such BAM. */
uint8_t native_last_track(struct span contents);
