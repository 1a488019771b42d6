/*
 * Damages a CMD drive's table and its native partition, and moves files and folders about in it. A
 * move loses no file, a refusal changes nothing, and a second repair finds nothing to do.
 */
#include "damaged.h"

#include "sample.h"

#include "cbmfs/check.h"

#include <assert.h>
#include <string.h>

enum { HARD_DISK = 1, ERROR_BYTES = 2, CUT = 4, RECOVER = 8, VALIDATE = 16 };
enum { FD_TABLE = 0xC8800, HD_MARK = 0x5F0, HD_TABLE = 0x10000, HD_START = 0x12000 };
enum { MOST_VOLUMES = 12, MOST_STEPS = 8, MOST_ENTRIES = 32, MOST_READ = 1 << 16 };

static void put_partition(struct bytes *file, size_t entry, uint8_t type, size_t start,
                          struct span disk)
{
    const size_t units = (disk.size + SECTOR_SIZE) / 512;
    file->data[entry + 2] = type;
    put16(file->data + entry + 22, __builtin_bswap16((uint16_t)(start / 512)));
    put16(file->data + entry + 30, __builtin_bswap16((uint16_t)units));
    memcpy(file->data + start, disk.data, disk.size);
}

/* Most patches go to the table, or to the first blocks that the native partition uses. */
static void take_image(struct span *input, uint8_t flags, struct bytes *file)
{
    static struct bytes floppy, native, d64;
    if (floppy.size == 0) {
        volume_mkfs(&(struct mkfs_request){.model = "d1m"}, &floppy);
        sample_disk("dnp", &native);
        sample_disk("1541", &d64);
    }
    const size_t table = flags & HARD_DISK ? HD_TABLE : FD_TABLE;
    const size_t start = flags & HARD_DISK ? HD_START : 0;
    if (flags & HARD_DISK) {
        bytes_resize(file, HD_MARK);
        bytes_puts(file, "CMD HD  \x8D\x03\x88\x8E\x02\x88\xEA\x60");
        bytes_resize(file, start + native.size + d64.size);
    } else {
        bytes_append(file, floppy.data, floppy.size);
    }
    put_partition(file, table + 32, 1, start, span_of(&native));
    put_partition(file, table + 64, 2, start + native.size, span_of(&d64));
    for (size_t count = take_byte(input) % 32; count > 0; count--) {
        const uint8_t block = take_byte(input), place = take_byte(input);
        const size_t offset = block >= 0xE0 ? table : start + (size_t)(block % 0x70) * SECTOR_SIZE;
        file->data[offset + (block & 0x80 ? place : place % 40)] = take_byte(input);
    }
    if (flags & ERROR_BYTES)
        bytes_resize(file, file->size + file->size / SECTOR_SIZE);
    if (flags & CUT)
        bytes_resize(file, (size_t)take_word(input) * 16 % file->size);
}

struct tree {
    struct volume *volumes[MOST_VOLUMES];
    size_t count;
    uint64_t sum; /* of the contents of the sound files */
    bool whole;   /* nothing was left out */
};

static void open_tree(struct tree *tree, struct volume *volume)
{
    struct bytes entries = {0}, data = {0};
    const size_t count = list_entries(volume, false, &entries);
    tree->volumes[tree->count++] = volume;
    tree->whole &= count <= MOST_ENTRIES;
    for (size_t i = 0; i < count && i < MOST_ENTRIES; i++) {
        const struct entry *entry = entry_at(&entries, i);
        struct volume *inside = NULL;
        data.size = 0;
        tree->whole &= !entry->damaged && (!entry->folder || tree->count < MOST_VOLUMES);
        if (entry->folder && tree->count < MOST_VOLUMES &&
            volume->ops->enter(volume, entry->slot, &inside) == 0)
            open_tree(tree, inside);
        else if (!entry->folder && entry->size <= MOST_READ &&
                 volume->ops->read(volume, entry->slot, VIEW_PLAIN, &data) == 0 && data.size > 0)
            tree->sum += hash_bytes(0, span_of(&data));
    }
    for (enum report report = REPORT_DIRECTORY; volume->ops->reports && report <= REPORT_LABEL;
         report++)
        volume->ops->reports->report(volume, report, &data);
    bytes_free(&entries);
    bytes_free(&data);
}

static void close_tree(struct tree *tree)
{
    while (tree->count > 1)
        volume_close(tree->volumes[--tree->count]);
}

static int change(const struct tree *tree, struct span *input)
{
    struct volume *from = tree->volumes[take_byte(input) % tree->count];
    struct volume *to = tree->volumes[take_byte(input) % tree->count];
    struct bytes entries = {0};
    const size_t count = list_entries(from, false, &entries);
    const size_t index = take_byte(input) % (count + 1);
    const struct name name = sample_name(from, "new", true);
    slot_t slot = NO_SLOT;
    int result = 0;
    if (index == count)
        result = volume_make_folder(from, &name, &slot);
    else if (from != to)
        result = volume_move(from, entry_at(&entries, index)->slot, to,
                             &entry_at(&entries, index)->name, &slot);
    else if (entry_at(&entries, index)->folder && entry_at(&entries, index)->size == 0)
        result = volume_remove(from, entry_at(&entries, index)->slot);
    bytes_free(&entries);
    return result;
}

static void run_step(struct volume *top, struct span *input)
{
    struct tree before = {.whole = true}, after = {.whole = true};
    const uint64_t image = hash_bytes(0, image_contents(top->image));
    open_tree(&before, top);
    const int result = change(&before, input);
    close_tree(&before);
    open_tree(&after, top);
    close_tree(&after);
    assert(result == 0 || hash_bytes(0, image_contents(top->image)) == image);
    assert(!before.whole || !after.whole || before.sum == after.sum);
}

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size)
{
    struct span input = {data, size};
    struct bytes file = {0};
    const uint8_t flags = take_byte(&input);
    take_image(&input, flags, &file);
    struct volume *top = open_bytes(span_of(&file), &(struct volume_options){0});
    bytes_free(&file);
    if (!top)
        return 0;
    for (int step = 0; step < MOST_STEPS && (step == 0 || input.size > 0); step++)
        run_step(top, &input);
    const enum repair repair = top->ops->writing ? REPAIR_ALL : REPAIR_NONE;
    volume_check(top, &(struct check){repair, flags & VALIDATE, .recover = flags & RECOVER});
    volume_check(top, &(struct check){.repair = repair});
    struct check again = {.repair = repair};
    volume_check(top, &again);
    assert(again.found[FINDING_REPAIRED] == 0);
    close_disk(top);
    return 0;
}
