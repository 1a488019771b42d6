#include "folder.h"

#include "editors.h"
#include "host_only.h"
#include "notes.h"
#include "rename.h"
#include "tree/model/modes.h"
#include "tree/model/open_image.h"
#include "wrappers.h"
#include "writeback.h"

#include <ctype.h>
#include <stdlib.h>
#include <string.h>

/* The dentry's name in this folder; false if it is not listed here. */
static bool listed_as(const struct folder *folder, struct dentry *dentry, enum view *view,
                      char name[SPELLING_SIZE])
{
    const enum view preferred = preferred_view(folder->node.directory, folder->view);
    *view = file_has_view(dentry, preferred) ? preferred : folder->view;
    if (dentry_is_hidden(dentry) || !file_has_view(dentry, *view))
        return false;
    dentry_spell(dentry, *view, name);
    return true;
}

int folder_resolve(struct folder *folder, const char *name, struct resolved *out)
{
    return resolve_name(folder->node.directory, folder->view, name, out);
}

bool folder_stand_in(struct folder *folder, const char *name, struct resolved *resolved)
{
    return resolved->view == VIEW_PLAIN && !resolved->dentry &&
           wrapper_stand_in(folder->node.directory->volume, name, &resolved->spelling);
}

int folder_parse_subfolder(struct folder *folder, const char *name, struct spelling *out)
{
    const struct volume *volume = folder->node.directory->volume;
    if (folder->view != VIEW_PLAIN)
        return node_refuse(&folder->node);
    if (!volume->ops->enter)
        return fail(EPERM, "a %s has no folders", volume->format);
    if (editors_own(folder->node.tree, name))
        return fail(EPERM, "a folder cannot have a host-only name");
    return volume->ops->parse(volume, name, VIEW_PLAIN, true, out);
}

static struct dentry *find_subfolder(struct folder *folder, const char *name)
{
    struct directory *directory = folder->node.directory;
    struct spelling spelling;
    const bool possible = folder->view == VIEW_PLAIN && directory->volume->ops->enter &&
                          folder_parse_subfolder(folder, name, &spelling) == 0;
    failure_clear();
    return possible ? dentry_find(directory, &spelling) : NULL;
}

static bool is_listed_as(const struct folder *folder, struct dentry *dentry, enum view view,
                         const char *name)
{
    char listed[SPELLING_SIZE];
    enum view listed_view;
    return listed_as(folder, dentry, &listed_view, listed) && listed_view == view &&
           strcmp(listed, name) == 0;
}

static int found_dentry(struct folder *folder, struct dentry *dentry, enum view view,
                        const char *name, struct found *out)
{
    const bool is_listed = is_listed_as(folder, dentry, view, name);
    if (!dentry->entry.folder) {
        file_found_as(file_of(dentry, view), is_listed ? NULL : name);
        return found_node(out, &file_of(dentry, view)->node, is_listed);
    }
    struct directory *subdirectory;
    const int result = directory_enter(dentry, &subdirectory);
    return result < 0 ? result : found_node(out, folder_main(subdirectory), is_listed);
}

/*
 * GAMES finds games.prg, but is also how a subdirectory is listed. So that `cp -r` can make both,
 * that name is left free if the file has only just been made, and in small letters.
 */
static bool is_left_for_subfolder(struct folder *folder, const char *name,
                                  const struct resolved *file)
{
    struct spelling spelling;
    const bool left = folder->node.directory->volume->has_folders && file->dentry &&
                      file->dentry->named_exactly && file->spelling.folded &&
                      folder_parse_subfolder(folder, name, &spelling) == 0 && !spelling.folded &&
                      memcmp(spelling.name.bytes, file->dentry->entry.name.bytes, NAME_BYTES) != 0;
    failure_clear();
    return left;
}

