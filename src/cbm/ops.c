/* Commodore DOS as a format: the tables of operations, and the shortest operations. */
#include "cbm/file/ops.h"
#include "bam.h"
#include "boot.h"
#include "cbm/cpm/folder.h"
#include "cbm/file/contents.h"
#include "cbm/file/date.h"
#include "cbm/file/partition.h"
#include "cbm/file/utility.h"
#include "cbm/file/wrappers.h"
#include "cbm/fsck/check.h"
#include "cbm/report/report.h"
#include "copy.h"
#include "detect.h"
#include "disk_full.h"
#include "error_bytes.h"
#include "label.h"
#include "load.h"
#include "mkfs.h"
#include "order.h"
#include "owner.h"
#include "plain_image.h"
#include "scratched.h"

#include "cbmfs/format.h"
#include "cbmfs/text.h"

#include <errno.h>
#include <string.h>

static void space(struct volume *volume, struct space *out)
{
    const struct directory *dir = dir_of(volume);
    *out = (struct space){.block_size = DATA_SIZE,
                          .blocks = dir->disk->bam.capacity,
                          .free_blocks = dir->disk->bam.available,
                          .slots = dir->entries + dir_free_slots(dir),
                          .free_slots = dir_free_slots(dir)};
}

static bool to_text(const struct name *name, struct span plain, struct bytes *out)
{
    if (name->type == TYPE_SEQ)
        petscii_to_text(plain, out);
    return name->type == TYPE_SEQ || (name->type == TYPE_PRG && basic_to_text(plain, out));
}

static enum text_kind text_kind(const struct name *name)
{
    if (name->type == TYPE_SEQ)
        return TEXT_PETSCII;
    return name->type == TYPE_PRG ? TEXT_BASIC : NO_TEXT;
}

static int from_text(const struct name *name, struct span text, struct bytes *out)
{
    if (name->type == TYPE_SEQ)
        return petscii_from_text(text, out);
    if (name->type == TYPE_PRG)
        return basic_from_text(text, out);
    return fail(EINVAL, "only SEQ and PRG files have a text view");
}

static uint32_t sectors(const struct volume *volume, uint8_t track)
{
    return track_sectors(const_dir_of(volume)->disk, track);
}

static enum block_use block_use(struct volume *volume, struct block block)
{
    const struct disk *disk = dir_of(volume)->disk;
    const enum reservation reservation = owner_reservation(disk, block);
    if (block_error(disk, block) || reservation == RESERVED_BAD)
        return BLOCK_ERROR;
    if (reservation == RESERVED_SYSTEM)
        return BLOCK_SYSTEM;
    if (owner_in_file(disk, block))
        return BLOCK_FILE;
    if (!bam_row_of(disk, block))
        return BLOCK_UNMAPPED;
    if (disk->drive->has_spare_track && block.track == disk->drive->spare_track)
        return BLOCK_SYSTEM;
    return bam_is_free(disk, block) ? BLOCK_FREE : BLOCK_UNOWNED;
}

static bool marked_free(struct volume *volume, struct block block)
{
    return bam_is_free(dir_of(volume)->disk, block);
}

static bool boots(struct volume *volume, struct block block)
{
    return same_block(block, BOOT_BLOCK) && block_has_boot(dir_of(volume)->disk);
}

static void read_block(struct volume *volume, struct block block, uint8_t out[SECTOR_SIZE])
{
    memcpy(out, block_read(dir_of(volume)->disk, block), SECTOR_SIZE);
}

static int write_block(struct volume *volume, struct block block, const uint8_t data[SECTOR_SIZE])
{
    struct disk *disk = dir_of(volume)->disk;
    if (block_missing(disk, block))
        return fault_fail(disk, error_fault(block));
    block_write(disk, block, data);
    return 0;
}

static const struct write_ops write_ops = {
    .fits = explained_fits,
    .fill_gap = cbm_fill_gap,
    .save = explained_save,
    .remove = cbm_remove,
    .lock = cbm_lock,
    .rename = cbm_rename,
    .move = cbm_move,
    .set_date = cbm_set_date,
    .swap = cbm_swap,
    .make_folder = explained_make_folder,
    .set_label = cbm_set_label,
    .make_bootable = cbm_make_bootable,
    .command = explained_command,
    .copy_label = cbm_copy_label,
    .copy_entry = cbm_copy_entry,
};

const struct text_ops cbm_text_ops = {
    .to_text = to_text,
    .from_text = from_text,
    .kind = text_kind,
};

static const struct deleted_ops deleted_ops = {
    .list = cbm_list_scratched,
    .read = cbm_read_scratched,
    .undelete = cbm_undelete,
};

static const struct block_ops block_ops = {
    .space = space,
    .sectors = sectors,
    .use = block_use,
    .map_name = "BAM",
    .has_error_bytes = true,
    .marked_free = marked_free,
    .boots = boots,
    .read = read_block,
    .write = write_block,
    .read_image = cbm_read_image,
    .image_size = cbm_image_size,
};

static const struct report_ops report_ops = {
    .report = cbm_report,
    .print_directory = cbm_print_directory,
    .status_text = cbm_status_text,
    .status_code = cbm_status_code,
    .shows_graphics = name_has_shifted_letter,
    .long_label = cbm_long_label,
};

static const struct check_ops check_ops = {
    .check = cbm_check,
    .identify = cbm_identify,
};

const struct volume_ops cbm_ops = {
    .parse = cbm_parse,
    .spell = cbm_spell,
    .reload = cbm_reload,
    .close = cbm_close,
    .list = list_with_cpm,
    .stat = stat_with_cpm,
    .read = cbm_read,
    .enter = enter_with_cpm,
    .writing = &write_ops,
    .text = &cbm_text_ops,
    .utility = &cbm_utility_ops,
    .wrappers = &cbm_wrapper_ops,
    .deleted = &deleted_ops,
    .blocks = &block_ops,
    .reports = &report_ops,
    .checking = &check_ops,
    .order = &cbm_order_ops,
    .errors = &cbm_error_ops,
};

static enum bid bid(struct image *image)
{
    return detect(image, NULL).drive ? BID_SIZE : BID_NONE;
}

static int open_volume(struct image *image, const struct volume_options *options,
                       struct volume **out)
{
    *out = &cbm_new(image, options, detect(image, NULL).drive)->volume;
    cbm_reload(*out);
    return 0;
}

const struct format cbm_format = {
    .bid = bid,
    .open = open_volume,
    .mkfs = cbm_mkfs,
    .models = drive_models,
    .may_be = cbm_may_be,
    .largest = cbm_largest,
};
