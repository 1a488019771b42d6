#include "host_nodes.h"

#include "cbmfs/guess.h"
#include "cbmfs/zipcode.h"
#include "host.h"
#include "tree/core/inode.h"
#include "tree/core/rights.h"
#include "zip_nodes.h"

#include <dirent.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

struct host_node {
    struct node node;
    char *path;
    char *target;   /* of a link */
    uint64_t stamp; /* of the host file when the kernel was last told of it */
};

static const struct node_ops folder_ops;

static struct host_node *host_node_from(struct node *node)
{
    return CONTAINER_OF(node, struct host_node, node);
}

static void free_host_node(struct node *node)
{
    struct host_node *host_node = host_node_from(node);
    free(host_node->path);
    free(host_node->target);
    free(host_node);
}

/* A name on the host, for the length of one request. */
struct candidate {
    struct collection *collection;
    int folder;
    const char *name, *path;
    ino_t ino;
    struct stat status;
};

/* The caller ends it even on failure. */
static int candidate_begin(struct collection *collection, const char *path, struct candidate *out)
{
    *out = (struct candidate){collection, .path = path};
    out->folder = host_open_parent(collection, path, &out->name);
    return out->folder < 0 ? out->folder
                           : host_stat_at(collection, out->folder, out->name, &out->status);
}

static int candidate_end(const struct candidate *file, int result)
{
    if (file->folder >= 0)
        close(file->folder);
    return result;
}

static void take_stat(struct node *node, const struct stat *status)
{
    node->atime = status->st_atim;
    node->mtime = status->st_mtim;
    node->ctime = status->st_ctim;
    node->size = (uint64_t)status->st_size;
    host_node_from(node)->stamp = file_stamp(status);
}

static void take_all(struct node *node, const struct candidate *file)
{
    const struct rights rights = rights_at(file->folder, file->name, &file->status);
    node->mode = (file->status.st_mode & S_IFMT) | rights.mode;
    node->uid = rights.uid;
    node->gid = rights.gid;
    take_stat(node, &file->status);
}

/* A handle that is open on this node's inode, perhaps for an earlier node; or NULL. */
static const struct handle *any_handle(const struct node *node)
{
    const struct handle *handle;
    if (node->inode && node->inode->handles > 0)
        LIST_FOREACH(handle, &node->tree->handles, link)
            if (handle->inode == node->inode)
                return handle;
    return NULL;
}

/* If the path now leads to another file, those who have the old one open still see the old one. */
static void refresh_file(struct node *node)
{
    const struct handle *handle = any_handle(node);
    struct candidate file;
    if (candidate_begin(node->tree->collection, host_node_from(node)->path, &file) == 0 &&
        host_identity(&file.status) == node->identity) {
        if (handle && host_node_from(handle->node)->stamp != file_stamp(&file.status)) {
            take_stat(handle->node, &file.status);
            node_changed(node); /* the kernel would miss a change that leaves size and mtime */
        }
        take_all(node, &file);
    } else if (handle && fstat(handle->own.descriptor, &file.status) == 0) {
        take_stat(node, &file.status);
    }
    candidate_end(&file, 0);
}

/*
 * Whether the file may be opened under the node's id. The kernel has checked the node's rights, and
 * gives all who have the id open the same pages.
 */
static bool may_open_as(const struct candidate *file, const struct handle *handle)
{
    const struct node *node = handle->node;
    const struct rights checked = {node->uid, node->gid, node->mode & ACCESSPERMS};
    const struct rights rights = rights_at(file->folder, file->name, &file->status);
    const uint64_t identity = host_identity(&file->status);
    return S_ISREG(file->status.st_mode) && rights_equal(&rights, &checked) &&
           (identity == node->identity || handle->inode->handles == 0) &&
           host_may_replace(file->collection, file->path, node->identity, identity);
}

/* After ESTALE the kernel looks the name up again. */
static int open_file(struct handle *handle)
{
    struct node *node = handle->node;
    struct candidate file;
    int result = candidate_begin(node->tree->collection, host_node_from(node)->path, &file);
    if (result == 0)
        result = handle->own.descriptor =
            host_open_at(file.collection, file.folder, file.name, &file.status);
    if (result < 0)
        return candidate_end(&file, result);
    if (!may_open_as(&file, handle)) {
        close(handle->own.descriptor);
        return candidate_end(&file, -ESTALE);
    }
    node->identity = handle->inode->identity = host_identity(&file.status);
    handle->inode->pages.changes++; /* no time stamp can prove that the pages are still right */
    if (host_node_from(node)->stamp != file_stamp(&file.status))
        node_expire(node);
    return candidate_end(&file, 0);
}