/* A name that no file can have is simply absent: creating it says what is wrong with it. */
static int look_up(struct node *node, const char *name, struct found *out)
{
    struct folder *folder = folder_from(node);
    struct file *file = host_only_find(folder, name);
    directory_scan(node->directory);
    if (file)
        return found_node(out, &file->node, true);
    if (folder->view == VIEW_PLAIN && strcmp(name, DOT_CBMFS) == 0)
        return node->tree->open_dot_cbmfs(node->directory, out);
    if (editors_own(node->tree, name))
        return -ENOENT;

    /* A subdirectory's listed name, such as GAMES, may also be a way to type a file's. */
    struct resolved resolved;
    struct dentry *subfolder = find_subfolder(folder, name);
    if ((subfolder && is_listed_as(folder, subfolder, VIEW_PLAIN, name)) ||
        folder_resolve(folder, name, &resolved) < 0 || !resolved.dentry ||
        is_left_for_subfolder(folder, name, &resolved))
        resolved = (struct resolved){.view = VIEW_PLAIN, .dentry = subfolder};
    if (!resolved.dentry || dentry_is_hidden(resolved.dentry))
        return -ENOENT;
    return found_dentry(folder, resolved.dentry, resolved.view, name, out);
}

static int list(struct node *node, struct listing *out)
{
    struct folder *folder = folder_from(node);
    char name[SPELLING_SIZE];
    enum view view;
    directory_scan(node->directory);
    for (struct dentry *dentry = dentry_first(node->directory); dentry;
         dentry = dentry_next(dentry))
        if (listed_as(folder, dentry, &view, name))
            listing_add(out, name, 0);
    host_only_list(folder, "", out);
    if (node->tree->options.lists_dot_cbmfs && folder->view == VIEW_PLAIN)
        listing_add(out, DOT_CBMFS, 0);
    return 0;
}

static struct shown shown_names(struct directory *directory)
{
    const struct folder *folder = folder_from(folder_main(directory));
    struct shown shown = {0};
    for (struct dentry *dentry = dentry_first(directory); dentry && dentry->entry.slot != NO_SLOT;
         dentry = dentry_next(dentry)) {
        char name[SPELLING_SIZE];
        enum view view;
        if (!listed_as(folder, dentry, &view, name))
            dentry_spell(dentry, VIEW_PLAIN, name);
        shown.entries = room_for_one(shown.entries, shown.count, sizeof *shown.entries);
        shown.entries[shown.count++] = (struct shown_entry){
            dentry->entry.slot, dentry->number, string_copy(name),
            dentry->subdirectory ? shown_names(dentry->subdirectory) : (struct shown){0}};
    }
    return shown;
}

static void free_names(struct shown *shown)
{
    for (size_t i = 0; i < shown->count; i++) {
        free(shown->entries[i].name);
        free_names(&shown->entries[i].inside);
    }
    free(shown->entries);
    *shown = (struct shown){0};
}

void folder_lend_names(struct directory *directory)
{
    directory->volume->shown = shown_names(directory);
}

void folder_take_names(struct directory *directory)
{
    free_names(&directory->volume->shown);
}

int folder_name_free(struct folder *folder, const struct spelling *spelling,
                     const struct dentry *own)
{
    const struct dentry *other =
        dentry_named(folder->node.directory, &spelling->name, spelling->number);
    if (!other || other == own)
        return 0;
    char name[SPELLING_SIZE];
    dentry_spell(other, VIEW_PLAIN, name);
    if (dentry_is_hidden(other))
        return fail(EEXIST, "%s is still on the disk, until its backup %s is removed", name,
                    file_from(other->backup)->name);
    return fail(EEXIST, "%s has this name, and DOS does not tell names apart by type", name);
}

void folder_keep_typed(struct dentry *dentry, const struct spelling *spelling, const char *name)
{
    const struct directory *directory = dentry->directory;
    dentry->named_exactly = !spelling->folded;
    if (!spelling->bare ||
        (directory->open_image->tree->options.text && is_text_name(directory->volume, name)))
        return;
    dentry->typed = string_copy(name);
    for (char *at = dentry->typed; spelling->folded && *at; at++)
        *at = (char)tolower((uint8_t)*at);
}

