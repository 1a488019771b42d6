/*
 * The ownership map counts the entries and links that lead to each block. Allocating and scratching
 * trust it over the BAM. It is built on loading and kept up to date by each operation. An entry is
 * "claimed" while it is in the map, and its pointers and chains must not change in that time.
 */
#pragma once

#include "chain.h"
#include "directory.h"

enum reservation {
    RESERVED_NOT,
    RESERVED_SYSTEM, /* header, BAM, directory, GEOS border */
    RESERVED_BAD,    /* on a hard disk's bad-block list */
};

/* A GEOS VLIR file's first block has a link to each record, from BLOCK_DATA on. */
enum { VLIR_RECORDS = 127 };

enum role {
    ROLE_DATA,   /* a chain; of a VLIR file, its index */
    ROLE_SIDES,  /* a chain: the super side sector, if any, and the side sectors */
    ROLE_INFO,   /* one block */
    ROLE_RECORD, /* a chain */
    ROLE_RANGE,  /* consecutive blocks, as many as the entry counts */
};

/* One of the chains, or runs of blocks, that make up a file. */
struct part {
    enum role role;
    struct block start; /* as stored, so it may be off the disk; never on track 0 */
    uint8_t record;     /* the number of a ROLE_RECORD */
    uint8_t field;      /* where `start` is stored: an offset in the entry, or in the VLIR index */
    uint16_t run;       /* how many blocks it has, unless it is a chain */
};

enum { MOST_PARTS = 2 + VLIR_RECORDS };

static inline bool part_is_chain(const struct part *part)
{
    return part->role != ROLE_INFO && part->role != ROLE_RANGE;
}

struct walk walk_part(struct disk *disk, const struct part *part);

/* The kind that an entry would get if it were claimed now. Fill in a scratched one's type first. */
enum kind owner_classify(const struct disk *disk, const uint8_t entry[ENTRY_SIZE]);

/*
 * Where new art starts: in the directory. At track 0 a drive's V would stop half way, and its next
 * save overwrite other files.
 */
struct block owner_art_start(const struct disk *disk);

/* Lists the parts of an entry of that kind, and returns their number. */
size_t owner_parts(const struct disk *disk, const uint8_t entry[ENTRY_SIZE], enum kind kind,
                   struct part out[MOST_PARTS]);

/* Makes an empty map. Reserve the system blocks next, and then claim the entries. */
void owner_load(struct disk *disk);
void owner_reserve(struct disk *disk, struct block block, enum reservation why);
void owner_claim_all(struct disk *disk);

/* Adds the entry in `slot`, which must not be claimed yet, to the map. It leaves the BAM alone. */
void owner_claim(struct directory *dir, slot_t slot);

/* Takes an entry out of the map, and leaves the disk alone. */
void owner_drop(struct directory *dir, slot_t slot);

/* Like owner_drop(), and frees the blocks that nothing else owns, except those behind a fault. */
void owner_release(struct directory *dir, slot_t slot);

/* How many more blocks would be available after owner_release(). */
uint32_t owner_reclaimable(struct directory *dir, slot_t slot);

/* Adds or removes an extra owner for each block, so that owner_release() does not free it. */
void owner_pin(struct disk *disk, struct block_list blocks, bool pinned);

/* The rest take a valid block. */
enum reservation owner_reservation(const struct disk *disk, struct block block);
bool owner_in_file(const struct disk *disk, struct block block);

/* Whether the block is in a file or is reserved. */
bool owner_in_use(const struct disk *disk, struct block block);

/* Whether two owners meet at this block. It is false for the later blocks of merged chains. */
bool owner_shared(const struct disk *disk, struct block block);
