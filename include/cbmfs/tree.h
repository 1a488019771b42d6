/*
 * The POSIX view of an image, a zip file or a folder of them. Files are known by id, as the kernel
 * knows them. Functions return 0 or -errno, and log their own refusals. ESTALE means that an id is
 * out of date and its name must be looked up again, which the kernel does by itself. A front end
 * checks what the kernel does: that a call suits the file's type and the handle's flags, and that a
 * name to be created is not found.
 */
#pragma once

#include "cbmfs/history.h"

#include <sys/statvfs.h>

enum { TREE_ROOT = 1, TREE_TICK_MS = 250 };

struct tree;
struct handle;

enum tree_access {
    TREE_DEFAULT, /* an image is writable, a collection is not */
    TREE_READ_ONLY,
    TREE_WRITABLE,
};

struct tree_options {
    struct volume_options volume;
    enum tree_access access;
    bool text;         /* text views stand in place of the raw files */
    bool shared;       /* other users may enter */
    bool editor_rules; /* the files of editors and desktops are host-only: see host_names.h */
    bool archives;     /* a collection shows archives as folders too */
    bool lists_dot_cbmfs;
    bool batch;      /* see tree_commit() */
    bool times;      /* files' times outlast the tree: see times.h */
    int32_t history; /* how many earlier states may stay: see history_new() */
    uid_t uid;
    gid_t gid;
    mode_t umask;
};

/* The calls by which the tree keeps the kernel's caches right. */
struct tree_cache {
    void (*expire_stat)(void *context, uint64_t id);  /* takes effect before it returns */
    void (*expire_pages)(void *context, uint64_t id); /* may do so later */
    void (*expire_name)(void *context, uint64_t folder, const char *name); /* may do so later */
    void (*fill)(void *context, uint64_t id, struct span contents); /* of a file that is not open */
    void *context;
};

/* Who makes a request. */
struct caller {
    uid_t uid;
    gid_t gid;
    pid_t process; /* the same for all of its threads; 0 if it is not known */
};

struct tree_stat {
    uint64_t id; /* counts as a lookup, except from tree_stat() and tree_change() */
    struct stat stat;
    double stat_seconds, name_seconds; /* how long each may be cached */
};

enum {
    CHANGE_MODE = 1 << 0,
    CHANGE_UID = 1 << 1,
    CHANGE_GID = 1 << 2,
    CHANGE_SIZE = 1 << 3,
    CHANGE_ATIME = 1 << 4,
    CHANGE_MTIME = 1 << 5,
};

/* A file, folder or symbolic link to be made. */
struct creation {
    uint64_t folder;
    const char *name;
    mode_t mode;        /* with the type */
    int flags;          /* of a file, as for open() */
    const char *target; /* of a link */
};

struct tree_opened {
    struct handle *handle;
    bool keep_cache; /* cached contents are still right */
    bool direct;     /* the contents must not be cached */
};

struct write {
    uint64_t offset;
    struct span data;
    bool append; /* the descriptor has O_APPEND now, so the data goes to the end */
    bool mapped; /* a page written through mmap, which belongs to no descriptor or process */
    pid_t process;
};

/* `path` names the image in log lines. A failure is recorded for the caller, and not logged. */
int tree_open(const char *path, const struct tree_options *options, struct tree **out);

/* `device` is the mount's own, which a collection must never enter. */
void tree_mounted(struct tree *tree, const struct tree_cache *cache, dev_t device);

/* Call every TREE_TICK_MS: notices what other programs did to the images. */
void tree_tick(struct tree *tree);

/* Says that the mount is ending while in use, so the files that are still open are unfinished. */
void tree_interrupt(struct tree *tree);

/*
 * A batch tree serves a command that runs once. It reads an image once, and all changes to it are
 * one transaction, which this commits and tree_close() would undo. Failures are left for the caller
 * to report, and refused data is not kept. After a failed change or this call, only close the tree.
 */
int tree_commit(struct tree *tree);

