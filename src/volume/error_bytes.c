#include "cbmfs/error_bytes.h"

#include <stdlib.h>

enum { NUMBERS = UINT8_MAX + 1 }; /* of tracks, and of sectors on one */

struct bad_blocks volume_bad_blocks(struct volume *volume)
{
    const struct volume_ops *ops = volume_ready(volume);
    struct bad_blocks bad = {0};
    for (uint32_t track = 0; ops->errors && track < NUMBERS; track++) {
        for (uint32_t sector = 0; sector < ops->blocks->sectors(volume, (uint8_t)track); sector++) {
            const struct block block = {(uint8_t)track, (uint8_t)sector};
            const uint8_t code = ops->errors->get(volume, block);
            if (code == 0)
                continue;
            bad.items = room_for_one(bad.items, bad.count, sizeof *bad.items);
            bad.items[bad.count++] = (struct bad_block){block, code};
        }
    }
    return bad;
}

int volume_set_errors(struct volume *volume, struct bad_blocks bad, bool adds)
{
    const struct bad_blocks old = adds ? (struct bad_blocks){0} : volume_bad_blocks(volume);
    bool(*named)[NUMBERS] = allocate(NUMBERS, sizeof *named);
    image_begin(volume->image);
    int result = volume_writable(volume);
    for (size_t i = 0; i < bad.count && result == 0; i++) {
        const struct block block = bad.items[i].block;
        named[block.track][block.sector] = true;
        result = volume->ops->errors->set(volume, block, bad.items[i].code);
    }
    for (size_t i = 0; i < old.count && result == 0; i++) {
        const struct block block = old.items[i].block;
        if (!named[block.track][block.sector])
            result = volume->ops->errors->set(volume, block, 0);
    }
    free((void *)named);
    free(old.items);
    image_invalidate(volume->image);
    return image_end(volume->image, result);
}

int fresh_image_add_error_bytes(struct bytes *contents)
{
    struct image *image;
    struct volume *volume = NULL;
    int result = image_from_memory(span_of(contents), IMAGE_READ, &image);
    if (result < 0)
        return result;
    result = volume_open(image, &(struct volume_options){0}, &volume);
    if (result == 0 && !volume->ops->blocks->has_error_bytes)
        result = fail(EINVAL, "the image of a %s cannot have error bytes", volume->format);
    if (result == 0) {
        bytes_resize(contents, 0);
        result = volume->ops->blocks->read_image(volume, NULL, true, contents);
    }
    volume_close(volume);
    image_close(image);
    return result;
}
