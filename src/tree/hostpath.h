/*
 * Paths inside a collection's host folder: relative, without "." or "..", and "" for the folder
 * itself. No function here follows a symbolic link or enters the mount, which would wait for
 * itself.
 */
#pragma once

#include "collection.h"

/* To be freed. */
char *host_join(const char *folder, const char *name);

/* Opens the folder that holds `path`, for use with *at() calls. Returns a descriptor or -errno. */
int host_open_parent(const struct collection *collection, const char *path, const char **name);

/* Opens a folder or a regular file for reading. Returns a descriptor or -errno. */
int host_open(const struct collection *collection, const char *path, struct stat *status);

/* ENOENT for what is not shown: the mount itself, and devices, pipes and sockets. */
int host_stat_at(const struct collection *collection, int folder, const char *name,
                 struct stat *out);
int host_stat(const struct collection *collection, const char *path, struct stat *out);

/* Where the link at `path` leads, from its own folder; NULL if that is outside. To be freed. */
char *host_link_target(const struct collection *collection, int folder, const char *path);
