/*
 * The catalog's entries. Slots are numbered along its chain, seven to a sector. An entry is hidden
 * if it lies behind a slot that was never used, where DOS stops looking. Filling that slot would
 * reveal it, so one unused slot is always left before it.
 */
#pragma once

#include "apple.h"

enum {
    ENTRY_START = 0x00,
    ENTRY_TYPE = 0x02,
    ENTRY_NAME = 0x03,
    ENTRY_BLOCKS = 0x21,
    ENTRY_SIZE = 35,

    NEVER_USED = 0x00, /* in place of the list's track */
};

/* Follows the catalog from the VTOC, or from its usual place if there is none. */
void catalog_load(struct apple *apple);

slot_t catalog_slots(const struct apple *apple);

/* These take any slot below catalog_slots(). */
struct block catalog_sector(const struct apple *apple, slot_t slot);
uint8_t catalog_offset(slot_t slot);
const uint8_t *catalog_entry(const struct apple *apple, slot_t slot);
uint8_t *catalog_edit(struct apple *apple, slot_t slot);
bool catalog_is_deleted(const struct apple *apple, slot_t slot);

/* Whether CATALOG shows this slot, which may be any number. */
bool catalog_is_listed(const struct apple *apple, slot_t slot);

/* Where an entry's file starts, and its name. A deleted entry has lost the name's last byte. */
struct block catalog_start(const struct apple *apple, slot_t slot);
void catalog_name(const struct apple *apple, slot_t slot, uint8_t out[NAME_BYTES]);

/* How many listed entries before slot `end` have this name. */
uint32_t catalog_namesakes(const struct apple *apple, const uint8_t name[NAME_BYTES], slot_t end);

void catalog_set_name(struct apple *apple, slot_t slot, const struct name *name, bool locked);
void catalog_set_file(struct apple *apple, slot_t slot, struct block start, size_t sectors);
void catalog_mark_deleted(struct apple *apple, slot_t slot);

/* Whether this slot is behind the catalog's end, and names a list that is allocated and unowned. */
bool catalog_is_hidden(const struct apple *apple, slot_t slot);

/* The number of the first slot that may not be filled. */
slot_t catalog_usable_slots(const struct apple *apple);
slot_t catalog_free_slots(const struct apple *apple);

/* The slot that DOS gives a new file: the first that is deleted or never used. */
int catalog_find_slot(const struct apple *apple, slot_t *out);

/* Call this before filling a slot. It sees that an unused slot still ends the catalog. */
void catalog_take_slot(struct apple *apple, slot_t slot);
