#include "hostfile.h"

#include "cbmfs/failure.h"
#include "cbmfs/image.h"

#include <fcntl.h>
#include <poll.h>
#include <string.h>
#include <sys/file.h>
#include <sys/param.h>
#include <unistd.h>

enum { MOST_READS = 4, COMPARED_AT_ONCE = 32 << 10 };

/* How long lock_take() waits. */
enum { PAUSE_MS = 1, SHORT_WAIT_MS = 20, WAIT_MS = 1000, LEAVING_WAIT_MS = 120000 };

int refuse_to_open(int error)
{
    switch (error) {
    case ENOENT:
    case ENOTDIR:
        return fail(error, "there is no such file; check the path, or make a disk with mkfs.cbmfs");
    case EACCES:
    case EPERM:
        return fail(error, "permission denied; check that you may read the file and its folders");
    case EAGAIN:
        return fail(error, "another program holds a lease on it; try again when that has let go");
    default:
        return fail(error, "cannot open it: %s; check the path", strerror(error));
    }
}

int refuse_size(void)
{
    return fail(EFBIG, "it is larger than 64 MiB, which only an unpacked CMD hard disk may be; "
                       "check that it is the right file");
}

static int check_kind(const struct stat *status)
{
    if (S_ISDIR(status->st_mode))
        return fail(EISDIR, "it is a folder; name a disk image in it");
    if (S_ISLNK(status->st_mode))
        return fail(ELOOP, "it is a symbolic link; name the image itself");
    if (!S_ISREG(status->st_mode))
        return fail(EINVAL, "it is not a regular file; copy the disk into one first");
    return 0;
}

static void open_descriptor(int folder, const char *name, bool write, struct hostfile *file)
{
    /* Root could write a file that nobody may, but its owner has asked that this not be done. */
    const bool protected = !(file->status.st_mode & (S_IWUSR | S_IWGRP | S_IWOTH));
    const bool large = file->status.st_size > IMAGE_SIZE_LIMIT;
    if (write && !protected && !large) {
        file->descriptor = open_file_at(folder, name, O_RDWR | O_NOFOLLOW);
        if (file->descriptor >= 0 || errno == EAGAIN)
            return;
    }
    if (large)
        file->read_only = "it is larger than 64 MiB";
    else if (write && !protected && errno == EROFS)
        file->read_only = "the image file is on a read-only file system";
    else
        file->read_only = "there is no permission to write the image file";
    file->descriptor = open_file_at(folder, name, O_RDONLY | O_NOFOLLOW);
}

int hostfile_open(int folder, const char *name, bool write, struct hostfile *out)
{
    *out = (struct hostfile){.descriptor = -1};
    /* Merely opening a device or a pipe can have effects, so look first. */
    if (fstatat(folder, name, &out->status, AT_SYMLINK_NOFOLLOW) < 0)
        return refuse_to_open(errno);
    int result = check_kind(&out->status);
    if (result < 0)
        return result;
    open_descriptor(folder, name, write, out);
    if (out->descriptor < 0 || fstat(out->descriptor, &out->status) < 0)
        result = refuse_to_open(errno);
    else
        result = check_kind(&out->status);
    if (result < 0)
        hostfile_close(out);
    return result;
}

void hostfile_close(struct hostfile *file)
{
    unmap_file(&file->mapping);
    if (file->descriptor >= 0)
        lock_release(file->descriptor); /* a child may have the descriptor for a moment */
    close_if_open(&file->descriptor);
}

/* On a file system that has no locks, this succeeds. */
static bool try_lock(int file, int kind)
{
    return flock(file, kind | LOCK_NB) == 0 || errno != EWOULDBLOCK;
}

int lock_take(int file, bool wait)
{
    int limit = wait ? WAIT_MS : SHORT_WAIT_MS;
    for (int waited = 0; !try_lock(file, LOCK_EX); waited += PAUSE_MS) {
        if (wait && waited < LEAVING_WAIT_MS && has_mark(file))
            limit = waited + WAIT_MS;
        if (waited >= limit)
            return fail(EBUSY,
                        "it is already mounted for writing, or being repaired; "
                        "unmount it first, or %s",
                        advice.read_only);
        poll(NULL, 0, PAUSE_MS);
    }
    return 0;
}

