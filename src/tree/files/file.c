#include "file.h"

#include "staging.h"
#include "tree/model/modes.h"
#include "tree/model/open_image.h"
#include "wrappers.h"
#include "writeback.h"

#include <stdlib.h>

enum { MEMORY_LIMIT = 64 << 20 };

static const struct node_ops file_ops;

struct file *file_from(struct node *node)
{
    return node->ops == &file_ops ? CONTAINER_OF(node, struct file, node) : NULL;
}

struct file *file_new(struct directory *directory, mode_t mode)
{
    struct file *file = directory_new_node(directory, sizeof *file, &file_ops, mode,
                                           directory_new_inos(directory, 1));
    node_touch(&file->node);
    file->node.atime = file->node.mtime;
    file->node.mode = mode;
    file_state_apply(&file->state, FILE_LOAD);
    return file;
}

bool file_has_view(struct dentry *dentry, enum view view)
{
    struct node *node = dentry->files[view];
    if (node && file_from(node)->writers > 0)
        return true;
    if (dentry->entry.slot == NO_SLOT || dentry->has_replacement)
        return node != NULL;
    return dentry_has_view(dentry, view);
}

static struct timed_file timed(const struct dentry *dentry)
{
    return (struct timed_file){dentry->directory->volume, &dentry->entry, dentry_times_key(dentry)};
}

static bool is_stored(const struct dentry *dentry)
{
    return dentry && dentry->entry.slot != NO_SLOT && !dentry->has_replacement;
}

/* NULL if the file has no entry on a usable disk, or times are not kept. */
static struct times *times_for(const struct file *file)
{
    const struct directory *directory = file->node.directory;
    return is_stored(file->dentry) && directory->volume ? directory->open_image->times : NULL;
}

void file_note_time(const struct file *file, bool saved)
{
    if (!times_for(file) || file_is_dirty(file))
        return;
    open_image_cover_times(file->node.directory->open_image);
    times_note(times_for(file), timed(file->dentry), file->node.mtime, saved);
}

/* With a checksum, it is noticed if another program changes the contents but not the size. */
static void recall_time(struct file *file)
{
    struct timespec time;
    if (times_for(file) && times_recall(times_for(file), timed(file->dentry), &time)) {
        node_set_times(&file->node, time);
        file_take_checksum(file);
    }
}

struct file *file_of(struct dentry *dentry, enum view view)
{
    if (dentry->files[view])
        return file_from(dentry->files[view]);
    struct file *file = directory_new_node(dentry->directory, sizeof *file, &file_ops,
                                           S_IFREG | DEFFILEMODE, dentry->ino + view);
    modes_inherit(&file->node, dentry);
    if (dentry->entry.date != 0)
        node_set_times(&file->node, (struct timespec){.tv_sec = dentry->entry.date});
    if (dentry->changed.tv_sec != 0)
        node_set_times(&file->node, dentry->changed);
    file_attach(file, dentry, view);
    recall_time(file);
    return file;
}

void file_attach(struct file *file, struct dentry *dentry, enum view view)
{
    file->dentry = dentry;
    file->view = view;
    dentry->files[view] = &file->node;
    directory_take_node(dentry->directory, &file->node);
}

void file_detach(struct file *file)
{
    struct dentry *dentry = file->dentry;
    dentry->files[file->view] = NULL;
    file->dentry = NULL;
    if (dentry->entry.slot != NO_SLOT) /* the file keeps its inode number */
        dentry->ino = directory_new_inos(dentry->directory, VIEW_COUNT);
}

static void set_string(char **string, const char *text)
{
    char *copy = text ? string_copy(text) : NULL;
    free(*string);
    *string = copy;
}

/*
 * An open does not tell its name, so the last lookup has to. The kernel would open the listed name
 * with no lookup if that stayed in its cache.
 */
void file_found_as(struct file *file, const char *name)
{
    const struct inode *inode = file->node.inode;
    set_string(&file->found_as, name);
    if (name && inode && inode->bound && inode->handles == 0 && file->view == VIEW_PLAIN &&
        !file->node.tree->options.batch && wrapper_may_have(file->dentry->directory->volume, name))
        node_retire(&file->node);
}

void file_written_as(struct file *file, const char *name)
{
    set_string(&file->written_as, name);
}

void file_end_backup(struct dentry *dentry)
{
    if (dentry->backup)
        file_from(dentry->backup)->backup_of = NULL;
    dentry->backup = NULL;
    dentry->has_replacement = false;
}

int file_charge(struct file *file, size_t size)
{
    struct tree *tree = file->node.tree;
    if (size > MEMORY_LIMIT - (tree->host_only_bytes - file->charge))
        return fail(ENOSPC, "host-only files may take at most %d MiB", MEMORY_LIMIT >> 20);
    tree->host_only_bytes = tree->host_only_bytes - file->charge + size;
    file->charge = size;
    return 0;
}

static uint64_t checksum(struct span data)
{
    return hash_bytes(0, data);
}

/* 0 if the file cannot be read. */
static uint64_t stored_checksum(const struct dentry *dentry, enum view view)
{
    struct bytes data = {0};
    const bool read = dentry_read(dentry, view_is_converted(view) ? VIEW_PLAIN : view, &data) == 0;
    const uint64_t sum = read ? checksum(span_of(&data)) : 0;
    bytes_free(&data);
    return sum;
}

/* Checksums tell whether another program or the kernel has other bytes. A batch meets neither. */
static bool needs_checksums(const struct file *file)
{
    return !file->node.tree->options.batch;
}

void file_take_checksum(struct file *file)
{
    if (!needs_checksums(file))
        return;
    file->checksum = stored_checksum(file->dentry, file->view);
    file->has_checksum = true;
}

