/*
 * In a collection, nobody may do more to what is inside an image or a zip than the host lets them
 * do to that file. The kernel enforces this, from the mode and owner that it is told.
 */
#pragma once

#include "tree/core/node.h"
#include "tree/core/rights.h"

/* What the host allows for one file. */
struct limits {
    struct rights file;
    struct rights folder; /* of the folder that holds the file */
    bool exists;
    bool writable; /* through this mount */
};

/* The limits for reading `name` in `folder`. If it is no regular file, they keep all out. */
struct limits limits_at(const struct collection *collection, int folder, const char *name);

/*
 * The rights to show, in place of `wanted`, for something inside a host file. The owner and group
 * stay as wanted unless the host's make a difference.
 */
struct rights access_limit(struct rights wanted, const struct limits *limits);

/* Sets st_mode, st_uid and st_gid for any node, within the limits of its image. */
void access_describe(const struct node *node, struct stat *out);

/*
 * The kernel checks rights only at an open, and a handle may go on to show an image that has taken
 * the place of that one. The check gives EACCES if fewer users may read the new one.
 */
void access_note_open(struct handle *handle);
int access_check_open(struct handle *handle);

/*
 * Keeps track of the limits of an open image's host file: `name` in `folder`, which stays the
 * caller's. `zip` is the stamp of the zip that the image was unpacked from, or 0 if the file is the
 * image. Returns NULL if there are no descriptors left.
 */
struct host_access *host_access_new(const struct collection *collection, int folder,
                                    const char *name, uint64_t zip);
void host_access_free(struct host_access *access);

/* Whether the image is from a zip that has changed, so that it has to be unpacked again. */
bool host_access_is_outdated(const struct host_access *access);
