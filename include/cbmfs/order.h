/* The slots of a directory: what each holds, and arranging the entries in them. */
#pragma once

#include "cbmfs/volume.h"

enum slot_state {
    SLOT_UNUSED,
    SLOT_SCRATCHED,
    SLOT_USED,
    SLOT_BORDER, /* in use on GEOS's border, which the drive does not list */
    SLOT_HIDDEN, /* in use behind the slot at which Apple DOS stops looking */
};

struct slot_info {
    slot_t slot;
    struct block block;
    uint8_t offset; /* in the block */
    enum slot_state state;
    bool is_spare;    /* a new entry may take it */
    struct name name; /* unless it is unused */
};

/* In the order of the slots. Free `items`. */
struct slot_infos {
    struct slot_info *items;
    size_t count;
};

/* A divider is an entry with no block. A format that has these must have swap() too. */
struct order_ops {
    struct slot_infos (*slots)(struct volume *volume);

    /* Makes a divider's name from its text, which has no suffix. */
    int (*parse_divider)(const struct volume *volume, const char *text, struct name *out);

    /* Fills a spare slot. Unused ones are filled in ascending order. */
    void (*put_divider)(struct volume *volume, slot_t slot, const struct name *name);

    /* Optional: adds at least `count` unused slots, or as many as there is room for. */
    void (*grow)(struct volume *volume, size_t count);
};

/* An entry, or with NO_SLOT a new divider of this name. */
struct placing {
    slot_t slot;
    struct name name;
};

/* What volume_arrange() has done. Free `moves`. */
struct arrangement {
    struct slot_move {
        slot_t from, to;
    } * moves; /* sorted by `from`; scratched entries count too */
    size_t count;
    size_t overwritten; /* scratched files that were intact, and had to make way for dividers */
};

/*
 * Gives the directory this order, as a transaction. `order` must have each SLOT_USED entry once;
 * its dividers receive the slots that they were made in. Scratched entries go behind the others,
 * so that new files do too. If the directory has that order already, nothing changes.
 */
int volume_arrange(struct volume *volume, struct placing *order, size_t count,
                   struct arrangement *out);

/* Where the entry that had this slot is now. */
slot_t arrangement_find(const struct arrangement *arrangement, slot_t slot);

/* NULL if there is no such slot. */
struct slot_info *slot_infos_find(struct slot_infos slots, slot_t slot);
