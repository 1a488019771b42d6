#include "writeback.h"

#include "notes.h"
#include "tree/model/open_image.h"
#include "wrappers.h"

#include <stdlib.h>
#include <string.h>

/* The most that text can be longer than its file: "{$a0}" or a keyword stands for one byte. */
enum { TEXT_GROWTH = 16 };

static struct save save_of(const struct file *file, struct span contents)
{
    return (struct save){
        .slot = file->dentry->entry.slot,
        .name = file->dentry->entry.name,
        .view = file->view,
        .patch = file->state.phase != REWRITTEN && file->dentry->entry.slot != NO_SLOT,
        .locked = node_locked(&file->node),
        .data = contents,
    };
}

/* The name under which the staged contents were written. `listed` may be used to hold it. */
static const char *written_as(const struct file *file, char listed[SPELLING_SIZE])
{
    if (file->written_as)
        return file->written_as;
    dentry_spell(file->dentry, file->view, listed);
    return listed;
}

/* Aims `save` at the file that it replaces as a wrapper, and returns that; or NULL. */
static struct dentry *aim_at_replaced(const struct file *file, struct save *save)
{
    char listed[SPELLING_SIZE];
    struct dentry *old = wrapper_replaces(file->dentry->directory, written_as(file, listed), *save,
                                          file->dentry->number);
    if (old)
        save->slot = old->entry.slot;
    return old;
}

int write_back_fits(const struct file *file, struct span contents)
{
    const struct directory *directory = file->dentry->directory;
    const int result = directory_usable(directory);
    if (result < 0 || !directory->volume->ops->writing)
        return result; /* a read-only format refuses the store, which keeps a copy */
    struct save save = save_of(file, contents);
    save.patch &= contents.size > 0;
    if (save.view == VIEW_TEXT) {
        if (contents.size / TEXT_GROWTH > image_contents(directory->open_image->image).size)
            return fail(ENOSPC, "the text is far larger than the disk");
        save.data = (struct span){0};
    }
    if (view_is_converted(save.view)) {
        save.view = VIEW_PLAIN;
        save.data.data = NULL; /* the stored file is at least this long */
    }
    aim_at_replaced(file, &save);
    /* Of a wrapper that is unfinished, or damaged, only the store can tell. */
    if (contents.size < FILE_SIZE_LIMIT &&
        wrapper_take_off(directory->volume, file->written_as, &save) < 0) {
        failure_clear();
        return 0;
    }
    return volume_ready(directory->volume)->writing->fits(directory->volume, &save);
}

/* A converted view is saved as one replace, unless all that happened to the file is an append. */
static int save_converted(struct volume *volume, struct save save, slot_t *slot)
{
    const struct volume_ops *ops = volume_ready(volume);
    struct bytes old = {0}, plain = {0};
    save.patch = save.patch && ops->read(volume, save.slot, VIEW_PLAIN, &old) == 0;
    int result = volume_from_view(volume, &save, &plain);
    if (result == 0) {
        save.view = VIEW_PLAIN;
        save.data = span_of(&plain);
        save.patch &= span_equal(span_of(&old), span_slice(save.data, 0, old.size));
        result = volume_save(volume, &save, slot);
    }
    bytes_free(&old);
    bytes_free(&plain);
    return result;
}

int write_back_save(struct directory *directory, struct save save, const char *typed,
                    uint32_t number, time_t date, struct entry *out)
{
    struct volume *volume = directory->volume;
    slot_t slot = save.slot;
    const struct name asked = save.name;
    int result = wrapper_take_off(volume, typed, &save);
    if (result >= 0)
        result = wrapper_check_name(volume, typed, &save.name);
    if (result == 0)
        result = view_is_converted(save.view) ? save_converted(volume, save, &slot)
                                              : volume_save(volume, &save, &slot);
    if (result == 0 && volume->ops->writing->set_date)
        result = volume_set_date(volume, slot, date);
    if (result == 0)
        result = volume_ready(volume)->stat(volume, slot, out);
    if (result < 0 || memcmp(out->name.bytes, asked.bytes, NAME_BYTES) == 0)
        return result;

    const struct dentry *other = dentry_named(directory, &out->name, number);
    if (!other || other->entry.slot == slot)
        return 0;
    char name[SPELLING_SIZE];
    dentry_spell(other, VIEW_PLAIN, name);
    return fail(EEXIST, "the name stored inside the file is taken by %s; remove that first", name);
}

