/* The parts of a ZipCode set in a host folder. They are found by name, and no link is followed. */
#pragma once

#include "cbmfs/zipcode.h"

struct zipcode_set {
    int folder; /* borrowed, as is `name` */
    const char *name;
    char *names[ZIPCODE_PARTS];        /* NULL for a part that is missing */
    struct bytes parts[ZIPCODE_PARTS]; /* the files, from zipcode_set_read() */
    uint64_t stamp, folder_stamp;      /* of the parts and the folder, when they were found */
};

/* Reads the set that `name` belongs to, which holds `file`. NULL if it is no part of one. */
struct zipcode_set *zipcode_set_read(int folder, const char *name, struct span file);
void zipcode_set_free(struct zipcode_set *set);

/* Whether a part has been changed, added or removed. */
bool zipcode_set_changed(struct zipcode_set *set);
