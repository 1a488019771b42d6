#include "list_file.h"

#include "cbmfs/host_text.h"
#include "cbmfs/linux.h"
#include "cbmfs/scan.h"

#include <fcntl.h>
#include <stdlib.h>
#include <string.h>
#include <sys/param.h>

enum { TEXT_LIMIT = 4 << 20, QUOTED_BYTES = 100 };

struct list_file {
    struct node node;
    const struct list_kind *kind;
};

/* Turns text into a list, a few lines at a time. */
struct parser {
    struct list list;
    size_t lines;
    size_t *named_on; /* for each key, the line that has it; or 0 */
    size_t keys;
};

/* What has been written through one handle. */
struct list_draft {
    struct bytes text;
    bool appends;    /* `text` lacks what the file had before */
    bool is_patched; /* it has not only grown, so old and new lines may be mixed for a while */
    bool is_pending; /* it has been made or written to since it was last applied */
    int error;       /* once there is one, nothing is applied */
    struct decoder decoder;
    struct parser parser;
};

static const struct node_ops list_ops;

const struct list_kind *list_kind_of(struct node *node)
{
    return node->ops == &list_ops ? CONTAINER_OF(node, struct list_file, node)->kind : NULL;
}

const struct list_kind *list_kind_named(const struct directory *directory, const char *name)
{
    static const struct list_kind *const kinds[] = {&order_list, &errors_list, &label_list};
    for (size_t i = 0; i < COUNT_OF(kinds) && directory->volume; i++)
        if (strcmp(kinds[i]->name, name) == 0 && kinds[i]->is_offered(directory->volume->ops))
            return kinds[i];
    return NULL;
}

/* The image may have been replaced by one of another format since the file was opened. */
static int check_writable(struct directory *directory, const struct list_kind *kind)
{
    const int result = directory_writable(directory);
    if (result == 0 && !kind->is_offered(directory->volume->ops))
        return fail(EIO, "the image is now a %s, which has no such file",
                    directory->volume->format);
    return result;
}

static int add_item(struct parser *parser, const struct list_item *item)
{
    if (item->key != NO_KEY) {
        for (; parser->keys <= item->key; parser->keys++) {
            parser->named_on = room_for_one(parser->named_on, parser->keys, sizeof(size_t));
            parser->named_on[parser->keys] = 0;
        }
        if (parser->named_on[item->key] != 0)
            return fail(EINVAL, "line %zu has named it already", parser->named_on[item->key]);
        parser->named_on[item->key] = item->line;
    }
    struct list *list = &parser->list;
    list->items = room_for_one(list->items, list->count, sizeof *item);
    list->items[list->count++] = *item;
    return 0;
}

/* Every wrong line is EINVAL, as a program would take ENOENT to mean the list's own file. */
static int parse_lines(struct parser *parser, struct directory *directory,
                       const struct list_kind *kind, struct span text)
{
    int result = check_writable(directory, kind);
    for (struct lines lines = {.rest = text}; result == 0 && lines_next(&lines);) {
        struct list_item item = {.key = NO_KEY, .line = ++parser->lines, .text = lines.line};
        if (trimmed(lines.line).size == 0)
            continue;
        char *line = string_format("%.*s", (int)lines.line.size, (const char *)lines.line.data);
        result = kind->parse(directory, line, &item);
        if (result > 0)
            result = add_item(parser, &item);
        if (result < 0) {
            const struct failure cause = *last_failure();
            const int error = result == -ENOSPC || result == -EPERM ? -result : EINVAL;
            result = fail_dos(error, cause.status.code, "line %zu: %.*s: %s", item.line,
                              QUOTED_BYTES, line, cause.text);
        }
        free(line);
    }
    return result;
}

static void parser_free(struct parser *parser)
{
    free(parser->list.items);
    free(parser->named_on);
}

/* Returns 1 if the disk has changed. */
static int apply(struct directory *directory, const struct list_kind *kind, struct span text,
                 bool appended)
{
    struct open_image *open_image = directory->open_image;
    struct parser parser = {.list.appended = appended};
    struct bytes decoded = {0};
    open_image_refresh(open_image, true);
    const uint64_t edits = image_edit_count(open_image->image);
    int result = host_text_decode(text, &decoded);
    if (result == 0)
        result = parse_lines(&parser, directory, kind, span_of(&decoded));
    if (result == 0) {
        open_image_cover_times(open_image);
        result = kind->apply(directory, &parser.list);
    }
    parser_free(&parser);
    bytes_free(&decoded);
    if (result < 0)
        return result;
    if (image_edit_count(open_image->image) == edits)
        return 0;
    directory_reenter(open_image->root);
    history_follow(open_image->history);
    return 1;
}

/* An editor puts its backup back after a failed save, whose status must stay. */
int list_file_take(struct directory *directory, const struct list_kind *kind, struct span text)
{
    const int result = apply(directory, kind, text, false);
    if (result > 0 || (result == 0 && directory->open_image->new_notes.size > 0))
        open_image_succeeded(directory->open_image);
    return MIN(result, 0);
}

static void show(struct node *node, struct bytes *out)
{
    if (list_kind_named(node->directory, list_kind_of(node)->name))
        list_kind_of(node)->show(node->directory, out);
}

static uint64_t size(struct node *node)
{
    return shown_size(node, show);
}

