/* What this layer needs of Linux beyond POSIX. Results are 0, a descriptor or -errno. */
#pragma once

#include "device.h"

/* The device's store(). `*window` starts as NULL. */
int window_store(int file, struct window **window, const struct change *change);
void window_close(struct window **window);

struct cache_id cache_id_of(int file);

/* A flag on an open file that other processes can see, and that goes when the file is closed. */
void flag_raise(int file);
bool flag_seen(int file);

/* Opens a folder that need not be readable. */
int folder_open(const char *path);

/* Where the folder is now, to be freed; empty if that is not known. */
char *folder_path(int folder);

/* Renames within a folder. EEXIST if `to` is taken. */
int rename_to_new(int folder, const char *from, const char *to);
