/*
 * A CMD drive's image as a format. Its top volume lists the partitions as folders, whose slots are
 * their numbers. Each is a Commodore disk, which is loaded only when it is first used.
 */
#include "cbm/fsck/check.h"
#include "cbm/layout/layout.h"
#include "cbm/load.h"
#include "dos/problem.h"
#include "table.h"

#include "cbmfs/format.h"

#include <errno.h>
#include <stdlib.h>
#include <string.h>
#include <sys/param.h>

enum { TRACK_BLOCKS = NATIVE_TRACK_SIZE / SECTOR_SIZE };

struct top {
    struct volume volume;
    struct table table;
    struct chain_cache chains;
};

static struct top *top_of(struct volume *volume)
{
    return CONTAINER_OF(volume, struct top, volume);
}

static const struct table *table_in(const struct volume *volume)
{
    return &((const struct top *)volume)->table;
}

static void reload(struct volume *volume)
{
    const struct table table = table_of(image_contents(volume->image));
    top_of(volume)->table = table;
    volume->read_only = table.medium ? table.medium->read_only : "the partition table is gone";
    volume->format = table.medium ? table.medium->title : volume->format;
}

static void close_top(struct volume *volume)
{
    free(top_of(volume)->chains.memos);
    free(volume);
}

static bool is_folder(const struct volume *volume, slot_t slot)
{
    return table_partition(table_in(volume), slot).type->model;
}

static int stat_partition(struct volume *volume, slot_t slot, struct entry *out)
{
    if (!is_folder(volume, slot))
        return fail_dos(ENOENT, DOS_ILLEGAL_PARTITION, "the partition is no longer in the table");
    const struct partition partition = table_partition(table_in(volume), slot);
    *out = (struct entry){slot, name_from_field(partition.name, TYPE_FOLDER, 0), .folder = true,
                          .type = partition.type->word,
                          .blocks = (uint16_t)MIN(partition.size / SECTOR_SIZE, UINT16_MAX)};
    return 0;
}

static void list(struct volume *volume, entry_visitor *visit, void *context)
{
    struct entry entry;
    for (slot_t slot = 1; slot <= UINT8_MAX; slot++)
        if (is_folder(volume, slot) && stat_partition(volume, slot, &entry) == 0)
            visit(context, &entry);
}

static int read_partition(struct volume *volume, slot_t slot, enum view view, struct bytes *out)
{
    (void)volume, (void)slot, (void)view, (void)out;
    return fail_dos(EISDIR, DOS_FILE_TYPE_MISMATCH, "it is a partition");
}

static int enter(struct volume *volume, slot_t slot, struct volume **out)
{
    const int result = stat_partition(volume, slot, &(struct entry){0});
    if (result < 0)
        return result;
    const struct partition_type *type = table_partition(table_in(volume), slot).type;
    struct directory *dir = cbm_new(volume->image, &volume->options, drive_named(type->model));
    dir->disk->partition = (uint8_t)slot;
    dir->disk->chains = &top_of(volume)->chains;
    dir->volume.format = type->title;
    dir->volume.generation = image_generation(volume->image) - 1; /* for volume_ready() */
    *out = &dir->volume;
    return 0;
}

/* NULL if there is no such partition. */
static struct volume *open_partition(struct volume *volume, slot_t slot)
{
    struct volume *inside = NULL;
    if (is_folder(volume, slot) && enter(volume, slot, &inside) == 0)
        cbm_reload(inside);
    return inside;
}

static void close_partition(struct volume *inside)
{
    if (inside)
        cbm_close(inside);
}

/* Changes */

static int refuse_change(void)
{
    return fail(EPERM, "the top of this disk holds only its partitions, which can only be renamed; "
                       "files and folders go into one of them");
}

static int fits(struct volume *volume, const struct save *save)
{
    (void)volume, (void)save;
    return refuse_change();
}

static int save(struct volume *volume, const struct save *contents, slot_t *slot)
{
    *slot = NO_SLOT;
    return fits(volume, contents);
}

static int make_folder(struct volume *volume, const struct name *name, slot_t *slot)
{
    return save(volume, &(struct save){.name = *name}, slot);
}

static int remove_partition(struct volume *volume, slot_t slot)
{
    (void)volume, (void)slot;
    return refuse_change();
}

static int lock(struct volume *volume, slot_t slot, bool locked)
{
    (void)locked;
    return remove_partition(volume, slot);
}

static int swap(struct volume *volume, slot_t a, slot_t b)
{
    (void)b;
    return remove_partition(volume, a);
}

static int rename_partition(struct volume *volume, slot_t slot, const struct name *name,
                            slot_t target)
{
    if (!is_folder(volume, slot) || name->type != TYPE_FOLDER ||
        (target != NO_SLOT && target != slot))
        return refuse_change();
    const struct table *table = table_in(volume);
    const size_t offset = (size_t)(table_partition(table, slot).name - table->blocks.data);
    memcpy(image_edit(volume->image, offset, NAME_LENGTH), name->bytes, NAME_LENGTH);
    return 0;
}

