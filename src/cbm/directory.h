/* A directory on a disk: its header, its slots and the fields of an entry. It is one volume. */
#pragma once

#include "block.h"
#include "names.h"

/* Offsets in a slot. Its first two bytes are not part of the entry: in slot 0 they are the link. */
enum {
    ENTRY_TYPE = 2,
    ENTRY_START = 3,
    ENTRY_NAME = 5,
    ENTRY_SIDE = 21, /* the first or super side sector; GEOS's info block */
    ENTRY_RECORD_LENGTH = 23,
    ENTRY_GEOS_STRUCTURE = 23,
    ENTRY_GEOS_TYPE = 24,
    ENTRY_DATE = 25, /* GEOS's and CMD's */
    ENTRY_REPLACEMENT = 28,
    ENTRY_BLOCKS = 30,
    ENTRY_SIZE = 32,
    BLOCK_SLOTS = SECTOR_SIZE / ENTRY_SIZE,
};

/* The high bits of the type byte. An unclosed file is listed with a `*`, as a "splat" file. */
enum { FLAG_REPLACING = 0x20, FLAG_LOCKED = 0x40, FLAG_CLOSED = 0x80 };

/* Offsets in the header of a GEOS disk. */
enum { HEADER_BORDER = 171, HEADER_SIGNATURE = 173, HEADER_GEOS_END = 192 };

/* How deep a native partition's subdirectories may be nested. Much code recurses through them. */
enum { MOST_DEPTH = 100 };

/* What an entry is, which decides the blocks that it owns. */
enum kind {
    KIND_FREE,
    KIND_ART, /* directory art: starts on track 0, off the disk or in a system block */
    KIND_PLAIN,
    KIND_REL,
    KIND_GEOS,
    KIND_VLIR,
    KIND_PARTITION,
    KIND_SUBDIRECTORY, /* of a native partition; its blocks are reserved, and not owned */
};

static inline bool is_geos(enum kind kind)
{
    return kind == KIND_GEOS || kind == KIND_VLIR;
}

struct directory {
    struct volume volume;
    struct disk *disk;
    struct block header;

    /* For a subdirectory of a native partition. `parent` is NULL once it has left the disk. */
    struct directory *parent;
    slot_t slot;             /* of its entry there */
    struct directory *older; /* the next in the disk's list */

    struct block_list blocks; /* in the order of their chain */
    struct bytes kinds;       /* each slot's `enum kind` */
    uint32_t entries;         /* slots in use, not counting those on the border */
    slot_t filled;            /* no slot before this one is free */

    struct block border; /* GEOS's block of off-page entries; track 0 if there is none */
    uint8_t border_kinds[BLOCK_SLOTS];

    char reason[160]; /* room for `volume.read_only` */
};

static inline struct directory *dir_of(struct volume *volume)
{
    return CONTAINER_OF(volume, struct directory, volume);
}

static inline const struct directory *const_dir_of(const struct volume *volume)
{
    return (const struct directory *)volume;
}

/* The root directory of the whole disk. */
static inline struct directory *dir_root(struct directory *dir)
{
    return dir->disk->parent ? dir_root(dir->disk->parent) : dir->disk->root;
}

/*
 * The number of the first slot on GEOS's border block. It is above that of any other slot. Stored
 * times have it in their keys, so it must not change.
 */
static inline slot_t dir_border_slot(const struct directory *dir)
{
    return dir->disk->drive->native ? 1 << 19 : 1 << 18;
}

/* The name and the ID in the header; see LABEL_NAME. */
static inline const uint8_t *dir_label(const struct directory *dir)
{
    return block_read(dir->disk, dir->header) + dir->disk->drive->label_offset;
}

/* The subdirectory of a native partition that this slot is the entry of; else NULL. */
struct directory *dir_child(const struct directory *dir, slot_t slot);

/* Makes the slot the entry of the subdirectory that it points to, which is yet to be loaded. */
struct directory *dir_attach(struct directory *dir, slot_t slot);

/* Empties a subdirectory that has left the disk. It lasts as long as the disk, as it may be open.
 */
void dir_detach(struct directory *dir);

/* From `disk->root`, this steps through all directories of the disk, each before those in it. */
struct directory *dir_following(const struct directory *dir);

/* How many subdirectories of a native partition lead down to this one, itself included. */
uint32_t dir_depth(const struct directory *dir);

/* Whether an entry has the type of a native partition's subdirectory, be it a sound one or not. */
static inline bool entry_is_dir(const struct disk *disk, const uint8_t entry[ENTRY_SIZE])
{
    return disk->drive->native && (entry[ENTRY_TYPE] & TYPE_MASK) == TYPE_DIR;
}

/* Whether a block is laid out as a directory's: all slots but the first start with zeros. */
bool dir_has_slots(const uint8_t data[SECTOR_SIZE]);

/* Takes over the list of the directory's blocks. All slots are free until dir_set_kind(). */
void dir_load(struct directory *dir, struct block_list blocks);

/* These step through all slots, the free ones too. NO_SLOT follows the last. */
slot_t dir_first(const struct directory *dir);
slot_t dir_next(const struct directory *dir, slot_t slot);

/* KIND_FREE also for a number that is no slot. */
enum kind dir_kind(const struct directory *dir, slot_t slot);

/* For the ownership map, which decides the kind. */
void dir_set_kind(struct directory *dir, slot_t slot, enum kind kind);

/* 0 if the slot holds an entry; otherwise ENOENT. */
int dir_exists(const struct directory *dir, slot_t slot);

/* The block that holds a slot. */
struct block dir_block(const struct directory *dir, slot_t slot);

/* The slot's ENTRY_SIZE bytes. */
const uint8_t *dir_entry(const struct directory *dir, slot_t slot);
uint8_t *dir_edit(struct directory *dir, slot_t slot);

/* Writes all of `entry` but its first two bytes, unless the slot holds that already. */
void dir_write(struct directory *dir, slot_t slot, const uint8_t entry[ENTRY_SIZE]);

/* How many more entries there is room for, if the directory grows as far as it can. */
uint32_t dir_free_slots(const struct directory *dir);

/* How many available blocks one more entry would use up (0 or 1), or ENOSPC if it cannot be had. */
int dir_entry_cost(const struct directory *dir);

/* Appends an allocated block to the directory, and empties its slots. */
void dir_append(struct directory *dir, struct block added);

/* How many more blocks it can get; and adding the one that DOS would take, if there is room. */
uint32_t dir_room(const struct directory *dir);
void dir_grow(struct directory *dir);

/* The first free slot, for which the directory may grow; or ENOSPC. Fill it, then owner_claim(). */
int dir_find_slot(struct directory *dir, slot_t *slot);

/* Makes `entry` a closed one of `type`, with the name and the lock that `save` asks for. */
void entry_set_name_and_type(uint8_t entry[ENTRY_SIZE], uint8_t type, const struct save *save);
