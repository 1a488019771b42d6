/* The folder `cpm` of a CP/M disk. It is a volume with user 0's files, and a folder for each other.
 */
#pragma once

#include "cbmfs/volume.h"

/* Commodore DOS's operations of these names, which also know of that folder. */
void list_with_cpm(struct volume *volume, entry_visitor *visit, void *context);
int stat_with_cpm(struct volume *volume, slot_t slot, struct entry *out);
int enter_with_cpm(struct volume *volume, slot_t slot, struct volume **out);
