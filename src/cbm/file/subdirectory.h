/* Makes, removes and moves the subdirectories of CMD's native partitions. load.c loads them. */
#pragma once

#include "cbm/directory.h"

/* Whether the block is as the DOS writes a header there, be it in use or not. */
bool subdirectory_has_header(const struct disk *disk, struct block block);

/* `MD` */
int subdirectory_make(struct directory *dir, const struct name *name, slot_t *slot);

/* 0 if the slot holds anything but a subdirectory that has entries; otherwise ENOTEMPTY. */
int subdirectory_check_empty(const struct directory *dir, slot_t slot);

/* Frees the blocks of an empty one. They can be taken again after the reload that this asks for. */
void subdirectory_release(struct directory *dir);

/* 0 if it may be moved into `to`, which is on the same disk. */
int subdirectory_check_move(const struct directory *dir, const struct directory *to);

/* Records, in its header too, that its entry is in this slot of `parent`. */
void subdirectory_link(struct directory *dir, struct directory *parent, slot_t slot);

/* Whether its header says so. The DOS needs that to go up, and to count a new directory block. */
bool subdirectory_is_linked(const struct directory *dir);
