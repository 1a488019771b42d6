#include "collection.h"

#include "access.h"
#include "cbmfs/linux.h"
#include "cbmfs/log.h"
#include "cbmfs/zip.h"
#include "cbmfs/zipcode.h"
#include "host.h"
#include "mounts.h"
#include "tree/files/folder.h"
#include "tree/model/open_image.h"
#include "zip_listings.h"
#include "zip_members.h"

#include <fcntl.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

enum { OPEN_IMAGES = 16, OPEN_BYTES = 32 << 20, LISTING_BYTES = 48 << 20 };

struct cached_image {
    LIST_ENTRY(cached_image) link;
    uint64_t key, zip;
    struct open_image *open_image;
    bool outdated;
};

bool is_zip(int file)
{
    uint8_t start[ZIP_MAGIC_SIZE];
    return pread(file, start, sizeof start, 0) == sizeof start &&
           zip_recognise((struct span){start, sizeof start});
}

bool is_collection(const char *path)
{
    struct stat status;
    if (stat(path, &status) < 0)
        return false;
    const int file = S_ISREG(status.st_mode) ? open_file_at(AT_FDCWD, path, O_RDONLY) : -1;
    if (file < 0)
        return S_ISDIR(status.st_mode);
    const bool zipped = is_zip(file);
    close(file);
    return zipped;
}

int collection_open(struct tree *tree, const char *path)
{
    struct stat status = {0};
    const bool zipped = stat(path, &status) == 0 && !S_ISDIR(status.st_mode);
    const char *name = strrchr(path, '/') + 1;
    struct collection *collection = allocate(1, sizeof *collection);
    collection->tree = tree;
    collection->zipped = zipped;
    collection->device = status.st_dev;
    collection->mounts = mounts_new();
    collection->relayed = mounts_is_relay(collection->mounts, status.st_dev);
    collection->path = zipped ? string_format("%.*s", (int)(name - path), path) : string_copy(path);
    collection->folder = zipped ? folder_open(AT_FDCWD, collection->path, 0)
                                : open(collection->path, O_RDONLY | O_DIRECTORY | O_CLOEXEC);
    collection->listings = zip_listings_new(LISTING_BYTES);
    collection->members = zip_members_new(IMAGE_SIZE_LIMIT);
    tree->collection = collection;
    tree->read_only = zipped || tree->options.access != TREE_WRITABLE;
    return collection->folder < 0 ? fail_errno("cannot read the folder") : 0;
}

static void close_image(struct cached_image *cached)
{
    struct host_access *access = cached->open_image->access;
    LIST_REMOVE(cached, link);
    open_image_close(cached->open_image);
    host_access_free(access);
    free(cached);
}

void collection_close(struct collection *collection)
{
    struct cached_image *cached, *next;
    LIST_FOREACH_SAFE(cached, &collection->images, link, next)
        close_image(cached);
    mounts_free(collection->mounts);
    zip_listings_free(collection->listings);
    zip_members_free(collection->members);
    if (collection->folder >= 0)
        close(collection->folder);
    free(collection->path);
    free(collection);
}

void collection_tick(struct collection *collection)
{
    struct cached_image *cached;
    LIST_FOREACH(cached, &collection->images, link) {
        open_image_tick(cached->open_image);
        cached->outdated = host_access_is_outdated(cached->open_image->access);
    }
}

/* The image to close next, if any has to be. Those in use do not count. */
static struct cached_image *surplus(struct collection *collection)
{
    struct cached_image *cached, *oldest = NULL;
    size_t count = 0, bytes = 0;
    LIST_FOREACH(cached, &collection->images, link) {
        /* NOLINTNEXTLINE(clang-analyzer-unix.Malloc): it misses that LIST_REMOVE moves the head */
        const struct open_image *open_image = cached->open_image;
        if (open_image_is_pinned(open_image))
            continue;
        if (open_image->unusable || cached->outdated)
            return cached;
        count++;
        bytes += image_contents(open_image->image).size;
        if (!oldest || open_image->used < oldest->open_image->used)
            oldest = cached;
    }
    return count > OPEN_IMAGES || (count > 1 && bytes > OPEN_BYTES) ? oldest : NULL;
}