/* The disk has no label but that of the partition which the drive starts in. */
static int set_label(struct volume *volume, const char *text)
{
    struct volume *inside = open_partition(volume, table_default(table_in(volume)));
    int result = inside ? volume_writable(inside) : refuse_change();
    if (result == 0 && inside)
        result = inside->ops->writing->set_label(inside, text);
    close_partition(inside);
    return result;
}

/* Blocks. A floppy disk's are numbered as a native partition's. A hard disk has too many. */

static bool is_floppy(const struct table *table)
{
    return table->medium && table->medium->model;
}

/* To tell the room on a hard disk, all of it would have to be read. It takes no files anyway. */
static void space(struct volume *volume, struct space *out)
{
    const bool floppy = is_floppy(table_in(volume));
    *out = (struct space){.block_size = DATA_SIZE,
                          .blocks =
                              floppy ? 0 : (uint32_t)(table_in(volume)->blocks.size / SECTOR_SIZE)};
    for (slot_t slot = 1; floppy && slot <= UINT8_MAX; slot++) {
        struct volume *inside = open_partition(volume, slot);
        struct space part = {0};
        if (inside)
            inside->ops->blocks->space(inside, &part);
        out->blocks += part.blocks;
        out->free_blocks += part.free_blocks;
        out->slots += part.slots;
        out->free_slots += part.free_slots;
        close_partition(inside);
    }
}

static size_t offset_of(struct block block)
{
    return (block.track - (size_t)1) * NATIVE_TRACK_SIZE + (size_t)block.sector * SECTOR_SIZE;
}

static uint32_t sectors(const struct volume *volume, uint8_t track)
{
    const struct table *table = table_in(volume);
    if (track == 0 || !is_floppy(table))
        return 0;
    const size_t start = offset_of((struct block){track, 0});
    return (uint32_t)(span_slice(table->blocks, start, NATIVE_TRACK_SIZE).size / SECTOR_SIZE);
}

static enum block_use use(struct volume *volume, struct block block)
{
    const struct table *table = table_in(volume);
    const size_t offset = offset_of(block);
    if (table->error_bytes && table->error_bytes[offset / SECTOR_SIZE] > 1)
        return BLOCK_ERROR;
    if (table_is_system(table, offset))
        return BLOCK_SYSTEM;
    for (uint32_t number = 1; number < table->medium->count; number++) {
        const struct partition partition = table_partition(table, number);
        if (offset >= partition.offset && offset - partition.offset < partition.size)
            return partition.type->model ? BLOCK_FILE : BLOCK_UNOWNED;
    }
    return BLOCK_UNMAPPED;
}

static bool never(struct volume *volume, struct block block)
{
    (void)volume, (void)block;
    return false;
}

static void read_block(struct volume *volume, struct block block, uint8_t out[SECTOR_SIZE])
{
    memcpy(out, table_in(volume)->blocks.data + offset_of(block), SECTOR_SIZE);
}

static int write_block(struct volume *volume, struct block block, const uint8_t data[SECTOR_SIZE])
{
    const size_t offset = offset_of(block);
    if (use(volume, block) == BLOCK_ERROR)
        *image_edit(volume->image, table_in(volume)->blocks.size + offset / SECTOR_SIZE, 1) = 1;
    memcpy(image_edit(volume->image, offset, SECTOR_SIZE), data, SECTOR_SIZE);
    return 0;
}

static size_t image_size(struct volume *volume)
{
    const struct table *table = table_in(volume);
    return table->blocks.size + (table->error_bytes ? table->blocks.size / SECTOR_SIZE : 0);
}

static int read_image(struct volume *volume, const char *model, bool error_bytes, struct bytes *out)
{
    const struct table *table = table_in(volume);
    if (model && (!is_floppy(table) || strcmp(model, table->medium->model) != 0))
        return -ENODEV;
    bytes_append(out, table->blocks.data, image_size(volume));
    for (size_t i = 0; error_bytes && !table->error_bytes && i < table->blocks.size / SECTOR_SIZE;
         i++)
        bytes_put(out, 1);
    return 0;
}

/* Reports */

/* It has the partitions that hold no files too. With `places`, it says where each lies. */
static void list_table(const struct table *table, bool places, struct bytes *out)
{
    for (uint32_t number = 1; number <= UINT8_MAX; number++) {
        const struct partition partition = table_partition(table, number);
        if (!partition.type->word)
            continue;
        char name[SPELLING_SIZE];
        const struct name stored = name_from_field(partition.name, TYPE_FOLDER, 0);
        cbm_spell(&stored, 1, VIEW_PLAIN, name);
        bytes_printf(out, "%-3u %-3s %s", number, partition.type->word, name);
        if (places)
            bytes_printf(out, ": %zu blocks from block %ju", partition.size / SECTOR_SIZE,
                         (uintmax_t)partition.offset / SECTOR_SIZE);
        bytes_put(out, '\n');
    }
}