static int read_part(int descriptor, uint64_t offset, size_t size, struct bytes *out)
{
    bytes_resize(out, size);
    const ssize_t count = pread(descriptor, out->data, size, (off_t)offset);
    bytes_resize(out, count < 0 ? 0 : (size_t)count);
    return count < 0 ? fail_errno("cannot read") : 0;
}

static int read_file(struct handle *handle, uint64_t offset, size_t size, struct span *out)
{
    const int result = read_part(handle->own.descriptor, offset, size, &handle->data);
    *out = span_of(&handle->data);
    return result;
}

static int release_file(struct handle *handle)
{
    close(handle->own.descriptor);
    return 0;
}

static const struct node_ops file_ops = {
    .free = free_host_node,
    .refresh = refresh_file,
    .open = open_file,
    .read = read_file,
    .release = release_file,
    .stateless = true,
};

static const char *link_target(struct node *node)
{
    return host_node_from(node)->target;
}

static const struct node_ops link_ops = {
    .free = free_host_node,
    .link_target = link_target,
    .stateless = true,
};

static struct node *host_node_new(const struct candidate *file, const struct node_ops *ops,
                                  char *target)
{
    struct host_node *host_node = allocate(1, sizeof *host_node);
    struct node *node = &host_node->node;
    node_init(node, ops, file->collection->tree, file->status.st_mode, file->ino);
    node->identity = target ? hash_bytes(0, span_of_string(target)) : host_identity(&file->status);
    take_all(node, file);
    host_node->path = string_copy(file->path);
    host_node->target = target;
    if (target)
        node->size = strlen(target);
    return node;
}

/* An open image keeps to its host folder, even if that is moved and another takes its path. */
static struct image_source source_of(const struct candidate *file)
{
    return (struct image_source){.key =
                                     ino_for_name(host_folder_identity(file->folder), file->name),
                                 .folder = file->folder,
                                 .name = file->name,
                                 .ino = file->ino,
                                 .time = file->status.st_mtim};
}

static bool may_be_part(const struct candidate *file)
{
    return zipcode_named_part(file->name) && file->status.st_size <= ZIPCODE_LARGEST_PART;
}

/* What a part of a ZipCode set is shown as depends on the files beside it too. */
static uint64_t stamp_of(const struct candidate *file)
{
    struct stat folder;
    const bool depends = may_be_part(file) && fstat(file->folder, &folder) == 0;
    return file_stamp(&file->status) ^ (depends ? file_stamp(&folder) : 0);
}

static struct node *open_as_image(const struct candidate *file, const struct image_source *source)
{
    struct collection *collection = file->collection;
    struct image *image;
    int result = -EBUSY;
    if (!collection->tree->read_only)
        result = image_open_at(file->folder, file->name, IMAGE_WRITE, &image);
    if (result == -EBUSY)
        result = image_open_at(file->folder, file->name, IMAGE_READ, &image);
    if (result < 0 || collection_leaves_part(collection, stamp_of(file), image))
        return NULL;
    return collection_add(collection, source, image, file->path);
}

/* Returns the file's kind, KIND_UNKNOWN if it may be an image, or -errno. */
static int look_into(const struct candidate *file)
{
    struct stat status;
    const int descriptor = host_open_at(file->collection, file->folder, file->name, &status);
    if (descriptor < 0)
        return descriptor;
    struct sampled sampled = {(uint64_t)status.st_size, read_descriptor, .context = &descriptor,
                              .name = file->name,
                              .archives = file->collection->tree->options.archives};
    const bool zipped = is_zip(descriptor);
    const bool maybe_image = !zipped && (may_be_part(file) || may_be_image(&sampled));
    close(descriptor);
    if (!zipped)
        return maybe_image ? KIND_UNKNOWN : KIND_PLAIN;
    const int found = zip_has_image(file->collection, file->path, file->ino);
    return found < 0 ? found : found ? KIND_ZIP : KIND_PLAIN;
}

static void give_reason(const struct candidate *file)
{
    struct stat status;
    const int descriptor = host_open_at(file->collection, file->folder, file->name, &status);
    if (descriptor < 0)
        return;
    struct sampled sampled = {(uint64_t)status.st_size, read_descriptor, .context = &descriptor,
                              .name = file->name};
    collection_give_reason(file->collection, file->path, &sampled);
    close(descriptor);
}

/* The folder that a regular file is shown as; NULL if it stays a file. */
static struct node *unpack(const struct candidate *file)
{
    struct collection *collection = file->collection;
    const uint64_t stamp = stamp_of(file);
    const struct image_source source = source_of(file);
    struct node *top = collection_find(collection, &source);
    if (top)
        return node_hold(top);