/* Ends the listing under a name as it was typed. */
static void list_in_full(struct file *file)
{
    free(file->dentry->typed);
    file->dentry->typed = NULL;
    node_retire(&file->node);
}

static void adopt_name(struct file *file, const struct entry *entry)
{
    struct dentry *dentry = file->dentry;
    if (name_equal(&entry->name, &dentry->entry.name))
        return;
    char listed[SPELLING_SIZE];
    dentry_set_alias(dentry, written_as(file, listed));
    list_in_full(file);
    dentry_rename(dentry, &entry->name, dentry->number);
}

void write_back_done(struct file *file, const struct entry *entry)
{
    file_state_apply(&file->state, FILE_STORE);
    adopt_name(file, entry);
    dentry_update(file->dentry, entry, &file->node);
    namesakes_follow(file->dentry);
    if (wrapper_is_involved(file->dentry, &file->data))
        list_in_full(file);
    file->node.ops->rights_changed(&file->node);
    file_take_checksum(file);
    file_note_time(file, true);
    if (file->view != VIEW_PLAIN || entry->size != file->data.size)
        node_expire(&file->node); /* so that the next stat waits for the release */
}

static int store(struct file *file)
{
    struct dentry *dentry = file->dentry;
    struct open_image *open_image = dentry->directory->open_image;
    struct entry entry = {0};
    int result = directory_usable(dentry->directory);
    if (result < 0)
        return result;
    struct save save = save_of(file, span_of(&file->data));
    struct dentry *replaced = aim_at_replaced(file, &save);
    image_begin(open_image->image);
    result = write_back_save(dentry->directory, save, file->written_as, dentry->number,
                             file->node.mtime.tv_sec, &entry);
    result = namesakes_commit(dentry->directory, result, &entry, dentry->number, dentry);
    if (result < 0)
        return result;

    const bool is_new = dentry->entry.slot == NO_SLOT,
               is_rewritten = file->state.phase == REWRITTEN;
    char listed[SPELLING_SIZE];
    if (replaced)
        wrapper_drop_replaced(replaced, written_as(file, listed));
    write_back_done(file, &entry);
    if (is_new)
        notes_on_new_name(dentry);
    if (is_rewritten)
        notes_on_new_contents(dentry, file->view, &file->data, file->written_as);
    open_image_succeeded(open_image);
    return 0;
}

/* Saves the staged contents in the state folder. */
static void rescue(const struct file *file)
{
    char name[SPELLING_SIZE] = "file";
    if (file->dentry->directory->volume)
        dentry_spell(file->dentry, file->view, name);
    if (file->data.size > 0)
        open_image_rescue(file->dentry->directory->open_image, name, span_of(&file->data));
}

int write_back(struct file *file)
{
    if (!file->dentry || !file_is_dirty(file))
        return 0;
    struct open_image *open_image = file->dentry->directory->open_image;
    const uint32_t failures = file->failures;
    int result = store(file);
    if (result == -ESTALE) {
        open_image_refresh(open_image, true);
        failure_clear();
        if (file->failures != failures)
            return file->error;
        result = store(file);
    }
    return result < 0 ? write_back_refuse(file, result) : 0;
}

static void stop_writers(struct file *file, int error)
{
    file_state_apply(&file->state, FILE_DROP);
    file->failures++;
    file->error = error;
}

int write_back_drop(struct file *file, int error)
{
    struct dentry *dentry = file->dentry;
    if (!dentry)
        return error; /* a host-only file keeps what it has, like any file on a full host */
    const struct failure cause = *last_failure();
    stop_writers(file, error);
    bytes_free(&file->data);
    if (dentry->entry.slot == NO_SLOT || dentry->has_replacement) {
        node_changed(&file->node);
        node_retire(&file->node);
        if (dentry->has_replacement)
            dentry_drop_files(dentry, &file->node);
        else
            dentry_drop(dentry, &file->node);
    } else {
        file_revert(file);
    }
    failure_restore(&cause);
    return error;
}

int write_back_refuse(struct file *file, int error)
{
    rescue(file);
    return write_back_drop(file, error);
}

void write_back_conflict(struct file *file)
{
    if (file_is_dirty(file) && file->writers > 0) { /* a truncate by name has no data to keep */
        failure_record(ESTALE, (struct dos_status){0}, "changed or removed while being written");
        rescue(file);
        const struct inode *inode = file->node.inode;
        open_image_report(file->node.directory->open_image, inode ? inode->name : "an open file");
    }
    stop_writers(file, -ESTALE);
}
