/* The folders of .cbmfs/. Every folder on a disk has a .cbmfs, but seldom lists it. */
#pragma once

#include "cbmfs/listed_names.h"
#include "tree/model/modes.h"
#include "tree/model/open_image.h"

/* The node_ops that its nodes have, but for those of snapshot.c. */
#define DOT_CBMFS_OPS .free = directory_free_node, .stateless = true, .uncached = true

int dot_cbmfs_open(struct directory *directory, struct found *out);
struct node *sectors_new(struct directory *directory, ino_t ino);
struct node *snapshot_get(struct directory *directory, const char *name, ino_t ino); /* or NULL */
void snapshots_list(struct listing *out);
struct node *history_folder_new(struct directory *directory, ino_t ino);
struct node *archives_new(struct directory *directory, ino_t ino);
struct node *tracks_new(struct directory *directory, ino_t ino); /* NULL unless the image is raw */
struct node *deleted_new(struct directory *directory, ino_t ino);

struct deleted_entry {
    struct listed_name listed;
    size_t size;
    time_t date;
};

/* Sorted by name and number. It is made again only when the image has changed. */
const struct deleted_list *deleted_list_of(struct directory *directory);

void slots_show(struct directory *directory, struct bytes *out);
