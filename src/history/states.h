/* The files of the history: a folder for each disk, with a gzipped image for each state. */
#pragma once

#include "cbmfs/bytes.h"

#include <time.h>

#define HISTORY_FOLDER "history.1"
#define STATE_SUFFIX ".gz"
#define RECORD_NAME "disk" /* see record.h */
#define DRAFT_NAME "draft"

struct state {
    char *path; /* with the suffix; from HISTORY_FOLDER, or from the disk's own folder */
    struct timespec time;
    uint64_t size;
};

struct states {
    struct state *items; /* the oldest first */
    size_t count;
};

/* Each of these takes the folder of one disk. */
struct states states_list(int folder);
void states_free(struct states *states);

/*
 * Adds a state that is named by the present time, unless the same one has just been added, as by
 * another program. The caller frees `name`, which has no suffix.
 */
int states_add(int folder, struct span contents, char **name);

/* Removes the oldest states until `count` are left. */
void states_trim(int folder, size_t count);

/* Removes the oldest states of all disks, as far as they pass the limits of size and age. */
void states_sweep(void);
