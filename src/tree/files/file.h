/*
 * The node of a file. It shows one view of a dentry, or is host-only, or was removed while open.
 * Its contents are in memory while it is open or on no disk, and writes are staged there.
 */
#pragma once

#include "state.h"
#include "tree/model/dentry.h"

struct file {
    struct node node;
    struct dentry *dentry;
    enum view view;

    struct bytes data;
    struct file_state state;
    uint32_t handles, writers;

    /* For a text view: see check_text() in staging.c. */
    struct text_check *check;
    enum text_kind checked_as;
    bool patched;

    /* Counts the times that staged changes were dropped. Handles opened before get `error`. */
    uint32_t failures;
    int error;

    /* Of the contents on the disk when they were last seen, to notice another program's change. */
    uint64_t checksum;
    bool has_checksum;

    /* See wrappers.h. Each name is NULL if it was the listed one. */
    char *found_as, *written_as;

    /* These are for a host-only file, which has a folder and a name in place of a dentry. */
    struct folder *folder;
    char *name;
    struct dentry *backup_of; /* see struct dentry */
    RB_ENTRY(file) by_name;
    size_t charge;  /* the bytes that it counts towards the limit on memory */
    bool temporary; /* see host_only.h */
    uint32_t idle_ticks;
    LIST_ENTRY(file) as_temporary;
};

static inline bool file_is_dirty(const struct file *file)
{
    return file->state.phase == PATCHED || file->state.phase == REWRITTEN;
}

/* Makes an empty file that has no name yet. */
struct file *file_new(struct directory *directory, mode_t mode);

/* Whether the dentry shows in this view. Unlike dentry_has_view(), this counts open files. */
bool file_has_view(struct dentry *dentry, enum view view);

/* The file for such a view, made on first use. The dentry owns it. */
struct file *file_of(struct dentry *dentry, enum view view);

/* NULL if the node is of another kind. */
struct file *file_from(struct node *node);

/* Makes the file this view of the dentry, which takes over the caller's reference. */
void file_attach(struct file *file, struct dentry *dentry, enum view view);

/* The reverse: the caller gets the dentry's reference. */
void file_detach(struct file *file);

/* These set `found_as`, for each lookup of a file that has a dentry, and `written_as`. */
void file_found_as(struct file *file, const char *name);
void file_written_as(struct file *file, const char *name);

/* Makes the dentry's backup, if it has one, an ordinary host-only file. */
void file_end_backup(struct dentry *dentry);

/* Sets what a host-only file counts towards the limit on memory. ENOSPC if that is too much. */
int file_charge(struct file *file, size_t size);

/* Reads the contents from the disk, unless memory has them or has staged changes. */
int file_load(struct file *file);

/* After a store, makes the file show what the disk has. It does nothing while a writer is left. */
void file_settle(struct file *file);

/* Takes the checksum of the contents on the disk. */
void file_take_checksum(struct file *file);

/* Has a stored file's mtime outlast the mount. `saved` says that it has just been written. */
void file_note_time(const struct file *file, bool saved);

/* Makes the file show what the disk has, at once. Returns false if that cannot be read. */
bool file_revert(struct file *file);

/* Follows a change on the disk that was not made through this file. */
void file_follow(struct file *file, bool contents_changed);

/* Returns 0, or fails with EPERM if the file is locked. */
int file_unlocked(const struct file *file);
