/* .cbmfs/ itself, and its files that look into the disk or drive it. `kinds` lists them. */
#include "cbmfs/log.h"
#include "cbmfs/scan.h"
#include "cbmfs/tracks.h"
#include "editing.h"
#include "list_file.h"
#include "tree/files/folder.h"

#include <string.h>

enum { LINE_LIMIT = 1024 };

struct control;

/* One file of .cbmfs/. */
struct kind {
    const char *name;
    bool (*is_offered)(const struct volume_ops *ops); /* whether the format has what it needs */
    void (*show)(const struct control *control, struct volume *volume, struct bytes *out);
    enum report report; /* for show_report() */
    bool needs_tracks;
    bool takes_commands; /* the others are read-only */
};

struct control {
    struct node node;
    const struct kind *kind;
};

static struct control *control_from(struct node *node)
{
    return CONTAINER_OF(node, struct control, node);
}

static void show_report(const struct control *control, struct volume *volume, struct bytes *out)
{
    if (control->kind->report == REPORT_CHAINS)
        folder_lend_names(control->node.directory);
    volume->ops->reports->report(volume, control->kind->report, out);
    folder_take_names(control->node.directory);
}

static void show_picture(const struct control *control, struct volume *volume, struct bytes *out)
{
    (void)control;
    volume_picture(volume, out);
}

static void show_slots(const struct control *control, struct volume *volume, struct bytes *out)
{
    (void)volume;
    slots_show(control->node.directory, out);
}

static void show_headers(const struct control *control, struct volume *volume, struct bytes *out)
{
    (void)control;
    raw_tracks_report(image_tracks(volume->image), out);
}

static void show_status(const struct control *control, struct volume *volume, struct bytes *out)
{
    struct open_image *open_image = control->node.directory->open_image;
    const char *read_only = volume_read_only(volume);
    struct dos_status status = open_image->status;
    struct bytes warning = {0};
    /* The kernel refuses each write to a read-only mount without telling us. */
    if (read_only && open_image->tree->read_only && !open_image->has_status)
        status.code = volume_status_code(volume, EROFS);
    if (volume->ops->reports && (status.code != 0 || !open_image->explanation)) {
        volume->ops->reports->status_text(volume, status, out);
        bytes_put(out, '\n');
    }
    if (open_image->explanation) {
        append_printable(out, open_image->explanation);
        bytes_put(out, '\n');
    } else if (read_only) {
        bytes_printf(out, "read-only: %s\n", read_only);
    } else if (!open_image->has_status && volume_warning(volume, &warning)) {
        bytes_printf(out, "warning: %s\n", bytes_string(&warning));
    }
    bytes_free(&warning);
    bytes_append(out, open_image->notes.data, open_image->notes.size);
    open_image_losses(open_image, out);
}

static bool has_blocks(const struct volume_ops *ops)
{
    return ops->blocks;
}

static bool has_reports(const struct volume_ops *ops)
{
    return ops->reports;
}

static bool has_chains(const struct volume_ops *ops)
{
    return ops->reports && ops->blocks;
}

static bool has_slots(const struct volume_ops *ops)
{
    return ops->order;
}

static bool has_commands(const struct volume_ops *ops)
{
    return ops->writing && ops->writing->command;
}

static const struct kind kinds[] = {
    {"directory", has_reports, show_report, .report = REPORT_DIRECTORY},
    {"bam", has_blocks, .show = show_picture},
    {"chains", has_chains, show_report, .report = REPORT_CHAINS},
    {"slots", has_slots, .show = show_slots},
    {"headers", .show = show_headers, .needs_tracks = true},
    {"status", .show = show_status},
    {"command", has_commands, show_status, .takes_commands = true},
};

static bool is_offered(const struct kind *kind, const struct volume *volume)
{
    return volume && (!kind->is_offered || kind->is_offered(volume->ops)) &&
           (!kind->needs_tracks || image_tracks(volume->image));
}

/* The image may have been replaced by one of another format since the file was opened. */
static void show(struct node *node, struct bytes *out)
{
    const struct control *control = control_from(node);
    struct volume *volume = node->directory->volume;
    if (!is_offered(control->kind, volume))
        return;
    volume_ready(volume);
    control->kind->show(control, volume, out);
}

static uint64_t size(struct node *node)
{
    return shown_size(node, show);
}

static int read_control(struct handle *handle, uint64_t offset, size_t size, struct span *out)
{
    *out = span_slice(shown_text(handle, offset, show), offset, size);
    return 0;
}

static int run_line(struct node *node, const char *line)
{
    static const char BYTE_ORDER_MARK[] = "\xEF\xBB\xBF";
    struct directory *directory = node->directory;
    struct open_image *open_image = directory->open_image;
    struct dos_status status = {0};
    if (strncmp(line, BYTE_ORDER_MARK, strlen(BYTE_ORDER_MARK)) == 0)
        line += strlen(BYTE_ORDER_MARK);
    if (trimmed(span_of_string(line)).size == 0)
        return 0;
    open_image_refresh(open_image, true);
    int result = directory_usable(directory);
    if (result < 0)
        return result;
    open_image_cover_times(open_image);
    folder_lend_names(directory);
    result = volume_command(directory->volume, span_of_string(line), &status);
    folder_take_names(directory);
    directory_select(directory, directory->volume->selected);
    if (result < 0)
        return result;
    open_image_set_status(open_image, status);
    directory_rescan(open_image->root);
    history_follow(open_image->history);
    times_cover(open_image->times, open_image->root->volume, open_image->changed, true);
    return 0;
}

