#include "zip_nodes.h"

#include "access.h"
#include "cbmfs/guess.h"
#include "cbmfs/gzip.h"
#include "cbmfs/zipcode.h"
#include "host.h"
#include "zip_listings.h"
#include "zip_members.h"

#include <fnmatch.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

enum {
    SEARCH_BYTES = 256 << 20, /* unpacked in search of a zip's first image */
    START_COST = 4 << 10,     /* of starting to unpack a member, counted as bytes */
};

/* A zip, open for the length of one request. */
struct zip_file {
    struct collection *collection;
    const char *path, *name;
    ino_t ino;
    int folder, file;
    const struct zip_listing *listing;
    uint64_t spent; /* bytes unpacked */
};

/* A member, or a folder of them. */
struct zip_node {
    struct node node;
    char *zip_path, *path;
    ino_t zip_ino;
    uint64_t host_folder; /* the identity of the folder that holds the zip */
    struct rights wanted; /* by the mount's options */
};

static const struct node_ops folder_ops;

/* The caller ends it even on failure. */
static int zip_file_begin(struct collection *collection, const char *path, ino_t ino,
                          struct zip_file *out)
{
    struct stat status;
    *out = (struct zip_file){collection, path, .ino = ino};
    out->file = out->folder = host_open_parent(collection, path, &out->name);
    if (out->folder >= 0)
        out->file = host_open_at(collection, out->folder, out->name, &status);
    return out->file < 0 ? out->file
                         : zip_listings_get(collection->listings, out->file, file_stamp(&status),
                                            &out->listing);
}

static int zip_file_end(const struct zip_file *zip, int result)
{
    if (zip->file >= 0)
        close(zip->file);
    if (zip->folder >= 0)
        close(zip->folder);
    return result;
}

static int zip_file_of(const struct zip_node *zip_node, struct zip_file *out)
{
    struct collection *collection = zip_node->node.tree->collection;
    const int result = zip_file_begin(collection, zip_node->zip_path, zip_node->zip_ino, out);
    if (result < 0)
        return result;
    const uint64_t identity = host_folder_identity(out->folder);
    return host_may_replace(collection, out->path, zip_node->host_folder, identity) ? 0 : -ESTALE;
}

/* What follows `prefix` in the path at this place; NULL if it does not start so. */
static const char *rest_at(const struct zip_file *zip, size_t place, const char *prefix)
{
    const struct zip_member *member = zip_sorted(zip->listing->zip, place);
    const char *path = member ? member->path : NULL;
    return path && strncmp(path, prefix, strlen(prefix)) == 0 ? path + strlen(prefix) : NULL;
}

/* Tells a member of one state of one zip from all others. */
static uint64_t member_stamp(const struct zip_file *zip, const struct zip_member *member)
{
    return hash_bytes(zip->listing->stamp, span_of_string(member->path));
}

static struct zip_node *zip_node_from(struct node *node)
{
    return CONTAINER_OF(node, struct zip_node, node);
}

static void free_zip_node(struct node *node)
{
    struct zip_node *zip_node = zip_node_from(node);
    free(zip_node->zip_path);
    free(zip_node->path);
    free(zip_node);
}

static void refresh(struct node *node)
{
    const struct collection *collection = node->tree->collection;
    const struct zip_node *zip_node = zip_node_from(node);
    struct limits limits = {0};
    struct stat status;
    const char *name;
    const int folder = host_open_parent(collection, zip_node->zip_path, &name);
    if (folder >= 0 && host_stat_at(collection, folder, name, &status) == 0) {
        limits = limits_at(collection, folder, name);
        if (S_ISDIR(node->mode))
            node_set_times(node, status.st_mtim);
    }
    if (folder >= 0)
        close(folder);
    const struct rights shown = access_limit(zip_node->wanted, &limits);
    node->uid = shown.uid;
    node->gid = shown.gid;
    node->mode = shown.mode;
}

/* After ESTALE the kernel looks the name up again, and checks the permissions of what it finds. */
static int open_member(struct handle *handle)
{
    const struct zip_node *zip_node = zip_node_from(handle->node);
    struct zip_file zip;
    const int result = zip_file_of(zip_node, &zip);
    const struct zip_member *member =
        result == 0 ? zip_find(zip.listing->zip, zip_node->path) : NULL;
    if (!member || member_stamp(&zip, member) != zip_node->node.identity)
        return zip_file_end(&zip, result < 0 ? result : -ESTALE);
    return zip_file_end(&zip, zip_members_open(zip.collection->members, zip_node->node.identity,
                                               zip.listing->stamp, zip.file, member));
}

