#include "open_image.h"

#include "cbmfs/log.h"
#include "cbmfs/state.h"

#include <stdarg.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/param.h>

enum { IDLE_INNER = 8 }; /* a rename may be using those on two paths: see MOST_NESTING */

/* An image that stays missing or empty for so long is not just being replaced. */
enum { PATIENT_TICKS = 1000 / TREE_TICK_MS };

static int open_volume(struct open_image *open_image, struct volume **out)
{
    struct volume_options options = open_image->tree->options.volume;
    const char *slash = strrchr(open_image->path, '/');
    options.file_name = slash ? slash + 1 : open_image->path;
    return volume_open(open_image->image, &options, out);
}

static int open_without_history(struct tree *tree, struct image *image, const char *path, ino_t ino,
                                struct open_image **out)
{
    struct volume *volume;
    struct open_image *open_image = allocate(1, sizeof *open_image);
    *open_image = (struct open_image){.tree = tree, .image = image, .path = string_copy(path)};
    const int result = open_volume(open_image, &volume);
    if (result < 0) {
        image_close(image);
        free(open_image->path);
        free(open_image);
        return result;
    }
    open_image->used = ++tree->use_count;
    open_image->opened = open_image->changed = open_image->loaded = image_stat(image)->st_mtim;
    open_image->root = directory_open(open_image, NULL, volume, ino);
    *out = open_image;
    return 0;
}

/* Packing a state takes longer than most batches, so only one that is given a count does so. */
int open_image_new(struct tree *tree, struct image *image, const char *path, ino_t ino,
                   struct open_image **out)
{
    const int result = open_without_history(tree, image, path, ino, out);
    if (result < 0)
        return result;
    if (image_damage(image) && (ino == TREE_ROOT || !image_is_later_part(image)))
        log_line("%s: %s; what is whole can be read", path, image_damage(image));
    (*out)->history = history_new(image, tree->options.history);
    (*out)->times = tree->options.times ? times_new(image) : NULL;
    if (!tree->options.batch || tree->options.history > 0)
        image_want_keep(image);
    else if (!image_read_only(image))
        history_expect_change((*out)->history);
    return 0;
}

static void close_inner(struct open_image *inner)
{
    LIST_REMOVE(inner, as_inner);
    open_image_close(inner);
}

/* The image that has a host file, or comes from a zip. */
static struct open_image *outermost(struct open_image *open_image)
{
    return open_image->outer ? open_image->outer : open_image;
}

struct open_image *open_image_find_inner(struct open_image *open_image, uint64_t key)
{
    struct open_image *inner;
    LIST_FOREACH(inner, &outermost(open_image)->inner, as_inner)
        if (inner->key == key)
            break;
    if (inner)
        inner->used = ++inner->tree->use_count;
    return inner;
}

int open_image_add_inner(struct open_image *open_image, uint64_t key, struct image *image,
                         const char *path, ino_t ino, struct open_image **out)
{
    struct open_image *outer = outermost(open_image), *inner, *oldest = NULL;
    size_t idle = 0;
    LIST_FOREACH(inner, &outer->inner, as_inner) {
        idle += inner->pins == 0;
        if (inner->pins == 0 && (!oldest || inner->used < oldest->used))
            oldest = inner;
    }
    const int result = open_without_history(outer->tree, image, path, ino, out);
    if (result < 0)
        return result;
    (*out)->outer = outer;
    (*out)->key = key;
    if (oldest && idle >= IDLE_INNER)
        close_inner(oldest);
    LIST_INSERT_HEAD(&outer->inner, *out, as_inner);
    return 0;
}

int open_image_state(struct open_image *open_image, const char *name, ino_t ino,
                     struct open_image **out)
{
    const uint64_t key = hash_bytes(0, span_of_string(name));
    if (!history_has(open_image->history, name))
        return -ENOENT;
    if ((*out = open_image_find_inner(open_image, key)))
        return 0;
    struct image *image;
    int result = history_open(open_image->history, name, &image);
    char *path = string_format("%s/.cbmfs/history/%s", open_image->path, name);
    if (result == 0)
        result = open_image_add_inner(open_image, key, image, path, ino, out);
    free(path);
    return result;
}

