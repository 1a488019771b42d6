/* .cbmfs/errors: a line "T/S CODE" for each bad block. */
#include "cbmfs/error_bytes.h"
#include "cbmfs/scan.h"
#include "list_file.h"

#include <stdlib.h>

static bool is_offered(const struct volume_ops *ops)
{
    return ops->errors;
}

static void show(struct directory *directory, struct bytes *out)
{
    const struct bad_blocks bad = volume_bad_blocks(directory->volume);
    for (size_t i = 0; i < bad.count; i++)
        bytes_printf(out, "%u/%u %u\n", bad.items[i].block.track, bad.items[i].block.sector,
                     bad.items[i].code);
    free(bad.items);
}

static bool take_field(struct span *text, uint32_t *value)
{
    skip_blanks(text);
    const bool taken = take_number(text, 10, value) > 0;
    skip_blanks(text);
    return taken;
}

static int parse(struct directory *directory, const char *line, struct list_item *out)
{
    struct volume *volume = directory->volume;
    struct span text = span_of_string(line);
    uint32_t track, sector, code;
    if (!take_field(&text, &track) || !take(&text, "/") || !take_field(&text, &sector) ||
        !take_field(&text, &code) || text.size > 0)
        return fail(EINVAL, "a line must be TRACK/SECTOR CODE in decimal, such as 17/3 23");
    if (track > UINT8_MAX || sector >= volume->ops->blocks->sectors(volume, (uint8_t)track))
        return fail(EINVAL, "a %s has no such block", volume->format);
    const int result =
        volume->ops->errors->check(volume, (struct block){(uint8_t)track, (uint8_t)sector}, code);
    out->key = track << 8 | sector;
    out->code = (uint8_t)code;
    return result < 0 ? result : 1;
}

static int apply(struct directory *directory, const struct list *list)
{
    const struct bad_blocks bad = {allocate(list->count, sizeof *bad.items), list->count};
    for (size_t i = 0; i < list->count; i++) {
        const struct list_item *item = &list->items[i];
        bad.items[i] =
            (struct bad_block){{(uint8_t)(item->key >> 8), (uint8_t)item->key}, item->code};
    }
    const int result = volume_set_errors(directory->volume, bad, list->appended);
    free(bad.items);
    return result;
}

const struct list_kind errors_list = {"errors", is_offered, show, parse, apply};
