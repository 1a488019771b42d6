#include "host_only.h"

#include "cbmfs/log.h"
#include "editors.h"
#include "rename.h"
#include "tree/model/open_image.h"

#include <stdlib.h>
#include <string.h>

enum { FILE_LIMIT = 10000, WAIT_TICKS = 1000 / TREE_TICK_MS };

static int compare_names(const struct file *a, const struct file *b)
{
    return strcmp(a->name, b->name);
}

/* NOLINTNEXTLINE: the library's code */
RB_GENERATE_INTERNAL(file_names, file, by_name, compare_names, __attribute__((unused)) static)

struct file *host_only_find(struct folder *folder, const char *name)
{
    struct file *file = RB_ROOT(&folder->host_only);
    for (int order; file && (order = strcmp(name, file->name)) != 0;)
        file = order < 0 ? RB_LEFT(file, by_name) : RB_RIGHT(file, by_name);
    return file;
}

void host_only_list(struct folder *folder, const char *prefix, struct listing *out)
{
    struct file *file;
    RB_FOREACH(file, file_names, &folder->host_only)
        if (span_starts_with(span_of_string(file->name), prefix) &&
            !strchr(file->name + strlen(prefix), '/'))
            listing_add(out, file->name + strlen(prefix), 0);
}

int host_only_admit(struct file *file)
{
    if (file->node.tree->host_only_files >= FILE_LIMIT)
        return fail(ENOSPC, "there may be at most %d host-only files", FILE_LIMIT);
    return file_charge(file, file->data.size);
}

void host_only_add(struct folder *folder, struct file *file, const char *name)
{
    file->folder = folder;
    file->name = string_copy(name);
    RB_INSERT(file_names, &folder->host_only, file);
    directory_take_node(folder->node.directory, &file->node);
    node_touch(&folder->node);
    folder->node.directory->open_image->pins++;
    folder->node.tree->host_only_files++;
    file->temporary = !view_is_converted(folder->view) && !editors_own(folder->node.tree, name);
    file->idle_ticks = 0;
    if (file->temporary)
        LIST_INSERT_HEAD(&folder->node.tree->temporaries, file, as_temporary);
}

void host_only_take(struct file *file)
{
    struct folder *folder = file->folder;
    RB_REMOVE(file_names, &folder->host_only, file);
    free(file->name);
    file->name = NULL;
    file->folder = NULL;
    node_touch(&folder->node);
    folder->node.directory->open_image->pins--;
    folder->node.tree->host_only_files--;
    if (file->temporary)
        LIST_REMOVE(file, as_temporary);
}

static void discard(struct file *file)
{
    if (file->backup_of)
        file_end_backup(file->backup_of);
    host_only_take(file);
    file->node.removed = true;
    if (file->handles == 0) { /* the kernel may be slow to forget it */
        bytes_free(&file->data);
        file_charge(file, 0);
    }
    node_release(&file->node);
}

int host_only_remove(struct file *file)
{
    if (file->backup_of && dentry_is_hidden(file->backup_of)) {
        const int result = dentry_scratch(file->backup_of, NULL);
        if (result < 0)
            return result;
    }
    discard(file);
    return 0;
}

void host_only_rescue(struct folder *folder)
{
    struct open_image *open_image = folder->node.directory->open_image;
    struct file *file, *next;
    RB_FOREACH_SAFE(file, file_names, &folder->host_only, next) {
        if (S_ISREG(file->node.mode)) {
            failure_record(EBUSY, (struct dos_status){0}, "left in memory");
            open_image_rescue(open_image, file->name, span_of(&file->data));
            log_line("%s: %s: %s", open_image->path, file->name, last_failure()->text);
        }
        node_retire(&file->node);
        discard(file);
    }
}

/* Stores the temporary under its own name, unless another file has taken that meanwhile. */
static int store(struct file *file, const char *name)
{
    struct resolved resolved;
    const int result = directory_writable(file->node.directory);
    if (result < 0)
        return result;
    return folder_resolve(file->folder, name, &resolved) == 0 && resolved.dentry
               ? fail(EEXIST, "another file has taken the name")
               : rename_onto_disk(file, file->folder, name);
}

void temporaries_tick(struct tree *tree)
{
    struct file *file, *next;
    LIST_FOREACH_SAFE(file, &tree->temporaries, as_temporary, next) {
        file->idle_ticks = file->writers > 0 ? 0 : file->idle_ticks + 1;
        const bool due = tree->closing ? !file->state.unfinished : file->idle_ticks == WAIT_TICKS;
        if (!due)
            continue;
        char *name = string_copy(file->name);
        const int result = store(file, name);
        if (result == 0) {
            node_retire(&file->node); /* it may be listed under another name now */
        } else if (result == -ESTALE) {
            file->idle_ticks = 0;
        } else {
            const struct failure cause = *last_failure();
            failure_record(cause.error, cause.status, "%s; the file is only in memory", cause.text);
            open_image_report(file->node.directory->open_image, name);
        }
        free(name);
    }
}