static int read_member(struct handle *handle, uint64_t offset, size_t size, struct span *out)
{
    const struct node *node = handle->node;
    return zip_members_read(node->tree->collection->members, node->identity, offset, size, out);
}

static int release_member(struct handle *handle)
{
    zip_members_close(handle->node->tree->collection->members, handle->node->identity);
    return 0;
}

static const struct node_ops member_ops = {
    .free = free_zip_node,
    .refresh = refresh,
    .open = open_member,
    .read = read_member,
    .release = release_member,
    .stateless = true,
};

/* The path of a folder is empty or ends in a slash. */
static struct zip_node *zip_node_new(const struct zip_file *zip, const struct node_ops *ops,
                                     const char *path, ino_t ino)
{
    struct zip_node *zip_node = allocate(1, sizeof *zip_node);
    struct node *node = &zip_node->node;
    node_init(node, ops, zip->collection->tree,
              ops->list ? S_IFDIR | ACCESSPERMS : S_IFREG | DEFFILEMODE, ino);
    zip_node->wanted = (struct rights){node->uid, node->gid, node->mode};
    zip_node->zip_path = string_copy(zip->path);
    zip_node->zip_ino = zip->ino;
    node->identity = zip_node->host_folder = host_folder_identity(zip->folder);
    zip_node->path = string_copy(path);
    return zip_node;
}

/* A member that may be an image. */
struct candidate {
    struct zip_file *zip;
    const struct zip_member *member;
};

static int unpack(const void *context, size_t offset, size_t size, struct bytes *out)
{
    const struct candidate *file = context;
    const int result = zip_unpack_part(file->zip->file, file->member, offset, size, out);
    file->zip->spent += START_COST + offset + (result < 0 ? size : out->size);
    return result;
}

static struct image *image_in(struct zip_file *zip, const struct zip_member *member)
{
    const struct candidate file = {zip, member};
    struct sampled sampled = {member->size, unpack, .context = &file, .name = member->path,
                              .archives = zip->collection->tree->options.archives};
    struct bytes data = {0};
    struct image *image = NULL;
    if (zip_may_be_part(member)) {
        zip->spent += (uint64_t)ZIPCODE_PARTS * ZIPCODE_LARGEST_PART;
        if (zip_open_set(zip->listing->zip, zip->file, member, &image) == 0)
            return image;
    }
    if (may_be_image(&sampled) && unpack(&file, 0, IMAGE_SIZE_LIMIT, &data) == 0) {
        const bool opened = image_from_memory(span_of(&data), IMAGE_READ, &image) == 0;
        if (gzip_matches(span_of(&data)))
            zip->spent += opened ? image_contents(image).size : IMAGE_SIZE_LIMIT;
    }
    zip->spent += sampled.unpacked;
    bytes_free(&data);
    return image;
}

/* A look at a member's start takes time. An archive may have any size and name; a disk may not. */
static bool is_worth_a_look(const struct zip_file *zip, const struct zip_member *member)
{
    return is_image_size(member->size) || is_named_as_image(member->path) ||
           fnmatch("*.gz", member->path, FNM_CASEFOLD) == 0 || zip_may_be_part(member) ||
           zip->collection->tree->options.archives;
}

/* The top folder of the disk that a member is; NULL if it is none. */
static struct node *open_image_in(struct zip_file *zip, const struct zip_member *member)
{
    struct collection *collection = zip->collection;
    const uint64_t stamp = member_stamp(zip, member);
    if (member->refusal || collection_recall(collection, stamp) != KIND_UNKNOWN ||
        !is_worth_a_look(zip, member))
        return NULL;
    const struct image_source source = {
        .key = ino_for_name(zip->ino, member->path),
        .zip = zip->listing->stamp,
        .folder = zip->folder,
        .name = zip->name,
        .ino = ino_for_name(zip->ino, member->path),
        .time = {.tv_sec = member->mtime},
    };
    struct node *top = collection_find(collection, &source);
    struct image *image = top ? NULL : image_in(zip, member);
    if (image && collection_leaves_part(collection, stamp, image))
        return NULL;
    if (image) {
        char *path = string_format("%s/%s", zip->path, member->path);
        top = collection_add(collection, &source, image, path);
        free(path);
    }
    if (!top)
        collection_note(collection, stamp, KIND_PLAIN);
    return top;
}