static void report(struct volume *volume, enum report which, struct bytes *out)
{
    if (which != REPORT_LABEL) {
        list_table(table_in(volume), which == REPORT_CHAINS, out);
        return;
    }
    struct volume *inside = open_partition(volume, table_default(table_in(volume)));
    if (inside)
        inside->ops->reports->report(inside, which, out);
    else
        bytes_puts(out, ",\n");
    close_partition(inside);
}

static void top_status_text(const struct volume *volume, struct dos_status status,
                            struct bytes *out)
{
    (void)volume;
    dos_status_text(&dos_cmd, status, out);
}

static uint8_t top_status_code(const struct volume *volume, int error)
{
    (void)volume;
    return dos_status_code(error);
}

/* fsck */

static void add_name(void *context, const struct entry *entry)
{
    struct listed_names *names = context;
    names->items[names->count++] = (struct listed_name){entry->slot, .name = entry->name};
}

static void check_partition(struct volume *volume, const struct listed_name *name,
                            struct check *check)
{
    struct volume *inside = open_partition(volume, name->slot);
    struct bytes path = {0};
    name_append(name, &path);
    bytes_put(&path, '/');
    struct problem problem = {PROBLEM_TABLE, bytes_string(&path),
                              .detail = table_flaw(table_in(volume), name->slot)};
    if (problem.detail) {
        problem_leave(check, problem);
        check->beyond_repair++;
    }
    if (inside->foreign)
        problem_leave(
            check, (struct problem){PROBLEM_FOREIGN, problem.subject, .detail = inside->foreign});
    else
        cbm_check_disk(dir_of(inside), problem.subject, check);
    bytes_free(&path);
    close_partition(inside);
}

static int check_all(struct volume *volume, struct check *check)
{
    struct listed_names names = {allocate(UINT8_MAX, sizeof *names.items), 0};
    list(volume, add_name, &names);
    number_as_shown(volume, &names);
    for (size_t i = 0; i < names.count; i++)
        check_partition(volume, &names.items[i], check);
    free(names.items);
    return 0;
}

static struct identity identify(struct volume *volume, slot_t slot, const struct check *check)
{
    (void)volume, (void)check;
    return (struct identity){.source = slot};
}

static const struct write_ops write_ops = {
    .fits = fits,
    .save = save,
    .remove = remove_partition,
    .lock = lock,
    .rename = rename_partition,
    .swap = swap,
    .make_folder = make_folder,
    .set_label = set_label,
};

static const struct block_ops block_ops = {
    .map_name = "partition table",
    .has_error_bytes = true,
    .space = space,
    .sectors = sectors,
    .use = use,
    .marked_free = never,
    .boots = never,
    .read = read_block,
    .write = write_block,
    .read_image = read_image,
    .image_size = image_size,
};

static const struct report_ops report_ops = {
    .report = report,
    .status_text = top_status_text,
    .status_code = top_status_code,
    .shows_graphics = name_has_shifted_letter,
};

static const struct check_ops check_ops = {.check = check_all, .identify = identify};

#define READING_OPS                                                                             \
    .parse = cbm_parse, .spell = cbm_spell, .reload = reload, .close = close_top, .list = list, \
    .stat = stat_partition, .read = read_partition, .enter = enter, .blocks = &block_ops,       \
    .reports = &report_ops, .checking = &check_ops

static const struct volume_ops floppy_ops = {READING_OPS, .writing = &write_ops};
static const struct volume_ops hard_disk_ops = {READING_OPS};

/* A file on any other disk could hold a hard disk's mark, so that counts for little. */
static enum bid bid(struct image *image)
{
    if (image_hint(image) != HINT_NONE && image_hint(image) != HINT_COMMODORE)
        return BID_NONE;
    const struct table table = table_of(image_contents(image));
    if (is_floppy(&table))
        return BID_SIGNATURE;
    return table.medium ? BID_GUESS : BID_NONE;
}

static int open_top(struct image *image, const struct volume_options *options, struct volume **out)
{
    struct top *top = allocate(1, sizeof *top);
    top->volume = (struct volume){.image = image,
                                  .options = *options,
                                  .has_partitions = true,
                                  .generation = image_generation(image)};
    reload(&top->volume);
    top->volume.ops = is_floppy(&top->table) ? &floppy_ops : &hard_disk_ops;
    *out = &top->volume;
    return 0;
}

const struct format cmd_format = {
    .bid = bid,
    .open = open_top,
    .mkfs = table_mkfs,
    .models = "  d1m       a CMD FD's disk with one native partition; larger: d2m, d4m\n",
    .may_be = table_may_be,
    .largest = table_largest,
};
