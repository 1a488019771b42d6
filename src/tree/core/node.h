/* A node is anything that has a name in the tree. Each kind fills in a table of operations. */
#pragma once

#include "rights.h"
#include "tree_state.h"

#include <errno.h>

#define READ_BITS ((mode_t)(S_IRUSR | S_IRGRP | S_IROTH))
#define WRITE_BITS ((mode_t)(S_IWUSR | S_IWGRP | S_IWOTH))
#define SEARCH_BITS ((mode_t)(S_IXUSR | S_IXGRP | S_IXOTH))

enum { FILE_SIZE_LIMIT = 2 * IMAGE_SIZE_LIMIT }; /* no disk can hold a file of this size */

/* The answer to a lookup. The caller releases the node. */
struct found {
    struct node *node;
    bool listed; /* the folder lists it under this very spelling, so the name may be cached */
};

/* A folder's names, as they were when reading began. */
struct listing {
    struct listed {
        char *name;
        ino_t ino; /* if this is set, the name is listed without a lookup, which would be slow */
    } * items;
    size_t count;
};

/* An open file or folder. */
struct handle {
    LIST_ENTRY(handle) link;
    struct node *node;
    struct inode *inode;
    int flags;
    bool creator; /* it created the file, and so may write although the file is locked */
    bool wrote;   /* since the writer last closed a descriptor */
    pid_t opener;
    pid_t writer;      /* see handle_flush() */
    uint64_t changes;  /* the count in struct pages when it was opened */
    struct bytes data; /* what it reads, if the node has no read() or needs a buffer */
    struct listing listing;
    struct rights rights; /* those it was opened on, and the image's generation: see access.h */
    uint64_t generation;

    union {                       /* only the node's operations use this */
        uint32_t failures;        /* a file on a disk: its count when it was opened */
        int descriptor;           /* a host file */
        struct bytes line;        /* a file of commands: the line so far */
        struct list_draft *draft; /* a list in .cbmfs/; NULL until it is written */
    } own;
};

/* What has happened on the disk to the entry or directory that a node shows. */
enum node_event {
    NODE_RESCANNED, /* the entry was read again, and the contents may be the same */
    NODE_CHANGED,   /* the contents have changed */
    NODE_REMOVED,   /* it is gone, and the kernel knows */
    NODE_LOST,      /* it is gone, and the kernel has to be told */
};

/* All but free() may be NULL. The request is then refused, or does nothing if that answers it. */
struct node_ops {
    void (*free)(struct node *node);

    int (*lookup)(struct node *folder, const char *name, struct found *out);
    int (*list)(struct node *folder, struct listing *out);
    int (*create)(struct node *folder, const struct creation *wanted, struct found *out);
    int (*remove)(struct node *folder, struct node *child);
    int (*rename)(struct node *folder, struct node *child, struct node *to, const char *new_name);

    void (*refresh)(struct node *node); /* brings the mode, owner and times up to date */
    uint64_t (*size)(struct node *node);
    const char *(*link_target)(struct node *node);
    int (*chmod)(struct node *node, mode_t mode);
    void (*rights_changed)(struct node *node); /* called after a create, chmod or chown */
    int (*truncate)(struct node *node, struct handle *handle, uint64_t size);

    int (*open)(struct handle *handle);
    int (*read)(struct handle *handle, uint64_t offset, size_t size, struct span *out);
    int (*write)(struct handle *handle, const struct write *write);
    int (*flush)(struct handle *handle, pid_t process); /* any process that closes a descriptor */
    int (*sync)(struct handle *handle);
    int (*release)(struct handle *handle); /* a failure can only be logged */

    void (*notify)(struct node *node, enum node_event event); /* for the nodes that model/ owns */

    bool stateless;      /* each lookup makes a new node */
    bool uncached;       /* it may change at any moment, so the kernel must cache nothing of it */
    bool fixed_contents; /* with `uncached`: only its stat changes, so its pages are cached */
};

LIST_HEAD(inode_list, inode);

struct node {
    const struct node_ops *ops;
    struct tree *tree;
    struct directory *directory; /* the one that it belongs to; NULL outside an image */
    struct inode *inode;         /* under which the kernel knows it now; may be NULL */
    struct inode_list inodes;    /* that inode, and the retired ones */
    struct inode_list *group;    /* the inodes of its image, for inodes_evict(); may be NULL */
    uint32_t references;
    uint64_t identity; /* tells a stateless node from other things that have had its name */
    bool removed;

    ino_t ino;
    uint64_t size; /* unless it has a size() */
    mode_t mode;
    uid_t uid;
    gid_t gid;
    struct timespec atime, mtime, ctime;
};

/* Starts with one reference. The umask is applied to `mode`, except to the owner's write bit. */
void node_init(struct node *node, const struct node_ops *ops, struct tree *tree, mode_t mode,
               ino_t ino);
struct node *node_hold(struct node *node);
void node_release(struct node *node);

/* The failure for an operation that the node does not have. */
static inline int node_refuse(const struct node *node)
{
    if (node->directory)
        return fail(EPERM, "that cannot be done to this part of .cbmfs");
    return fail(EROFS, "only the images in a collection can be changed");
}

void node_set_times(struct node *node, struct timespec time);
void node_touch(struct node *node);

/* A DOS's lock is shown as the owner's write bit being clear. */
void node_set_locked(struct node *node, bool locked);
bool node_locked(const struct node *node);

/* An inode number that is always the same for this name in this folder. */
ino_t ino_for_name(ino_t folder, const char *name);

/* Answers a lookup with a new reference to `node`. Returns 0. */
int found_node(struct found *out, struct node *node, bool listed);

void listing_add(struct listing *listing, const char *name, ino_t ino);
void listing_free(struct listing *listing);
