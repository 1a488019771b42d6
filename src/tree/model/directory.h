/* A directory of an open image: its volume, and a dentry for each of the volume's entries. */
#pragma once

#include "dentry.h"

enum { SNAPSHOT_KINDS = 4 };

struct directory {
    struct open_image *open_image;
    struct dentry *dentry; /* its entry in the directory above; NULL at the top */
    struct volume *volume; /* NULL once it is closed, and while the image is unusable */
    bool closed;
    bool scanned;              /* it has its dentries; see directory_scan() */
    struct selection selected; /* a copy of the volume's; without it, `N` would format everything */
    uint32_t references;

    struct dentry_index dentries;
    struct node *folders[VIEW_COUNT]; /* the folder itself, and those in .cbmfs/, if made */
    ino_t ino, last_ino;
    size_t view_cost; /* the sum over its dentries */

    /* A scratch can erase an entry's type. These are the names last removed, by slot. */
    struct name *scratched;

    /* The latest .cbmfs/image and pictures, while they live. These are no references. */
    struct node *snapshots[SNAPSHOT_KINDS];

    /* What .cbmfs/deleted last listed. dot_cbmfs/deleted.c fills it in. */
    struct deleted_list {
        struct deleted_entry *items;
        size_t count;
        uint64_t edit_count; /* of the image */
    } deleted;

    /* A list in .cbmfs/ that has just been removed: see dot_cbmfs/editing.h. */
    struct {
        const struct list_kind *kind;
        int64_t until; /* by monotonic_ms() */
    } absent;
};

/* Takes over the volume. */
struct directory *directory_open(struct open_image *open_image, struct dentry *dentry,
                                 struct volume *volume, ino_t ino);

/* Drops its dentries and folders. The structure lives on while nodes belong to it. */
void directory_close(struct directory *directory);

/*
 * Allocates `size` bytes that start with a node, which belongs to the directory. See node_init().
 * The node's free() must be directory_free_node().
 */
void *directory_new_node(struct directory *directory, size_t size, const struct node_ops *ops,
                         mode_t mode, ino_t ino);
void directory_free_node(struct node *node);

/* Takes a node over from another directory of the same image. */
void directory_take_node(struct directory *directory, struct node *node);

/* Returns 0, or fails with the reason why there is no volume. */
int directory_usable(const struct directory *directory);

/* The same, and fails with EROFS if the volume is read-only. */
int directory_writable(const struct directory *directory);

/* Gives the subdirectory that a dentry stands for, opening it on first use. */
int directory_enter(struct dentry *dentry, struct directory **out);

/*
 * Call before using a subdirectory's dentries. Listing the folder above opens it, but must not read
 * it: it may be one of a hard disk's many partitions.
 */
void directory_scan(struct directory *directory);

/* Brings the dentries up to date with the volume, here and below. */
void directory_rescan(struct directory *directory);

/* The same, but opens the subdirectories' volumes anew, as their entries may have changed. */
void directory_reenter(struct directory *directory);

/* Closes its volume and those below it. The dentries stay. */
void directory_detach(struct directory *directory);

/* Gives it another volume, and rescans. */
void directory_attach(struct directory *directory, struct volume *volume);

/* Keeps the selected partition for later volumes. While there is one, the image stays open. */
void directory_select(struct directory *directory, struct selection selection);

/* Notes the type of an entry that is going, and gives it back to a scratched entry. */
void directory_note_scratch(struct directory *directory, const struct entry *entry);
void directory_recall_type(const struct directory *directory, slot_t slot, struct name *name);

/* Reserves `count` inode numbers, and returns the first. They rise in directory order. */
ino_t directory_new_inos(struct directory *directory, uint32_t count);