static void give_reason(struct zip_file *zip, const struct zip_member *member)
{
    const struct candidate file = {zip, member};
    struct sampled sampled = {member->size, unpack, .context = &file, .name = member->path};
    char *path = string_format("%s/%s", zip->path, member->path);
    collection_give_reason(zip->collection, path, &sampled);
    free(path);
}

static struct node *member_node(struct zip_file *zip, const struct zip_member *member)
{
    struct node *top = open_image_in(zip, member);
    if (top)
        return node_hold(top);
    if (collection_owes_reason(zip->collection, member_stamp(zip, member), member->path))
        give_reason(zip, member);
    struct zip_node *file =
        zip_node_new(zip, &member_ops, member->path, ino_for_name(zip->ino, member->path));
    node_set_times(&file->node, (struct timespec){.tv_sec = member->mtime});
    file->node.identity = member_stamp(zip, member);
    file->node.size = member->size < INT64_MAX ? member->size : 0;
    return &file->node;
}

static int look_up(struct node *node, const char *name, struct found *out)
{
    const struct zip_node *folder = zip_node_from(node);
    struct zip_file zip;
    const int result = zip_file_of(folder, &zip);
    if (result < 0)
        return zip_file_end(&zip, result);

    char *path = string_format("%s%s", folder->path, name);
    char *prefix = string_format("%s/", path);
    const struct zip_member *member = zip_find(zip.listing->zip, path);
    *out = (struct found){.listed = true};
    if (member)
        out->node = member_node(&zip, member);
    else if (rest_at(&zip, zip_place_of(zip.listing->zip, prefix), prefix))
        out->node = &zip_node_new(&zip, &folder_ops, prefix, ino_for_name(zip.ino, path))->node;
    free(prefix);
    free(path);
    return zip_file_end(&zip, out->node ? 0 : -ENOENT);
}

static int list(struct node *node, struct listing *out)
{
    const struct zip_node *folder = zip_node_from(node);
    struct zip_file zip;
    const int result = zip_file_of(folder, &zip);
    if (result < 0)
        return zip_file_end(&zip, result);

    const char *rest;
    for (size_t place = zip_place_of(zip.listing->zip, folder->path);
         (rest = rest_at(&zip, place, folder->path)); place++) {
        char *path = string_format("%s%.*s", folder->path, (int)strcspn(rest, "/"), rest);
        const char *name = path + strlen(folder->path);
        if (out->count == 0 || strcmp(out->items[out->count - 1].name, name) != 0)
            listing_add(out, name, ino_for_name(folder->zip_ino, path));
        free(path);
    }
    return zip_file_end(&zip, 0);
}

/* ESTALE has to come now, while the kernel can still look the name up again. */
static int open_folder(struct handle *handle)
{
    struct zip_file zip;
    return zip_file_end(&zip, zip_file_of(zip_node_from(handle->node), &zip));
}

static const struct node_ops folder_ops = {
    .free = free_zip_node,
    .lookup = look_up,
    .list = list,
    .refresh = refresh,
    .open = open_folder,
    .stateless = true,
};

/* If the search takes too long, the zip is shown as a folder, since that hides nothing. */
int zip_has_image(struct collection *collection, const char *path, ino_t ino)
{
    struct zip_file zip;
    const int result = zip_file_begin(collection, path, ino, &zip);
    bool found = false;
    for (size_t i = 0; result == 0 && i < zip.listing->count && !found; i++)
        found = zip.spent > SEARCH_BYTES || open_image_in(&zip, zip_member(zip.listing->zip, i));
    return zip_file_end(&zip, result < 0 ? result : found);
}

struct node *zip_folder_new(struct collection *collection, int folder, const char *path, ino_t ino)
{
    const struct zip_file zip = {collection, path, .ino = ino, .folder = folder};
    return &zip_node_new(&zip, &folder_ops, "", ino)->node;
}

int zip_folder_open(struct collection *collection, const char *path, struct node **out)
{
    struct zip_file zip;
    const int result = zip_file_begin(collection, path, TREE_ROOT, &zip);
    if (result == 0)
        *out = zip_folder_new(collection, zip.folder, path, TREE_ROOT);
    return zip_file_end(&zip, result);
}
