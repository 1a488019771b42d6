/* fsck for a Commodore volume: the operations of `struct check_ops`. */
#pragma once

#include "cbm/directory.h"

int cbm_check(struct volume *volume, struct check *check);
struct identity cbm_identify(struct volume *volume, slot_t slot, const struct check *check);

/* cbm_check() for a partition of a CMD drive. `folder` is its path, which ends in a slash. */
void cbm_check_disk(struct directory *root, const char *folder, struct check *check);
