/* The command channel. */
#pragma once

#include "cbm.h"

/* The operation command(). */
int cbm_command(struct volume *volume, struct span line, struct dos_status *status);

/* One command on its way. */
struct order {
    struct cbm *cbm;    /* the selected partition, or else `origin` */
    struct cbm *origin; /* the volume that was given it */
    struct span text;   /* in PETSCII: what follows the drive prefix, or all of a `B` command */
    struct dos_status status; /* of success; it starts as 00, OK */
};

/* 0 if the order may change the disk; otherwise EROFS, with the code that the drive has for it. */
int command_may_write(const struct order *order);

/* `S`, `R` and `C`. */
int command_scratch(struct order *order);
int command_rename(struct order *order);
int command_copy(struct order *order);

/* `V`, `N`, `B-A` and `B-F`, and `/`. */
int command_validate(struct order *order);
int command_new(struct order *order);
int command_block(struct order *order);
int command_partition(struct order *order);