/* A writer reads what it has written. */
static int read_list(struct handle *handle, uint64_t offset, size_t size, struct span *out)
{
    const struct list_draft *draft = handle->own.draft;
    const struct span text = shown_text(handle, offset, show);
    *out = span_slice(draft && !draft->appends ? span_of(&draft->text) : text, offset, size);
    return 0;
}

/* Unless it `appends` or `is_empty`, a new draft starts as the file reads. */
static struct list_draft *draft_of(struct handle *handle, bool appends, bool is_empty)
{
    if (!handle->own.draft) {
        handle->own.draft = allocate(1, sizeof *handle->own.draft);
        handle->own.draft->appends = appends;
        handle->own.draft->is_pending = handle->creator;
        if (!appends && !is_empty)
            show(handle->node, &handle->own.draft->text);
    }
    return handle->own.draft;
}

static void drop_draft(struct handle *handle)
{
    if (!handle->own.draft)
        return;
    bytes_free(&handle->own.draft->text);
    parser_free(&handle->own.draft->parser);
    free(handle->own.draft);
    handle->own.draft = NULL;
}

static int refuse_size(void)
{
    return fail(EFBIG, "a list may have at most %d MiB", TEXT_LIMIT >> 20);
}

/* This only shapes what is written through the same handle. By itself it changes nothing. */
static int truncate_list(struct node *node, struct handle *handle, uint64_t size)
{
    (void)node;
    if (size > TEXT_LIMIT)
        return refuse_size();
    if (!handle)
        return 0;
    if (size == 0)
        drop_draft(handle);
    struct list_draft *draft = draft_of(handle, false, size == 0);
    if (size > 0 && draft->appends)
        return draft->error = fail(EINVAL, "it cannot be cut after an append");
    draft->is_patched |= size != draft->text.size;
    bytes_resize(&draft->text, (size_t)size);
    return 0;
}

static int open_list(struct handle *handle)
{
    if ((handle->flags & O_ACCMODE) == O_RDONLY)
        return 0;
    const int result = check_writable(handle->node->directory, list_kind_of(handle->node));
    if (result == 0 && (handle->flags & O_TRUNC || handle->creator))
        draft_of(handle, false, true);
    return result;
}

static int check_new_lines(struct handle *handle, struct list_draft *draft)
{
    struct bytes lines = {0};
    int result = host_text_decode_more(&draft->decoder, span_of(&draft->text), &lines);
    if (result == 0)
        result = parse_lines(&draft->parser, handle->node->directory, list_kind_of(handle->node),
                             span_of(&lines));
    bytes_free(&lines);
    return result;
}

static int write_list(struct handle *handle, const struct write *write)
{
    struct list_draft *draft = draft_of(handle, write->append, false);
    struct bytes *text = &draft->text;
    const uint64_t start = write->append || draft->appends ? text->size : write->offset;
    if (draft->error || write->data.size == 0)
        return draft->error;
    if (start > TEXT_LIMIT || write->data.size > TEXT_LIMIT - start)
        return draft->error = refuse_size();
    draft->is_patched |= start != text->size;
    draft->is_pending = true;
    bytes_resize(text, MAX(text->size, (size_t)start + write->data.size));
    memcpy(text->data + start, write->data.data, write->data.size);
    return draft->error = draft->is_patched ? 0 : check_new_lines(handle, draft);
}

/* An emptied file is what `>` leaves when its command fails. Only a new one is an empty list. */
static int finish(struct handle *handle)
{
    struct list_draft *draft = handle->own.draft;
    struct directory *directory = handle->node->directory;
    const struct list_kind *kind = list_kind_of(handle->node);
    int result = 0;
    draft->is_pending = false;
    if (draft->text.size > 0 || handle->creator)
        result = apply(directory, kind, span_of(&draft->text), draft->appends);
    else
        open_image_note(directory->open_image,
                        "%s: emptying it changes nothing; an empty list is one blank line",
                        kind->name);
    if (result < 0)
        return draft->error = result;
    open_image_succeeded(directory->open_image);
    if (draft->appends)
        drop_draft(handle);
    return 0;
}

bool is_last_close(const struct handle *handle, pid_t process)
{
    const ino_t ino = handle->node->ino;
    return (process == handle->writer || process == handle->opener) &&
           !process_has_open(handle->writer, ino) && !process_has_open(handle->opener, ino);
}

static int flush_list(struct handle *handle, pid_t process)
{
    const struct list_draft *draft = handle->own.draft;
    if (!draft || !is_last_close(handle, process))
        return 0;
    return draft->error || !draft->is_pending ? draft->error : finish(handle);
}

/* A list that the end of the mount cuts off is not applied. */
static int release_list(struct handle *handle)
{
    const struct list_draft *draft = handle->own.draft;
    const bool is_due = draft && !draft->error && !handle->node->tree->closing &&
                        (draft->is_pending || (draft->text.size == 0 && !handle->creator));
    const int result = is_due ? finish(handle) : 0;
    drop_draft(handle);
    return result;
}

static const struct node_ops list_ops = {DOT_CBMFS_OPS,          .refresh = modes_limit_writing,
                                         .size = size,           .truncate = truncate_list,
                                         .open = open_list,      .read = read_list,
                                         .write = write_list,    .flush = flush_list,
                                         .release = release_list};

struct node *list_file_new(struct directory *directory, const struct list_kind *kind, ino_t ino)
{
    struct list_file *file =
        directory_new_node(directory, sizeof *file, &list_ops, S_IFREG | DEFFILEMODE, ino);
    file->kind = kind;
    return &file->node;
}
