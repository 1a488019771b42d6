/* volume_convert(): chooses between copying sectors and files, and finds the blocks that are lost.
 */
#include "cbmfs/convert.h"

#include "convert_gcr.h"
#include "copy.h"

#include "cbmfs/sector.h"

/* The blocks that a copy of the files would lose. Blank ones do not count, unless they are bad. */
struct census {
    size_t bad, boot;
    size_t unowned; /* in no file, and not free */
    size_t free;
};

static void count_block(struct volume *volume, struct block block, struct census *census)
{
    const struct block_ops *blocks = volume->ops->blocks;
    const enum block_use use = blocks->use(volume, block);
    uint8_t data[SECTOR_SIZE];
    blocks->read(volume, block, data);
    census->bad += use == BLOCK_ERROR;
    if (use == BLOCK_ERROR || use == BLOCK_FILE || sector_is_blank(data))
        return;
    if (blocks->boots(volume, block))
        census->boot++;
    else if (use == BLOCK_FREE)
        census->free++;
    else if (use != BLOCK_SYSTEM)
        census->unowned++;
}

static struct census take_census(struct volume *volume)
{
    const struct block_ops *blocks = volume->ops->blocks;
    struct census census = {0};
    for (uint32_t track = 0; blocks && track <= UINT8_MAX; track++)
        for (uint32_t sector = 0; sector < blocks->sectors(volume, (uint8_t)track); sector++)
            count_block(volume, (struct block){(uint8_t)track, (uint8_t)sector}, &census);
    return census;
}

static const char *plural(size_t count)
{
    return count == 1 ? "" : "s";
}

static void note_bad_blocks(size_t count, const char *reason, struct conversion *conversion)
{
    if (count > 0)
        bytes_printf(&conversion->losses, "the errors of %zu bad block%s are left out: %s\n", count,
                     plural(count), reason);
}

/* Free blocks mostly hold what is left of old files, so they count only if there is a warning. */
static void note_lost_blocks(struct volume *source, struct conversion *conversion)
{
    const struct census census = take_census(source);
    struct bytes warning = {0};
    const size_t data = census.unowned + (volume_warning(source, &warning) ? census.free : 0);
    bytes_free(&warning);
    if (source->foreign) {
        bytes_printf(&conversion->losses, "all but its DOS files is left out: it is %s\n",
                     source->foreign);
        conversion->lacks_files = true;
    } else if (data > 0) {
        bytes_printf(&conversion->losses,
                     "the data of %zu block%s in no file is left out: a track loader may need it\n",
                     data, plural(data));
    }
    if (census.boot > 0)
        bytes_puts(&conversion->losses,
                   "the boot sector is left out: the new disk will not boot\n");
    note_bad_blocks(census.bad, "they belong to this disk's tracks", conversion);
}

/* copy_volume() fails only for lack of room: any other trouble leaves one file out. */
static int copy_files(struct volume *source, struct volume *target, struct conversion *conversion)
{
    struct volume *inside = volume_enter_whole(target);
    const int result = copy_volume(inside ? inside : target, source, conversion);
    volume_close(inside);
    if (result < 0)
        return fail(ENOSPC, "it does not fit on a %s: %s", target->format, last_failure()->text);
    note_lost_blocks(source, conversion);
    if (conversion->gcr_sides > 0)
        return convert_to_gcr(target, conversion);
    return volume_ready(target)->blocks->read_image(target, NULL, conversion->error_bytes,
                                                    &conversion->image);
}

/* An image does not say which order its sectors are in, and on a few disks nothing shows it. */
static void note_unclear_order(struct conversion *conversion)
{
    struct image *image = NULL;
    struct volume *volume = NULL;
    struct bytes again = {0};
    if (image_from_memory(span_of(&conversion->image), IMAGE_READ, &image) == 0 &&
        volume_open(image, &(struct volume_options){0}, &volume) == 0 &&
        volume->ops->blocks->read_image(volume, conversion->model, false, &again) == 0 &&
        !span_equal(span_of(&again), span_of(&conversion->image))) {
        bytes_puts(&conversion->losses, "nothing on this disk shows the order of its sectors, so "
                                        "cbmfs will misread the copy; make a .dsk for it\n");
        conversion->lacks_files = true;
    }
    bytes_free(&again);
    volume_close(volume);
    image_close(image);
}

/* `target` is a fresh disk of the model. Formats that spell names alike have the same files. */
static int convert(struct volume *source, struct volume *target, struct conversion *conversion)
{
    const struct block_ops *blocks = volume_ready(source)->blocks;
    const bool marks_errors = target->ops->blocks->has_error_bytes;
    if (source->ops->spell != target->ops->spell)
        return fail(EINVAL, "the files of a %s have no place on a %s; copy them with cbmdisk cp",
                    source->format, target->format);
    if (source->is_archive && source->ops->stat(source, 0, &(struct entry){0}) < 0)
        return fail(EINVAL, "it holds no file that a disk can have");
    if (conversion->error_bytes && !marks_errors)
        return fail(EINVAL, "the image of a %s cannot have error bytes", target->format);
    if (conversion->gcr_sides > 0 && conversion->gcr_sides != gcr_sides_of(target))
        return fail(EINVAL, "a %s cannot be made as a %s", target->format,
                    conversion->gcr_sides == 1 ? "G64" : "G71");
    /* The sectors cannot be read as those of another drive's disk. */
    if (!blocks || blocks->read_image(source, conversion->model, conversion->error_bytes,
                                      &conversion->image) < 0) {
        struct volume *inside = source->has_partitions ? volume_enter_whole(source) : NULL;
        const int result =
            inside ? convert(inside, target, conversion) : copy_files(source, target, conversion);
        volume_close(inside);
        return result;
    }
    if (conversion->gcr_sides > 0)
        return convert_to_gcr(source, conversion);
    if (!marks_errors)
        note_bad_blocks(take_census(source).bad, "such an image has no error bytes", conversion);
    note_unclear_order(conversion);
    return 0;
}

int volume_convert(struct volume *source, struct conversion *conversion)
{
    struct bytes fresh = {0};
    struct image *image = NULL;
    struct volume *target = NULL;
    int result = volume_mkfs(&(struct mkfs_request){.model = conversion->model}, &fresh);
    if (result == 0)
        result = image_from_memory(span_of(&fresh), IMAGE_WRITE, &image);
    bytes_free(&fresh);
    if (result == 0)
        result = volume_open(image, &source->options, &target);
    if (result == 0)
        result = convert(source, target, conversion);
    if (image_check_reads(source->image) < 0)
        result = -EIO;
    volume_close(target);
    image_close(image);
    return result;
}
