/* The part of INIT that makes a disk boot: DOS on the first tracks, and a greeting program. */
#pragma once

#include "cbmfs/volume.h"

/* The operation make_bootable(). */
int apple_make_bootable(struct volume *volume, const char *greeting, struct volume *master);
