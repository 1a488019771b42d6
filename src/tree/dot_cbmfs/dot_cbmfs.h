/* The folders of .cbmfs/. Every folder on a disk has a .cbmfs, but seldom lists it. */
#pragma once

#include "cbmfs/listed_names.h"
#include "tree/model/modes.h"
#include "tree/model/open_image.h"

/* The node_ops that its nodes have, but for those of snapshot.c. */
#define DOT_CBMFS_OPS .free = directory_free_node, .stateless = true, .uncached = true

/* Appends the text of a file that is made from the disk whenever it is asked for. */
typedef void text_maker(struct node *node, struct bytes *out);

static inline uint64_t shown_size(struct node *node, text_maker *show)
{
    struct bytes text = {0};
    show(node, &text);
    const size_t size = text.size;
    bytes_free(&text);
    return size;
}

/* Each read from the start sees the disk as it is then. */
static inline struct span shown_text(struct handle *handle, uint64_t offset, text_maker *show)
{
    if (offset == 0 || handle->data.size == 0) {
        bytes_free(&handle->data);
        show(handle->node, &handle->data);
    }
    return span_of(&handle->data);
}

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