void lock_release(int file)
{
    flock(file, LOCK_UN);
}

bool lock_is_taken(int file)
{
    if (!try_lock(file, LOCK_SH))
        return true;
    lock_release(file);
    return false;
}

/* The status is taken first, so that a write during the read shows as a change later. */
static int read_once(struct hostfile *file, struct bytes *out)
{
    if (fstat(file->descriptor, &file->status) < 0)
        return fail_errno("cannot read it");
    if (file->status.st_size > IMAGE_SIZE_LIMIT)
        return refuse_size();
    const size_t size = (size_t)file->status.st_size;
    bytes_free(out);
    *out = (struct bytes){allocate_mapped(size + 1, 1), size, size + 1};
    const int result = device->read(file->descriptor, 0, out->data, size);
    if (result == -ENODATA)
        return fail(EAGAIN, "another program is rewriting it; try again when that is done");
    return fail_if(result, "cannot read it");
}

static bool written_meanwhile(const struct hostfile *file)
{
    struct stat now;
    return fstat(file->descriptor, &now) == 0 &&
           (now.st_size != file->status.st_size ||
            nanoseconds(now.st_mtim) != nanoseconds(file->status.st_mtim));
}

int hostfile_read(struct hostfile *file, struct bytes *out)
{
    int result = read_once(file, out);
    for (int reads = 1; reads < MOST_READS && written_meanwhile(file); reads++)
        result = read_once(file, out);
    return result;
}

static int compare_at(const struct hostfile *file, size_t offset, struct span expected)
{
    uint8_t found[COMPARED_AT_ONCE];
    for (size_t done = 0; done < expected.size; done += sizeof found) {
        const size_t size = MIN(sizeof found, expected.size - done);
        const int result = device->read(file->descriptor, offset + done, found, size);
        if (result < 0)
            return result == -ENODATA ? -ESTALE : result;
        if (memcmp(found, expected.data + done, size) != 0)
            return -ESTALE;
    }
    return 0;
}

int hostfile_compare(const struct hostfile *file, const struct change *change)
{
    int result = 0;
    for (size_t i = 0, offset = 0; i < change_piece_count(change) && result == 0; i++) {
        const struct span piece = change_old_piece(change, i);
        result = compare_at(file, offset, piece);
        offset += piece.size;
    }
    return result;
}

int hostfile_compare_runs(const struct hostfile *file, const struct change *change)
{
    int result = 0;
    for (size_t i = 0; i < change->count && result == 0; i++)
        result = compare_at(file, change->runs[i].offset, change_old_piece(change, 2 * i + 1));
    return result;
}

/*
 * The file grows before the write and shrinks after it. So a kill can leave extra zeros at the end,
 * but nothing else, and readers of gzip ignore those.
 */
int hostfile_apply(struct hostfile *file, const struct change *change)
{
    int result = 0;
    if (change->new_size > change->old_size)
        result = device->resize(file->descriptor, change->new_size);
    if (result == 0)
        file->atomic_error = device->write_runs(file->descriptor, &file->mapping, change);
    /*
     * Writing the same bytes again changes nothing that a kill could tear, but it brings what a
     * mapping does not: the host's errors, a new mtime, inotify events and write-through. If the
     * atomic write was not possible, these writes do the work alone. They skip what is about to be
     * cut off, as a full host would refuse that, and so the undoing of a growth.
     */
    for (size_t i = 0; i < change->count && result == 0; i++) {
        const struct run *run = &change->runs[i];
        if (run->offset < change->new_size)
            result = device->write(
                file->descriptor, run->offset,
                (struct span){run->after, MIN(run->size, change->new_size - run->offset)});
    }
    if (result == 0 && change->new_size < change->old_size)
        result = device->resize(file->descriptor, change->new_size);
    fstat(file->descriptor, &file->status);
    return result;
}

int hostfile_sync(const struct hostfile *file)
{
    return fail_if(device->sync(file->descriptor), "cannot sync the image");
}

bool same_inode(const struct stat *a, const struct stat *b)
{
    return a->st_dev == b->st_dev && a->st_ino == b->st_ino;
}
