/*
 * The backing store of an image: its host file, lock and journal. It commits changes so that they
 * survive a crash, and notices other programs' changes. docs/safety.md describes how.
 */
#pragma once

#include "hostfile.h"

#include "cbmfs/image.h"

struct store;

/* Makes a store for `name` in `folder`, which the caller keeps. The file is not opened yet. */
int store_open(int folder, const char *name, enum image_access access, struct store **out);

/* The same for a path, following links. This store waits for a mount that is ending. */
int store_open_path(const char *path, enum image_access access, struct store **out);

/* Reads whatever file now has the name into `out`, and recovers it. Call this first. */
int store_load(struct store *store, struct bytes *out);

/*
 * After that has failed with EFBIG, accepts the file unread. It is never written, and any new time
 * stamp counts as a change.
 */
void store_accept(struct store *store);

/*
 * These hold until the next store_load(). The first says that the caller could not use what was
 * loaded. The second says that it will not write, and releases the lock.
 */
void store_mark_stale(struct store *store);
void store_stop_writing(struct store *store, const char *reason);

/* Each writes a change, whole or not at all. The second replaces all of the file. */
int store_commit(struct store *store, struct change *change);
int store_replace(struct store *store, struct span old, struct span new);

/* As image_close() and so on. `expected` is what the file should hold. */
int store_close(struct store *store);
int store_sync(struct store *store);
int store_tick(struct store *store);
bool store_changed(struct store *store, struct span expected, bool thorough);
char *store_path(const struct store *store);
char *store_other_writer(struct store *store);

const struct hostfile *store_file(const struct store *store);
int store_folder(const struct store *store);
const char *store_name(const struct store *store);
