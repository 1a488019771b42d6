/*
 * .cbmfs/image, the whole disk as a plain sector image, and the pictures. A node makes its contents
 * when it is first opened, and never changes after that. So its pages may be cached, which a
 * shared mapping needs. Once the disk has changed, the name leads to a new node. A large image is
 * not copied, so its old node can no longer be read then.
 */
#include "cbmfs/draw.h"
#include "dot_cbmfs.h"

#include <string.h>

static bool has_blocks(const struct volume *volume)
{
    return volume->ops->blocks;
}

/* A CMD hard disk has them only in its partitions. */
static bool has_tracks(const struct volume *volume)
{
    for (uint32_t track = 0; has_blocks(volume) && track <= UINT8_MAX; track++)
        if (volume->ops->blocks->sectors(volume, (uint8_t)track) > 0)
            return true;
    return false;
}

static const struct kind {
    const char *name;
    bool (*is_offered)(const struct volume *volume);       /* NULL for always */
    int (*draw)(struct volume *volume, struct bytes *out); /* NULL for the image */
} kinds[SNAPSHOT_KINDS] = {
    {"image", has_blocks, NULL},
    {"directory.png", NULL, draw_directory},
    {"directory-lower.png", NULL, draw_directory_lower},
    {"bam.png", has_tracks, draw_rings},
};

struct snapshot {
    struct node node;
    const struct kind *kind;
    uint64_t edit_count; /* of the image, when the node was made */
    size_t large_size;   /* of a large image that it shows; else 0 */
    struct bytes data;   /* empty until it is opened */
};

static struct snapshot *snapshot_of(struct node *node)
{
    return CONTAINER_OF(node, struct snapshot, node);
}

static bool is_offered(const struct kind *kind, struct volume *volume)
{
    volume_ready(volume);
    return !kind->is_offered || kind->is_offered(volume);
}

/* What to make it from. NULL if it is made, or the image has been replaced by one that lacks it. */
static struct volume *source_of(const struct snapshot *snapshot)
{
    const struct directory *directory = snapshot->node.directory;
    if (snapshot->data.size > 0 || snapshot->large_size > 0 || directory->closed)
        return NULL;
    struct volume *volume =
        (snapshot->kind->draw ? directory : directory->open_image->root)->volume;
    return volume && is_offered(snapshot->kind, volume) ? volume : NULL;
}

/* Viewers trust a picture's size, and only drawing tells it. If that fails, opening says why. */
static uint64_t size(struct node *node)
{
    const struct snapshot *snapshot = snapshot_of(node);
    struct volume *volume = source_of(snapshot);
    if (!volume)
        return snapshot->large_size > 0 ? snapshot->large_size : snapshot->data.size;
    if (!snapshot->kind->draw)
        return volume->ops->blocks->image_size(volume);
    if (node->size == 0) {
        struct bytes picture = {0};
        if (snapshot->kind->draw(volume, &picture) < 0)
            failure_clear();
        node->size = picture.size;
        bytes_free(&picture);
    }
    return node->size;
}

static int open_snapshot(struct handle *handle)
{
    struct snapshot *snapshot = snapshot_of(handle->node);
    struct volume *volume = source_of(snapshot);
    if (volume && snapshot->kind->draw)
        return snapshot->kind->draw(volume, &snapshot->data);
    return volume ? volume->ops->blocks->read_image(volume, NULL, false, &snapshot->data) : 0;
}

/* The part is copied, as the image's own bytes cannot be handed to the kernel. */
static int read_large(struct handle *handle, uint64_t offset, size_t size, struct span *out)
{
    const struct directory *directory = handle->node->directory;
    const struct image *image = directory->closed ? NULL : directory->open_image->image;
    if (!image || image_edit_count(image) != snapshot_of(handle->node)->edit_count)
        return fail(EIO, "another program has changed the image");
    const struct span part = span_slice(image_contents(image), offset, size);
    bytes_resize(&handle->data, 0);
    bytes_append(&handle->data, part.data, part.size);
    *out = span_of(&handle->data);
    return 0;
}

static int read_snapshot(struct handle *handle, uint64_t offset, size_t size, struct span *out)
{
    if (snapshot_of(handle->node)->large_size > 0)
        return read_large(handle, offset, size, out);
    *out = span_slice(span_of(&snapshot_of(handle->node)->data), offset, size);
    return 0;
}

static void free_snapshot(struct node *node)
{
    struct node **latest = &node->directory->snapshots[snapshot_of(node)->kind - kinds];
    if (*latest == node)
        *latest = NULL;
    bytes_free(&snapshot_of(node)->data);
    directory_free_node(node);
}

static struct node *get(struct directory *directory, const struct kind *kind, ino_t ino)
{
    static const struct node_ops ops = {.free = free_snapshot,
                                        .refresh = modes_limit_access,
                                        .size = size,
                                        .open = open_snapshot,
                                        .read = read_snapshot,
                                        .uncached = true,
                                        .fixed_contents = true};
    const struct image *image = directory->open_image->image;
    const uint64_t edit_count = image_edit_count(image);
    struct node **latest = &directory->snapshots[kind - kinds];
    if (*latest && snapshot_of(*latest)->edit_count == edit_count)
        return node_hold(*latest);
    struct snapshot *snapshot =
        directory_new_node(directory, sizeof *snapshot, &ops, S_IFREG | READ_BITS, ino);
    snapshot->edit_count = edit_count;
    snapshot->large_size = !kind->draw && image_is_large(image) ? image_contents(image).size : 0;
    snapshot->kind = kind;
    return *latest = &snapshot->node;
}

struct node *snapshot_get(struct directory *directory, const char *name, ino_t ino)
{
    for (const struct kind *kind = kinds; kind < kinds + COUNT_OF(kinds); kind++)
        if (strcmp(kind->name, name) == 0 && is_offered(kind, directory->volume))
            return get(directory, kind, ino);
    return NULL;
}

void snapshots_list(struct listing *out)
{
    for (size_t i = 0; i < COUNT_OF(kinds); i++)
        listing_add(out, kinds[i].name, 0);
}
