#include "change.h"

#include "command.h"

#include "cbmfs/guess.h"
#include "cbmfs/linux.h"

#include <fcntl.h>
#include <libgen.h>
#include <stdlib.h>
#include <sys/param.h>
#include <unistd.h>

static int sync_folder_of(const char *path)
{
    char *copy = string_copy(path);
    const int folder = open(dirname(copy), O_RDONLY | O_CLOEXEC);
    const int result = folder >= 0 && fsync(folder) < 0 && errno != EINVAL ? -errno : 0;
    if (folder >= 0)
        close(folder);
    free(copy);
    return result;
}

static int write_all(int file, const struct contents *contents)
{
    if (!write_whole(file, contents->data))
        return -errno;
    return contents->durable && fsync(file) < 0 && errno != EINVAL ? -errno : 0;
}

/* An image gets the promises of any other change to one. */
static int write_host_image(const char *path, struct span data, bool overwrite)
{
    const int result = image_create(path, data, overwrite);
    return result == -EBUSY ? place_refuse_busy(path) : result;
}

/* `made` receives the status of a file that is to be made; it is NULL for one that exists. */
static int write_host_file(const char *path, const struct contents *contents, struct stat *made)
{
    const int how = made ? O_CREAT | O_EXCL : O_TRUNC;
    const int file = open(path, how | O_WRONLY | O_CLOEXEC | O_NOCTTY, contents->mode);
    if (file < 0)
        return -errno;
    int result = made && fstat(file, made) < 0 ? -errno : write_all(file, contents);
    if (close(file) < 0 && result == 0)
        result = -errno;
    return result == 0 && contents->durable ? sync_folder_of(path) : result;
}

static int create_on_host(struct place *file, const struct contents *contents)
{
    if (contents && !is_named_as_image(file->path))
        return write_host_file(file->path, contents, &file->stat);
    const int result = contents ? write_host_image(file->path, contents->data, false)
                       : mkdir(file->path, ACCESSPERMS) < 0 ? -errno
                                                            : 0;
    return result == 0 && stat(file->path, &file->stat) < 0 ? -errno : result;
}

static int replace_on_host(const struct place *file, const struct contents *contents)
{
    struct stat link;
    if (!contents->follow && lstat(file->path, &link) == 0 && !S_ISREG(link.st_mode))
        return fail(ELOOP, "it is a link or a device, which a name from a disk may not lead to");
    const bool may_be_mounted =
        S_ISREG(file->stat.st_mode) &&
        (is_named_as_image(file->path) || is_image_size((uint64_t)file->stat.st_size));
    return may_be_mounted ? write_host_image(file->path, contents->data, true)
                          : write_host_file(file->path, contents, NULL);
}

static int set_mode(const struct place *place, mode_t mode)
{
    struct tree_stat changed;
    return tree_change(place->tree, (struct caller){0}, place->id, NULL, CHANGE_MODE,
                       &(struct stat){.st_mode = mode}, &changed);
}

int place_unlock(const struct place *place)
{
    const struct entry *entry = place_entry(place);
    return call_forced && entry && entry->locked ? set_mode(place, place->stat.st_mode | S_IWUSR)
                                                 : 0;
}

int place_set_date(const struct place *place, time_t date)
{
    struct tree_stat changed;
    if (place->inside)
        return tree_change(place->tree, (struct caller){0}, place->id, NULL, CHANGE_MTIME,
                           &(struct stat){.st_mtim.tv_sec = date}, &changed);
    /* Only a file's owner may do this, and the copy is as good without. */
    if (date != 0 && (S_ISREG(place->stat.st_mode) || S_ISDIR(place->stat.st_mode)))
        utimensat(AT_FDCWD, place->path,
                  (struct timespec[]){{.tv_nsec = UTIME_OMIT}, {.tv_sec = date}}, 0);
    return 0;
}

/* Writes, stores and releases. A sync stores even an empty file, for which a flush would wait. */
static int write_opened(const struct place *file, struct handle *handle,
                        const struct contents *contents)
{
    const struct write write = {.offset = (uint64_t)MAX(contents->at, 0),
                                .data = contents->data,
                                .append = contents->at == AT_END};
    int result = handle_write(handle, &write);
    if (result == 0)
        result = place_set_date(file, contents->date);
    if (result == 0)
        result = handle_flush(handle, 0);
    if (result == 0)
        result = handle_sync(handle);
    handle_release(handle);
    return result;
}

int place_write(const struct place *file, const struct contents *contents)
{
    if (S_ISDIR(file->stat.st_mode))
        return fail(EISDIR, "it is a folder");
    if (!file->inside)
        return replace_on_host(file, contents);
    struct tree_opened opened;
    const int flags = O_WRONLY | (contents->at == AT_REPLACE ? O_TRUNC : 0);
    const bool stays_locked =
        place_entry(file) && !((file->stat.st_mode | contents->mode) & S_IWUSR);
    int result = place_unlock(file);
    if (result == 0)
        result = handle_open(file->tree, 0, file->id, flags, &opened);
    if (result == 0)
        result = write_opened(file, opened.handle, contents);
    return result == 0 && stays_locked ? set_mode(file, file->stat.st_mode) : result;
}

int place_create(const struct place *folder, const char *name, const struct contents *contents,
                 struct place *out)
{
    *out = (struct place){.path = path_join(folder->path, name)};
    if (!folder->inside)
        return create_on_host(out, contents);

    const mode_t mode = contents ? S_IFREG | contents->mode : S_IFDIR | ACCESSPERMS;
    const struct creation wanted = {folder->id, name, mode, .flags = O_WRONLY};
    struct tree_stat made;
    struct tree_opened opened;
    const int result = tree_create(folder->tree, (struct caller){0}, &wanted, &made, &opened);
    if (result < 0)
        return result;
    place_set_node(out, folder->inside, &made);
    return contents ? write_opened(out, opened.handle, contents) : 0;
}

int place_remove(const struct place *folder, const char *name)
{
    if (!folder->inside)
        return fail(EPERM, "it is not inside an image, and cbmdisk removes nothing else");
    return tree_remove(folder->tree, folder->id, name);
}
