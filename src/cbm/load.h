/* Opening and closing a disk with its directories, and deriving their state from the image. */
#pragma once

#include "directory.h"

extern const struct volume_ops cbm_ops;
extern const struct text_ops cbm_text_ops;

/* A disk and its root directory, which are yet to be loaded. Closing the root frees all. */
struct directory *cbm_new(struct image *image, const struct volume_options *options,
                          const struct drive *drive);

/*
 * The operations reload() and close(). Code that changes entries or links without telling the
 * ownership map, as a repair does, calls cbm_reload() before it next relies on that map. That
 * reloads all directories of the disk.
 */
void cbm_reload(struct volume *volume);
void cbm_close(struct volume *volume);

/* Closes `dir` and the directories around it, as far as `outer`, which stays open or is NULL. */
void cbm_close_up_to(struct directory *dir, const struct directory *outer);

/* Whether a native partition has a subdirectory's header here, which no directory has yet. */
bool cbm_is_new_header(const struct disk *disk, struct block block);

/* Whether the DOS version byte is one that the drive would not write to (error 73). */
bool cbm_version_is_foreign(const struct disk *disk);
