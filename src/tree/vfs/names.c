/* Requests about a name in a folder, and what they mean for the names that the kernel holds. */
#include "request.h"

#include <unistd.h>

static int begin(struct tree *tree, uint64_t folder_id, struct inode **folder)
{
    const int result = request_begin_usable(tree, folder_id, folder);
    return result == 0 && !S_ISDIR((*folder)->node->mode) ? -ENOTDIR : result;
}

static int look_up(const struct inode *folder, const char *name, struct found *out)
{
    *out = (struct found){0};
    return folder->node->ops->lookup(folder->node, name, out);
}

/* If the name's inode has lost its node, this gives it back, so that it follows the change. */
static int look_up_for_change(const struct inode *folder, const char *name, struct found *out)
{
    const int result = look_up(folder, name, out);
    if (result == 0)
        inode_reattach(inode_bound_to(folder->node->tree, folder->id, name), out->node);
    return result;
}

int tree_lookup(struct tree *tree, uint64_t folder_id, const char *name, struct tree_stat *out)
{
    struct inode *folder;
    struct found found;
    int result = begin(tree, folder_id, &folder);
    if (result == 0)
        result = look_up(folder, name, &found);
    if (result == 0)
        request_answer(tree, folder_id, name, &found, out);
    else if (result == -ENOENT)
        result = request_check_reads(folder->node, result);
    return result == -ENOENT ? result : request_end(folder, name, result);
}

void tree_forget(struct tree *tree, uint64_t id, uint64_t lookups)
{
    struct inode *inode = inode_find(tree, id);
    if (inode)
        inode_forget(tree, inode, lookups);
}

int tree_create(struct tree *tree, struct caller caller, const struct creation *wanted,
                struct tree_stat *out, struct tree_opened *opened)
{
    struct inode *folder;
    struct found found;
    int result = begin(tree, wanted->folder, &folder);
    if (result == 0) {
        struct node *node = folder->node;
        result = node->ops->create ? node->ops->create(node, wanted, &found) : node_refuse(node);
    }
    if (result != 0)
        return request_end(folder, wanted->name, result);

    /* What root and the user who mounted make belongs to the owner that the options name. */
    if (caller.uid != 0 && caller.uid != getuid()) {
        found.node->uid = caller.uid;
        found.node->gid = caller.gid;
    }
    if (found.node->ops->rights_changed)
        found.node->ops->rights_changed(found.node);
    struct inode *inode = request_answer(tree, folder->id, wanted->name, &found, out);
    struct tree_opened unwanted = {0};
    if (S_ISREG(wanted->mode))
        result =
            handle_new(inode, caller.process, wanted->flags, true, opened ? opened : &unwanted);
    if (unwanted.handle)
        handle_release(unwanted.handle);
    return request_end(folder, wanted->name, result);
}

int tree_make_hard_link(struct tree *tree, uint64_t folder_id, const char *name)
{
    struct inode *folder;
    const int result = begin(tree, folder_id, &folder);
    return request_end(folder, name, result < 0 ? result : fail(EPERM, "a disk has no hard links"));
}

/* The kernel has dropped `name`. If it holds the node under another spelling, it must drop that. */
static void name_lost(struct node *node, uint64_t folder, const char *name)
{
    struct inode *inode = node ? node->inode : NULL;
    if (inode && inode_is_bound(inode, folder, name))
        inode_unbind(node->tree, inode);
    else if (inode && inode->bound)
        node_retire(node);
}

int tree_remove(struct tree *tree, uint64_t folder_id, const char *name)
{
    struct inode *folder;
    struct found child = {0};
    int result = begin(tree, folder_id, &folder);
    if (result == 0)
        result = look_up_for_change(folder, name, &child);
    if (result == 0) {
        struct node *node = folder->node;
        result = node->ops->remove ? node->ops->remove(node, child.node) : node_refuse(node);
    }
    if (result == 0)
        name_lost(child.node, folder_id, name);
    node_release(child.node);
    return request_end(folder, name, result);
}

/* The kernel has moved its cached name. That may stay only if it is the listed name of the node. */
static void name_moved(struct node *node, uint64_t from, const char *name, const struct inode *to,
                       const char *new_name)
{
    struct inode *inode = node->inode;
    if (inode && !inode->bound)
        inode_set_name(inode, to->id, new_name);
    if (!inode || !inode->bound)
        return;
    struct found now;
    const bool same = look_up(to, new_name, &now) == 0 && now.node == node;
    if (same && (S_ISDIR(node->mode) || (now.listed && inode_is_bound(inode, from, name)))) {
        inode_bind(node->tree, inode, to->id, new_name);
    } else {
        if (inode_is_bound(inode, from, name))
            inode_bind(node->tree, inode, to->id, new_name);
        node_retire(node);
    }
    node_release(now.node);
}

static int move(const struct inode *from, const char *name, const struct inode *to,
                const char *new_name, bool replace)
{
    struct found source, target;
    int result = look_up_for_change(from, name, &source);
    if (result < 0)
        return result;
    const bool taken = look_up_for_change(to, new_name, &target) == 0;
    failure_clear();
    if (taken && !replace)
        result = -EEXIST;
    else if (!from->node->ops->rename)
        result = node_refuse(from->node);
    else if (target.node != source.node)
        result = from->node->ops->rename(from->node, source.node, to->node, new_name);
    if (result == 0 && target.node != source.node)
        name_lost(target.node, to->id, new_name);
    if (result == 0) {
        name_moved(source.node, from->id, name, to, new_name);
        inodes_follow_rename(from->node->tree, from->id, name, to->id, new_name);
    }
    node_release(source.node);
    node_release(target.node);
    return result;
}

int tree_rename(struct tree *tree, uint64_t folder_id, const char *name, uint64_t new_folder_id,
                const char *new_name, bool replace)
{
    struct inode *from, *to;
    int result = begin(tree, folder_id, &from);
    if (result == 0)
        result = request_usable(tree, new_folder_id, &to);
    if (result == 0)
        result = request_usable(tree, folder_id, &from); /* the image may have changed just now */
    if (result == 0)
        result = S_ISDIR(to->node->mode) ? move(from, name, to, new_name, replace) : -ENOTDIR;
    return request_end(from, new_name, result);
}
