/*
 * Lets programs replace a list file as they would any other: by renaming a new file over it, or by
 * first removing it or renaming it to a backup. Their own files in .cbmfs/ are host-only files of
 * the main folder, under names that no lookup there can ask for.
 */
#pragma once

#include "dot_cbmfs.h"

/* A list file or a host-only one; NULL if .cbmfs/ has no such file of this name. */
struct node *editing_find(struct node *folder, const char *name);

/* Adds the host-only files. */
void editing_list(struct node *folder, struct listing *out);

/* The other operations of .cbmfs/ itself. */
void editing_refresh(struct node *folder);
int editing_create(struct node *folder, const struct creation *wanted, struct found *out);
int editing_remove(struct node *folder, struct node *child);
int editing_rename(struct node *folder, struct node *child, struct node *to, const char *name);
