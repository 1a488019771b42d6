/*
 * Room in the catalog. Entries can lie behind a slot that was never used, where DOS does not see
 * them. Filling that slot would bring them to light, so one is always left before them.
 */
#pragma once

#include "apple.h"

/* Whether this slot is behind the catalog's end, and names a list that is allocated and unowned. */
bool catalog_is_hidden(const struct apple *apple, slot_t slot);

slot_t catalog_free_slots(const struct apple *apple);

/* The slot that DOS gives a new file: the first that is deleted or never used. */
int catalog_find_slot(const struct apple *apple, slot_t *out);

/* Sees that the catalog still ends once the caller has filled this slot. */
void catalog_take_slot(struct apple *apple, slot_t slot);
