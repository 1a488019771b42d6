/* The dates in entries. GEOS keeps them for its own files, and CMD's drives for all the others. */
#pragma once

#include "cbm/directory.h"

/* In local time, as a disk knows no zone; 0 if the entry has no valid date. */
time_t date_read(const uint8_t entry[ENTRY_SIZE]);

/* Whether the drive gives this kind of entry the time of its last change. */
bool date_is_stamped(const struct disk *disk, enum kind kind);

/* If so, this sets it. A time that two digits for the year cannot hold leaves it with no date. */
void date_stamp(struct directory *dir, slot_t slot, time_t time);

/* The same with the present time. */
void date_stamp_now(struct directory *dir, slot_t slot);

/* The operation set_date(). */
int cbm_set_date(struct volume *volume, slot_t slot, time_t time);
