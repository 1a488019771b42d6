#include "editing.h"

#include "cbmfs/linux.h"
#include "list_file.h"
#include "tree/files/editors.h"
#include "tree/files/host_only.h"
#include "tree/files/rename.h"

#include <stdlib.h>
#include <string.h>

#define PREFIX DOT_CBMFS "/"

/* mv and install remove their target, and then insist that it is not there. */
enum { ABSENCE_MS = 1000 };

static struct folder *keeper(const struct node *folder)
{
    return folder_from(folder_main(folder->directory));
}

static void make_absent(struct directory *directory, const struct list_kind *kind)
{
    directory->absent.kind = kind;
    directory->absent.until = monotonic_ms() + ABSENCE_MS;
}

static void make_present(struct directory *directory, const struct list_kind *kind)
{
    if (directory->absent.kind == kind)
        directory->absent.kind = NULL;
}

struct node *editing_find(struct node *folder, const char *name)
{
    struct directory *directory = folder->directory;
    const struct list_kind *kind = list_kind_named(directory, name);
    if (kind && kind == directory->absent.kind && monotonic_ms() < directory->absent.until)
        return NULL;
    if (kind)
        return list_file_new(directory, kind, ino_for_name(folder->ino, name));
    char *kept_as = string_format(PREFIX "%s", name);
    struct file *file = host_only_find(keeper(folder), kept_as);
    free(kept_as);
    return file ? node_hold(&file->node) : NULL;
}

void editing_list(struct node *folder, struct listing *out)
{
    host_only_list(keeper(folder), PREFIX, out);
}

/* Whoever can make and rename files here can write the lists. */
void editing_refresh(struct node *folder)
{
    modes_follow_folder(folder);
    const mode_t writers = folder->mode & WRITE_BITS & ~folder->directory->open_image->withheld;
    modes_follow_listing(folder);
    folder->mode |= writers & folder->mode >> 1;
}

/* Whether the name is a list's with an ending, as order.bak is. A slip such as `orders` is not. */
static bool is_beside_list(const struct directory *directory, const char *name)
{
    char *stem = string_format("%.*s", (int)strcspn(name, "._-"), name);
    const bool beside = list_kind_named(directory, stem);
    free(stem);
    return beside;
}

/* `wanted` is NULL for a rename. */
static int check_name(struct node *folder, const char *name, const struct creation *wanted)
{
    struct directory *directory = folder->directory;
    if (folder->tree->options.editor_rules &&
        (editors_own(folder->tree, name) || is_beside_list(directory, name) ||
         (wanted && is_temporary(directory, VIEW_PLAIN, name, wanted))))
        return 0;
    return node_refuse(folder);
}

static int make_host_only(struct node *folder, struct creation wanted, struct found *out)
{
    struct node *main = &keeper(folder)->node;
    char *kept_as = string_format(PREFIX "%s", wanted.name);
    wanted.name = kept_as;
    const int result = main->ops->create(main, &wanted, out);
    free(kept_as);
    return result;
}

int editing_create(struct node *folder, const struct creation *wanted, struct found *out)
{
    const struct list_kind *kind = list_kind_named(folder->directory, wanted->name);
    if (S_ISDIR(wanted->mode) || (kind && !S_ISREG(wanted->mode)))
        return node_refuse(folder);
    if (kind) {
        make_present(folder->directory, kind);
        *out = (struct found){editing_find(folder, wanted->name), true};
        return 0;
    }
    const int result = check_name(folder, wanted->name, wanted);
    return result < 0 ? result : make_host_only(folder, *wanted, out);
}

int editing_remove(struct node *folder, struct node *child)
{
    if (file_from(child))
        return host_only_remove(file_from(child));
    if (!list_kind_of(child) || !folder->tree->options.editor_rules)
        return node_refuse(child);
    make_absent(folder->directory, list_kind_of(child));
    return 0;
}

static int make_backup(struct node *folder, const struct list_kind *kind, const char *name)
{
    struct node *old = editing_find(folder, name);
    struct found backup = {0};
    int result = old ? editing_remove(folder, old) : 0;
    node_release(old);
    if (result == 0)
        result = make_host_only(folder, (struct creation){.name = name, .mode = S_IFREG}, &backup);
    if (result != 0)
        return result;
    struct file *file = file_from(backup.node);
    file->node.mode |= DEFFILEMODE & ~folder->tree->options.umask;
    kind->show(folder->directory, &file->data);
    result = file_charge(file, file->data.size);
    if (result < 0)
        host_only_remove(file);
    else
        make_absent(folder->directory, kind);
    node_release(backup.node);
    return result;
}

static int replace_list(struct node *folder, struct file *file, const struct list_kind *kind)
{
    if (!S_ISREG(file->node.mode))
        return node_refuse(folder);
    const int result = list_file_take(folder->directory, kind, span_of(&file->data));
    if (result < 0)
        return result;
    make_present(folder->directory, kind);
    return file->folder ? host_only_remove(file) : 0;
}

int editing_rename(struct node *folder, struct node *child, struct node *to, const char *name)
{
    const struct list_kind *source = list_kind_of(child);
    const struct list_kind *target = list_kind_named(folder->directory, name);
    if (!file_from(child) && (!source || target))
        return node_refuse(child);
    if (to->ops != folder->ops || to->directory != folder->directory)
        return source ? node_refuse(child) : -EXDEV;
    if (target)
        return replace_list(folder, file_from(child), target);
    int result = check_name(folder, name, NULL);
    if (result < 0 || source)
        return result < 0 ? result : make_backup(folder, source, name);
    char *kept_as = string_format(PREFIX "%s", name);
    result = rename_child(&keeper(folder)->node, child, &keeper(folder)->node, kept_as);
    free(kept_as);
    return result;
}
