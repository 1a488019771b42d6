/* $XDG_STATE_HOME/cbmfs: where data goes that has no place on a disk and must not be lost. */
#pragma once

#include "cbmfs/bytes.h"

/* Opens that folder, making it first if `create`. Returns a descriptor or -errno. */
int state_open(bool create);

/*
 * Stores `data` in a new file whose name is made from `image` and `name`. Returns its path, to be
 * freed, or NULL with a failure recorded.
 */
char *state_keep(const char *image, const char *name, struct span data);