bool open_image_is_pinned(const struct open_image *open_image)
{
    const struct open_image *inner;
    LIST_FOREACH(inner, &open_image->inner, as_inner)
        if (inner->pins > 0)
            return true;
    return open_image->pins > 0;
}

void open_image_close(struct open_image *open_image)
{
    struct open_image *inner, *next;
    LIST_FOREACH_SAFE(inner, &open_image->inner, as_inner, next)
        close_inner(inner);
    /* Another program may have overwritten our last change just now. */
    if (open_image->has_status) {
        open_image->unreadable_ticks = MAX(open_image->unreadable_ticks, PATIENT_TICKS);
        open_image_refresh(open_image, false);
    }
    inodes_evict(open_image->tree, &open_image->inodes);
    directory_close(open_image->root);
    history_free(open_image->history);
    times_free(open_image->times);
    if (image_close(open_image->image) < 0) {
        log_line("%s: %s", open_image->path, last_failure()->text);
        open_image->tree->lost_data = true;
    }
    bytes_free(&open_image->notes);
    bytes_free(&open_image->new_notes);
    saved_files_free(&open_image->lost);
    free(open_image->lost_copy);
    free(open_image->explanation);
    free(open_image->unusable);
    free(open_image->path);
    free(open_image);
}

/* Logs a line about the image, and adds it to the next status. */
static void say(struct open_image *open_image, const char *heading, const char *text)
{
    struct bytes *lines = &open_image->new_notes;
    log_line("%s: %s%s", open_image->path, heading, text);
    bytes_puts(lines, heading);
    append_printable(lines, text);
    bytes_put(lines, '\n');
}

static char *describe_loss(const struct open_image *open_image, size_t index)
{
    static const char WHAT[] = "warning: another program has removed or overwritten";
    const char *path = saved_files_path(&open_image->lost, index), *copy = open_image->lost_copy;
    if (!copy)
        return string_format("%s %s; no copy was kept", WHAT, path);
    return string_format("%s %s; %s %s/%s", WHAT, path,
                         copy[0] == '/' ? "cbmdisk can copy what you saved from"
                                        : "what you saved is in",
                         copy, path);
}

/* Takes over the files. `volume` is NULL if the image is gone, or no longer a disk. */
static void report_losses(struct open_image *open_image, struct saved_files saved,
                          struct volume *volume)
{
    saved_files_keep_lost(&saved, volume);
    if (saved.count == 0) {
        saved_files_free(&saved);
        return;
    }
    saved_files_free(&open_image->lost);
    free(open_image->lost_copy);
    open_image->lost = saved;
    open_image->lost_copy = history_last_copy(open_image->history, !volume);
    for (size_t i = 0; i < saved.count; i++) {
        char *text = describe_loss(open_image, i);
        log_line("%s: %s", open_image->path, text);
        free(text);
    }
}

void open_image_losses(struct open_image *open_image, struct bytes *out)
{
    if (open_image->unreadable_ticks == 0)
        saved_files_keep_lost(&open_image->lost, open_image->root->volume);
    for (size_t i = 0; i < open_image->lost.count; i++) {
        char *text = describe_loss(open_image, i);
        append_printable(out, text);
        bytes_put(out, '\n');
        free(text);
    }
}

void open_image_cover_times(struct open_image *open_image)
{
    if (!open_image->times_are_covered)
        times_cover(open_image->times, open_image->root->volume, open_image->loaded, false);
    open_image->times_are_covered = true;
}

/* Returns false if the file cannot be read. It may be half way through being replaced. */
static bool reload(struct open_image *open_image)
{
    history_before_reload(open_image->history);
    if (image_reload(open_image->image) < 0)
        return false;
    history_after_reload(open_image->history);
    image_want_keep(open_image->image);
    open_image->loaded = image_stat(open_image->image)->st_mtim;
    open_image->times_are_covered = false;
    open_image->unreadable_ticks = 0;
    directory_detach(open_image->root);
    free(open_image->unusable);
    open_image->unusable = NULL;
    clock_gettime(CLOCK_REALTIME, &open_image->changed);

    struct volume *volume;
    if (open_volume(open_image, &volume) == 0)
        directory_attach(open_image->root, volume);
    else
        open_image->unusable = string_copy(last_failure()->text);
    return true;
}

