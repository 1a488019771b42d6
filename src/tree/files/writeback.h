/* Stores a file's staged changes as one DOS operation, or drops them whole. */
#pragma once

#include "file.h"

/* Returns 0 if the file could be stored with these contents. See fits() in volume.h. */
int write_back_fits(const struct file *file, struct span contents);

/* Stores the staged changes, if any. If that fails, it refuses them as write_back_refuse() does. */
int write_back(struct file *file);

/*
 * Drops the staged changes: the old contents stay, and a new file disappears. Open handles get
 * `error` from now on. Returns `error`.
 */
int write_back_drop(struct file *file, int error);

/* The same, but first saves a copy of the staged contents in the state folder. */
int write_back_refuse(struct file *file, int error);

/* Stops the writers of a file that something else has changed or removed, and saves such a copy. */
void write_back_conflict(struct file *file);

/*
 * Makes one save, in the caller's transaction; `save.view` may be converted. `out` gets the entry
 * as stored. If the file has named itself, no other dentry may have that name with `number`.
 * `typed` is the name under which the contents were written, if they may be a wrapper; else NULL.
 */
int write_back_save(struct directory *directory, struct save save, const char *typed,
                    uint32_t number, time_t date, struct entry *out);

/* Notes that the file is stored as `entry`. If it named itself, the old name becomes an alias. */
void write_back_done(struct file *file, const struct entry *entry);
