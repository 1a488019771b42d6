/* The options of mkfs.cbmfs that make a disk boot. */
#pragma once

#include "cbmfs/bytes.h"

/* Each is NULL if it was not given. */
struct boot_options {
    const char *program;  /* --boot */
    const char *master;   /* --dos */
    const char *greeting; /* --greeting */
};

/* Applies them to the fresh image that is meant for `path`. If that fails, it logs why. */
bool boot_disk_make(const struct boot_options *options, const char *path, struct bytes *contents);
