/* Requests on open files and folders. */
#include "request.h"
#include "tree/collection/access.h"
#include "tree/files/file.h"
#include "tree/model/open_image.h"

#include <fcntl.h>
#include <stdlib.h>

enum {
    DOT_ENTRIES = 2,
    FILL_FILE_LIMIT = 128 << 10, /* what the kernel would read ahead anyway */
    FILL_TREE_LIMIT = 8 << 20,
};

static void handle_free(struct handle *handle)
{
    node_release(handle->node);
    bytes_free(&handle->data);
    listing_free(&handle->listing);
    free(handle);
}

int handle_new(struct inode *inode, pid_t process, int flags, bool creator, struct tree_opened *out)
{
    struct node *node = inode->node;
    const int access = flags & O_ACCMODE;
    if (!node->ops->write && (access != O_RDONLY || flags & O_TRUNC))
        return node_refuse(node);

    struct handle *handle = allocate(1, sizeof *handle);
    *handle = (struct handle){.node = node_hold(node),
                              .inode = inode,
                              .flags = flags,
                              .creator = creator,
                              .opener = process,
                              .writer = process};
    const int result = node->ops->open ? node->ops->open(handle) : 0;
    if (result < 0) {
        handle_free(handle);
        return result;
    }
    LIST_INSERT_HEAD(&node->tree->handles, handle, link);
    inode->handles++;
    inode->readers += access != O_WRONLY;
    if (node->directory)
        node->directory->open_image->pins++;
    if (request_check_reads(node, 0) < 0) {
        handle_release(handle);
        return -EIO;
    }
    access_note_open(handle);

    if (flags & O_TRUNC)
        pages_outdate(node, inode);
    *out = (struct tree_opened){handle, !pages_are_stale(inode),
                                .direct = node->ops->uncached && !node->ops->fixed_contents};
    return 0;
}

/*
 * Sends a small file that was just opened to the kernel's cache, which spares its reader a request.
 * The kernel locks the pages for this, so it is done only if no other handle can be waiting for us
 * with one of them locked. Returns the size sent.
 */
static size_t prefill(const struct tree_opened *opened)
{
    struct inode *inode = opened->handle->inode;
    const struct file *file = file_from(inode->node);
    const struct tree_cache *cache = &inode->node->tree->cache;
    if (!file || inode->pages.prefilled || inode->handles > 1 || file->writers > 0 ||
        !opened->keep_cache || file->data.size == 0 || file->data.size > FILL_FILE_LIMIT ||
        !cache->fill)
        return 0;
    inode->pages.prefilled = true;
    cache->fill(cache->context, inode->id, span_of(&file->data));
    return file->data.size;
}

static size_t fill_unopened(struct inode *inode)
{
    struct tree_opened opened = {0};
    if (inode && inode->node && !inode->pages.prefilled && !inode->retired &&
        file_from(inode->node) && inode->node->ops->size(inode->node) <= FILL_FILE_LIMIT)
        handle_new(inode, 0, O_RDONLY, false, &opened);
    if (!opened.handle)
        return 0;
    const size_t sent = prefill(&opened);
    handle_release(opened.handle);
    return sent;
}

void tree_fill_cache(struct tree *tree)
{
    size_t sent = 0;
    struct inode *inode, *next;
    TAILQ_FOREACH_SAFE(inode, &tree->inodes->uses, by_use, next)
        sent += sent < FILL_TREE_LIMIT ? fill_unopened(inode) : 0;
}

/* Ids are given out in the order of listing. */
void tree_read_ahead(struct tree *tree, uint64_t id)
{
    fill_unopened(inode_find(tree, id + 1));
}

int handle_open(struct tree *tree, pid_t process, uint64_t id, int flags, struct tree_opened *out)
{
    struct inode *inode;
    *out = (struct tree_opened){0};
    int result = request_begin_usable(tree, id, &inode);
    if (result == 0 && !(flags & O_TRUNC) && !tree->options.batch)
        result = pages_admit(inode, process);
    if (result == 0)
        result = handle_new(inode, process, flags, false, out);
    if (!out->handle)
        return request_end(inode, NULL, result);
    /* The kernel drops the pages some time after this answer, and before the release. */
    out->handle->changes = out->handle->inode->pages.changes;
    prefill(out);
    return 0;
}

int handle_read(struct handle *handle, uint64_t offset, size_t size, struct span *out)
{
    const struct node_ops *ops = handle->node->ops;
    if (ops->write && !(handle->flags & O_DIRECT))
        pages_filled(handle->inode, offset, size);
    if (!ops->read) {
        *out = span_slice(span_of(&handle->data), offset, size);
        return 0;
    }
    failure_clear();
    int result = access_check_open(handle);
    if (result == 0)
        result = ops->read(handle, offset, size, out);
    if (ops->uncached)
        result = request_check_reads(handle->node, result);
    return request_end(handle->inode, NULL, result);
}

