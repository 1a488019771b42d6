/*
 * The earlier states of one disk, which are kept in the state folder. docs/history.md has the rules
 * and the format. If a state cannot be kept, that is logged once, and no change fails.
 */
#pragma once

#include "cbmfs/volume.h"

enum { HISTORY_OFF = 0, HISTORY_USUAL = -1, HISTORY_MOST = 1000 };

struct history;

/*
 * From now on, a state is kept whenever image_want_keep() asks for one. `count` is how many may
 * stay, or HISTORY_OFF or HISTORY_USUAL. Gives NULL for an image in memory, which all but the last
 * three functions take. Free it before the image.
 */
struct history *history_new(struct image *image, int32_t count);
void history_free(struct history *history);

/*
 * Keeps a state of an image that we do not change, and that is one host file and not large. Gives
 * the state's host path, to be freed, or fails.
 */
int history_keep(struct image *image, int32_t count, char **path);

/* Call before changes for which no state is asked for, or the disk may not be recognised later. */
void history_expect_change(struct history *history);

/* Call after a change that may have given the disk another label. */
void history_follow(struct history *history);

/* Call before image_reload(). It keeps a state if we have changed the disk since the last one. */
void history_before_reload(struct history *history);

/* Call after it. Unless the image is now another disk, the history goes on. */
void history_after_reload(struct history *history);

/*
 * The path of the state that history_before_reload() last kept, to be freed; NULL if it did not. It
 * is in .cbmfs/, unless that is another disk's by now or the path is wanted `on_host`.
 */
char *history_last_copy(const struct history *history, bool on_host);

/* Calls `visit` with the name of each state, the oldest first. */
void history_list(struct history *history, void (*visit)(void *context, const char *name),
                  void *context);

bool history_has(struct history *history, const char *name);

/* Opens a state for reading. Its image_stat() has the time at which it was kept. */
int history_open(struct history *history, const char *name, struct image **out);
