/* fsck for a volume that has no structures to repair, such as an archive. */
#pragma once

#include "cbmfs/check.h"
#include "cbmfs/volume.h"

/* Reports each damaged file of its directory as a fault beyond repair. Returns 0. */
int check_files(struct volume *volume, struct check *check);
