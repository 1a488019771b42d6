#include "rename.h"

#include "editors.h"
#include "host_only.h"
#include "notes.h"
#include "tree/model/open_image.h"
#include "wrappers.h"
#include "writeback.h"

#include <stdlib.h>
#include <string.h>

/* A file on its way to a name on the disk. */
struct move {
    struct file *file;
    struct dentry *origin; /* the entry that it has, or is the backup of; or NULL */
    struct dentry *target; /* the one that it replaces, unless that is `origin`; or NULL */
    struct directory *to;
    struct name name;
    uint32_t number;
    enum view view;
    const char *typed; /* the new name, if the contents are new to the disk; else NULL */
    bool keeps_name;   /* the new name is only the wrapper's: see wrapper_gets_own_name() */
};

static slot_t target_slot(const struct dentry *target)
{
    return target ? target->entry.slot : NO_SLOT;
}

/* Renames an entry on the disk, and gives its slot. -EXDEV if its contents have to be copied. */
static int move_entry(const struct dentry *dentry, struct directory *to, const struct name *name,
                      const struct dentry *target, slot_t *slot)
{
    struct volume *volume = dentry->directory->volume;
    *slot = target_slot(target);
    if (to != dentry->directory)
        return volume_move(volume, dentry->entry.slot, to->volume, name, slot);
    if (*slot == NO_SLOT)
        *slot = dentry->entry.slot;
    return volume_rename(volume, dentry->entry.slot, name, target_slot(target));
}

static int rename_folder(struct dentry *dentry, struct folder *to, const char *name)
{
    struct directory *from = dentry->directory, *directory = to->node.directory;
    struct spelling spelling;
    int result = folder_parse_subfolder(to, name, &spelling);
    if (result < 0)
        return result;

    struct dentry *target = dentry_find(directory, &spelling);
    result = target ? folder_removable(target) : folder_name_free(to, &spelling, dentry);
    if (result < 0)
        return result;

    struct entry entry = dentry->entry;
    entry.name = spelling.name;
    image_begin(directory->open_image->image);
    result = move_entry(dentry, directory, &entry.name, target, &entry.slot);
    if (result == -EXDEV) { /* a partition names its own tracks, so mv has to copy it */
        image_end(directory->open_image->image, 0);
        return result;
    }
    result = namesakes_commit(directory, result, &entry, spelling.number, dentry);
    if (result < 0)
        return result;

    if (target)
        dentry_drop(target, folder_main(target->subdirectory));
    dentry_move(dentry, directory, &entry, spelling.number);
    if (directory == from)
        directory_reenter(directory);
    notes_on_new_name(dentry);
    open_image_succeeded(directory->open_image);
    return 0;
}

/* The entry stays on the disk, and the file becomes its backup. */
static void make_backup(struct file *file)
{
    struct dentry *dentry = file->dentry;
    file_detach(file);
    dentry_drop_files(dentry, NULL);
    file_end_backup(dentry);
    dentry->backup = &file->node;
    file->backup_of = dentry;
}

static int move_to_memory(struct file *file, struct folder *to, const char *name)
{
    int result = file_unlocked(file);
    if (result == 0)
        result = file_load(file);
    if (result == 0 && file->dentry)
        result = host_only_admit(file);
    struct file *target = host_only_find(to, name);
    if (result == 0 && target)
        result = host_only_remove(target);
    if (result < 0) {
        if (file->dentry)
            file_charge(file, 0);
        file_settle(file);
        return result;
    }
    if (file->dentry)
        make_backup(file);
    else
        host_only_take(file);
    host_only_add(to, file, name);
    return 0;
}

/* Whether the stored bytes stay as they are. Otherwise the file is saved as it was shown. */
static bool is_verbatim(const struct move *move)
{
    if (!move->origin || file_is_dirty(move->file))
        return false;
    if (move->origin->entry.name.type == move->name.type)
        return dentry_has_view(move->origin, move->view);
    return !view_is_converted(move->file->view) && !view_is_converted(move->view);
}