/* Whether opening the image anew would let other users in, or give a name a new meaning. */
static bool must_stay_open(const struct open_image *open_image)
{
    return (open_image->has_private_files && open_image->tree->options.shared) ||
           (open_image->has_status && namesakes_have_gaps(open_image->root));
}

void collection_trim(struct collection *collection)
{
    for (struct cached_image *cached; (cached = surplus(collection));) {
        struct open_image *open_image = cached->open_image;
        if (!open_image->unusable && !cached->outdated && must_stay_open(open_image))
            open_image->pins++;
        else
            close_image(cached);
    }
}

static bool is_left(const struct collection *collection, const struct image *image)
{
    return !collection->tree->options.batch && image_is_later_part(image);
}

struct node *collection_find(struct collection *collection, const struct image_source *source)
{
    struct cached_image *cached, *next;
    LIST_FOREACH_SAFE(cached, &collection->images, link, next) {
        if (cached->key != source->key)
            continue;
        if (cached->zip == source->zip) {
            open_image_use(cached->open_image);
            if (!cached->open_image->unusable && !is_left(collection, cached->open_image->image))
                return folder_main(cached->open_image->root);
        } else if (cached->zip && !open_image_is_pinned(cached->open_image)) {
            close_image(cached); /* now, so that its ids pass to what is unpacked in its place */
        }
    }
    return NULL;
}

/* A ZipCode set that has lost its directory is of more use in a mount as its parts. */
static bool stays_a_file(const struct open_image *open_image)
{
    const struct tree_options *options = &open_image->tree->options;
    if (open_image->root->volume->is_archive)
        return !options->archives;
    return !options->batch && image_is_set(open_image->image) && image_damage(open_image->image) &&
           !dentry_first(open_image->root);
}

struct node *collection_add(struct collection *collection, const struct image_source *source,
                            struct image *image, const char *path)
{
    struct open_image *open_image;
    char *whole = host_join(collection->path, path);
    const int result = open_image_new(collection->tree, image, whole, source->ino, &open_image);
    free(whole);
    if (result < 0)
        return NULL;
    if (!stays_a_file(open_image))
        open_image->access = host_access_new(collection, source->folder, source->name, source->zip);
    if (!open_image->access) {
        open_image_close(open_image);
        return NULL;
    }
    open_image->opened = open_image->changed = source->time;
    struct cached_image *cached = allocate(1, sizeof *cached);
    *cached =
        (struct cached_image){.key = source->key, .zip = source->zip, .open_image = open_image};
    LIST_INSERT_HEAD(&collection->images, cached, link);
    return folder_main(open_image->root);
}

enum file_kind collection_recall(const struct collection *collection, uint64_t stamp)
{
    const size_t slot = stamp % KNOWN_KINDS;
    return collection->kinds[slot].stamp == stamp ? collection->kinds[slot].kind : KIND_UNKNOWN;
}

bool is_transient(int error)
{
    return error == EMFILE || error == ENFILE || error == EAGAIN;
}

void collection_note(struct collection *collection, uint64_t stamp, enum file_kind kind)
{
    if (is_transient(last_failure()->error))
        return;
    collection->kinds[stamp % KNOWN_KINDS].stamp = stamp;
    collection->kinds[stamp % KNOWN_KINDS].kind = kind;
}

bool collection_leaves_part(struct collection *collection, uint64_t stamp, struct image *image)
{
    if (!is_left(collection, image))
        return false;
    image_close(image);
    collection_note(collection, stamp, KIND_LATER_PART);
    return true;
}

bool collection_owes_reason(struct collection *collection, uint64_t stamp, const char *path)
{
    const uint64_t told = hash_bytes(stamp, span_of_string("told"));
    if (collection->tree->options.batch || is_transient(last_failure()->error) ||
        collection_recall(collection, told) == KIND_PLAIN ||
        collection_recall(collection, stamp) == KIND_LATER_PART ||
        !(is_named_as_image(path) || is_named_as_known(path)))
        return false;
    collection_note(collection, told, KIND_PLAIN);
    return true;
}

void collection_give_reason(const struct collection *collection, const char *path,
                            struct sampled *file)
{
    char *whole = host_join(collection->path, path);
    const int result = why_no_image(file);
    if (result < 0)
        log_line("%s: shown as a plain file: %s%s", whole, last_failure()->text,
                 result == -ENOTSUP ? "; -o archives opens it" : "");
    failure_clear();
    free(whole);
}