static void forget_contents(struct file *file)
{
    bytes_free(&file->data);
    file_written_as(file, NULL);
}

/* On failure the old contents stay. */
static int reload(struct file *file)
{
    struct bytes data = {0};
    const int result = dentry_read(file->dentry, file->view, &data);
    if (result < 0) {
        bytes_free(&data);
        return result;
    }
    forget_contents(file);
    file->data = data;
    file_state_apply(&file->state, FILE_LOAD);
    if (!needs_checksums(file))
        return 0;
    file->checksum = view_is_converted(file->view) ? stored_checksum(file->dentry, file->view)
                                                   : checksum(span_of(&data));
    file->has_checksum = true;
    return 0;
}

int file_load(struct file *file)
{
    const enum file_phase phase = file->state.phase;
    return file->dentry && (phase == UNLOADED || phase == STALE) ? reload(file) : 0;
}

static void unload(struct file *file)
{
    forget_contents(file);
    file_state_apply(&file->state, FILE_UNLOAD);
}

/* Whether the kernel's pages, which hold what was written, differ from what the disk now has. */
static bool differs_from_disk(struct file *file)
{
    if (file->state.phase != STORED && file->state.phase != STALE)
        return false;
    const uint64_t written = checksum(span_of(&file->data));
    if (!view_is_converted(file->view) && file->checksum == written)
        return false;
    return file->handles == 0 || reload(file) < 0 || checksum(span_of(&file->data)) != written;
}

void file_settle(struct file *file)
{
    if (!file->dentry || file_is_dirty(file) || file->writers > 0)
        return;
    const struct failure before = *last_failure();
    if (needs_checksums(file) && differs_from_disk(file))
        node_changed(&file->node);
    file_state_apply(&file->state, FILE_SETTLE);
    if (file->handles == 0)
        unload(file);
    if (!file_has_view(file->dentry, file->view))
        node_retire(&file->node);
    failure_restore(&before);
}

bool file_revert(struct file *file)
{
    node_set_locked(&file->node, file->dentry->entry.locked);
    node_touch(&file->node);
    node_changed(&file->node);
    file->has_checksum = false;
    file_state_apply(&file->state, FILE_DROP);
    if (file->handles > 0)
        return reload(file) == 0;
    unload(file);
    return true;
}

void file_follow(struct file *file, bool contents_changed)
{
    if (file->state.phase == REWRITTEN || (file_is_dirty(file) && !contents_changed))
        return; /* nothing stale is in what it will store */
    if (!contents_changed) {
        node_expire(&file->node);
        return;
    }
    if (file_is_dirty(file))
        write_back_conflict(file);
    if (!file_revert(file))
        write_back_conflict(file);
}

int file_unlocked(const struct file *file)
{
    return file->dentry && node_locked(&file->node)
               ? fail(EPERM, "the file is locked; %s", advice.unlock)
               : 0;
}

static void free_file(struct node *node)
{
    struct file *file = file_from(node);
    file_charge(file, 0);
    forget_contents(file);
    free(file->found_as);
    directory_free_node(node);
}

static uint64_t size(struct node *node)
{
    const struct file *file = file_from(node);
    return file->state.phase != UNLOADED || !file->dentry ? file->data.size
                                                          : dentry_size(file->dentry, file->view);
}

static const char *link_target(struct node *node)
{
    return bytes_string(&file_from(node)->data);
}

/* A dirty file's lock is stored later, along with its contents. */
static int change_mode(struct node *node, mode_t mode)
{
    struct file *file = file_from(node);
    if (file->dentry && !file_is_dirty(file)) {
        const int result = dentry_lock(file->dentry, !(mode & S_IWUSR));
        if (result < 0)
            return result;
    }
    node->mode = mode;
    return 0;
}

static int read_file(struct handle *handle, uint64_t offset, size_t size, struct span *out)
{
    *out = span_slice(span_of(&file_from(handle->node)->data), offset, size);
    return 0;
}

/* The rights count only for contents that are on the disk, as a backup's still are. */
static void rights_changed(struct node *node)
{
    const struct file *file = file_from(node);
    struct dentry *dentry = file->dentry;
    const bool stored = is_stored(dentry);
    if (stored)
        modes_share(dentry, node);
    if (stored || file->backup_of)
        modes_withhold(node);
}

/* Takes the file from its dentry for good. Open handles read on in what they have. */
static void orphan(struct file *file, enum node_event event)
{
    if (event == NODE_LOST) {
        write_back_conflict(file);
        node_retire(&file->node);
    }
    file_detach(file);
    file_state_apply(&file->state, FILE_DROP);
    file->node.removed = true;
    node_release(&file->node);
}

static void notify(struct node *node, enum node_event event)
{
    struct file *file = file_from(node);
    struct dentry *dentry = file->backup_of ? file->backup_of : file->dentry;
    const bool changed =
        event != NODE_RESCANNED ||
        (file->has_checksum && file->checksum != stored_checksum(dentry, file->view));
    if (file->backup_of) {
        if (changed)
            file_end_backup(dentry);
    } else if (event == NODE_REMOVED || event == NODE_LOST) {
        orphan(file, event);
    } else {
        file_follow(file, changed);
    }
}

static const struct node_ops file_ops = {
    .free = free_file,
    .size = size,
    .link_target = link_target,
    .chmod = change_mode,
    .rights_changed = rights_changed,
    .truncate = staging_truncate,
    .open = staging_open,
    .read = read_file,
    .write = staging_write,
    .flush = staging_flush,
    .sync = staging_sync,
    .release = staging_release,
    .notify = notify,
};