    int kind = (int)collection_recall(collection, stamp);
    if (kind == KIND_UNKNOWN)
        kind = look_into(file);
    if (kind == KIND_UNKNOWN && (top = open_as_image(file, &source)))
        return node_hold(top);
    if (!is_transient(-kind) && collection_recall(collection, stamp) != KIND_LATER_PART)
        collection_note(collection, stamp, kind == KIND_ZIP ? KIND_ZIP : KIND_PLAIN);
    if (collection_owes_reason(collection, stamp, file->path))
        give_reason(file);
    return kind == KIND_ZIP ? zip_folder_new(collection, file->folder, file->path, file->ino)
                            : NULL;
}

static struct node *node_for(const struct candidate *file)
{
    if (S_ISDIR(file->status.st_mode))
        return host_node_new(file, &folder_ops, NULL);
    if (S_ISLNK(file->status.st_mode)) {
        char *target = host_link_target(file->collection, file->folder, file->path);
        return target ? host_node_new(file, &link_ops, target) : NULL;
    }
    struct node *node = unpack(file);
    return node ? node : host_node_new(file, &file_ops, NULL);
}

static int folder_begin(struct node *node, struct candidate *out)
{
    const int result = candidate_begin(node->tree->collection, host_node_from(node)->path, out);
    if (result < 0)
        return result;
    if (!S_ISDIR(out->status.st_mode))
        return -ENOTDIR;
    const uint64_t identity = host_identity(&out->status);
    return host_may_replace(out->collection, out->path, node->identity, identity) ? 0 : -ESTALE;
}

static void refresh_folder(struct node *node)
{
    struct candidate folder;
    if (folder_begin(node, &folder) == 0)
        take_all(node, &folder);
    candidate_end(&folder, 0);
}

/* ESTALE has to come now, while the kernel can still look the name up again. */
static int open_folder(struct handle *handle)
{
    struct candidate folder;
    return candidate_end(&folder, folder_begin(handle->node, &folder));
}

static int look_up(struct node *node, const char *name, struct found *out)
{
    struct candidate file;
    int result = candidate_end(&file, folder_begin(node, &file));
    if (result < 0)
        return result;
    char *path = host_join(host_node_from(node)->path, name);
    if (host_is_relayed_back(file.collection, path)) {
        free(path);
        return -ENOENT;
    }
    result = candidate_begin(file.collection, path, &file);
    if (result == 0) {
        file.ino = ino_for_name(node->ino, name);
        *out = (struct found){node_for(&file), true};
        result = out->node ? 0 : -ENOENT;
    }
    free(path);
    return candidate_end(&file, result);
}

static bool is_shown(struct node *node, int folder, const struct dirent *entry)
{
    const struct collection *collection = node->tree->collection;
    struct stat status;
    if (entry->d_type == DT_REG)
        return true;
    if (strcmp(entry->d_name, ".") == 0 || strcmp(entry->d_name, "..") == 0)
        return false;
    char *path = host_join(host_node_from(node)->path, entry->d_name);
    const int result = host_is_relayed_back(collection, path)
                           ? -ENOENT
                           : host_stat_at(collection, folder, entry->d_name, &status);
    const bool link = result == 0 && S_ISLNK(status.st_mode);
    char *target = link ? host_link_target(collection, folder, path) : NULL;
    const bool shown = link ? target != NULL : result != -ENOENT;
    free(target);
    free(path);
    return shown;
}

/* Only opening a file tells whether it is an image, so the listing leaves the types open. */
static int list(struct node *node, struct listing *out)
{
    struct candidate file;
    int folder = folder_begin(node, &file);
    if (folder == 0)
        folder = host_open_at(file.collection, file.folder, file.name, &file.status);
    if (candidate_end(&file, folder) < 0)
        return folder;
    DIR *stream = fdopendir(folder);
    if (!stream) {
        close(folder);
        return -ENOTDIR;
    }
    const struct dirent *entry;
    for (errno = 0; (entry = readdir(stream)); errno = 0)
        if (is_shown(node, folder, entry))
            listing_add(out, entry->d_name, ino_for_name(node->ino, entry->d_name));
    const int result = errno ? fail_errno("cannot read the folder") : 0;
    closedir(stream);
    return result;
}

static const struct node_ops folder_ops = {
    .free = free_host_node,
    .lookup = look_up,
    .list = list,
    .refresh = refresh_folder,
    .open = open_folder,
    .stateless = true,
};

int host_folder_open(struct collection *collection, struct node **root)
{
    struct candidate top = {collection, collection->folder, ".", "", .ino = TREE_ROOT};
    if (fstat(collection->folder, &top.status) < 0)
        return fail_errno("cannot read the folder");
    *root = host_node_new(&top, &folder_ops, NULL);
    return 0;
}
