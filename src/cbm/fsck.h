/* The operation check(). */
#pragma once

#include "cbmfs/volume.h"

int cbm_check(struct volume *volume, struct check *check);
