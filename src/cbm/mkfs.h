/* Formats a disk or a partition, as DOS's NEW does. */
#pragma once

#include "directory.h"

/*
 * `N0:name,id`, or with a null `id` the short form, which keeps the ID and the data blocks. It
 * reloads the volume. The image must be writable, but the volume may be read-only because of
 * damage.
 */
void mkfs_disk(struct directory *dir, const uint8_t name[NAME_LENGTH], const uint8_t *id);

/* Writes a new header that links to `first`, but for its ID. */
void mkfs_header(struct directory *dir, const uint8_t name[NAME_LENGTH], struct block first);

/* Writes the ID to the header, and the disk's to every other place where the DOS keeps it. */
void mkfs_set_id(struct directory *dir, const uint8_t id[ID_LENGTH]);

/* The format's mkfs(). */
int cbm_mkfs(const struct mkfs_request *request, struct bytes *out);
