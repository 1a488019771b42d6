#include "place.h"

#include "command.h"

#include "cbmfs/guess.h"
#include "cbmfs/linux.h"
#include "cbmfs/zipcode.h"

#include <bsd/sys/queue.h>
#include <dirent.h>
#include <fcntl.h>
#include <libgen.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

enum { PART_SIZE = 64 << 10 };

struct open_tree {
    STAILQ_ENTRY(open_tree) link;
    struct tree *tree;
    char *path;
    dev_t device;
    ino_t ino;
    enum purpose purpose;
    size_t places; /* that are in it */
};

static _Thread_local STAILQ_HEAD(, open_tree) trees;

static bool close_tree(struct open_tree *open)
{
    const bool closed = tree_close(open->tree) == 0;
    STAILQ_REMOVE(&trees, open, open_tree, link);
    free(open->path);
    free(open);
    return closed;
}

/* The tree that is open for this host file, or NULL. Idle ones that are only read are closed. */
static struct open_tree *find_tree(const struct stat *file, enum purpose purpose)
{
    struct open_tree *open, *next, *found = NULL;
    STAILQ_FOREACH_SAFE(open, &trees, link, next)
    {
        if (open->device == file->st_dev && open->ino == file->st_ino && open->purpose >= purpose)
            found = open;
        else if (open->places == 0 && open->purpose == FOR_READING)
            close_tree(open);
    }
    return found;
}

bool is_same_file(const char *path, const struct stat *file)
{
    struct stat found;
    return stat(path, &found) == 0 && found.st_dev == file->st_dev && found.st_ino == file->st_ino;
}

int place_refuse_busy(const char *path)
{
    struct stat file;
    char *absolute = stat(path, &file) == 0 ? realpath(path, NULL) : NULL;
    struct mounts *table = mounts_new();
    mounts_refresh(table);
    for (size_t i = 0; absolute && i < table->count; i++) {
        const struct mounted *mount = &table->mounts[i];
        const size_t length = strlen(mount->source);
        if (strcmp(mount->type, "fuse.cbmfs") == 0 && strncmp(mount->options, "rw", 2) == 0 &&
            ((strncmp(absolute, mount->source, length) == 0 && absolute[length] == '/') ||
             is_same_file(mount->source, &file)))
            failure_record(EBUSY, (struct dos_status){0},
                           "it is mounted for writing on %s; work there, or unmount it first",
                           mount->point);
    }
    mounts_free(table);
    free(absolute);
    return -EBUSY;
}

static bool is_packed(const struct volume *volume)
{
    return volume->is_archive || image_is_set(volume->image);
}

static int open_tree(const struct place *file, enum purpose purpose, struct open_tree **out)
{
    struct tree_options options = call_options;
    options.archives = true;
    if (options.access != TREE_READ_ONLY)
        options.access = purpose == FOR_WRITING ? TREE_WRITABLE : TREE_READ_ONLY;
    struct tree *tree;
    const int result = tree_open(file->path, &options, &tree);
    if (result == -EBUSY)
        return place_refuse_busy(file->path);
    if (result < 0)
        return result;
    if (purpose == FOR_WRITING && !tree_is_disk(tree, TREE_ROOT)) {
        tree_close(tree);
        return fail(EROFS, "nothing in a zip can be changed; unpack it first");
    }
    const struct volume *volume = tree_volume(tree, TREE_ROOT);
    if (purpose == FOR_WRITING && is_packed(volume)) {
        failure_record(EMEDIUMTYPE, (struct dos_status){0},
                       "it is a %s, which cannot be changed; cbmdisk convert makes a D64 of it",
                       volume->is_archive ? volume->format : "ZipCode set");
        const struct failure cause = *last_failure();
        tree_close(tree);
        failure_restore(&cause);
        return -EMEDIUMTYPE;
    }
    *out = allocate(1, sizeof **out);
    **out = (struct open_tree){.tree = tree,
                               .path = string_copy(file->path),
                               .device = file->stat.st_dev,
                               .ino = file->stat.st_ino,
                               .purpose = purpose};
    if (STAILQ_EMPTY(&trees))
        STAILQ_INIT(&trees);
    STAILQ_INSERT_TAIL(&trees, *out, link);
    return 0;
}

void place_set_node(struct place *place, struct open_tree *open, const struct tree_stat *node)
{
    place->inside = open;
    place->tree = open->tree;
    place->id = node->id;
    place->stat = node->stat;
    open->places++;
}

/* Finds `rest` in the image or zip that `file` is. `out` may be `file`. */
static int find_inside(const struct place *file, const char *rest, enum purpose purpose,
                       struct place *out)
{
    struct tree_stat node;
    struct open_tree *open = find_tree(&file->stat, purpose);
    int result = open ? 0 : open_tree(file, purpose, &open);
    if (result == 0)
        result = tree_lookup_path(open->tree, rest, &node);
    if (result == 0)
        place_set_node(out, open, &node);
    return result;
}