static int make_host_only(struct folder *folder, const char *name, mode_t mode,
                          const char *contents, struct found *out)
{
    struct file *file = file_new(folder->node.directory, mode);
    bytes_puts(&file->data, contents);
    const int result = host_only_admit(file);
    if (result < 0) {
        node_release(&file->node);
        return result;
    }
    host_only_add(folder, file, name);
    return found_node(out, &file->node, true);
}

/* Finds the dentry for a new file: a fresh one, or the hidden one that a backup has left. */
static int claim_dentry(struct folder *folder, const char *name, struct resolved *resolved)
{
    int result = folder_resolve(folder, name, resolved);
    if (result == 0 && resolved->dentry && dentry_is_hidden(resolved->dentry)) {
        resolved->dentry->has_replacement = true;
        return 0;
    }
    if (result == 0)
        result = folder_name_free(folder, &resolved->spelling, NULL);
    const bool stands_in = result < 0 && folder_stand_in(folder, name, resolved);
    if (result < 0 && !stands_in)
        return result;
    const struct entry entry = {.slot = NO_SLOT, .name = resolved->spelling.name};
    resolved->dentry = dentry_add(folder->node.directory, &entry, resolved->spelling.number);
    folder_keep_typed(resolved->dentry, &resolved->spelling, name);
    dentry_set_alias(resolved->dentry, stands_in ? name : NULL);
    return 0;
}

static int make_file(struct folder *folder, const struct creation *wanted, mode_t mode,
                     struct found *out)
{
    struct directory *directory = folder->node.directory;
    const char *name = wanted->name;
    int result = directory_writable(directory);
    if (result < 0)
        return result;
    if (host_only_find(folder, name))
        return -EEXIST;
    if (S_ISLNK(mode) && !editors_own(folder->node.tree, name))
        return fail(EPERM, "only a host-only file, such as .name, can be a symbolic link");
    if (editors_own(folder->node.tree, name) || is_temporary(directory, folder->view, name, wanted))
        return make_host_only(folder, name, mode, S_ISLNK(mode) ? wanted->target : "", out);

    struct resolved resolved;
    result = claim_dentry(folder, name, &resolved);
    if (result < 0)
        return result;
    struct file *file = file_new(directory, mode);
    file_state_apply(&file->state, FILE_EMPTY);
    file_attach(file, resolved.dentry, resolved.view);
    result = write_back_fits(file, span_of(&file->data));
    return result < 0 ? write_back_drop(file, result)
                      : found_dentry(folder, resolved.dentry, resolved.view, name, out);
}

static int make_folder(struct node *node, const char *name, mode_t mode, struct found *out)
{
    struct folder *folder = folder_from(node);
    struct volume *volume = node->directory->volume;
    struct spelling spelling;
    struct entry entry = {0};
    int result = folder_parse_subfolder(folder, name, &spelling);
    if (result == 0)
        result = folder_name_free(folder, &spelling, NULL);
    if (result < 0)
        return result;
    image_begin(volume->image);
    result = volume_make_folder(volume, &spelling.name, &entry.slot);
    if (result == 0)
        result = volume_ready(volume)->stat(volume, entry.slot, &entry);
    result = namesakes_commit(node->directory, result, &entry, spelling.number, NULL);
    if (result < 0)
        return result;

    struct dentry *dentry = dentry_add(node->directory, &entry, spelling.number);
    namesakes_follow(dentry);
    notes_on_new_name(dentry);
    open_image_succeeded(node->directory->open_image);
    result = found_dentry(folder, dentry, VIEW_PLAIN, name, out);
    if (result == 0) {
        out->node->mode = mode | S_IWUSR;
        node_set_times(out->node, node->mtime);
    }
    return result;
}

