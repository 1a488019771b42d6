/* .cbmfs/deleted/: scratched files whose blocks are intact. Moving one out unscratches it. */
#include "dot_cbmfs.h"
#include "tree/files/editors.h"
#include "tree/files/folder.h"

#include <stdlib.h>
#include <string.h>

struct deleted_file {
    struct node node;
    struct listed_name listed;
};

static void collect(void *context, const struct entry *entry)
{
    struct deleted_list *list = context;
    list->items = room_for_one(list->items, list->count, sizeof *list->items);
    list->items[list->count++] =
        (struct deleted_entry){{entry->slot, .name = entry->name}, entry->size, entry->date};
}

const struct deleted_list *deleted_list_of(struct directory *directory)
{
    struct deleted_list *list = &directory->deleted;
    const uint64_t edit_count = image_edit_count(directory->open_image->image);
    if (list->items && list->edit_count == edit_count)
        return list;
    free(list->items);
    *list =
        (struct deleted_list){room_for_one(NULL, 0, sizeof *list->items), .edit_count = edit_count};
    const struct deleted_ops *ops = volume_ready(directory->volume)->deleted;
    if (ops)
        ops->list(directory->volume, collect, list);
    number_namesakes(list->items, list->count, sizeof *list->items);
    for (size_t i = 0; i < list->count; i++)
        directory_recall_type(directory, list->items[i].listed.slot, &list->items[i].listed.name);
    return list;
}

static struct deleted_file *deleted_from(struct node *node)
{
    return CONTAINER_OF(node, struct deleted_file, node);
}

static int open_file(struct handle *handle)
{
    struct volume *volume = handle->node->directory->volume;
    const slot_t slot = deleted_from(handle->node)->listed.slot;
    const struct deleted_ops *ops = volume_ready(volume)->deleted;
    return ops ? ops->read(volume, slot, &handle->data) : -ENOENT;
}

static const struct node_ops file_ops = {DOT_CBMFS_OPS, .refresh = modes_limit_access,
                                         .open = open_file};

static const struct deleted_entry *find(const struct deleted_list *list,
                                        const struct spelling *spelling,
                                        const uint8_t bytes[NAME_BYTES])
{
    struct listed_name key = {.number = spelling->number};
    memcpy(key.name.bytes, bytes, NAME_BYTES);
    const struct deleted_entry *item =
        bsearch(&key, list->items, list->count, sizeof *item, compare_listed_names);
    return item && item->listed.name.type == spelling->name.type ? item : NULL;
}

static int look_up(struct node *node, const char *name, struct found *out)
{
    const struct volume *volume = node->directory->volume;
    const struct deleted_list *list = deleted_list_of(node->directory);
    struct spelling spelling;
    if (volume->ops->parse(volume, name, VIEW_PLAIN, false, &spelling) < 0)
        return -ENOENT;
    const struct deleted_entry *item =
        spelling.folded ? find(list, &spelling, spelling.as_typed) : NULL;
    if (!item)
        item = find(list, &spelling, spelling.name.bytes);
    if (!item)
        return -ENOENT;

    struct deleted_file *file =
        directory_new_node(node->directory, sizeof *file, &file_ops, S_IFREG | DEFFILEMODE,
                           node->ino + 1 + item->listed.slot);
    file->listed = item->listed;
    file->node.size = item->size;
    if (item->date != 0)
        node_set_times(&file->node, (struct timespec){.tv_sec = item->date});
    *out = (struct found){&file->node, true};
    return 0;
}

static int list_names(struct node *node, struct listing *out)
{
    const struct deleted_list *list = deleted_list_of(node->directory);
    char name[SPELLING_SIZE];
    for (const struct deleted_entry *item = list->items; item < list->items + list->count; item++) {
        node->directory->volume->ops->spell(&item->listed.name, item->listed.number, VIEW_PLAIN,
                                            name);
        listing_add(out, name, 0);
    }
    return 0;
}

static int unscratch(struct node *node, struct node *child, struct node *to, const char *name)
{
    struct directory *directory = node->directory;
    struct volume *volume = directory->volume;
    const struct listed_name *old = &deleted_from(child)->listed;
    struct entry entry = {.slot = old->slot, .name = old->name};
    struct spelling spelling;
    if (to != folder_main(directory))
        return fail(EXDEV, "a file can be unscratched only into the folder that it was in");
    if (editors_own(node->tree, name))
        return fail(EINVAL, "a file cannot be unscratched under a host-only name");
    int result = volume->ops->parse(volume, name, VIEW_PLAIN, false, &spelling);
    if (result == 0)
        result = folder_name_free(folder_from(to), &spelling, NULL);
    if (result == 0 && spelling.any_detail && spelling.name.type == entry.name.type)
        spelling.name.detail = entry.name.detail;
    if (result < 0)
        return result;
    image_begin(volume->image);
    result = volume_undelete(volume, entry.slot, &spelling.name);
    if (result == 0)
        result = volume_ready(volume)->stat(volume, entry.slot, &entry);
    result = namesakes_commit(directory, result, &entry, spelling.number, NULL);
    if (result < 0)
        return result;

    struct dentry *dentry = dentry_add(directory, &entry, spelling.number);
    if (name_equal(&entry.name, &spelling.name))
        folder_keep_typed(dentry, &spelling, name);
    namesakes_follow(dentry);
    directory_rescan(directory);
    open_image_succeeded(directory->open_image);
    return 0;
}

struct node *deleted_new(struct directory *directory, ino_t ino)
{
    static const struct node_ops ops = {DOT_CBMFS_OPS, .refresh = modes_limit_access,
                                        .lookup = look_up, .list = list_names, .rename = unscratch};
    return directory_new_node(directory, sizeof(struct node), &ops, S_IFDIR | ACCESSPERMS, ino);
}
