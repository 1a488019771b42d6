/*
 * The files of .cbmfs/ that are written as a whole: a list with one item to a line. Each line is
 * checked as it arrives, since shells ignore what close() returns. The list takes effect in one
 * transaction, when its writer closes the file.
 */
#pragma once

#include "dot_cbmfs.h"

#define NO_KEY UINT32_MAX

struct list_item {
    uint32_t key; /* what it names, such as a slot, which no other line may; or NO_KEY */
    size_t line;
    struct span text; /* of that line; it lasts until apply() returns */
    uint8_t code;     /* of a block */
    struct name name; /* of a divider */
};

struct list {
    struct list_item *items;
    size_t count;
    bool appended; /* it was written with `>>` */
};

struct list_kind {
    const char *name;
    bool (*is_offered)(const struct volume_ops *ops);
    void (*show)(struct directory *directory, struct bytes *out);

    /* Reads a line that is not blank. Returns 1, or 0 if the line is to be skipped. */
    int (*parse)(struct directory *directory, const char *line, struct list_item *out);

    /* Changes the disk. The dentries must then be fit for a rescan. */
    int (*apply)(struct directory *directory, const struct list *list);
};

extern const struct list_kind order_list, errors_list, label_list;

/* NULL if the directory has no list of this name. */
const struct list_kind *list_kind_named(const struct directory *directory, const char *name);

/* NULL if the node is no list file. */
const struct list_kind *list_kind_of(struct node *node);

struct node *list_file_new(struct directory *directory, const struct list_kind *kind, ino_t ino);

/* Applies `text`, as that of a file which takes the list's place. */
int list_file_take(struct directory *directory, const struct list_kind *kind, struct span text);

/* Whether, after this close, neither the writer nor the opener of a handle has its file open. */
bool is_last_close(const struct handle *handle, pid_t process);