static int end_line(struct handle *handle)
{
    const struct bytes *line = &handle->own.line;
    const int result = strlen(bytes_string(line)) == line->size
                           ? run_line(handle->node, bytes_string(line))
                           : fail(EINVAL, "the line holds a zero byte; write that as %%00");
    bytes_free(&handle->own.line);
    return result;
}

/* A last line needs no newline. But it must not run while its writer can still add to it. */
static int flush_lines(struct handle *handle, pid_t process)
{
    return handle->own.line.size > 0 && is_last_close(handle, process) ? end_line(handle) : 0;
}

/* A line that the end of the mount cuts off is not run. */
static int release_lines(struct handle *handle)
{
    if (handle->node->tree->closing)
        bytes_free(&handle->own.line);
    return end_line(handle);
}

/* Each line takes effect as it is written, so that the write itself can fail. */
static int write_lines(struct handle *handle, const struct write *write)
{
    const struct span data = write->data;
    int result = 0;
    for (size_t i = 0; i < data.size && result == 0; i++) {
        if (data.data[i] == '\n' || data.data[i] == '\r')
            result = end_line(handle);
        else if (handle->own.line.size < LINE_LIMIT)
            bytes_put(&handle->own.line, data.data[i]);
        else
            result = fail(EINVAL, "the line is longer than %d bytes", LINE_LIMIT);
    }
    if (result < 0)
        bytes_free(&handle->own.line);
    return result;
}

static const struct node_ops report_ops = {DOT_CBMFS_OPS, .size = size, .read = read_control};
static const struct node_ops lines_ops = {DOT_CBMFS_OPS,           .size = size,
                                          .read = read_control,    .refresh = modes_limit_writing,
                                          .write = write_lines,    .flush = flush_lines,
                                          .release = release_lines};

static struct node *control_new(struct directory *directory, const struct kind *kind, ino_t ino)
{
    struct control *control = directory_new_node(
        directory, sizeof *control, kind->takes_commands ? &lines_ops : &report_ops,
        S_IFREG | (kind->takes_commands ? DEFFILEMODE : READ_BITS), ino);
    control->kind = kind;
    return &control->node;
}

static int look_up(struct node *node, const char *name, struct found *out)
{
    struct directory *directory = node->directory;
    const struct volume_ops *ops = directory->volume->ops;
    const ino_t ino = ino_for_name(node->ino, name);
    *out = (struct found){editing_find(node, name), .listed = true};
    if (strcmp(name, "text") == 0 && ops->text)
        out->node = node_hold(folder_of(directory, VIEW_TEXT));
    if (strcmp(name, "utility") == 0 && ops->utility)
        out->node = node_hold(folder_of(directory, VIEW_UTILITY));
    if (strcmp(name, "raw") == 0)
        out->node = node_hold(folder_of(directory, VIEW_RAW));
    if (strcmp(name, "sectors") == 0 && ops->blocks)
        out->node = sectors_new(directory, ino);
    if (strcmp(name, "tracks") == 0)
        out->node = tracks_new(directory, ino);
    if (strcmp(name, "deleted") == 0 && ops->deleted)
        out->node = deleted_new(directory, ino);
    if (strcmp(name, "archives") == 0 && directory->open_image->nesting < MOST_NESTING)
        out->node = archives_new(directory, ino);
    if (strcmp(name, "history") == 0 && directory->open_image->history)
        out->node = history_folder_new(directory, ino);
    if (!out->node && (out->node = snapshot_get(directory, name, ino)))
        out->listed = false;
    for (const struct kind *kind = kinds; kind < kinds + COUNT_OF(kinds); kind++)
        if (strcmp(kind->name, name) == 0 && is_offered(kind, directory->volume))
            out->node = control_new(directory, kind, ino);
    return out->node ? 0 : -ENOENT;
}

/* If .cbmfs is listed, a copy of all files takes it along, and must not harm a disk with it. */
static void add_name(const struct node *node, const char *name, struct listing *out)
{
    const bool is_harmful = strcmp(name, "sectors") == 0 || strcmp(name, "command") == 0 ||
                            strcmp(name, "order") == 0 || strcmp(name, "errors") == 0;
    if (!is_harmful || !node->tree->options.lists_dot_cbmfs)
        listing_add(out, name, 0);
}

/* A name whose lookup fails is left out of a listing, so this may name what the format lacks. */
static int list(struct node *node, struct listing *out)
{
    static const char *const others[] = {"label",   "order",   "errors", "archives",
                                         "deleted", "history", "raw",    "sectors",
                                         "text",    "utility", "tracks"};
    for (size_t i = 0; i < COUNT_OF(kinds); i++)
        add_name(node, kinds[i].name, out);
    snapshots_list(out);
    for (size_t i = 0; i < COUNT_OF(others); i++)
        add_name(node, others[i], out);
    editing_list(node, out);
    return 0;
}

int dot_cbmfs_open(struct directory *directory, struct found *out)
{
    static const struct node_ops ops = {DOT_CBMFS_OPS,
                                        .refresh = editing_refresh,
                                        .create = editing_create,
                                        .remove = editing_remove,
                                        .rename = editing_rename,
                                        .lookup = look_up,
                                        .list = list};
    const ino_t ino = ino_for_name(directory->ino, DOT_CBMFS);
    *out = (struct found){directory_new_node(directory, sizeof(struct node), &ops, S_IFDIR, ino),
                          true};
    return 0;
}
