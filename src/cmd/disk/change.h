/* Changes to places. Those inside an image take effect in places_close(). */
#pragma once

#include "place.h"

enum { AT_REPLACE = -1, AT_END = -2 };

struct contents {
    struct span data;
    int64_t at;   /* where it goes in a file on a disk: an offset, or AT_REPLACE or AT_END */
    mode_t mode;  /* for a new file */
    time_t date;  /* for a file on a disk */
    bool follow;  /* a symbolic link on the host may be written through */
    bool durable; /* a host file must be on stable storage afterwards */
};

/* Unlocks a file or folder on a disk if the call is forced. */
int place_unlock(const struct place *place);

/* Writes to a file that exists. */
int place_write(const struct place *file, const struct contents *contents);

/* Makes a file, or with null `contents` a folder. The caller frees `out`, even on failure. */
int place_create(const struct place *folder, const char *name, const struct contents *contents,
                 struct place *out);

/* Dates a file or folder, if its place can hold that. With 0, one on a disk has no date. */
int place_set_date(const struct place *place, time_t date);

/* Removes a file or an empty folder inside an image. */
int place_remove(const struct place *folder, const char *name);
