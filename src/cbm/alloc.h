/* Chooses blocks exactly as DOS does. A block that is returned has been allocated in the BAM. */
#pragma once

#include "block.h"

/*
 * The first block of a file in the directory that has this header (the ROM's INTTS), and the one
 * after `from` (NXTTS). There must be room.
 */
struct block alloc_first(struct disk *disk, struct block header);
struct block alloc_next(struct disk *disk, struct block from);

/* How many more blocks the directory can get, and the one to follow `last`. There must be room. */
uint32_t alloc_directory_room(const struct disk *disk, struct block last);
struct block alloc_directory(struct disk *disk, struct block last);

/* Whether the block to follow `last` is one that a file could have had. */
bool alloc_directory_costs(const struct disk *disk, struct block last);

/* `MD`: two adjacent blocks on one track. Returns the first; NO_BLOCK if there are none. */
struct block alloc_pair(struct disk *disk, struct block header);

/* After a reload: if the latest file was rolled back, so is its turn (see `starts_by_turns`). */
void alloc_load(struct disk *disk);

/* Call this before freeing blocks, so that alloc_load() does not take that for a rollback. */
void alloc_settle(struct disk *disk);
