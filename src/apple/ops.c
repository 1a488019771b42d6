/* Apple DOS 3.3 and 3.2 as a format: the tables of operations, and the shortest operations. */
#include "apple/file/ops.h"
#include "alloc.h"
#include "apple/file/save.h"
#include "apple/file/types.h"
#include "apple/file/wrappers.h"
#include "apple/fsck/scan.h"
#include "apple/report/report.h"
#include "boot.h"
#include "cbmfs/format.h"
#include "detect.h"
#include "directory.h"
#include "foreign.h"
#include "mkfs.h"
#include "names.h"
#include "order.h"
#include "owner.h"
#include "plain_image.h"
#include "scratched.h"
#include "status.h"
#include "vtoc.h"

#include <errno.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

static const char *why_read_only(struct apple *apple)
{
    if (apple->disk.tracks == 0)
        return "the image no longer holds an Apple DOS disk";
    if (apple->volume.foreign) {
        snprintf(apple->read_only, sizeof apple->read_only, "it is %s", apple->volume.foreign);
        return apple->read_only;
    }
    if (apple->false_catalog)
        return "the VTOC and the catalog are lost; fsck.cbmfs --recover brings the files back";
    if (!apple->has_vtoc)
        return "the VTOC at 17/0 is damaged; fsck.cbmfs -y rebuilds it";
    if (!apple->catalog.fault.kind)
        return NULL;
    snprintf(apple->read_only, sizeof apple->read_only, "the catalog is broken: %s",
             apple_fault_words(apple->catalog.fault).text);
    return apple->read_only;
}

static void reload(struct volume *volume)
{
    struct apple *apple = apple_of(volume);
    apple_detect(apple);
    snprintf(apple->format, sizeof apple->format, "DOS %s disk (Apple II%s)",
             apple->mapped_sectors == DOS32_SECTORS ? "3.2" : "3.3",
             apple->disk.prodos_order ? ", ProDOS order" : "");
    volume->format = apple->format;
    volume->read_only = why_read_only(apple);
}

static void close_volume(struct volume *volume)
{
    free(apple_of(volume));
}

static void list(struct volume *volume, entry_visitor *visit, void *context)
{
    struct apple *apple = apple_of(volume);
    for (slot_t slot = 0; slot < apple->catalog_end && !apple->false_catalog; slot++) {
        if (!catalog_is_listed(apple, slot))
            continue;
        const struct file file = apple_file(apple, slot);
        const struct entry entry = apple_entry(apple, &file, slot);
        visit(context, &entry);
    }
}

static int stat_slot(struct volume *volume, slot_t slot, struct entry *out)
{
    struct file file;
    const int result = apple_listed_file(apple_of(volume), slot, &file);
    if (result == 0)
        *out = apple_entry(apple_of(volume), &file, slot);
    return result;
}

static int read_slot(struct volume *volume, slot_t slot, enum view view, struct bytes *out)
{
    struct file file;
    int result = apple_listed_file(apple_of(volume), slot, &file);
    if (result == 0 && !volume->options.salvage)
        result = apple_require_whole(&file, view);
    if (result == 0)
        apple_read_file(apple_of(volume), &file, view, out);
    return result;
}

static void space(struct volume *volume, struct space *out)
{
    const struct apple *apple = apple_of(volume);
    *out = (struct space){
        .block_size = SECTOR_SIZE,
        .blocks = (uint32_t)apple->disk.tracks * apple->mapped_sectors,
        .free_blocks = (uint32_t)apple_available(apple),
        .slots = catalog_slots(apple),
        .free_slots = catalog_free_slots(apple),
    };
}

static bool to_text(const struct name *name, struct span plain, struct bytes *out)
{
    const struct file_type *type = apple_type(name->type);
    return type->to_text && type->to_text(plain, out);
}

static enum text_kind text_kind(const struct name *name)
{
    return apple_type(name->type)->text_kind;
}

static int from_text(const struct name *name, struct span text, struct bytes *out)
{
    const struct file_type *type = apple_type(name->type);
    if (!type->from_text)
        return fail_dos(EINVAL, APPLE_TYPE_MISMATCH, "only T, A and I files have a text view");
    return type->from_text(text, out);
}

static uint32_t sectors(const struct volume *volume, uint8_t track)
{
    const struct apple *apple = (const struct apple *)volume;
    return track < apple->disk.tracks ? apple->disk.sectors : 0;
}

static enum block_use block_use(struct volume *volume, struct block block)
{
    return apple_block_use(apple_of(volume), block);
}

static bool marked_free(struct volume *volume, struct block block)
{
    return vtoc_is_free(apple_of(volume), block);
}

static bool boots(struct volume *volume, struct block block)
{
    (void)volume;
    return same_block(block, (struct block){0, 0});
}

static void read_block(struct volume *volume, struct block block, uint8_t out[SECTOR_SIZE])
{
    memcpy(out, apple_block_read(&apple_of(volume)->disk, block), SECTOR_SIZE);
}

