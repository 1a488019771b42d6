/* The one checked way to read or write a block. No other code indexes the image. */
#pragma once

#include "disk.h"
#include "dos/block.h"

/* A block in a chain is a link, then data. */
enum { BLOCK_LINK = 0, BLOCK_DATA = 2, DATA_SIZE = SECTOR_SIZE - BLOCK_DATA };

/* The link of a chain's last block, if all of that block is in use. */
#define FULL_END ((struct block){0, UINT8_MAX})

#define BOOT_BLOCK ((struct block){1, 0})

/* Whether an image of so many blocks has error bytes behind them. */
bool block_has_error_bytes(struct span contents, size_t blocks);

/* Sets up the geometry and the contents of an image whose last track is `last_track`. */
void block_load(struct disk *disk, uint8_t last_track, struct span contents);

/* Zeroed room for an item of this size for each block. */
void *block_array(const struct disk *disk, size_t size);

/* 0 for a track outside the disk or partition. */
static inline uint32_t track_sectors(const struct disk *disk, uint32_t track)
{
    if (track < disk->first_track || track > disk->last_track)
        return 0;
    return disk->track_start[track + 1] - disk->track_start[track];
}

/* Whether the disk or partition has this block. A hard disk has track 0, but no link names it. */
static inline bool block_valid(const struct disk *disk, struct block block)
{
    return block.sector < track_sectors(disk, block.track);
}

/* A valid block's number in the image, which is less than `disk->blocks`. */
static inline uint32_t block_index(const struct disk *disk, struct block block)
{
    return disk->track_start[block.track] + block.sector;
}

/* A system block that the drive table puts at `usual`. A partition has it on its first track. */
static inline struct block system_block(const struct disk *disk, struct block usual)
{
    return disk->parent ? (struct block){disk->first_track, usual.sector} : usual;
}

/* The track on which NEW puts the header and the directory. */
static inline uint8_t directory_track(const struct disk *disk)
{
    return system_block(disk, disk->drive->header).track;
}

/* The next block in the image's order. After the disk's last, the result is not valid. */
struct block block_after(const struct disk *disk, struct block block);

/* Whether a short image ends before this valid block does. */
bool block_missing(const struct disk *disk, struct block block);

/* The DOS code for reading a valid block: 0, or its error byte as 20 to 29 or 74. */
uint8_t block_error(const struct disk *disk, struct block block);

/* The error byte that an image has for a valid block, or would have. */
uint8_t block_error_byte(const struct disk *disk, struct block block);

/* The error byte for a code that block_error() can give; else 0. */
uint8_t error_byte_for(uint32_t code);

/* Within a transaction, on an image that has error bytes: gives a valid block such a code. */
void block_set_error(struct disk *disk, struct block block, uint8_t code);

/* Points to the block's bytes in the image, or to zeros if it is not valid or is missing. */
const uint8_t *block_read(const struct disk *disk, struct block block);

static inline struct block block_link(const struct disk *disk, struct block block)
{
    return get_block(block_read(disk, block) + BLOCK_LINK);
}

/* Whether a C128 boots from BOOT_BLOCK. */
bool block_has_boot(const struct disk *disk);

/*
 * Within a transaction: makes a block writable and clears its error byte. The block must be valid
 * and not missing. Finish writing to it before the next chain_measure(), whose results are cached.
 */
uint8_t *block_edit(struct disk *disk, struct block block);

/* Like block_edit(), for a change to the BAM or to an entry. The cached chains stay valid. */
uint8_t *block_edit_system(struct disk *disk, struct block block);

/* Like block_edit(), and fills the block with zeros. */
uint8_t *block_clear(struct disk *disk, struct block block);

/* Writes a whole block, unless it has no error and holds these bytes already. */
void block_write(struct disk *disk, struct block block, const uint8_t data[SECTOR_SIZE]);

/* A growing list. Start it as {0}, and free `at`. */
struct block_list {
    struct block *at;
    uint32_t count;
};

void block_list_add(struct block_list *list, struct block block);
void block_list_append(struct block_list *list, struct block_list more);
