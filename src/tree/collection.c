#include "collection.h"

#include "archive.h"
#include "cbmfs/zip.h"
#include "disk.h"
#include "folder.h"
#include "mirror.h"
#include "request.h"

#include <errno.h>
#include <fcntl.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

enum {
    OPEN_IMAGES = 16,
    OPEN_BYTES = 32 << 20,
    SMALLEST_IMAGE = 64 << 10, /* well below a 13-sector disk */
    LARGEST_IMAGE = 16 << 20,  /* well above a D9090 */
};

struct shelved {
    LIST_ENTRY(shelved) link;
    uint64_t key;
    struct disk *disk;
};

enum packing packing_at(int folder, const char *name)
{
    uint8_t start[ZIP_MAGIC_SIZE] = {0};
    const int file = openat(folder, name, O_RDONLY | O_NOFOLLOW | O_NONBLOCK | O_CLOEXEC);
    if (file < 0)
        return PACKED_NOT;
    const bool whole = pread(file, start, sizeof start, 0) == sizeof start;
    close(file);
    if (whole && zip_recognise((struct span){start, sizeof start}))
        return PACKED_ZIP;
    return memcmp(start, "\x1F\x8B", 2) == 0 ? PACKED_GZIP : PACKED_NOT;
}

bool is_collection(const char *path)
{
    struct stat status;
    if (stat(path, &status) < 0)
        return false;
    return S_ISDIR(status.st_mode) ||
           (S_ISREG(status.st_mode) && packing_at(AT_FDCWD, path) == PACKED_ZIP);
}

int collection_open(struct tree *tree, const char *path, struct node **root)
{
    struct stat status;
    const bool zipped = stat(path, &status) == 0 && !S_ISDIR(status.st_mode);
    const char *name = strrchr(path, '/') + 1;
    struct collection *collection = allocate(1, sizeof *collection);
    collection->tree = tree;
    collection->path = zipped ? string_format("%.*s", (int)(name - path), path) : string_copy(path);
    collection->folder =
        open(collection->path, (zipped ? O_PATH : O_RDONLY) | O_DIRECTORY | O_CLOEXEC);
    collection->archives = archives_new();
    tree->collection = collection;
    tree->read_only = zipped || tree->options.access != TREE_WRITABLE;

    int result = collection->folder < 0 ? fail_errno("cannot read the folder") : 0;
    if (result == 0)
        result = zipped ? archive_open(collection, name, TREE_ROOT, root)
                        : mirror_open(collection, root);
    if (result < 0)
        collection_close(collection);
    return result;
}

static void unshelve(struct shelved *shelved)
{
    LIST_REMOVE(shelved, link);
    disk_close(shelved->disk);
    free(shelved);
}

void collection_close(struct collection *collection)
{
    struct shelved *shelved, *next;
    LIST_FOREACH_SAFE(shelved, &collection->disks, link, next)
        unshelve(shelved);
    archives_free(collection->archives);
    if (collection->folder >= 0)
        close(collection->folder);
    free(collection->path);
    free(collection);
}

void collection_tick(struct collection *collection)
{
    const struct shelved *shelved;
    LIST_FOREACH(shelved, &collection->disks, link)
        disk_tick(shelved->disk);
}

/* The image to close next, if any has to be. Those in use do not count. */
static struct shelved *surplus(struct collection *collection)
{
    struct shelved *shelved, *oldest = NULL;
    size_t count = 0, bytes = 0;
    LIST_FOREACH(shelved, &collection->disks, link) {
        /* NOLINTNEXTLINE(clang-analyzer-unix.Malloc): it misses that LIST_REMOVE moves the head */
        const struct disk *disk = shelved->disk;
        if (disk->pins > 0)
            continue;
        if (disk->unusable)
            return shelved;
        count++;
        bytes += image_contents(disk->image).size;
        if (!oldest || disk->used < oldest->disk->used)
            oldest = shelved;
    }
    return count > OPEN_IMAGES || (count > 1 && bytes > OPEN_BYTES) ? oldest : NULL;
}

void collection_trim(struct collection *collection)
{
    for (struct shelved *shelved; (shelved = surplus(collection));)
        unshelve(shelved);
}

struct node *collection_find(struct collection *collection, uint64_t key)
{
    const struct shelved *shelved;
    LIST_FOREACH(shelved, &collection->disks, link) {
        if (shelved->key != key)
            continue;
        disk_use(shelved->disk);
        if (!shelved->disk->unusable)
            return folder_main(shelved->disk->root);
    }
    return NULL;
}

struct node *collection_add(struct collection *collection, uint64_t key, struct image *image,
                            const char *path, ino_t serial, struct timespec time)
{
    struct disk *disk;
    if (disk_open(collection->tree, image, path, serial, &disk) < 0)
        return NULL;
    disk->opened = disk->changed = time;
    struct shelved *shelved = allocate(1, sizeof *shelved);
    shelved->key = key;
    shelved->disk = disk;
    LIST_INSERT_HEAD(&collection->disks, shelved, link);
    return folder_main(disk->root);
}

uint64_t file_stamp(const struct stat *stat)
{
    const uint64_t parts[] = {stat->st_dev, stat->st_ino, (uint64_t)stat->st_size,
                              (uint64_t)stat->st_ctim.tv_sec, (uint64_t)stat->st_ctim.tv_nsec};
    return hash_bytes(0, (struct span){(const uint8_t *)parts, sizeof parts});
}

bool is_image_size(uint64_t size)
{
    return size >= SMALLEST_IMAGE && size <= LARGEST_IMAGE;
}

bool collection_is_rejected(const struct collection *collection, uint64_t stamp)
{
    return collection->rejected[stamp % REJECTED_SLOTS] == stamp;
}

void collection_reject(struct collection *collection, uint64_t stamp)
{
    collection->rejected[stamp % REJECTED_SLOTS] = stamp;
}
