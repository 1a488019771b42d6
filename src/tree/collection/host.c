#include "host.h"

#include "cbmfs/linux.h"
#include "mounts.h"
#include "tree/core/rights.h"

#include <fcntl.h>
#include <limits.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

char *host_join(const char *folder, const char *name)
{
    const bool needs_slash = folder[0] && folder[strlen(folder) - 1] != '/';
    return string_format("%s%s%s", folder, needs_slash ? "/" : "", name);
}

/* The table of mounts is consulted only at a mount point, where the device changes. */
static bool leads_back(const struct collection *collection, int folder, const char *name)
{
    dev_t device, around;
    return device_id(folder, name, &device) == 0 && device != collection->device &&
           (device_id(folder, ".", &around) < 0 || device != around) &&
           mounts_lead_back(collection->mounts, collection->tree->device, device);
}

bool host_is_relayed_back(const struct collection *collection, const char *path)
{
    if (!collection->relayed)
        return false;
    char *whole = host_join(collection->path, path);
    const bool back =
        mounts_relay_back(collection->mounts, collection->tree->device, collection->device, whole);
    free(whole);
    return back;
}

/* Takes over `folder`, which may be -errno. */
static int descend(const struct collection *collection, int folder, const char *name)
{
    if (folder < 0)
        return folder;
    const int inner =
        leads_back(collection, folder, name) ? -ENOENT : folder_open(folder, name, O_NOFOLLOW);
    close(folder);
    return inner;
}

int host_open_parent(const struct collection *collection, const char *path, const char **name)
{
    int folder = fcntl(collection->folder, F_DUPFD_CLOEXEC, 0);
    folder = folder < 0 ? -errno : folder;
    for (const char *slash; (slash = strchr(path, '/')); path = slash + 1) {
        char *part = string_format("%.*s", (int)(slash - path), path);
        folder = descend(collection, folder, part);
        free(part);
    }
    *name = path[0] ? path : ".";
    return folder;
}

int host_stat_at(const struct collection *collection, int folder, const char *name,
                 struct stat *out)
{
    if (leads_back(collection, folder, name))
        return -ENOENT;
    if (fstatat(folder, name, out, AT_SYMLINK_NOFOLLOW) < 0)
        return errno ? -errno : -EIO;
    return S_ISREG(out->st_mode) || S_ISDIR(out->st_mode) || S_ISLNK(out->st_mode) ? 0 : -ENOENT;
}

int host_open_at(const struct collection *collection, int folder, const char *name,
                 struct stat *status)
{
    const int result = host_stat_at(collection, folder, name, status);
    if (result < 0)
        return result;
    const int file = open_file_at(folder, name, O_RDONLY | O_NOFOLLOW);
    if (file < 0)
        return errno ? -errno : -EIO;
    fstat(file, status); /* the name may have passed to another file meanwhile */
    return file;
}

static bool all_may_pass(int folder)
{
    struct stat status;
    if (fstat(folder, &status) < 0)
        return false;
    const struct rights rights = rights_at(folder, ".", &status);
    return rights_all_have(&rights, S_IXOTH);
}

static bool is_public(const struct collection *collection, const char *path)
{
    char *above = string_copy(path);
    bool public = true;
    while (public) {
        const char *name;
        const int folder = host_open_parent(collection, above, &name);
        public = folder >= 0 && all_may_pass(folder);
        if (folder >= 0)
            close(folder);
        char *slash = strrchr(above, '/');
        if (!slash)
            break;
        *slash = '\0';
    }
    free(above);
    return public;
}

uint64_t file_stamp(const struct stat *status)
{
    const uint64_t parts[] = {status->st_dev,
                              status->st_ino,
                              (uint64_t)status->st_size,
                              (uint64_t)status->st_mtim.tv_sec,
                              (uint64_t)status->st_mtim.tv_nsec,
                              (uint64_t)status->st_ctim.tv_sec,
                              (uint64_t)status->st_ctim.tv_nsec};
    return hash_bytes(0, (struct span){(const uint8_t *)parts, sizeof parts});
}

uint64_t host_identity(const struct stat *status)
{
    const uint64_t parts[] = {status->st_dev, status->st_ino, status->st_mode & S_IFMT};
    return hash_bytes(0, (struct span){(const uint8_t *)parts, sizeof parts});
}

uint64_t host_folder_identity(int folder)
{
    struct stat status = {0};
    fstat(folder, &status);
    return host_identity(&status);
}

bool host_may_replace(const struct collection *collection, const char *path, uint64_t old_identity,
                      uint64_t identity)
{
    return identity == old_identity || is_public(collection, path);
}

/* Adds the parts of `text` to an absolute path, which is "" for the root. */
static void walk(struct bytes *path, const char *text)
{
    for (size_t length; *text; text += length + (text[length] == '/')) {
        length = strcspn(text, "/");
        if (length == 2 && strncmp(text, "..", length) == 0) {
            const char *slash = strrchr(bytes_string(path), '/');
            bytes_resize(path, slash ? (size_t)(slash - bytes_string(path)) : 0);
        } else if (length > 1 || (length == 1 && text[0] != '.')) {
            bytes_put(path, '/');
            bytes_append(path, text, length);
        }
    }
}

/* The relative path from the folder `from` to `to`. Both end in a slash. */
static char *relative(const char *from, const char *to)
{
    size_t shared = 0;
    for (size_t i = 0; from[i] && from[i] == to[i]; i++)
        if (from[i] == '/')
            shared = i + 1;
    struct bytes way = {0};
    for (const char *at = from + shared; (at = strchr(at, '/')); at++)
        bytes_puts(&way, "../");
    bytes_puts(&way, to + shared);
    char *text =
        way.size ? string_format("%.*s", (int)way.size - 1, bytes_string(&way)) : string_copy(".");
    bytes_free(&way);
    return text;
}

/*
 * The kernel follows the result inside the mount, and cannot get out. The result has ".." only at
 * its start, never above the top, and any link on its way is rewritten in the same way.
 */
char *host_link_target(const struct collection *collection, int folder, const char *path)
{
    char text[PATH_MAX] = {0};
    const char *slash = strrchr(path, '/');
    if (readlinkat(folder, slash ? slash + 1 : path, text, sizeof text - 1) <= 0)
        return NULL;

    struct bytes top = {0}, from = {0}, to = {0};
    walk(&top, collection->path);
    walk(&from, collection->path);
    walk(&from, path);
    walk(&from, "..");
    walk(&to, text[0] == '/' ? "" : bytes_string(&from));
    walk(&to, text);
    bytes_put(&top, '/');
    bytes_put(&from, '/');
    bytes_put(&to, '/');
    const bool inside = strncmp(bytes_string(&to), bytes_string(&top), top.size) == 0;
    char *target = inside ? relative(bytes_string(&from), bytes_string(&to)) : NULL;
    bytes_free(&top);
    bytes_free(&from);
    bytes_free(&to);
    return target;
}
