#include "mirror.h"

#include "archive.h"
#include "hostpath.h"
#include "request.h"

#include <dirent.h>
#include <errno.h>
#include <fcntl.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

struct mirror {
    struct node node;
    char *path;
    char *target; /* of a link */
    size_t size;
};

static const struct node_ops folder_ops;

static struct mirror *mirror_from(struct node *node)
{
    return CONTAINER_OF(node, struct mirror, node);
}

static void free_mirror(struct node *node)
{
    struct mirror *mirror = mirror_from(node);
    free(mirror->path);
    free(mirror->target);
    free(mirror);
}

static void take_stat(struct mirror *mirror, const struct stat *status)
{
    struct node *node = &mirror->node;
    node->mode = status->st_mode & (S_IFMT | ACCESSPERMS);
    node->uid = status->st_uid;
    node->gid = status->st_gid;
    node->atime = status->st_atim;
    node->mtime = status->st_mtim;
    node->ctime = status->st_ctim;
    mirror->size = (size_t)status->st_size;
}

static size_t size(struct node *node)
{
    struct mirror *mirror = mirror_from(node);
    struct stat status;
    if (host_stat(node->tree->collection, mirror->path, &status) == 0 && S_ISREG(status.st_mode))
        take_stat(mirror, &status);
    return mirror->size;
}

static int open_file(struct handle *handle)
{
    struct stat status;
    handle->descriptor =
        host_open(handle->node->tree->collection, mirror_from(handle->node)->path, &status);
    return handle->descriptor < 0 ? handle->descriptor : 0;
}

static int read_file(struct handle *handle, uint64_t offset, size_t size, struct span *out)
{
    bytes_resize(&handle->data, size);
    const ssize_t count = pread(handle->descriptor, handle->data.data, size, (off_t)offset);
    if (count < 0)
        return fail_errno("cannot read");
    *out = (struct span){handle->data.data, (size_t)count};
    return 0;
}

static int release_file(struct handle *handle)
{
    close(handle->descriptor);
    return 0;
}

static const struct node_ops file_ops = {
    .free = free_mirror,
    .size = size,
    .open = open_file,
    .read = read_file,
    .release = release_file,
    .stateless = true,
};

static const char *link_target(struct node *node)
{
    return mirror_from(node)->target;
}

static size_t link_size(struct node *node)
{
    return strlen(link_target(node));
}

static const struct node_ops link_ops = {
    .free = free_mirror,
    .size = link_size,
    .link_target = link_target,
    .stateless = true,
};

/* A file on the host, while it is being looked up. */
struct candidate {
    struct collection *collection;
    int folder;
    const char *name, *path;
    ino_t serial;
    struct stat status;
};

/* An open image keeps to its host folder, even if that is moved and another takes its path. */
static uint64_t key_of(const struct candidate *file)
{
    struct stat folder = {0};
    fstat(file->folder, &folder);
    const uint64_t parts[] = {folder.st_dev, folder.st_ino};
    return node_serial(hash_bytes(0, (struct span){(const uint8_t *)parts, sizeof parts}),
                       file->name);
}

static struct node *mirror_new(const struct candidate *file, const struct node_ops *ops,
                               char *target)
{
    struct mirror *mirror = allocate(1, sizeof *mirror);
    node_init(&mirror->node, ops, file->collection->tree, file->status.st_mode, file->serial);
    take_stat(mirror, &file->status);
    mirror->path = string_copy(file->path);
    mirror->target = target;
    return &mirror->node;
}

static struct node *open_disk(const struct candidate *file, uint64_t key)
{
    struct collection *collection = file->collection;
    struct image *image;
    int result = -EBUSY;
    if (!collection->tree->read_only)
        result = image_open_at(file->folder, file->name, IMAGE_WRITE, &image);
    if (result == -EBUSY)
        result = image_open_at(file->folder, file->name, IMAGE_READ, &image);
    if (result < 0)
        return NULL;
    char *path = host_join(collection->path, file->path);
    struct node *top =
        collection_add(collection, key, image, path, file->serial, file->status.st_mtim);
    free(path);
    if (!top)
        return NULL;
    /* Those who may not read the image may not enter it either. */
    top->mode &= ~(mode_t)((file->status.st_mode & S_IRGRP ? 0 : S_IRWXG) |
                           (file->status.st_mode & S_IROTH ? 0 : S_IRWXO));
    return node_hold(top);
}

