/*
 * DOS's VALIDATE, for all of the disk or partition that a directory is on.
 * The command `V` and fsck both use it.
 */
#pragma once

#include "cbm/directory.h"

/* Marks, by block_index(), the unowned blocks that VALIDATE leaves as they are. Free the result. */
bool *validate_spared(struct directory *dir);

/* EIO with DOS's code if a read error or a broken file would make VALIDATE free lost blocks. */
int validate_possible(struct directory *dir);

/* Scratches unclosed files, rebuilds the BAM and reloads. validate_possible() must have given 0. */
void validate_volume(struct directory *dir);
