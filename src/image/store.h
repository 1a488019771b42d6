/* The host file behind an image. */
#pragma once

#include "change.h"

#include "cbmfs/image.h"

struct store;

/* Opens `name` in `folder`, following no link. `patient` waits for a mount that is ending. */
int store_open(int folder, const char *name, enum image_access access, bool patient,
               struct store **out);

/* Makes all commits durable. The store is freed even if that fails. */
int store_close(struct store *store);

/* Reads whatever file now has the name into the empty `out`. */
int store_load(struct store *store, struct bytes *out);

/* Notes that the caller does not hold what the file does, until the next store_load(). */
void store_mark_stale(struct store *store);

/* Writes a change, whole or not at all. */
int store_commit(struct store *store, const struct change *change);

int store_sync(struct store *store);
int store_tick(struct store *store);

/* Whether another program has changed the file. `expected`, unless NULL, is compared with it. */
bool store_changed(struct store *store, const struct span *expected);

const char *store_read_only(const struct store *store);
const struct stat *store_stat(const struct store *store);
