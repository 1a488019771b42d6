#include "plain_image.h"

#include "chain.h"
#include "directory.h"

/* Raw tracks are always decoded with error bytes, which count only if a block is bad. */
static bool needs_error_bytes(const struct disk *disk)
{
    if (disk->error_bytes && !image_is_raw(disk->image))
        return true;
    for (struct walk walk = walk_disk(disk); walk_next(&walk);)
        if (block_error(disk, walk.block))
            return true;
    return false;
}

size_t cbm_image_size(struct volume *volume)
{
    const struct disk *disk = dir_of(volume)->disk;
    return (size_t)disk->blocks * (SECTOR_SIZE + needs_error_bytes(disk));
}

int cbm_read_image(struct volume *volume, const char *model, bool error_bytes, struct bytes *out)
{
    const struct disk *disk = dir_of(volume)->disk;
    if (disk->parent || dir_of(volume)->parent || (model && !drive_answers_to(disk->drive, model)))
        return -ENODEV;
    for (struct walk walk = walk_disk(disk); walk_next(&walk);)
        bytes_append(out, block_read(disk, walk.block), SECTOR_SIZE);
    if (error_bytes || needs_error_bytes(disk))
        for (struct walk walk = walk_disk(disk); walk_next(&walk);)
            bytes_put(out, block_error_byte(disk, walk.block));
    return 0;
}
