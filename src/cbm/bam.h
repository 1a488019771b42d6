/*
 * The BAM (block availability map): what it says, and which of its free blocks are safe to use. On
 * a damaged disk, it may call blocks free that a file still owns.
 */
#pragma once

#include "block.h"

/* A free count and its bitmap: one track, or `head_sectors` of it. */
struct bam_row {
    uint8_t track, first_sector;
    uint8_t sectors; /* 0 if no BAM block describes it */
    struct block count_block, bits_block;
    uint8_t count_offset, bits_offset;
    bool for_files;  /* files get blocks from it */
    bool recounted;  /* DOS ignores the stored count */
    uint64_t barred; /* sectors that are owned or missing */
    uint64_t usable; /* free and not barred; none if the count disagrees with the bits */
};

/* Loads the rows, and adds the BAM's own blocks to `system`. */
void bam_load(struct disk *disk, struct block_list *system);

/* The row that covers a block; NULL if there is none. */
struct bam_row *bam_row_of(const struct disk *disk, struct block block);

/* Whether files get blocks from a track. A spare one and the directory's own do not count. */
bool bam_data_track(const struct disk *disk, uint8_t track);

/* What the BAM says, right or wrong. A block with no row is not free. A true count counts bits. */
bool bam_is_free(const struct disk *disk, struct block block);
uint32_t bam_stated_count(const struct disk *disk, const struct bam_row *row);
uint32_t bam_true_count(const struct disk *disk, const struct bam_row *row);

/* The "blocks free" of a listing. `disk->bam.available` is how many can really be allocated. */
uint32_t bam_blocks_free(const struct disk *disk);

/*
 * Each marks a block and adjusts the count, unless it is so marked already or has no row. The first
 * change after loading also stores the true counts of all `recounted` rows, as the drive does.
 */
void bam_take(struct disk *disk, struct block block);
void bam_free(struct disk *disk, struct block block);

/* These make the count agree with the bits, in one row or in all. */
void bam_recount(struct disk *disk, struct bam_row *row);
void bam_recount_all(struct disk *disk);

/* Marks a whole row free, as formatting does. */
void bam_clear(struct disk *disk, struct bam_row *row);

/* For the ownership map: bars the allocator from a block, or lifts the bar. */
void bam_bar(struct disk *disk, struct block block, bool barred);

/* Whether the allocator could have this block, if it were free and unowned. */
bool bam_could_give(const struct disk *disk, struct block block);

/*
 * Whether a block is free, unowned, and in a row whose count is right. bam_available() also
 * requires a row from which files get blocks.
 */
bool bam_available(const struct disk *disk, struct block block);
bool bam_usable(const struct disk *disk, struct block block);
