/* GEOS files on a disk, which are read and saved in Convert format. */
#pragma once

#include "cbm/directory.h"

/* Sets the size of a GEOS entry, and marks it damaged if geos_read() would refuse. */
void geos_describe(struct disk *disk, const uint8_t entry[ENTRY_SIZE], enum kind kind,
                   struct entry *out);

/* Appends the file, each chain as far as it goes. EIO if its records share many blocks. */
int geos_read(struct disk *disk, const uint8_t entry[ENTRY_SIZE], enum kind kind,
              struct bytes *out);

/* The name field in `file`; NULL unless that starts as a file in Convert format does. */
const uint8_t *geos_name_in(struct span file);

/* Changes the name in a file that geos_read() has given. */
void geos_put_name(uint8_t *file, const uint8_t name[NAME_LENGTH]);

/* cbm_save() for TYPE_GEOS. The entry takes the name and the lock that are inside the file. */
int geos_save(struct directory *dir, const struct save *save, slot_t *slot);

/*
 * Copies a VLIR file from another disk to `*slot`, which is free or NO_SLOT. Unlike Convert format,
 * this keeps the block of a record that has no bytes.
 */
int geos_copy_vlir(struct directory *dir, struct disk *source, const uint8_t entry[ENTRY_SIZE],
                   slot_t *slot);