/* The folder that a regular file is shown as; NULL if it stays a file. */
static struct node *unpack(const struct candidate *file)
{
    struct collection *collection = file->collection;
    const uint64_t stamp = file_stamp(&file->status);
    const uint64_t key = key_of(file);
    struct node *node = collection_find(collection, key);
    if (node)
        return node_hold(node);
    if (collection_is_rejected(collection, stamp))
        return NULL;

    const enum packing packing = packing_at(file->folder, file->name);
    if (packing == PACKED_ZIP)
        node = archive_of_images(collection, file->path, file->serial);
    else if (packing == PACKED_GZIP || is_image_size((uint64_t)file->status.st_size))
        node = open_disk(file, key);
    const int error = last_failure()->error;
    if (!node && error != EMFILE && error != ENFILE)
        collection_reject(collection, stamp);
    return node;
}

static struct node *node_for(const struct candidate *file)
{
    if (S_ISDIR(file->status.st_mode))
        return mirror_new(file, &folder_ops, NULL);
    if (S_ISLNK(file->status.st_mode)) {
        char *target = host_link_target(file->collection, file->folder, file->path);
        return target ? mirror_new(file, &link_ops, target) : NULL;
    }
    struct node *node = unpack(file);
    return node ? node : mirror_new(file, &file_ops, NULL);
}

static int look_up(struct node *node, const char *name, struct found *out)
{
    char *path = host_join(mirror_from(node)->path, name);
    struct candidate file = {.collection = node->tree->collection,
                             .path = path,
                             .serial = node_serial(node->serial, name)};
    int result = file.folder = host_open_parent(file.collection, path, &file.name);
    if (result >= 0)
        result = host_stat_at(file.collection, file.folder, name, &file.status);
    if (result == 0) {
        *out = (struct found){node_for(&file), true};
        result = out->node ? 0 : -ENOENT;
    }
    if (file.folder >= 0)
        close(file.folder);
    free(path);
    return result;
}

static bool is_shown(struct node *node, int folder, const struct dirent *entry)
{
    const struct collection *collection = node->tree->collection;
    struct stat status;
    if (entry->d_type == DT_REG)
        return true;
    if (strcmp(entry->d_name, ".") == 0 || strcmp(entry->d_name, "..") == 0)
        return false;
    const int result = host_stat_at(collection, folder, entry->d_name, &status);
    if (result < 0 || !S_ISLNK(status.st_mode))
        return result != -ENOENT;
    char *path = host_join(mirror_from(node)->path, entry->d_name);
    char *target = host_link_target(collection, folder, path);
    const bool inside = target != NULL;
    free(target);
    free(path);
    return inside;
}

/* Only opening a file tells whether it is an image, so the listing leaves the types open. */
static int list(struct node *node, struct listing *out)
{
    struct stat status;
    const int folder = host_open(node->tree->collection, mirror_from(node)->path, &status);
    if (folder < 0)
        return folder;
    DIR *stream = fdopendir(folder);
    if (!stream) {
        close(folder);
        return -ENOTDIR;
    }
    const struct dirent *entry;
    for (errno = 0; (entry = readdir(stream)); errno = 0)
        if (is_shown(node, folder, entry))
            listing_add(out, entry->d_name, node_serial(node->serial, entry->d_name));
    const int result = errno ? fail_errno("cannot read the folder") : 0;
    closedir(stream);
    return result;
}

static const struct node_ops folder_ops = {
    .free = free_mirror,
    .lookup = look_up,
    .list = list,
    .stateless = true,
};

int mirror_open(struct collection *collection, struct node **root)
{
    struct candidate top = {.collection = collection, .path = "", .serial = TREE_ROOT};
    if (fstat(collection->folder, &top.status) < 0)
        return fail_errno("cannot read the folder");
    *root = mirror_new(&top, &folder_ops, NULL);
    return 0;
}
