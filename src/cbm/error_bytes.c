#include "error_bytes.h"

#include "cbm/cmd/table.h"
#include "directory.h"

static uint8_t get(struct volume *volume, struct block block)
{
    return block_error(dir_of(volume)->disk, block);
}

static int check(struct volume *volume, struct block block, uint32_t code)
{
    if (error_byte_for(code) == 0)
        return fail(EINVAL, "the code must be 20 to 29, 74, or 0 for a good block");
    if (!dir_of(volume)->disk->error_bytes && code != get(volume, block))
        return fail(EPERM, "the image has no error bytes; "
                           "cbmdisk convert --error-bytes makes a copy that has");
    return 0;
}

static int set(struct volume *volume, struct block block, uint8_t code)
{
    struct disk *disk = dir_of(volume)->disk;
    const int result = check(volume, block, code);
    if (result < 0 || code == get(volume, block))
        return result;
    block_set_error(disk, block, code);
    if (!block_has_error_bytes(disk->contents, disk->blocks) &&
        !table_of_floppy(image_contents(volume->image)).error_bytes)
        return fail(EINVAL, "with so many errors, the error bytes could not be told from the "
                            "image's padding; cbmdisk convert makes a copy that has none");
    return 0;
}

const struct error_ops cbm_error_ops = {.get = get, .check = check, .set = set};
