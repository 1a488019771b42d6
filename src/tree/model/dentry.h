/*
 * A dentry is one directory entry, on the disk or about to be. It owns the nodes that show the
 * entry, one for each view, and tells them of changes through their notify().
 */
#pragma once

#include "cbmfs/order.h"
#include "tree/core/inode.h"
#include "tree/core/rights.h"

struct dentry {
    struct directory *directory;
    struct entry entry;      /* the slot is NO_SLOT until a new file is first stored */
    uint32_t number;         /* among the entries that have this name: 2 for name~2 */
    ino_t ino;               /* the first of VIEW_COUNT inode numbers for its nodes */
    struct timespec changed; /* when its contents last changed; 0 if not since the mount */
    char *typed;             /* a name typed without a suffix, which is then listed as typed */
    char *alias;             /* the name typed for a file that named itself, which still finds it */
    bool named_exactly;      /* it was given its name in this mount, and with no capital folded */
    struct rights rights;    /* for all its views; the mode is 0 until a program sets them */

    struct node *files[VIEW_COUNT]; /* each is made on first use */
    struct directory *subdirectory;

    /*
     * Editors rename a file to a host-only name, such as `a~`, and then write a new `a`. The entry
     * stays on the disk meanwhile, unlisted, so that the new file replaces it in its slot. Until
     * that file is stored, the backup can be renamed back.
     */
    struct node *backup;
    bool has_replacement; /* the new file has been created */

    struct converted {
        bool known;
        enum view view; /* the converted view that it has; VIEW_PLAIN if none */
        size_t size;
        size_t cost; /* the bytes that were read to work this out */
    } converted;

    RB_ENTRY(dentry) by_slot, by_name;
    LIST_ENTRY(dentry) aliased;
};

struct dentry_index {
    RB_HEAD(dentry_slots, dentry) by_slot;
    RB_HEAD(dentry_names, dentry) by_name;
    LIST_HEAD(, dentry) aliased;
};

bool name_equal(const struct name *a, const struct name *b);

/* No other dentry may have this name and number. */
struct dentry *dentry_add(struct directory *directory, const struct entry *entry, uint32_t number);
void dentry_rename(struct dentry *dentry, const struct name *name, uint32_t number);

/*
 * Takes a subdirectory's dentry, and the times of its files, to the directory where its entry now
 * is, or just renames it. It includes namesakes_follow().
 */
void dentry_move(struct dentry *dentry, struct directory *to, const struct entry *entry,
                 uint32_t number);

/*
 * Frees a dentry and removes its nodes. `leaving` is the node whose removal the kernel asked for,
 * or NULL. The kernel is told of the others.
 */
void dentry_drop(struct dentry *dentry, const struct node *leaving);

/* The same, but first removes the entry from the disk. */
int dentry_scratch(struct dentry *dentry, const struct node *leaving);

/* These remove only its files, or only its subdirectory. */
void dentry_drop_files(struct dentry *dentry, const struct node *leaving);
void dentry_close_subdirectory(struct dentry *dentry, const struct node *leaving);

/* Takes in the entry as it is now. `writer` is the node that has just stored it, or NULL. */
void dentry_update(struct dentry *dentry, const struct entry *entry, const struct node *writer);

/* Locks or unlocks the entry on the disk. */
int dentry_lock(struct dentry *dentry, bool locked);

/* Sets the date of the entry on the disk, if it is `stamped`. */
int dentry_set_date(struct dentry *dentry, time_t date);

void dentry_set_alias(struct dentry *dentry, const char *alias);

/* Whether the entry is unlisted, because its file has become a backup. */
bool dentry_is_hidden(const struct dentry *dentry);

/* These go in directory order, and then through the files that are not stored yet. */
struct dentry *dentry_first(struct directory *directory);
struct dentry *dentry_next(struct dentry *dentry);

/* The dentry that has this name and number, whatever its type; or NULL. */
struct dentry *dentry_named(struct directory *directory, const struct name *name, uint32_t number);

/* The dentry that a typed name means, which may be a hidden one; or NULL. */
struct dentry *dentry_find(struct directory *directory, const struct spelling *spelling);
struct dentry *dentry_find_alias(struct directory *directory, const char *alias);

/* Whether the contents on the disk can be shown in this view. */
bool dentry_has_view(struct dentry *dentry, enum view view);
size_t dentry_size(struct dentry *dentry, enum view view);

/* Gives the name under which it is listed. */
void dentry_spell(const struct dentry *dentry, enum view view, char out[SPELLING_SIZE]);

/* Appends the contents on the disk, in this view. */
int dentry_read(const struct dentry *dentry, enum view view, struct bytes *out);

/*
 * Namesakes are entries that share a name, and are listed as name, name~2 and so on. A disk does
 * not store those numbers: the next mount gives them out in directory order. So their slots must
 * rise with their numbers, in whatever order the files were made.
 */

/* Adds a dentry for an entry that cbmfs did not place. Its namesakes are renumbered to suit. */
struct dentry *dentry_add_numbered(struct directory *directory, const struct entry *entry);

/*
 * Ends the transaction that has put `entry` on the disk, with `result` so far. First it moves the
 * entry to the place that its number asks for. `former` is the dentry that it had, or NULL.
 */
int namesakes_commit(struct directory *directory, int result, const struct entry *entry,
                     uint32_t number, const struct dentry *former);

/* Call after that, once the dentry has taken in `entry`. The dentries and their times move too. */
void namesakes_follow(struct dentry *dentry);

/*
 * Call after volume_arrange(). Moves the dentries and their times likewise. Namesakes that have
 * passed each other exchange numbers, and `renumbered` is told of each.
 */
void dentries_follow(struct directory *directory, const struct arrangement *arrangement,
                     void (*renumbered)(struct dentry *dentry, uint32_t old_number));

/* The times_key() of an entry; that of the top folder if `dentry` is NULL. */
uint32_t dentry_times_key(const struct dentry *dentry);

/* Whether the next mount would give any entry, here or below, another number. */
bool namesakes_have_gaps(struct directory *directory);
