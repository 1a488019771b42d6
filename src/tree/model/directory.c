#include "directory.h"

#include "open_image.h"

#include <stdlib.h>
#include <string.h>

enum { SCRATCHED_SLOTS = 512 };

struct scan {
    struct scanned {
        struct entry entry;
        struct rights rights; /* if it was renamed, those under its old name */
        bool has_dentry;
    } * items;
    size_t count;
};

struct directory *directory_open(struct open_image *open_image, struct dentry *dentry,
                                 struct volume *volume, ino_t ino)
{
    struct directory *directory = allocate(1, sizeof *directory);
    directory->open_image = open_image;
    directory->dentry = dentry;
    directory->references = 1;
    directory->scanned = !dentry;
    directory->ino = ino;
    directory->last_ino = ino == TREE_ROOT ? ino : ino_for_name(ino, "/");
    directory_attach(directory, volume);
    return directory;
}

static void release(struct directory *directory)
{
    if (--directory->references == 0)
        free(directory);
}

void directory_close(struct directory *directory)
{
    for (struct dentry *dentry; (dentry = dentry_first(directory));)
        dentry_drop(dentry, NULL);
    for (size_t view = 0; view < VIEW_COUNT; view++) {
        struct node *folder = directory->folders[view];
        if (folder)
            folder->ops->notify(folder, NODE_REMOVED);
        directory->folders[view] = NULL;
    }
    directory_select(directory, (struct selection){0});
    directory_detach(directory);
    free(directory->deleted.items);
    free(directory->scratched);
    directory->closed = true;
    directory->dentry = NULL;
    release(directory);
}

void *directory_new_node(struct directory *directory, size_t size, const struct node_ops *ops,
                         mode_t mode, ino_t ino)
{
    struct node *node = allocate(1, size);
    struct open_image *open_image = directory->open_image;
    node_init(node, ops, open_image->tree, mode, ino);
    node_set_times(node, ops->uncached ? open_image->changed : open_image->opened);
    node->group = &open_image->inodes;
    node->directory = directory;
    directory->references++;
    return node;
}

void directory_free_node(struct node *node)
{
    release(node->directory);
    free(node);
}

void directory_take_node(struct directory *directory, struct node *node)
{
    directory->references++;
    release(node->directory);
    node->directory = directory;
}

int directory_usable(const struct directory *directory)
{
    if (directory->closed)
        return -ENOENT;
    if (!directory->volume)
        return fail(EIO, "another program has left the image unusable: %s",
                    directory->open_image->unusable);
    return 0;
}

int directory_writable(const struct directory *directory)
{
    const int result = directory_usable(directory);
    return result < 0 ? result : volume_writable(directory->volume);
}

static int enter(const struct dentry *dentry, struct volume **out)
{
    struct volume *volume = dentry->directory->volume;
    return volume_ready(volume)->enter(volume, dentry->entry.slot, out);
}

int directory_enter(struct dentry *dentry, struct directory **out)
{
    if (!dentry->subdirectory) {
        struct volume *volume;
        const int result = enter(dentry, &volume);
        if (result < 0)
            return result;
        dentry->subdirectory =
            directory_open(dentry->directory->open_image, dentry, volume, dentry->ino);
    }
    *out = dentry->subdirectory;
    return 0;
}

static void collect(void *context, const struct entry *entry)
{
    struct scan *scan = context;
    scan->items = room_for_one(scan->items, scan->count, sizeof *scan->items);
    scan->items[scan->count++] = (struct scanned){.entry = *entry};
}

static void rescan_subdirectory(struct dentry *dentry)
{
    struct volume *volume;
    if (dentry->subdirectory->volume)
        directory_rescan(dentry->subdirectory);
    else if (enter(dentry, &volume) == 0)
        directory_attach(dentry->subdirectory, volume);
    else
        dentry_close_subdirectory(dentry, NULL);
}

/* Updates the dentries that are still on the disk, and drops the others. */
static void match_dentries(struct directory *directory, const struct scan *scan)
{
    size_t i = 0;
    for (struct dentry *dentry = dentry_first(directory), *next; dentry; dentry = next) {
        const struct entry *old = &dentry->entry;
        next = dentry_next(dentry);
        if (old->slot == NO_SLOT)
            break;
        while (i < scan->count && scan->items[i].entry.slot < old->slot)
            i++;
        struct scanned *now =
            i < scan->count && scan->items[i].entry.slot == old->slot ? &scan->items[i] : NULL;
        if (!now || !name_equal(&now->entry.name, &old->name)) {
            if (now && now->entry.size == old->size)
                now->rights = dentry->rights; /* DOS has renamed it */
            directory_note_scratch(directory, old);
            dentry_drop(dentry, NULL);
            continue;
        }
        dentry_update(dentry, &now->entry, NULL);
        now->has_dentry = true;
        if (dentry->subdirectory)
            rescan_subdirectory(dentry);
    }
}

void directory_scan(struct directory *directory)
{
    struct node *folder = directory->folders[VIEW_PLAIN];
    if (directory->scanned || !directory->volume)
        return;
    const struct node before = folder ? *folder : (struct node){0};
    directory->scanned = true;
    directory_rescan(directory);
    if (folder) { /* nothing has changed, though it has been given dentries */
        folder->mtime = before.mtime;
        folder->ctime = before.ctime;
    }
}

void directory_rescan(struct directory *directory)
{
    if (!directory->scanned)
        return;
    struct scan scan = {0};
    volume_ready(directory->volume)->list(directory->volume, collect, &scan);
    match_dentries(directory, &scan);
    for (size_t i = 0; i < scan.count; i++)
        if (!scan.items[i].has_dentry)
            dentry_add_numbered(directory, &scan.items[i].entry)->rights = scan.items[i].rights;
    free(scan.items);
    for (size_t view = 0; view < VIEW_COUNT; view++)
        node_expire(directory->folders[view]);
}

static void detach_below(struct directory *directory)
{
    for (struct dentry *dentry = dentry_first(directory); dentry; dentry = dentry_next(dentry))
        if (dentry->subdirectory)
            directory_detach(dentry->subdirectory);
}

void directory_reenter(struct directory *directory)
{
    detach_below(directory);
    directory_rescan(directory);
}

void directory_detach(struct directory *directory)
{
    detach_below(directory);
    volume_close(directory->volume);
    directory->volume = NULL;
}

void directory_attach(struct directory *directory, struct volume *volume)
{
    directory->volume = volume;
    volume->selected = directory->selected;
    directory_rescan(directory);
}

void directory_select(struct directory *directory, struct selection selection)
{
    directory->open_image->pins += selection.depth;
    directory->open_image->pins -= directory->selected.depth;
    directory->selected = selection;
}

void directory_note_scratch(struct directory *directory, const struct entry *entry)
{
    if (!directory->scratched)
        directory->scratched = allocate(SCRATCHED_SLOTS, sizeof *directory->scratched);
    directory->scratched[entry->slot % SCRATCHED_SLOTS] =
        entry->folder ? (struct name){0} : entry->name;
}

void directory_recall_type(const struct directory *directory, slot_t slot, struct name *name)
{
    const struct name *noted =
        directory->scratched ? &directory->scratched[slot % SCRATCHED_SLOTS] : NULL;
    if (noted && noted->detail == name->detail &&
        memcmp(noted->bytes, name->bytes, NAME_BYTES) == 0)
        name->type = noted->type;
}

ino_t directory_new_inos(struct directory *directory, uint32_t count)
{
    const ino_t first = directory->last_ino + 1;
    directory->last_ino += count;
    return first;
}
