/* The boot sector, which a C128 reads and runs when it starts. */
#pragma once

#include "cbmfs/volume.h"

/* The operation make_bootable(). */
int cbm_make_bootable(struct volume *volume, const char *program, struct volume *master);
