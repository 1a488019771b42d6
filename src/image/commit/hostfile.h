/* An open image file on the host: locking, reading, comparing and writing it. */
#pragma once

#include "device.h"

#include <sys/stat.h>

struct hostfile {
    int descriptor;        /* -1 if it is closed */
    const char *read_only; /* why it was not opened for writing; NULL if it was */
    struct stat status;    /* when it was last read or written */
    struct file_mapping mapping;
    int atomic_error; /* why the last change was not written in one step; else 0 */
};

/* Follows no link and never waits for a pipe. It refuses what cannot be an image, and says why. */
int hostfile_open(int folder, const char *name, bool write, struct hostfile *out);
void hostfile_close(struct hostfile *file);

/*
 * Takes the lock that lets only one program write an image. It is on the file, so it holds under
 * every name. An unmount returns before its daemon has let go. So with `wait`, this waits for a
 * second, and much longer if the holder has said with mark_open_file() that it is leaving. EBUSY if
 * the lock stays taken.
 */
int lock_take(int file, bool wait);
void lock_release(int file);

/* Whether another program holds the lock. The caller must not hold it. */
bool lock_is_taken(int file);

/* These record a failure. `error` is the errno of a failed open(). */
int refuse_to_open(int error);
int refuse_size(void);

/* Reads the whole file into `out`, and updates `status`. EFBIG if it is too large. */
int hostfile_read(struct hostfile *file, struct bytes *out);

/* 0 if the file is as before the change, -ESTALE if not, or the host's error, unrecorded. */
int hostfile_compare(const struct hostfile *file, const struct change *change);

/* The same for the old bytes of each run of a change. */
int hostfile_compare_runs(const struct hostfile *file, const struct change *change);

/* Writes a change so that a kill leaves all of it or none. An error can leave any part. */
int hostfile_apply(struct hostfile *file, const struct change *change);
int hostfile_sync(const struct hostfile *file); /* records a failure */

bool same_inode(const struct stat *a, const struct stat *b);