int tree_read(struct tree *tree, uint64_t id, uint64_t offset, size_t size, struct span *out)
{
    if (!tree->unopened || tree->unopened->inode->id != id || offset == 0) {
        struct inode *inode;
        struct tree_opened opened = {0};
        tree_end_read(tree);
        int result = request_begin_usable(tree, id, &inode);
        if (result == 0)
            result = handle_new(inode, 0, O_RDONLY, false, &opened);
        if (!opened.handle)
            return request_end(inode, NULL, result);
        tree->unopened = opened.handle;
    }
    return handle_read(tree->unopened, offset, size, out);
}

void tree_end_read(struct tree *tree)
{
    struct handle *handle = tree->unopened;
    tree->unopened = NULL;
    if (handle)
        handle_release(handle);
}

void handle_note_writer(struct handle *handle, pid_t process)
{
    if (!handle->wrote)
        handle->writer = process;
    handle->wrote = true;
}

int handle_write(struct handle *handle, const struct write *write)
{
    failure_clear();
    if (!write->mapped)
        pages_filled(handle->inode, write->offset, write->data.size);
    const int result = handle->node->ops->write(handle, write);
    /* The kernel has put the data in this id's pages, even if it is refused. */
    pages_outdate(handle->node, result == 0 ? handle->inode : NULL);
    if (!write->mapped)
        handle_note_writer(handle, write->process);
    return request_end(handle->inode, NULL, result);
}

int handle_flush(struct handle *handle, pid_t process)
{
    const struct node_ops *ops = handle->node->ops;
    failure_clear();
    const int result = ops->flush ? ops->flush(handle, process) : 0;
    if (process == handle->writer)
        handle->wrote = false;
    return request_end(handle->inode, NULL, result);
}

int handle_sync(struct handle *handle)
{
    const struct node *node = handle->node;
    failure_clear();
    int result = node->ops->sync ? node->ops->sync(handle) : 0;
    if (result == 0 && node->directory && !node->tree->options.batch)
        result = image_sync(node->directory->open_image->image);
    return request_end(handle->inode, NULL, result);
}

void handle_release(struct handle *handle)
{
    struct node *node = handle->node;
    struct tree *tree = node->tree;
    struct inode *inode = handle->inode;
    const struct failure before = *last_failure(); /* the caller may have yet to report it */
    failure_clear();
    pages_dropped(inode, handle->changes);
    inode->handles--;
    inode->readers -= (handle->flags & O_ACCMODE) != O_WRONLY;
    if (node->ops->release)
        request_end(inode, NULL, node->ops->release(handle));
    if (node->directory)
        node->directory->open_image->pins--;
    LIST_REMOVE(handle, link);
    handle_free(handle);
    inode_forget(tree, inode, 0);
    failure_restore(&before);
}

static void list_dot(const struct handle *handle, uint64_t position,
                     const struct tree_lister *lister)
{
    const struct inode *above = inode_find(handle->node->tree, handle->inode->folder);
    const struct node *node = position == 1 && above && above->node ? above->node : handle->node;
    const struct tree_stat stat = {.stat = {.st_ino = node->ino, .st_mode = S_IFDIR}};
    lister->add(lister->context, position == 0 ? "." : "..", &stat, position + 1);
}

/* Each name is looked up again, as it may have gone since the listing was made. */
static void list_item(const struct handle *handle, const struct listed *item, uint64_t next,
                      const struct tree_lister *lister)
{
    struct node *folder = handle->node;
    struct tree_stat stat = {.stat.st_ino = item->ino};
    struct found found;
    if (item->ino == 0) {
        if (folder->ops->lookup(folder, item->name, &found) < 0)
            return;
        if (lister->lookups) {
            request_answer(folder->tree, handle->inode->id, item->name, &found, &stat);
        } else {
            stat.stat.st_ino = found.node->ino;
            stat.stat.st_mode = found.node->mode;
            node_release(found.node);
        }
    }
    lister->add(lister->context, item->name, &stat, next);
}

int handle_list(struct handle *handle, uint64_t position, const struct tree_lister *lister)
{
    struct node *folder = handle->node;
    struct listing *listing = &handle->listing;
    failure_clear();
    int result = folder->directory ? directory_usable(folder->directory) : 0;
    if (result == 0)
        result = access_check_open(handle);
    if (result == 0 && (position == 0 || !listing->items)) {
        listing_free(listing);
        result = request_check_reads(folder, folder->ops->list(folder, listing));
    }
    if (result < 0)
        return request_end(handle->inode, NULL, result);

    for (; position < DOT_ENTRIES && lister->has_room(lister->context, ".."); position++)
        list_dot(handle, position, lister);
    for (; position - DOT_ENTRIES < listing->count; position++) {
        const struct listed *item = &listing->items[position - DOT_ENTRIES];
        if (!lister->has_room(lister->context, item->name))
            break;
        list_item(handle, item, position + 1, lister);
    }
    return 0;
}