void open_image_refresh(struct open_image *open_image, bool thorough)
{
    if (open_image->tree->options.batch || !image_changed(open_image->image, thorough))
        return;
    struct saved_files saved = saved_files_on(open_image->times, open_image->root->volume);
    if (reload(open_image)) {
        report_losses(open_image, saved, open_image->root->volume);
    } else if (open_image->unreadable_ticks == PATIENT_TICKS) {
        open_image->unreadable_ticks++;
        report_losses(open_image, saved, NULL);
    } else {
        open_image->unreadable_ticks += open_image->unreadable_ticks == 0;
        saved_files_free(&saved);
    }
}

void open_image_use(struct open_image *open_image)
{
    open_image->used = outermost(open_image)->used = ++open_image->tree->use_count;
    open_image_refresh(open_image, false);
    failure_clear();
}

void open_image_tick(struct open_image *open_image)
{
    if (open_image->unreadable_ticks > 0 && open_image->unreadable_ticks < PATIENT_TICKS)
        open_image->unreadable_ticks++;
    /* Only every other tick is thorough, as on some hosts that means reading the whole image. */
    open_image_refresh(open_image, ++open_image->ticks % 2 == 0);
    if (image_tick(open_image->image) < 0)
        log_line("%s: %s", open_image->path, last_failure()->text);

    /* It waits for a pause, so that it does not slow a long copy. */
    if (open_image->edits_at_tick == image_edit_count(open_image->image))
        times_store(open_image->times);
    open_image->edits_at_tick = image_edit_count(open_image->image);
}

void open_image_note(struct open_image *open_image, const char *format, ...)
{
    char text[1024];
    va_list arguments;
    va_start(arguments, format);
    vsnprintf(text, sizeof text, format, arguments);
    va_end(arguments);
    say(open_image, "note: ", text);
}

static void look_for_writers(struct open_image *open_image)
{
    char *writer = image_other_writer(open_image->image);
    open_image->has_looked_for_writers = true;
    if (!writer)
        return;
    char *text = string_format("%s has the image open for writing, and may write an old state "
                               "back; attach the disk there again, or use cbmfs-vice",
                               writer);
    say(open_image, "warning: ", text);
    free(text);
    free(writer);
}

void open_image_set_status(struct open_image *open_image, struct dos_status status)
{
    if (!open_image->has_looked_for_writers && image_was_edited(open_image->image))
        look_for_writers(open_image);
    bytes_free(&open_image->notes);
    open_image->notes = open_image->new_notes;
    open_image->new_notes = (struct bytes){0};
    free(open_image->explanation);
    open_image->explanation = NULL;
    open_image->status = status;
    open_image->has_status = true;
    clock_gettime(CLOCK_REALTIME, &open_image->changed);
}

void open_image_succeeded(struct open_image *open_image)
{
    open_image_set_status(open_image, (struct dos_status){0});
}

void open_image_report(struct open_image *open_image, const char *name)
{
    const struct failure *failure = last_failure();
    const struct volume *volume = open_image->root->volume;
    struct dos_status status = failure->status;
    if (volume && status.code == 0)
        status.code = volume_status_code(volume, failure->error);
    open_image_set_status(open_image, status);
    open_image->explanation = string_format("%s: %s", name, failure->text);

    struct bytes code = {0};
    if (volume && volume->ops->reports && status.code != 0) {
        bytes_puts(&code, " (");
        volume->ops->reports->status_text(volume, status, &code);
        bytes_puts(&code, ")");
    }
    if (open_image->tree->options.batch)
        failure_record(failure->error, status, "%s%s", failure->text, bytes_string(&code));
    else
        log_line("%s: %s%s", open_image->path, open_image->explanation, bytes_string(&code));
    bytes_free(&code);
}

void open_image_rescue(struct open_image *open_image, const char *name, struct span data)
{
    if (open_image->tree->options.batch)
        return;
    const struct failure cause = *last_failure();
    char *path = state_keep(open_image->path, name, data);
    if (path) {
        failure_record(cause.error, cause.status, "%s; kept as %s", cause.text, path);
    } else {
        failure_record(cause.error, cause.status, "%s; it could not be kept: %s", cause.text,
                       last_failure()->text);
        open_image->tree->lost_data = true;
    }
    free(path);
}
