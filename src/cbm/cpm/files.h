/* CP/M's file system on a disk of the C64 or C128: its blocks, its directory and its files. */
#pragma once

#include "cbm/directory.h"

enum { CPM_USERS = 16, CPM_STEM = 8, CPM_TYPE = 3, CPM_NAME = CPM_STEM + CPM_TYPE };
enum { CPM_RECORD = 128, CPM_ENTRY_SIZE = 32, CPM_MOST_ENTRIES = 128, CPM_MOST_SECTORS = 3200 };

/* It is quick to load, so nobody keeps one. */
struct cpm {
    const struct disk *disk;
    const struct cpm_layout *layout;
    struct block sectors[CPM_MOST_SECTORS]; /* in CP/M's order; track 0 if the image lacks one */
    uint8_t entries[CPM_MOST_ENTRIES][CPM_ENTRY_SIZE];
    bool has_directory; /* one of its sectors, at least, looks right */
    bool has_lost_entries;
};

/* For a disk that is known to be CP/M's. On another drive's, it finds no directory. */
void cpm_load(const struct directory *dir, struct cpm *out);

/* The user whose file is first named by this entry; -1 if there is no such file. */
int cpm_user(const struct cpm *cpm, size_t index);

/*
 * Describes such a file, but for its slot, and appends it to `data` unless that is NULL. If it is
 * damaged, this does both as far as it can, and fails with EIO.
 */
int cpm_file(const struct cpm *cpm, size_t index, struct entry *out, struct bytes *data);

/* Whether a sector is CP/M's to use, and whether one of its files has it. */
bool cpm_may_use(const struct cpm *cpm, struct block sector);
bool cpm_uses(const struct cpm *cpm, struct block sector);