static int rename_entry(const struct move *move, struct entry *out)
{
    struct volume *volume = move->to->volume;
    const bool locked = node_locked(&move->file->node);
    slot_t slot;
    const struct name *name = move->keeps_name ? &move->origin->entry.name : &move->name;
    int result = move_entry(move->origin, move->to, name, move->target, &slot);
    if (result == 0 && locked != move->origin->entry.locked)
        result = volume_lock(volume, slot, locked);
    return result < 0 ? result : volume_ready(volume)->stat(volume, slot, out);
}

/* Saves into the target's slot, or else the file's own, and removes the entry that is left over. */
static int save_anew(const struct move *move, enum view view, struct span data, struct entry *out)
{
    const struct dentry *origin = move->origin;
    struct save save = {.slot = target_slot(move->target),
                        .name = move->name,
                        .view = view,
                        .locked = node_locked(&move->file->node),
                        .data = data};
    int result = 0;
    if (origin && origin->directory == move->to && save.slot == NO_SLOT)
        save.slot = origin->entry.slot;
    else if (origin)
        result = volume_remove(origin->directory->volume, origin->entry.slot);
    return result < 0 ? result
                      : write_back_save(move->to, save, move->typed, move->number,
                                        move->file->node.mtime.tv_sec, out);
}

static int change_disk(const struct move *move, struct entry *out)
{
    struct file *file = move->file;
    if (!is_verbatim(move)) {
        const int result = file_load(file);
        return result < 0 ? result : save_anew(move, move->view, span_of(&file->data), out);
    }
    int result = rename_entry(move, out);
    if (result != -EXDEV)
        return result;
    struct bytes data = {0};
    result = dentry_read(move->origin, VIEW_PLAIN, &data);
    if (result == 0)
        result = save_anew(move, VIEW_PLAIN, span_of(&data), out);
    bytes_free(&data);
    return result;
}

/* Makes the dentries say what the disk now does. The file's node stays, as the kernel holds it. */
static void change_dentries(const struct move *move, const struct resolved *resolved,
                            const char *name, const struct entry *entry)
{
    struct file *file = move->file;
    const struct dentry *namesake = resolved->dentry;
    char *typed = namesake && namesake->typed ? string_copy(namesake->typed) : NULL;
    char *alias = namesake && namesake->alias ? string_copy(namesake->alias) : NULL;
    const bool named_exactly = namesake && namesake->named_exactly;
    if (file->dentry)
        file_detach(file);
    else
        host_only_take(file);
    if (move->target && !namesake)
        wrapper_drop_replaced(move->target, name);
    else if (move->target)
        dentry_drop(move->target, move->target->files[move->view]);
    if (move->origin)
        dentry_drop(move->origin,
                    namesake == move->origin ? move->origin->files[move->view] : NULL);

    struct entry as_typed = *entry;
    as_typed.name = move->name;
    struct dentry *dentry = dentry_add(move->to, &as_typed, move->number);
    dentry->typed = typed;
    dentry->named_exactly = named_exactly;
    dentry_set_alias(dentry, alias);
    free(alias);
    if (!namesake)
        folder_keep_typed(dentry, &resolved->spelling, name);
    file_charge(file, 0);
    file_attach(file, dentry, move->view);
    if (move->typed || move->keeps_name)
        file_written_as(file, name);
    const bool was_dirty = file_is_dirty(file);
    write_back_done(file, entry);
    if (!namesake)
        notes_on_new_name(dentry);
    if (was_dirty || move->typed)
        notes_on_new_contents(dentry, file->view, &file->data, file->written_as);
    file_settle(file);
}

