#include "store.h"

#include "cbmfs/failure.h"

#include <errno.h>
#include <fcntl.h>
#include <stdlib.h>
#include <sys/file.h>
#include <unistd.h>

struct store {
    int folder, file;
    char *name;
    enum image_access access;
    const char *read_only;
    struct stat status;
    bool stale;
};

int store_open(int folder, const char *name, enum image_access access, bool patient,
               struct store **out)
{
    (void)patient;
    const int copy = fcntl(folder, F_DUPFD_CLOEXEC, 0);
    if (copy < 0)
        return fail_errno("cannot open its folder");
    *out = allocate(1, sizeof **out);
    **out = (struct store){.folder = copy, .file = -1, .name = string_copy(name), .access = access};
    return 0;
}

int store_close(struct store *store)
{
    const int result = store->file < 0 ? 0 : store_sync(store);
    close(store->file);
    close(store->folder);
    free(store->name);
    free(store);
    return result;
}

int store_load(struct store *store, struct bytes *out)
{
    const int flags = O_NOFOLLOW | O_NONBLOCK | O_CLOEXEC;
    close(store->file);
    store->stale = true;
    store->file =
        store->access == IMAGE_WRITE ? openat(store->folder, store->name, O_RDWR | flags) : -1;
    store->read_only = store->file < 0 ? "the image file is read-only" : NULL;
    if (store->file < 0)
        store->file = openat(store->folder, store->name, O_RDONLY | flags);
    if (store->file < 0 || fstat(store->file, &store->status) < 0)
        return fail_errno("cannot open it");
    if (!S_ISREG(store->status.st_mode))
        return fail(EINVAL, "it is not a regular file; name a disk image");
    if (store->status.st_size > IMAGE_SIZE_LIMIT)
        return fail(EFBIG, "it is larger than 64 MiB; check that it is the right file");
    if (!store->read_only && flock(store->file, LOCK_EX | LOCK_NB) < 0)
        return fail(EBUSY, "another cbmfs is writing it; unmount that, or mount with -o ro");
    bytes_resize(out, (size_t)store->status.st_size);
    if (pread(store->file, out->data, out->size, 0) != store->status.st_size)
        return fail_errno("cannot read it");
    store->stale = false;
    return 0;
}

void store_mark_stale(struct store *store)
{
    store->stale = true;
}

int store_commit(struct store *store, const struct change *change)
{
    if (store_changed(store, NULL))
        return fail(ESTALE, "another program has changed the image");
    for (const struct run *run = change->runs; run < change->runs + change->count; run++)
        if (pwrite(store->file, run->after, run->size, (off_t)run->offset) != (ssize_t)run->size)
            return fail_errno("cannot write the image");
    if (change->old_size != change->file.size &&
        ftruncate(store->file, (off_t)change->file.size) < 0)
        return fail_errno("cannot write the image");
    return fstat(store->file, &store->status) < 0 ? fail_errno("cannot write the image") : 0;
}

int store_sync(struct store *store)
{
    return store->read_only || fdatasync(store->file) == 0 ? 0 : fail_errno("cannot sync");
}

int store_tick(struct store *store)
{
    (void)store;
    return 0;
}

bool store_changed(struct store *store, const struct span *expected)
{
    (void)expected;
    struct stat now;
    return store->stale || fstatat(store->folder, store->name, &now, 0) < 0 ||
           now.st_ino != store->status.st_ino ||
           now.st_mtim.tv_sec != store->status.st_mtim.tv_sec ||
           now.st_mtim.tv_nsec != store->status.st_mtim.tv_nsec;
}

const char *store_read_only(const struct store *store)
{
    return store->read_only;
}

const struct stat *store_stat(const struct store *store)
{
    return &store->status;
}