int place_enter(struct place *place, enum purpose purpose)
{
    if (place->inside || !S_ISREG(place->stat.st_mode))
        return fail(EMEDIUMTYPE, "it is no disk image");
    return find_inside(place, "", purpose, place);
}

/* The tree shows a zip's member as a plain file if it cannot open it. This finds out why. */
static int refuse_member(const struct place *member)
{
    struct bytes file = {0};
    int result = place_read(member, &file);
    if (result == 0)
        result = check_image(span_of(&file));
    bytes_free(&file);
    return result;
}

static int read_inside(const struct place *file, size_t offset, size_t size, struct bytes *out)
{
    struct tree_opened opened;
    struct span all = {0};
    int result = handle_open(file->tree, 0, file->id, O_RDONLY, &opened);
    if (result < 0)
        return result;
    result = handle_read(opened.handle, offset, size, &all);
    if (result == 0)
        bytes_append(out, all.data, all.size);
    handle_release(opened.handle);
    return result;
}

static int read_sample(const void *context, size_t offset, size_t size, struct bytes *out)
{
    const struct place *place = context;
    bytes_resize(out, 0);
    if (place->inside)
        return read_inside(place, offset, size, out);
    const int file = open(place->path, O_RDONLY | O_CLOEXEC | O_NOCTTY);
    if (file < 0)
        return -errno;
    const int result = read_descriptor(&file, offset, size, out);
    close(file);
    return result;
}

int place_enter_if_image(struct place *place, enum purpose purpose)
{
    if (!S_ISREG(place->stat.st_mode) || place_volume(place))
        return 0;
    if (place->inside)
        return is_named_as_image(place->path) ? refuse_member(place) : 0;
    const int result = place_enter(place, purpose);
    const bool is_other = result == -EMEDIUMTYPE || result == -EFBIG;
    return is_other && !is_named_as_image(place->path) ? 0 : result;
}

int place_check_known(const struct place *place)
{
    if (!S_ISREG(place->stat.st_mode) || place_volume(place) || !is_named_as_known(place->path))
        return 0;
    return why_no_image(&(struct sampled){(uint64_t)place->stat.st_size, read_sample,
                                          .context = place, .archives = true});
}

/* Shortens `file->path` until it ends on the host, and gives that file's status. */
static int find_on_host(struct place *file)
{
    int result = stat(file->path, &file->stat) == 0 ? 0 : -errno;
    for (char *slash; result == -ENOTDIR && (slash = strrchr(file->path, '/'));) {
        *slash = '\0';
        result = stat(file->path, &file->stat) == 0 ? 0 : -errno;
    }
    return result;
}

/* If ".." leads out of the image that `rest` is a path in, what follows it; else NULL. */
static const char *after_leaving(const char *rest)
{
    for (int depth = 0; *(rest += strspn(rest, "/"));) {
        const size_t length = strcspn(rest, "/");
        if (length > strlen("..") || strspn(rest, ".") < length)
            depth++;
        else if (length == strlen("..") && --depth < 0)
            return rest + length;
        rest += length;
    }
    return NULL;
}

int place_find(const char *path, enum purpose purpose, struct place *out)
{
    struct place file = {.path = string_copy(path)};
    failure_clear();
    int result = find_on_host(&file);
    const char *rest = path + strlen(file.path), *outside = after_leaving(rest);
    *out = (struct place){.path = string_copy(path), .stat = file.stat};
    if (result == 0 && rest[0] && !S_ISREG(file.stat.st_mode)) {
        result = -ENOTDIR;
    } else if (result == 0 && outside) {
        char *shorter = string_format("%s%s", dirname(file.path), outside);
        place_free(out);
        result = place_find(shorter, purpose, out);
        free(shorter);
    } else if (result == 0 && rest[0]) {
        result = find_inside(&file, rest, purpose, out);
    }
    free(file.path);
    return result;
}

static int by_inode(const void *first, const void *second)
{
    const struct stat *a = &((const struct place *)first)->stat;
    const struct stat *b = &((const struct place *)second)->stat;
    if (a->st_dev != b->st_dev)
        return a->st_dev < b->st_dev ? -1 : 1;
    return (a->st_ino > b->st_ino) - (a->st_ino < b->st_ino);
}

void places_lock(const struct names *paths)
{
    struct place *files = allocate(paths->count, sizeof *files);
    size_t count = 0;
    for (size_t i = 0; i < paths->count; i++) {
        files[count].path = string_copy(paths->items[i]);
        if (strchr(paths->items[i], '/') && find_on_host(&files[count]) == 0 &&
            strcmp(files[count].path, paths->items[i]) != 0)
            count++;
        else
            free(files[count].path);
    }
    qsort(files, count, sizeof *files, by_inode);
    bool goes_on = count > 1 && by_inode(files, files + count - 1) != 0;
    for (size_t i = 0; i < count; i++) {
        goes_on = goes_on && place_enter(&files[i], FOR_WRITING) == 0;
        place_free(&files[i]);
    }
    free(files);
}