static int plan(struct file *file, struct folder *to, const struct resolved *resolved,
                struct move *out)
{
    struct dentry *origin = file->dentry ? file->dentry : file->backup_of;
    struct dentry *namesake = resolved->dentry;
    if (origin && origin->has_replacement && origin != namesake)
        origin = NULL; /* a new file is about to take the entry */
    *out = (struct move){
        .file = file,
        .origin = origin,
        .target = namesake == origin ? NULL : namesake,
        .to = to->node.directory,
        .name = namesake ? namesake->entry.name : resolved->spelling.name,
        .number = namesake ? namesake->number : resolved->spelling.number,
        .view = resolved->view,
    };
    if (origin && resolved->spelling.any_detail && origin->entry.name.type == out->name.type)
        out->name.detail = origin->entry.name.detail;
    if (!namesake)
        return folder_name_free(to, &resolved->spelling, origin);
    if (!out->target || dentry_is_hidden(namesake))
        return 0;
    return file_unlocked(file_of(namesake, resolved->view));
}

int rename_onto_disk(struct file *file, struct folder *to, const char *name)
{
    struct open_image *open_image = to->node.directory->open_image;
    struct resolved resolved;
    struct move move = {0};
    struct entry entry = {0};
    if (S_ISLNK(file->node.mode))
        return fail(EPERM, "a disk cannot hold a symbolic link");
    int result = folder_resolve(to, name, &resolved);
    if (result == 0)
        result = plan(file, to, &resolved, &move);
    const bool is_new = !file->dentry && !file->backup_of;
    const bool keeps_name = file->dentry && file->dentry->directory == to->node.directory &&
                            wrapper_gets_own_name(file->dentry, file->found_as, name);
    if (result < 0 && (is_new || keeps_name) && folder_stand_in(to, name, &resolved))
        result = plan(file, to, &resolved, &move);
    if (result != 0)
        return result;
    move.typed = is_new ? name : NULL;
    move.keeps_name = keeps_name;
    if (is_new && !resolved.dentry) {
        const struct save save = {NO_SLOT, move.name, move.view, .data = span_of(&file->data)};
        move.target = wrapper_replaces(move.to, name, save, move.number);
    }

    const bool verbatim = is_verbatim(&move);
    const bool put_back = verbatim && move.origin == resolved.dentry;
    const bool unasked = file->folder == to && strcmp(file->name, name) == 0; /* a temporary */
    const bool view_changes = verbatim && file->view != move.view;
    image_begin(open_image->image);
    result = change_disk(&move, &entry);
    result = namesakes_commit(move.to, result, &entry, move.number, move.origin);
    if (result < 0) {
        /* sed and rsync would now delete their temporary. */
        if (view_is_converted(move.view) && !file->dentry && result != -ESTALE)
            open_image_rescue(open_image, name, span_of(&file->data));
        file_settle(file);
        return result;
    }
    if (file->backup_of && !move.origin)
        file_end_backup(file->backup_of);
    change_dentries(&move, &resolved, name, &entry);
    if (view_changes && file->writers > 0) /* they must not store one view as the other */
        file_follow(file, true);
    if (!put_back && !unasked) /* both can follow a failed save, whose status must stay */
        open_image_succeeded(open_image);
    return 0;
}

int rename_child(struct node *from, struct node *child, struct node *to_node, const char *name)
{
    struct folder *to = folder_from(to_node);
    struct file *file = file_from(child);
    if (!file && !folder_from(child))
        return node_refuse(child);
    if (!to || to_node->directory->open_image != from->directory->open_image)
        return -EXDEV;
    int result = file ? write_back(file) : 0; /* first, as it may find that the image has changed */
    if (result == 0)
        result = directory_writable(from->directory);
    if (result == 0)
        result = directory_writable(to_node->directory);
    if (result < 0)
        return result;
    if (!file)
        return rename_folder(child->directory->dentry, to, name);
    /* A file that is locked or damaged can be renamed on the disk, but not become a backup. */
    const bool movable = !file->dentry || !(node_locked(child) || file->dentry->entry.damaged);
    return editors_own(from->tree, name) || host_only_find(to, name) ||
                   (movable && is_temporary(to_node->directory, to->view, name, NULL))
               ? move_to_memory(file, to, name)
               : rename_onto_disk(file, to, name);
}
