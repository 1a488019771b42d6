/* Serves a tree to the kernel through FUSE. */
#pragma once

#include "cbmfs/tree.h"

struct mount;

struct mount_request {
    const char *source;  /* as mount(8) will show it */
    const char *point;   /* absolute */
    const char *options; /* for libfuse, separated by commas; may be empty */
};

/* The failure says what is wrong, and what to do about it. */
int mount_start(struct tree *tree, const struct mount_request *request, struct mount **out);

/* Serves until an unmount or a signal, then unmounts and frees the mount. */
int mount_serve(struct mount *mount, bool foreground);
