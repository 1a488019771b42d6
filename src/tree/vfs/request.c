#include "request.h"

#include "cbmfs/log.h"
#include "tree/collection/access.h"
#include "tree/collection/collection.h"
#include "tree/model/open_image.h"

enum { STAT_BLOCK = 512, INODE_LIMIT = 50000 };

/* One image tells the kernel of each change. A collection does not watch the images it closed. */
static const double IMAGE_SECONDS = 24 * 60 * 60;
static const double COLLECTION_SECONDS = 0.5;

/* Surplus images and inodes are dropped now, while nothing points to them. */
static void begin(struct tree *tree)
{
    if (tree->collection) {
        collection_trim(tree->collection);
        inodes_trim(tree, INODE_LIMIT);
    }
    failure_clear();
}

static int reattach(struct tree *tree, struct inode *inode)
{
    struct inode *folder;
    struct found found;
    if (request_usable(tree, inode->folder, &folder) < 0 ||
        folder->node->ops->lookup(folder->node, inode->name, &found) < 0)
        return -ESTALE;
    inode_reattach(inode, found.node);
    node_release(found.node);
    return inode->node ? 0 : -ESTALE;
}

static int find_inode(struct tree *tree, uint64_t id, struct inode **out)
{
    struct inode *inode = inode_find(tree, id);
    if (!inode || (!inode->node && reattach(tree, inode) < 0))
        return -ESTALE;
    if (tree->collection)
        inode_use(tree, inode);
    if (inode->node->directory)
        open_image_use(inode->node->directory->open_image);
    *out = inode;
    return inode->retired && inode->handles == 0 ? -ESTALE : 0;
}

int request_usable(struct tree *tree, uint64_t id, struct inode **out)
{
    const int result = find_inode(tree, id, out);
    if (result < 0)
        return result;
    if ((*out)->retired)
        return -ESTALE;
    const struct directory *directory = (*out)->node->directory;
    return directory ? directory_usable(directory) : 0;
}

int request_begin(struct tree *tree, uint64_t id, struct inode **out)
{
    begin(tree);
    return find_inode(tree, id, out);
}

int request_begin_usable(struct tree *tree, uint64_t id, struct inode **out)
{
    *out = NULL;
    begin(tree);
    return request_usable(tree, id, out);
}

int request_check_reads(const struct node *node, int result)
{
    const struct directory *directory = node->directory;
    return directory && image_check_reads(directory->open_image->image) < 0 ? -EIO : result;
}

int request_end(const struct inode *inode, const char *name, int result)
{
    if (result >= 0 || last_failure()->error == 0 || !inode || !inode->node)
        return result;
    const struct directory *directory = inode->node->directory;
    if (directory)
        open_image_report(directory->open_image, name ? name : inode->name);
    else if (!inode->node->tree->options.batch)
        log_line("%s: %s", name ? name : inode->name, last_failure()->text);
    if (directory && result == -ESTALE)
        open_image_refresh(directory->open_image, true); /* for the kernel's second try */
    return result;
}

void request_describe(struct inode *inode, bool after_change, struct tree_stat *out)
{
    struct node *node = inode->node;
    if (node->ops->refresh)
        node->ops->refresh(node);
    const uint64_t size = node->ops->size ? node->ops->size(node) : node->size;
    const double seconds = node->tree->collection ? COLLECTION_SECONDS : IMAGE_SECONDS;
    *out = (struct tree_stat){
        .id = inode->id,
        .stat = {.st_ino = node->ino,
                 .st_nlink = node->removed ? 0 : 1,
                 .st_size = (off_t)size,
                 .st_blocks = (blkcnt_t)((size + STAT_BLOCK - 1) / STAT_BLOCK),
                 .st_atim = node->atime,
                 .st_mtim = node->mtime,
                 .st_ctim = node->ctime},
        .stat_seconds = node->ops->uncached || inode->retired ? 0 : seconds,
    };
    access_describe(node, &out->stat);
    pages_stamp(inode, after_change, out);
}

struct inode *request_answer(struct tree *tree, uint64_t folder, const char *name,
                             const struct found *found, struct tree_stat *out)
{
    struct inode *inode = inode_assign(tree, folder, name, found);
    inode->lookups++;
    request_describe(inode, false, out);
    if (found->listed && inode_is_bound(inode, folder, name))
        out->name_seconds = out->stat_seconds;
    node_release(found->node);
    return inode;
}
