/* An image that the tree has open: its top directory, its last status, and outside changes. */
#pragma once

#include "directory.h"

#include "cbmfs/times.h"

enum { MOST_NESTING = 2 };

struct open_image {
    struct tree *tree;
    struct image *image;
    char *path;                 /* for messages */
    struct host_access *access; /* in a collection: who may use the host file; else NULL */
    struct directory *root;
    char *unusable; /* why no format can read the image at present; else NULL */

    struct timespec opened;  /* the image's time when it was opened, and the default for files */
    struct timespec changed; /* when the contents or the status last changed */
    bool has_status;         /* something has been done to it, or refused */
    struct dos_status status;
    char *explanation;             /* of the status; NULL if all went well */
    struct bytes notes, new_notes; /* lines for the status, and for the next status */
    struct saved_files lost;       /* what another program last took of our files */
    char *lost_copy;               /* the state that has them; NULL if there is none */
    uint32_t unreadable_ticks;     /* since the file could last be read */
    bool has_looked_for_writers;

    struct history *history; /* NULL if it has no host file, or is an inner image */
    struct times *times;     /* NULL then too, and unless the options ask for it */
    struct timespec loaded;  /* the image's time when it was last loaded */
    bool times_are_covered;  /* since then: see open_image_cover_times() */
    uint64_t edits_at_tick;

    /*
     * Inner images are copies in memory: earlier states, and archives that lie on the disk. The
     * outermost image owns all of them, however they nest.
     */
    LIST_HEAD(, open_image) inner;
    LIST_ENTRY(open_image) as_inner;
    struct open_image *outer; /* NULL for the outermost */
    uint64_t key;             /* tells it from the other inner images */
    uint32_t nesting;         /* 1 for an archive on a disk, 2 for one inside that */

    mode_t withheld;        /* the mode bits that sectors and commands lack: see modes.h */
    bool has_private_files; /* some file's mode refuses more than the umask does */

    struct inode_list inodes;
    uint32_t pins; /* handles, host-only files and selected partitions keep the image open */
    uint64_t used; /* the tree's use_count when it was last used */
    uint32_t ticks;
};

/* Takes over the image, even on failure. `ino` is for the top folder. */
int open_image_new(struct tree *tree, struct image *image, const char *path, ino_t ino,
                   struct open_image **out);
void open_image_close(struct open_image *open_image);

/* The inner image with this key; NULL if it is not open. */
struct open_image *open_image_find_inner(struct open_image *open_image, uint64_t key);

/* Like open_image_new(), for an inner image. It may close the one that has been idle longest. */
int open_image_add_inner(struct open_image *open_image, uint64_t key, struct image *image,
                         const char *path, ino_t ino, struct open_image **out);

/* Gives an earlier state of the disk as an inner image, and opens it if need be. */
int open_image_state(struct open_image *open_image, const char *name, ino_t ino,
                     struct open_image **out);

/* Whether it has to stay open. */
bool open_image_is_pinned(const struct open_image *open_image);

/* Takes in what another program has done to the image. See image_changed() for `thorough`. */
void open_image_refresh(struct open_image *open_image, bool thorough);

/* Call before a request. It refreshes the image, and marks it as just used. */
void open_image_use(struct open_image *open_image);
void open_image_tick(struct open_image *open_image);

/* Sets the status after a DOS command, or to OK after any other change. */
void open_image_set_status(struct open_image *open_image, struct dos_status status);
void open_image_succeeded(struct open_image *open_image);

/* Appends a line for each lost file that has not been put back. */
void open_image_losses(struct open_image *open_image, struct bytes *out);

/*
 * Call before noting any time. Files that have none would take the image's after a remount, and so
 * seem newer than those that are written now. This lets them keep the one that they have.
 */
void open_image_cover_times(struct open_image *open_image);

/* Logs a remark on the change that is being made. The status that follows shows it too. */
void open_image_note(struct open_image *open_image, const char *format, ...) PRINTF_LIKE(2, 3);

/* Logs the last failure, which concerns `name`, and makes it the status. */
void open_image_report(struct open_image *open_image, const char *name);

/* Saves data that cannot be stored in the state folder, and adds its path to the last failure. */
void open_image_rescue(struct open_image *open_image, const char *name, struct span data);