static int write_block(struct volume *volume, struct block block, const uint8_t data[SECTOR_SIZE])
{
    const struct disk *disk = &apple_of(volume)->disk;
    if (!apple_block_readable(disk, block))
        return fail_at(EIO, APPLE_IO_ERROR, block.track, block.sector,
                       "the image ends before sector %u/%u", block.track, block.sector);
    memcpy(apple_block_edit(disk, block), data, SECTOR_SIZE);
    return 0;
}

static const struct write_ops write_ops = {
    .fits = apple_fits,
    .save = apple_save,
    .remove = apple_remove,
    .lock = apple_lock,
    .rename = apple_rename,
    .swap = apple_swap,
    .set_label = apple_set_label,
    .make_bootable = apple_make_bootable,
    .copy_entry = apple_copy_entry,
};

static const struct text_ops text_ops = {
    .to_text = to_text,
    .from_text = from_text,
    .kind = text_kind,
};

static const struct deleted_ops deleted_ops = {
    .list = apple_list_scratched,
    .read = apple_read_scratched,
    .undelete = apple_undelete,
};

static const struct block_ops block_ops = {
    .space = space,
    .sectors = sectors,
    .use = block_use,
    .map_name = "VTOC",
    .marked_free = marked_free,
    .boots = boots,
    .read = read_block,
    .write = write_block,
    .read_image = apple_read_image,
    .image_size = apple_image_size,
};

static const struct report_ops report_ops = {
    .report = apple_report,
    .print_directory = apple_print_directory,
    .status_text = apple_status_text,
    .status_code = apple_status_code,
};

static const struct check_ops check_ops = {
    .check = apple_check,
    .identify = apple_identify,
};

static const struct volume_ops operations = {
    .parse = apple_parse,
    .spell = apple_spell,
    .reload = reload,
    .close = close_volume,
    .list = list,
    .stat = stat_slot,
    .read = read_slot,
    .writing = &write_ops,
    .text = &text_ops,
    .wrappers = &apple_wrapper_ops,
    .deleted = &deleted_ops,
    .blocks = &block_ops,
    .reports = &report_ops,
    .checking = &check_ops,
    .order = &apple_order_ops,
};

/* Says what an Apple image is that holds no DOS disk. */
static int refuse(struct image *image)
{
    const struct disk disk = apple_geometry(image);
    const char *foreign = apple_foreign_system(&disk);
    if (foreign)
        return fail(EMEDIUMTYPE,
                    "an Apple %s disk; cbmfs reads only DOS 3.3 and 3.2, so use a tool for %s",
                    foreign, foreign);
    if (disk.tracks > 0 && !apple_block_readable(&disk, VTOC_BLOCK))
        return fail(EMEDIUMTYPE, "an Apple II disk whose VTOC at 17/0 cannot be read; "
                                 "it may be copy-protected, so use it in an emulator");
    if (disk.tracks > 0 && apple_is_blank(&disk))
        return fail(EMEDIUMTYPE, "a blank Apple II disk, with no DOS catalog and no data; "
                                 "format it with mkfs.cbmfs -f");
    if (disk.tracks > 0)
        return fail(EMEDIUMTYPE, "the size of an Apple II disk, but no DOS catalog on track 17; "
                                 "it may boot a loader of its own, so run it in an emulator");
    return fail(EMEDIUMTYPE, "an Apple disk of %zu bytes; DOS needs 35 to 40 tracks",
                image_contents(image).size);
}

/* It bids for the disks of the Apple's other systems too, so that refuse() can name them. */
static enum bid bid(struct image *image)
{
    if (image_hint(image) != HINT_NONE)
        return image_hint(image) == HINT_COMMODORE ? BID_NONE : BID_SIGNATURE;
    const struct disk disk = apple_geometry(image);
    const size_t size = (size_t)disk.tracks * disk.sectors * SECTOR_SIZE;
    /* With more padding than this, the size says little. */
    if (disk.tracks > 0 &&
        (image_contents(image).size <= size + SECTOR_SIZE || vtoc_is_present(&disk)))
        return BID_SIZE;
    return apple_foreign_system(&disk) ? BID_GUESS : BID_NONE;
}

static int open_volume(struct image *image, const struct volume_options *options,
                       struct volume **out)
{
    struct apple *apple = allocate(1, sizeof *apple);
    apple->volume = (struct volume){
        .ops = &operations,
        .image = image,
        .options = *options,
        .generation = image_generation(image),
    };
    apple->disk.prodos_order = image_hint(image) == HINT_APPLE_PRODOS_ORDER;
    reload(&apple->volume);
    if (apple->disk.tracks == 0) {
        free(apple);
        return refuse(image);
    }
    *out = &apple->volume;
    return 0;
}

/* The range is wide enough for 13-sector disks, for NIB files, and for any padding. */
static bool may_be(uint64_t size, struct span start)
{
    (void)start;
    return size >= 64 << 10 && size <= (260 << 10) + IMAGE_MOST_PADDING;
}

const struct format apple_format = {
    .bid = bid,
    .open = open_volume,
    .mkfs = apple_mkfs,
    .models = apple_models,
    .may_be = may_be,
};
