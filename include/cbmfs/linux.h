/*
 * What the library needs of Linux beyond POSIX: system calls, /proc and /sys. A port to another
 * system replaces src/base/linux/. Unless a comment says otherwise, an int result is 0, a
 * descriptor or -errno, and no failure is recorded.
 */
#pragma once

#include "cbmfs/bytes.h"

#include <sys/types.h>

/* Files and folders: files.c */

/*
 * Like openat(), also in its result, but it never waits for a pipe or takes a terminal. A program
 * that has a lease on the file, such as Samba, gets a second to let go. After that errno is EAGAIN.
 */
int open_file_at(int folder, const char *name, int flags);

/* Opens a folder, which need not be readable, for *at() calls. `flags` is 0 or O_NOFOLLOW. */
int folder_open(int parent, const char *path, int flags);

/* Closes a descriptor unless it is negative, and sets it to -1. */
void close_if_open(int *descriptor);

/* Writes all of `data`, in as many calls as that takes. On failure, errno says why. */
bool write_whole(int file, struct span data);

/* The present path of `name` in a folder, to be freed. The folder's part is empty if not known. */
char *path_in(int folder, const char *name);

/* Renames within a folder. EEXIST if `to` is taken. */
int rename_to_new(int folder, const char *from, const char *to);

/* Reads a file's ACL as Linux stores it, following no link. Returns its size, 0 if it has none. */
ssize_t read_acl(int folder, const char *name, uint8_t *out, size_t room);

/* Puts a mark on an open file. Other processes can see it, and it goes when the file is closed. */
void mark_open_file(int file);
bool has_mark(int file);

/* Whether nobody else has the file open or mapped. If it is open read-only, only writers count. */
bool is_sole_user(int file);

/* Writes the file's dirty pages back, without flushing the drive's cache. False on failure. */
bool write_back_pages(int file);

enum file_system { FS_UNKNOWN, FS_IN_MEMORY, FS_OVERLAY, FS_OTHER };
enum file_system file_system_of(int file);

/* Learning of other programs' opens and writes, through inotify: files.c */

enum notify_event { NOTIFY_OPEN, NOTIFY_MODIFY };
enum { NOTIFY_LOST = -1 };

/* Asks for one event from a regular file. Returns the file's watch number, or -1 on failure. */
int notify_request(int file, enum notify_event kind);
void notify_cancel(int number);

/* Takes the next event and returns its watch number, or NOTIFY_LOST. 0 if there is no event. */
int notify_next(void);

/* Mapped memory: mappings.c */

/* Like allocate(), for a large table. Its pages are mapped at once, which saves page faults. */
void *allocate_mapped(size_t count, size_t size) __attribute__((returns_nonnull));

/* For a command that ends soon: spends a few MB to be spared most page faults. Call it once. */
void use_huge_heap(void);

struct extent {
    size_t offset, size;
    uint8_t *data;
};

/* What write_atomically() keeps between calls for one file. It starts as {0}. */
struct file_mapping {
    uint8_t *memory; /* NULL if the file system cannot map the file */
    size_t size;
    int source; /* a memory file, which is open while `memory` is set */
};

enum { MOST_EXTENTS = 1024 };

/*
 * Writes the extents in one step that no signal can divide. They must lie in the first `size`
 * bytes, and the file must have that many.
 */
int write_atomically(int file, size_t size, struct file_mapping *mapping,
                     const struct extent *extents, size_t count);
void unmap_file(struct file_mapping *mapping);

/* A file in memory that is read only as it is used: lazy.c */

enum { LAZY_MEMORY = 32 << 20 }; /* the most that is held of all such files together */

struct lazy_file;
struct stat;

/* The caller keeps its descriptor. Only the calling thread may use the file. */
int lazy_open(int descriptor, const struct stat *status, struct lazy_file **out);
void lazy_close(struct lazy_file *file);

/*
 * A byte keeps the value that it was first seen with, or else becomes 0 because the file no longer
 * gives that. These bytes must not be passed to a system call, which could fail with EFAULT.
 */
struct span lazy_contents(const struct lazy_file *file);

/* Whether all bytes that were seen are those that the file had when it was opened. */
bool lazy_is_intact(const struct lazy_file *file);

/* Mounts: proc.c and statx.c */

/* A line of /proc/self/mountinfo. A file system has one for each place where it is mounted. */
struct mounted {
    char *line; /* the other strings point into this */
    dev_t device;
    const char *root, *point, *type, *source, *options;
    bool visited; /* for the caller's use; false when the table has just been read */
};

struct mounts {
    int changes; /* a descriptor that tells when the table has changed */
    struct mounted *mounts;
    size_t count; /* 0 if the table could not be read */
};

struct mounts *mounts_new(void);
void mounts_free(struct mounts *table);

/* Call before each use of the table. It is read again only if the kernel has changed it. */
void mounts_refresh(struct mounts *table);

/* For a mount whose source is /dev/loopN: the path of the file behind it, to be freed, or NULL. */
char *mounted_loop_file(const struct mounted *mount);

/*
 * Finds the device that `name` is on, following no link. It asks the file system nothing, so it is
 * safe on a mount that this very thread serves.
 */
int device_id(int folder, const char *name, dev_t *out);

/* A number that tells an open file from others that have had its name, or even its inode number. */
uint32_t file_id(int file);

/* The kernel's number for the mount that holds an open file; 0 if it gives none. */
uint64_t mount_id(int file);

/* Processes and the running system: proc.c. Nothing here waits for a mount. */

/*
 * FUSE names the thread that makes a request, but one thread may write a file that another closes.
 * Thread 0, which is one outside our PID namespace, gives 0.
 */
pid_t process_of_thread(pid_t thread);

/* Whether the process has a descriptor for a file with this inode number. False if unknown. */
bool process_has_open(pid_t process, ino_t ino);

/*
 * Finds a process that has `path` open for writing, and gives its number and name; 0 if there is
 * none. Other users' processes cannot be seen.
 */
enum { PROCESS_NAME_SIZE = 17 };
pid_t find_writer(const char *path, bool (*is_harmless)(const char *name),
                  char name[PROCESS_NAME_SIZE]);

/* A clock that never goes back. */
int64_t monotonic_ms(void);

/* How many processors this process may run on; at least 1. */
size_t usable_cores(void);

/* Fills each closed one of stdin, stdout and stderr with a descriptor that refuses all I/O. */
void reserve_standard_descriptors(void);

/* Reads the text that tells this boot from all others. On failure, `out` is left as it is. */
enum { BOOT_ID_SIZE = 36 };
void read_boot_id(uint8_t out[BOOT_ID_SIZE]);
