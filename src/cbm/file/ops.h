/* The operations on files. They tell the kinds of file apart, and hand each to its own module. */
#pragma once

#include "cbm/directory.h"

/* An entry's name and type. Only file_listed_name() gives a subdirectory TYPE_FOLDER. */
struct name file_name(const struct disk *disk, const uint8_t entry[ENTRY_SIZE], enum kind kind);
struct name file_listed_name(const struct directory *dir, slot_t slot);

/* Whether enter() accepts this slot. */
bool file_is_folder(const struct directory *dir, slot_t slot);

/* Whether the entry has the type of a native partition's subdirectory, but none of its own. */
bool file_is_false_folder(const struct directory *dir, slot_t slot);

/* The entries as reports and commands name them. Unlike list(), it measures no file. */
struct listed_names file_listed_names(const struct directory *dir);

/* Whether files of this type are just a chain, so that only the type byte tells them apart. */
bool file_is_sequential(const struct disk *disk, uint8_t type);

/* The type as the drive lists it: "PRG". */
const char *file_type_word(const struct disk *disk, const uint8_t entry[ENTRY_SIZE]);

/* Like stat() and read(), even for a scratched entry. A damaged file reads as far as it goes. */
struct entry file_describe(struct directory *dir, const uint8_t entry[ENTRY_SIZE], enum kind kind);
int file_contents(struct disk *disk, const uint8_t entry[ENTRY_SIZE], enum kind kind,
                  struct bytes *out);

/* The operation save(), or with a null `slot`, fits(). */
int cbm_save(struct volume *volume, const struct save *save, slot_t *slot);

/* The same, with no check of the type or the slot, so that it can fill a given free slot. */
int file_store(struct directory *dir, const struct save *save, slot_t *slot);

/* The other operations of these names. */
void cbm_list(struct volume *volume, entry_visitor *visit, void *context);
int cbm_stat(struct volume *volume, slot_t slot, struct entry *out);
int cbm_read(struct volume *volume, slot_t slot, enum view view, struct bytes *out);
int cbm_remove(struct volume *volume, slot_t slot);
int cbm_lock(struct volume *volume, slot_t slot, bool locked);
int cbm_rename(struct volume *volume, slot_t slot, const struct name *name, slot_t target);
int cbm_move(struct volume *volume, slot_t slot, struct volume *to, const struct name *name,
             slot_t *target);
int cbm_swap(struct volume *volume, slot_t a, slot_t b);