/* Saves whatever is left in memory and frees the tree. Fails if any data could not be kept. */
int tree_close(struct tree *tree);

bool tree_read_only(const struct tree *tree);

/* Whether opening a file can neither fail nor change anything, so that open() may be skipped. */
bool tree_open_is_idle(const struct tree *tree);

/* Sends all files that have an id to the kernel's cache. No program may be reading one yet. */
void tree_fill_cache(struct tree *tree);

/* Sends the file that is likely to be read after this one. */
void tree_read_ahead(struct tree *tree, uint64_t id);

int tree_lookup(struct tree *tree, uint64_t folder_id, const char *name, struct tree_stat *out);

/*
 * The same for a whole path from the top, for a front end that has no kernel. It follows links, and
 * ".." at the top stays there. If a later call on the id gives ESTALE, look the path up again.
 */
int tree_lookup_path(struct tree *tree, const char *path, struct tree_stat *out);

/* Gives back lookups. An id stays valid until it has none left. */
void tree_forget(struct tree *tree, uint64_t id, uint64_t lookups);

int tree_stat(struct tree *tree, uint64_t id, struct tree_stat *out);
int tree_access(struct tree *tree, uint64_t id, int mask);
int tree_space(struct tree *tree, uint64_t id, struct statvfs *out);
int tree_read_link(struct tree *tree, uint64_t id, const char **target);

/*
 * For a front end that shows more than POSIX can: the volume that a node belongs to, and the entry
 * that it shows. Either may be NULL. The top folder of a disk has a volume and no entry.
 */
struct volume *tree_volume(struct tree *tree, uint64_t id);
const struct entry *tree_entry(struct tree *tree, uint64_t id);
bool tree_is_disk(struct tree *tree, uint64_t id); /* whether it is that top folder */

/* Takes the `fields` (CHANGE_*) of `wanted`. `handle` may be NULL. */
int tree_change(struct tree *tree, struct caller caller, uint64_t id, struct handle *handle,
                uint32_t fields, const struct stat *wanted, struct tree_stat *out);

/* Leaves a new file open, unless `opened` is NULL. */
int tree_create(struct tree *tree, struct caller caller, const struct creation *wanted,
                struct tree_stat *out, struct tree_opened *opened);
int tree_make_hard_link(struct tree *tree, uint64_t folder_id, const char *name); /* refuses */
int tree_remove(struct tree *tree, uint64_t folder_id, const char *name);
int tree_rename(struct tree *tree, uint64_t folder_id, const char *name, uint64_t new_folder_id,
                const char *new_name, bool replace);

/* Opens a file or a folder. */
int handle_open(struct tree *tree, pid_t process, uint64_t id, int flags, struct tree_opened *out);

/* `out` is valid until the next call on the tree. */
int handle_read(struct handle *handle, uint64_t offset, size_t size, struct span *out);

/* The same for a file that was not opened: see tree_open_is_idle(). */
int tree_read(struct tree *tree, uint64_t id, uint64_t offset, size_t size, struct span *out);

int handle_write(struct handle *handle, const struct write *write);

/*
 * A process has closed one descriptor. A child does so with all that it has inherited, at exit or
 * exec, so this stores only if the process is the handle's writer: the first that has written since
 * the last such close, or else the one that opened it.
 */
int handle_flush(struct handle *handle, pid_t process);

int handle_sync(struct handle *handle);

/* The last descriptor has been closed. This stores what is still staged, and frees the handle. */
void handle_release(struct handle *handle);

struct tree_lister {
    bool (*has_room)(void *context, const char *name);

    /* `stat->id` is 0 if only st_ino and perhaps the type are given. `next` continues the list. */
    void (*add)(void *context, const char *name, const struct tree_stat *stat, uint64_t next);
    void *context;
    bool lookups; /* whether add() passes ids on */
};

/* Lists a folder from `position`; 0 starts afresh. */
int handle_list(struct handle *handle, uint64_t position, const struct tree_lister *lister);
