/* A utility is a USR file that the drive's `&` command loads into the drive's memory, and runs. */
#pragma once

#include "cbmfs/volume.h"

extern const struct utility_ops cbm_utility_ops;
