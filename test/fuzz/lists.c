/* Writes to .cbmfs/order, errors or label on a damaged disk. No entry may be lost, or changed. */
#include "damaged.h"
#include "scratch.h"

#include "cbmfs/host_text.h"
#include "cbmfs/tree.h"

#include <assert.h>
#include <fcntl.h>

enum { LIST_BYTES = 32 }; /* of the input; the rest is damage */

static void add_entry(void *context, const struct entry *entry)
{
    uint64_t *sum = context;
    if (entry->blocks > 0)
        *sum += hash_bytes(entry->blocks, (struct span){entry->name.bytes, NAME_BYTES});
}

/* The same for any order of the entries, and with any dividers. */
static uint64_t sum_of_entries(struct volume *volume)
{
    uint64_t sum = 0;
    volume_ready(volume)->list(volume, add_entry, &sum);
    return sum;
}

enum list { ORDER, ERRORS, LABEL, LISTS };

/* Appends bytes of the input, one of the lines of `old`, or most often a new line of the list. */
static void take_line(enum list list, struct span *input, struct span old, struct bytes *out)
{
    const uint8_t kind = take_byte(input), number = take_byte(input);
    struct lines lines = {.rest = old};
    while (lines.number <= number % 16U && lines_next(&lines))
        continue;
    const struct span line = kind % 8 == 7 ? take_bytes(input, number % 32) : lines.line;
    if (kind % 8 >= 4)
        bytes_printf(out, "%.*s", (int)line.size, line.size > 0 ? (const char *)line.data : "");
    else if (list == ORDER)
        bytes_printf(out, "\"%u\"", number % 4);
    else if (list == ERRORS)
        bytes_printf(out, "%u/%u %u", 1 + number % 41, kind / 8 % 20, 20 + number % 10);
    else
        bytes_printf(out, "%u,%u", number, kind * number);
    bytes_put(out, '\n');
}

static int rewrite(struct tree *tree, enum list list, struct span input, uint8_t choice)
{
    static const char *const paths[] = {".cbmfs/order", ".cbmfs/errors", ".cbmfs/label"};
    struct tree_stat file;
    struct tree_opened opened;
    struct span old;
    struct bytes new = {0};
    if (tree_lookup_path(tree, paths[list], &file) < 0 ||
        handle_open(tree, 0, file.id, O_RDWR, &opened) < 0)
        return 0;
    handle_read(opened.handle, 0, SIZE_MAX, &old);
    for (int lines = 1 + choice / 2 % 4; lines > 0; lines--)
        take_line(list, &input, old, &new);
    const bool appends = choice & 1;
    if (!appends)
        tree_change(tree, (struct caller){0}, file.id, opened.handle, CHANGE_SIZE,
                    &(struct stat){0}, &file);
    handle_write(opened.handle, &(struct write){.data = span_of(&new), .append = appends});
    const int result = handle_flush(opened.handle, 0);
    handle_release(opened.handle);
    bytes_free(&new);
    return result;
}

static void run(struct tree *tree, struct span input)
{
    struct volume *volume = tree_volume(tree, TREE_ROOT);
    const enum list list = take_byte(&input) % LISTS;
    const uint8_t choice = take_byte(&input);
    const uint64_t entries = sum_of_entries(volume);
    const uint64_t bytes = hash_bytes(0, image_contents(volume->image));
    if (rewrite(tree, list, input, choice) < 0)
        assert(hash_bytes(0, image_contents(volume->image)) == bytes);
    assert(sum_of_entries(volume) == entries);
    struct tree_stat slots;
    tree_lookup_path(tree, ".cbmfs/slots", &slots);
}

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size)
{
    struct span input = {data, size};
    const struct span list = take_bytes(&input, LIST_BYTES);
    struct volume *volume = take_damaged(&input);
    if (!volume)
        return 0;
    scratch_enter();
    struct bytes plain = {0};
    struct tree *tree;
    const struct tree_options options = {.access = TREE_WRITABLE};
    if (volume->ops->blocks && volume->ops->blocks->read_image(volume, NULL, true, &plain) == 0) {
        scratch_put("disk", span_of(&plain));
        if (tree_open("disk", &options, &tree) == 0) {
            run(tree, list);
            tree_close(tree);
        }
    }
    bytes_free(&plain);
    close_disk(volume);
    scratch_leave();
    return 0;
}
