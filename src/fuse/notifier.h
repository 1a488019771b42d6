/*
 * Has the kernel drop names. For that it needs the folder's lock, which a program may hold while it
 * waits for the serving thread. So another thread asks, and touches nothing else.
 */
#pragma once

#include "server.h"

struct notifier;

struct notifier *notifier_new(struct fuse_session *session);

/* The thread starts with the first of these, which is after any fork. */
void notifier_drop_name(struct notifier *notifier, fuse_ino_t folder, const char *name);

/* While it is busy, requests must still be served. */
bool notifier_busy(struct notifier *notifier);
void notifier_free(struct notifier *notifier);
