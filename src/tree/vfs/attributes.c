/* Requests about one node: stat, chmod and their kin. */
#include "request.h"
#include "tree/files/file.h"
#include "tree/model/modes.h"
#include "tree/model/open_image.h"

#include <limits.h>
#include <unistd.h>

int tree_stat(struct tree *tree, uint64_t id, struct tree_stat *out)
{
    struct inode *inode;
    const int result = request_begin(tree, id, &inode);
    if (result == 0)
        request_describe(inode, false, out);
    return result;
}

int tree_access(struct tree *tree, uint64_t id, int mask)
{
    struct inode *inode;
    const int result = request_begin(tree, id, &inode);
    if (result < 0)
        return result;
    const struct node *node = inode->node;
    struct volume *volume = node->directory ? node->directory->volume : NULL;
    if (mask & W_OK && (!volume || volume_read_only(volume)))
        return -EROFS;
    if (S_ISDIR(node->mode))
        return mask & W_OK && !node->ops->create ? -EACCES : 0;
    if (mask & W_OK && node_locked(node))
        return -EACCES;
    return mask & X_OK && !(node->mode & SEARCH_BITS) ? -EACCES : 0;
}

int tree_space(struct tree *tree, uint64_t id, struct statvfs *out)
{
    struct inode *inode;
    const int result = request_begin(tree, id, &inode);
    if (result < 0)
        return result;

    struct space space = {.block_size = SECTOR_SIZE};
    const struct directory *directory = inode->node->directory;
    if (directory && directory->volume && directory->volume->ops->blocks)
        volume_ready(directory->volume)->blocks->space(directory->volume, &space);
    *out = (struct statvfs){
        .f_bsize = space.block_size,
        .f_frsize = space.block_size,
        .f_blocks = space.blocks,
        .f_bfree = space.free_blocks,
        .f_bavail = space.free_blocks,
        .f_files = space.slots,
        .f_ffree = space.free_slots,
        .f_namemax = NAME_MAX,
    };
    return 0;
}

struct volume *tree_volume(struct tree *tree, uint64_t id)
{
    struct inode *inode;
    const bool known = request_begin(tree, id, &inode) == 0;
    return known && inode->node->directory ? inode->node->directory->volume : NULL;
}

/* NULL if the node stands for no entry. */
static struct dentry *dentry_of(struct node *node)
{
    if (node->directory && node == node->directory->folders[VIEW_PLAIN])
        return node->directory->dentry;
    return file_from(node) ? file_from(node)->dentry : NULL;
}

const struct entry *tree_entry(struct tree *tree, uint64_t id)
{
    struct inode *inode;
    if (request_begin(tree, id, &inode) < 0)
        return NULL;
    const struct dentry *dentry = dentry_of(inode->node);
    return dentry ? &dentry->entry : NULL;
}

bool tree_is_disk(struct tree *tree, uint64_t id)
{
    struct inode *inode;
    return request_begin(tree, id, &inode) == 0 && inode->node->directory &&
           inode->node == inode->node->directory->open_image->root->folders[VIEW_PLAIN];
}

int tree_read_link(struct tree *tree, uint64_t id, const char **target)
{
    struct inode *inode;
    const int result = request_begin(tree, id, &inode);
    if (result < 0)
        return result;
    if (!S_ISLNK(inode->node->mode))
        return -EINVAL;
    *target = inode->node->ops->link_target(inode->node);
    return 0;
}

/* A disk has no place for owners and exact times, so the node keeps them. */
static void remember(struct node *node, uint32_t fields, const struct stat *wanted)
{
    if (fields & CHANGE_UID)
        node->uid = wanted->st_uid;
    if (fields & CHANGE_GID)
        node->gid = wanted->st_gid;
    if (fields & CHANGE_ATIME)
        node->atime = wanted->st_atim;
    if (fields & CHANGE_MTIME)
        node->mtime = wanted->st_mtim;
    if (fields & CHANGE_MTIME && file_from(node))
        file_note_time(file_from(node), false);
    clock_gettime(CLOCK_REALTIME, &node->ctime);
}

static int change(struct node *node, struct handle *handle, uint32_t fields,
                  const struct stat *wanted)
{
    if (!node->directory || (fields & CHANGE_SIZE && !node->ops->write))
        return node_refuse(node);
    int result = 0;
    if (fields & CHANGE_SIZE && node->ops->truncate) /* `>` to a command file cuts nothing */
        result = node->ops->truncate(node, handle, (uint64_t)wanted->st_size);
    if (result == 0 && fields & CHANGE_MODE && node->ops->chmod)
        result = node->ops->chmod(node, modes_accept(node->mode & S_IFMT, wanted->st_mode));
    /* A dirty file's date is stored later, along with its contents. */
    if (result == 0 && fields & CHANGE_MTIME && dentry_of(node) &&
        !(file_from(node) && file_is_dirty(file_from(node))))
        result = dentry_set_date(dentry_of(node), wanted->st_mtime);
    if (result == 0)
        remember(node, fields, wanted);
    if (result == 0 && fields & (CHANGE_MODE | CHANGE_UID | CHANGE_GID) &&
        node->ops->rights_changed)
        node->ops->rights_changed(node);
    return result;
}

int tree_change(struct tree *tree, struct caller caller, uint64_t id, struct handle *handle,
                uint32_t fields, const struct stat *wanted, struct tree_stat *out)
{
    struct inode *inode;
    int result = request_begin(tree, id, &inode);
    if (result < 0)
        return result;
    if (fields & CHANGE_SIZE && handle)
        handle_note_writer(handle, caller.process);
    result = change(inode->node, handle, fields, wanted);
    if (result < 0)
        return request_end(inode, NULL, result);
    if (fields & CHANGE_SIZE)
        pages_truncated(inode);
    if (inode->retired)
        node_expire(inode->node);
    request_describe(inode, true, out);
    return 0;
}