void place_commit_first(const struct place *place)
{
    if (place->inside) {
        STAILQ_REMOVE(&trees, place->inside, open_tree, link);
        STAILQ_INSERT_HEAD(&trees, place->inside, link);
    }
}

bool place_is_being_changed(const struct place *file)
{
    return !file->inside && find_tree(&file->stat, FOR_WRITING);
}

bool place_exists(const char *path, enum purpose purpose)
{
    struct place place;
    const int result = place_find(path, purpose, &place);
    place_free(&place);
    return result == 0;
}

int place_find_disk(const char *path, enum purpose purpose, struct place *out)
{
    int result = place_find(path, purpose, out);
    if (result == 0 && S_ISREG(out->stat.st_mode))
        result = out->inside ? place_enter_if_image(out, purpose) : place_enter(out, purpose);
    if (result == 0)
        result = place_check_known(out);
    if (result == 0 && !(S_ISDIR(out->stat.st_mode) && (place_is_disk(out) || place_entry(out))))
        return fail(EMEDIUMTYPE, "it is no disk image");
    return result;
}

struct volume *place_volume(const struct place *place)
{
    return place->inside ? tree_volume(place->tree, place->id) : NULL;
}

const struct entry *place_entry(const struct place *place)
{
    return place->inside ? tree_entry(place->tree, place->id) : NULL;
}

const char *place_host_path(const struct place *place)
{
    return place->inside->path;
}

bool place_is_disk(const struct place *place)
{
    return place->inside && tree_is_disk(place->tree, place->id);
}

bool place_is_packed(const struct place *place)
{
    return place_is_disk(place) && is_packed(place_volume(place));
}

static unsigned part_in(const struct place *file)
{
    enum { START_SIZE = 1024 };
    struct bytes start = {0};
    read_sample(file, 0, START_SIZE, &start);
    const unsigned part = zipcode_part(span_of(&start));
    bytes_free(&start);
    return part;
}

/* Opening it would tell as much, but would unpack the whole set once more. */
static bool follows_first_part(const struct place *file)
{
    const char *slash = strrchr(file->path, '/'), *name = slash ? slash + 1 : file->path;
    const unsigned part = zipcode_named_part(name);
    if (part < 2 || !S_ISREG(file->stat.st_mode) || part_in(file) != part)
        return false;
    struct place first = {.path = string_copy(file->path)};
    first.path[name - file->path] = '1';
    const bool follows = lstat(first.path, &first.stat) == 0 && S_ISREG(first.stat.st_mode) &&
                         first.stat.st_size <= ZIPCODE_LARGEST_PART && part_in(&first) == 1;
    place_free(&first);
    return follows;
}

bool place_is_later_part(const struct place *place)
{
    if (!place->inside)
        return follows_first_part(place);
    return place_is_disk(place) && image_is_later_part(place_volume(place)->image);
}

/* Where the last name of a path ends; any slashes behind it do not count. */
static size_t name_end(const char *path)
{
    size_t end = strlen(path);
    while (end > 0 && path[end - 1] == '/')
        end--;
    return end;
}

char *path_last_name(const char *path)
{
    const size_t end = name_end(path);
    const char *slash = memrchr(path, '/', end), *name = slash ? slash + 1 : path;
    return string_format("%.*s", (int)(path + end - name), name);
}

bool is_dots(const char *name)
{
    return strcmp(name, ".") == 0 || strcmp(name, "..") == 0;
}

int place_find_parent(const char *path, enum purpose purpose, struct place *out, char **name)
{
    *name = path_last_name(path);
    char *above = string_format("%.*s", (int)(name_end(path) - strlen(*name)), path);
    int result = place_find(above[0] ? above : ".", purpose, out);
    if (result == 0 && !S_ISDIR(out->stat.st_mode))
        result = -ENOTDIR;
    if (!above[0])
        out->path[0] = '\0';
    free(above);
    return result;
}

char *path_join(const char *folder, const char *name)
{
    struct bytes path = {0};
    bytes_puts(&path, folder);
    if (path.size > 0 && path.data[path.size - 1] != '/')
        bytes_put(&path, '/');
    bytes_puts(&path, name);
    return path.data ? (char *)path.data : string_copy("");
}

int place_child(const struct place *folder, const char *name, struct place *out)
{
    *out = (struct place){.path = path_join(folder->path, name)};
    if (!folder->inside)
        return stat(out->path, &out->stat) == 0 ? 0 : -errno;
    struct tree_stat node;
    const int result = tree_lookup(folder->tree, folder->id, name, &node);
    if (result == 0)
        place_set_node(out, folder->inside, &node);
    return result;
}

