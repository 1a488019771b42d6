#include "archive.h"

#include "cbmfs/zip.h"
#include "hostpath.h"
#include "request.h"

#include <errno.h>
#include <fnmatch.h>
#include <limits.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

enum {
    OPEN_ZIPS = 4,
    SEARCH_BYTES = IMAGE_SIZE_LIMIT,    /* unpacked in search of a zip's first image */
    ODD_MEMBER_COST = SEARCH_BYTES / 8, /* of one that may have unpacked to anything */
};

struct archive {
    uint64_t stamp;
    struct timespec mtime;
    int file;
    struct zip *zip;
    size_t *sorted; /* member indexes, by path */
};

struct archives {
    struct archive open[OPEN_ZIPS];
    size_t next; /* to be replaced */
};

/* A member, or a folder of them. */
struct packed {
    struct node node;
    char *zip_path, *path;
    ino_t zip_serial;
    size_t size;
};

static const struct node_ops folder_ops;

static void archive_close(struct archive *archive)
{
    if (archive->zip) {
        zip_close(archive->zip);
        close(archive->file);
    }
    free(archive->sorted);
}

struct archives *archives_new(void)
{
    return allocate(1, sizeof(struct archives));
}

void archives_free(struct archives *archives)
{
    for (size_t i = 0; i < OPEN_ZIPS; i++)
        archive_close(&archives->open[i]);
    free(archives);
}

static int compare_paths(const void *a, const void *b, void *zip)
{
    return strcmp(zip_member(zip, *(const size_t *)a)->path,
                  zip_member(zip, *(const size_t *)b)->path);
}

static int load(struct archive *archive, int file, const struct stat *status)
{
    struct zip *zip;
    const int result = zip_open(file, &zip);
    if (result < 0) {
        close(file);
        return result;
    }
    archive_close(archive);
    archive->stamp = file_stamp(status);
    archive->mtime = status->st_mtim;
    archive->file = file;
    archive->zip = zip;
    archive->sorted = allocate(zip_count(zip), sizeof *archive->sorted);
    for (size_t i = 0; i < zip_count(zip); i++)
        archive->sorted[i] = i;
    qsort_r(archive->sorted, zip_count(zip), sizeof(size_t), compare_paths, zip);
    return 0;
}

/* Valid until the next call. */
static int archive_at(struct collection *collection, const char *path, struct archive **out)
{
    struct archives *archives = collection->archives;
    struct stat status;
    const int file = host_open(collection, path, &status);
    if (file < 0)
        return file;
    for (*out = archives->open; *out < archives->open + OPEN_ZIPS; ++*out) {
        if ((*out)->zip && (*out)->stamp == file_stamp(&status)) {
            close(file);
            return 0;
        }
    }
    *out = &archives->open[archives->next++ % OPEN_ZIPS];
    return load(*out, file, &status);
}

/* The path at a place in sorted order; NULL past the last. */
static const char *path_at(const struct archive *archive, size_t place)
{
    return place < zip_count(archive->zip) ? zip_member(archive->zip, archive->sorted[place])->path
                                           : NULL;
}

/* The first place whose path is not below `path`. */
static size_t place_of(const struct archive *archive, const char *path)
{
    size_t low = 0, high = zip_count(archive->zip);
    while (low < high) {
        const size_t middle = low + (high - low) / 2;
        if (strcmp(path_at(archive, middle), path) < 0)
            low = middle + 1;
        else
            high = middle;
    }
    return low;
}

static bool find_member(const struct archive *archive, const char *path, size_t *index)
{
    const size_t place = place_of(archive, path);
    if (!path_at(archive, place) || strcmp(path_at(archive, place), path) != 0)
        return false;
    *index = archive->sorted[place];
    return true;
}

/* What follows `prefix` in the path at this place; NULL if it does not start so. */
static const char *rest_at(const struct archive *archive, size_t place, const char *prefix)
{
    const char *path = path_at(archive, place);
    return path && strncmp(path, prefix, strlen(prefix)) == 0 ? path + strlen(prefix) : NULL;
}

static struct packed *packed_from(struct node *node)
{
    return CONTAINER_OF(node, struct packed, node);
}

static void free_packed(struct node *node)
{
    struct packed *packed = packed_from(node);
    free(packed->zip_path);
    free(packed->path);
    free(packed);
}

static size_t size(struct node *node)
{
    return packed_from(node)->size;
}

static int open_member(struct handle *handle)
{
    const struct packed *packed = packed_from(handle->node);
    struct archive *archive;
    size_t index;
    const int result = archive_at(handle->node->tree->collection, packed->zip_path, &archive);
    if (result < 0)
        return result;
    return find_member(archive, packed->path, &index)
               ? zip_unpack(archive->zip, index, &handle->data)
               : -ENOENT;
}

static const struct node_ops member_ops = {
    .free = free_packed,
    .size = size,
    .open = open_member,
    .stateless = true,
};