static int create(struct node *node, const struct creation *wanted, struct found *out)
{
    const mode_t mode = modes_accept(wanted->mode & S_IFMT, wanted->mode);
    directory_scan(node->directory);
    if (S_ISDIR(mode))
        return make_folder(node, wanted->name, mode, out);
    if (S_ISREG(mode) || S_ISLNK(mode))
        return make_file(folder_from(node), wanted, mode, out);
    return fail(EPERM, "a disk cannot hold devices, pipes or sockets");
}

static bool is_empty(struct directory *directory)
{
    for (size_t view = 0; view < VIEW_COUNT; view++)
        if (directory->folders[view] &&
            !RB_EMPTY(&folder_from(directory->folders[view])->host_only))
            return false;
    directory_scan(directory);
    return !dentry_first(directory);
}

int folder_removable(struct dentry *dentry)
{
    struct directory *subdirectory;
    const int result = directory_enter(dentry, &subdirectory);
    if (result < 0)
        return result;
    if (dentry->entry.locked)
        return fail(EPERM, "the folder is locked; %s", advice.unlock);
    return is_empty(subdirectory) ? 0 : fail(ENOTEMPTY, "the folder still holds files");
}

static int remove_child(struct node *node, struct node *child)
{
    struct file *file = file_from(child);
    if (file && file->folder)
        return host_only_remove(file);
    if (!file && !folder_from(child))
        return node_refuse(child);

    struct dentry *dentry = file ? file->dentry : child->directory->dentry;
    int result = directory_writable(node->directory);
    if (result == 0)
        result = file ? file_unlocked(file) : folder_removable(dentry);
    if (result < 0)
        return result;
    if (!dentry->has_replacement)
        return dentry_scratch(dentry, child);
    dentry_drop_files(dentry, child);
    return 0;
}

static int change_mode(struct node *node, mode_t mode)
{
    struct dentry *dentry = folder_from(node)->view == VIEW_PLAIN ? node->directory->dentry : NULL;
    const int result = dentry ? dentry_lock(dentry, !(mode & S_IWUSR)) : 0;
    if (result == 0)
        node->mode = mode;
    return result;
}

/* The folders of the other views follow the main one. */
static void rights_changed(struct node *node)
{
    struct directory *directory = node->directory;
    if (node != directory->folders[VIEW_PLAIN])
        return;
    for (size_t view = VIEW_PLAIN + 1; view < VIEW_COUNT; view++)
        node_expire(directory->folders[view]);
    if (directory->dentry)
        modes_share(directory->dentry, node);
    modes_withhold(node);
}

/* The only event is that the directory is closing. */
static void notify(struct node *node, enum node_event event)
{
    (void)event;
    host_only_rescue(folder_from(node));
    node->removed = true;
    node_release(node);
}

static const struct node_ops folder_ops = {
    .free = directory_free_node,
    .refresh = modes_follow_folder,
    .lookup = look_up,
    .list = list,
    .create = create,
    .remove = remove_child,
    .rename = rename_child,
    .chmod = change_mode,
    .rights_changed = rights_changed,
    .notify = notify,
};

struct folder *folder_from(struct node *node)
{
    return node->ops == &folder_ops ? CONTAINER_OF(node, struct folder, node) : NULL;
}

struct node *folder_of(struct directory *directory, enum view view)
{
    if (!directory->folders[view]) {
        const ino_t ino =
            view == VIEW_PLAIN ? directory->ino : ino_for_name(directory->ino, "") + view;
        struct folder *folder =
            directory_new_node(directory, sizeof *folder, &folder_ops, S_IFDIR | ACCESSPERMS, ino);
        if (view == VIEW_PLAIN && directory->dentry)
            modes_inherit(&folder->node, directory->dentry);
        if (directory->dentry && directory->dentry->entry.date != 0)
            node_set_times(&folder->node,
                           (struct timespec){.tv_sec = directory->dentry->entry.date});
        folder->view = view;
        directory->folders[view] = &folder->node;
    }
    return directory->folders[view];
}

struct node *folder_main(struct directory *directory)
{
    return folder_of(directory, VIEW_PLAIN);
}