void place_free(struct place *place)
{
    if (place->inside) {
        tree_forget(place->tree, place->id, 1);
        place->inside->places--;
    }
    free(place->path);
    *place = (struct place){0};
}

void names_add(struct names *names, const char *name)
{
    names->items = room_for_one((void *)names->items, names->count, sizeof(char *));
    names->items[names->count++] = string_copy(name);
}

void names_free(struct names *names)
{
    while (names->count > 0)
        free(names->items[--names->count]);
    free((void *)names->items);
    names->items = NULL;
}

static bool has_room(void *context, const char *name)
{
    (void)context, (void)name;
    return true;
}

static void add_listed(void *names, const char *name, const struct tree_stat *stat, uint64_t next)
{
    (void)stat, (void)next;
    if (!is_dots(name))
        names_add(names, name);
}

struct visit {
    const struct place *folder;
    place_visitor *visit;
    void *context;
};

static void visit_listed(void *context, const char *name, const struct tree_stat *node,
                         uint64_t next)
{
    const struct visit *each = context;
    struct place child = {0};
    (void)next;
    if (node->id == 0) /* "." or ".." */
        return;
    child.path = path_join(each->folder->path, name);
    place_set_node(&child, each->folder->inside, node);
    each->visit(each->context, name, &child);
    place_free(&child);
}

static int list_inside(const struct place *folder, const struct tree_lister *lister)
{
    struct tree_opened opened;
    int result = handle_open(folder->tree, 0, folder->id, O_RDONLY, &opened);
    if (result < 0)
        return result;
    result = handle_list(opened.handle, 0, lister);
    handle_release(opened.handle);
    return result;
}

int place_each(const struct place *folder, place_visitor *visit, void *context)
{
    struct visit each = {folder, visit, context};
    return list_inside(folder, &(struct tree_lister){has_room, visit_listed, &each, true});
}

static int compare_names(const void *a, const void *b)
{
    return strcmp(*(char *const *)a, *(char *const *)b);
}

static int list_host_folder(const char *path, struct names *out)
{
    DIR *stream = opendir(path);
    if (!stream)
        return -errno;
    const size_t first = out->count;
    const struct dirent *entry;
    for (errno = 0; (entry = readdir(stream)); errno = 0)
        add_listed(out, entry->d_name, NULL, 0);
    const int result = -errno;
    closedir(stream);
    if (out->count > first)
        qsort((void *)(out->items + first), out->count - first, sizeof(char *), compare_names);
    return result;
}

int place_list(const struct place *folder, struct names *out)
{
    if (!S_ISDIR(folder->stat.st_mode))
        return -ENOTDIR;
    if (!folder->inside)
        return list_host_folder(folder->path, out);
    return list_inside(folder, &(struct tree_lister){has_room, add_listed, .context = out});
}

int read_all(int file, size_t expected, struct bytes *out)
{
    const size_t start = out->size;
    uint8_t part[PART_SIZE];
    for (ssize_t size; (size = read(file, part, sizeof part)) != 0;) {
        if (size < 0)
            return -errno;
        bytes_append(out, part, (size_t)size);
        if (out->size - start > IMAGE_SIZE_LIMIT)
            return fail(EFBIG, "it is larger than %d MiB", IMAGE_SIZE_LIMIT >> 20);
        if (out->size - start == expected && (size_t)size < sizeof part)
            break;
    }
    return 0;
}

static int read_host_file(const struct place *place, struct bytes *out)
{
    const int file = open(place->path, O_RDONLY | O_CLOEXEC | O_NOCTTY);
    if (file < 0)
        return -errno;
    const int result = read_all(file, (size_t)place->stat.st_size, out);
    close(file);
    return result;
}

int place_read(const struct place *file, struct bytes *out)
{
    if (place_is_disk(file) ? image_is_large(place_volume(file)->image)
                            : file->inside && file->stat.st_size > IMAGE_SIZE_LIMIT)
        return fail(EFBIG, "it is larger than %d MiB", IMAGE_SIZE_LIMIT >> 20);
    if (place_is_disk(file)) {
        const struct span image = image_file(place_volume(file)->image);
        bytes_append(out, image.data, image.size);
        return 0;
    }
    if (S_ISDIR(file->stat.st_mode))
        return fail(EISDIR, "it is a folder");
    if (!file->inside)
        return read_host_file(file, out);
    return read_inside(file, 0, IMAGE_SIZE_LIMIT, out);
}

bool places_close(bool commit)
{
    bool well = true;
    for (struct open_tree *open; (open = STAILQ_FIRST(&trees));) {
        if (commit && well)
            well = check_result(open->path, tree_commit(open->tree));
        well &= close_tree(open);
    }
    return well;
}