/* Takes over `path`, which for a folder is empty or ends in a slash. */
static struct packed *packed_new(struct tree *tree, const struct node_ops *ops,
                                 const char *zip_path, char *path, ino_t serial,
                                 struct timespec time)
{
    struct packed *packed = allocate(1, sizeof *packed);
    node_init(&packed->node, ops, tree, ops->list ? S_IFDIR | ACCESSPERMS : S_IFREG | DEFFILEMODE,
              serial);
    node_set_times(&packed->node, time);
    packed->zip_path = string_copy(zip_path);
    packed->path = path;
    return packed;
}

static bool may_be_image(const struct zip_member *member)
{
    return !member->refusal &&
           (is_image_size(member->size) || fnmatch("*.gz", member->path, FNM_CASEFOLD) == 0);
}

/* The top folder of the disk that a member is; NULL if it is none. `spent` grows by the work. */
static struct node *disk_in(struct collection *collection, const char *zip_path,
                            const struct archive *archive, size_t index, ino_t zip_serial,
                            size_t *spent)
{
    const struct zip_member *member = zip_member(archive->zip, index);
    const ino_t serial = node_serial(zip_serial, member->path);
    const uint64_t key = serial ^ archive->stamp;
    struct node *top = collection_find(collection, key);
    if (top || !may_be_image(member) || collection_is_rejected(collection, key))
        return top;

    struct bytes data = {0};
    struct image *image;
    const bool unpacked = zip_unpack(archive->zip, index, &data) == 0;
    *spent += unpacked && is_image_size(data.size) ? data.size : ODD_MEMBER_COST;
    if (unpacked && image_from_memory(span_of(&data), IMAGE_READ, &image) == 0) {
        char *path = string_format("%s/%s/%s", collection->path, zip_path, member->path);
        top = collection_add(collection, key, image, path, serial,
                             (struct timespec){.tv_sec = member->mtime});
        free(path);
    }
    bytes_free(&data);
    if (!top)
        collection_reject(collection, key);
    return top;
}

static struct node *member_node(struct packed *folder, const struct archive *archive, size_t index)
{
    struct tree *tree = folder->node.tree;
    const struct zip_member *member = zip_member(archive->zip, index);
    size_t spent = 0;
    struct node *top =
        disk_in(tree->collection, folder->zip_path, archive, index, folder->zip_serial, &spent);
    if (top)
        return node_hold(top);
    struct packed *file = packed_new(tree, &member_ops, folder->zip_path, string_copy(member->path),
                                     node_serial(folder->zip_serial, member->path),
                                     (struct timespec){.tv_sec = member->mtime});
    file->size = (size_t)(member->size < SSIZE_MAX ? member->size : 0);
    return &file->node;
}

static int look_up(struct node *node, const char *name, struct found *out)
{
    struct packed *folder = packed_from(node);
    struct archive *archive;
    const int result = archive_at(node->tree->collection, folder->zip_path, &archive);
    if (result < 0)
        return result;

    size_t index;
    char *path = string_format("%s%s", folder->path, name);
    char *prefix = string_format("%s/", path);
    *out = (struct found){.listed = true};
    if (find_member(archive, path, &index)) {
        out->node = member_node(folder, archive, index);
    } else if (rest_at(archive, place_of(archive, prefix), prefix)) {
        struct packed *inner =
            packed_new(node->tree, &folder_ops, folder->zip_path, string_copy(prefix),
                       node_serial(folder->zip_serial, path), archive->mtime);
        inner->zip_serial = folder->zip_serial;
        out->node = &inner->node;
    }
    free(prefix);
    free(path);
    return out->node ? 0 : -ENOENT;
}

static int list(struct node *node, struct listing *out)
{
    const struct packed *folder = packed_from(node);
    struct archive *archive;
    const int result = archive_at(node->tree->collection, folder->zip_path, &archive);
    if (result < 0)
        return result;

    const char *rest;
    for (size_t place = place_of(archive, folder->path);
         (rest = rest_at(archive, place, folder->path)); place++) {
        char *path = string_format("%s%.*s", folder->path, (int)strcspn(rest, "/"), rest);
        const char *name = path + strlen(folder->path);
        if (out->count == 0 || strcmp(out->items[out->count - 1].name, name) != 0)
            listing_add(out, name, node_serial(folder->zip_serial, path));
        free(path);
    }
    return 0;
}

static const struct node_ops folder_ops = {
    .free = free_packed,
    .lookup = look_up,
    .list = list,
    .stateless = true,
};

int archive_open(struct collection *collection, const char *path, ino_t serial, struct node **out)
{
    struct archive *archive;
    const int result = archive_at(collection, path, &archive);
    if (result < 0)
        return result;
    struct packed *top =
        packed_new(collection->tree, &folder_ops, path, string_copy(""), serial, archive->mtime);
    top->zip_serial = serial;
    *out = &top->node;
    return 0;
}

struct node *archive_of_images(struct collection *collection, const char *path, ino_t serial)
{
    struct archive *archive;
    struct node *top = NULL;
    if (archive_at(collection, path, &archive) < 0)
        return NULL;
    size_t spent = 0;
    for (size_t index = 0; index < zip_count(archive->zip) && spent < SEARCH_BYTES; index++)
        if (disk_in(collection, path, archive, index, serial, &spent))
            return archive_open(collection, path, serial, &top) == 0 ? top : NULL;
    return NULL;
}
