#include "order.h"

#include "alloc.h"
#include "cbm/file/ops.h"
#include "owner.h"

#include <string.h>

static bool is_unused(const uint8_t entry[ENTRY_SIZE])
{
    static const uint8_t zeros[ENTRY_SIDE];
    return memcmp(entry + ENTRY_TYPE, zeros, ENTRY_SIDE - ENTRY_TYPE) == 0;
}

static struct slot_info describe(const struct directory *dir, slot_t slot)
{
    struct slot_info info = {.slot = slot,
                             .block = dir_block(dir, slot),
                             .offset = (uint8_t)(slot % BLOCK_SLOTS * ENTRY_SIZE),
                             .state = slot < dir_border_slot(dir) ? SLOT_USED : SLOT_BORDER,
                             .name = file_listed_name(dir, slot)};
    if (dir_kind(dir, slot) == KIND_FREE) {
        info.state = is_unused(dir_entry(dir, slot)) ? SLOT_UNUSED : SLOT_SCRATCHED;
        info.is_spare = slot < dir_border_slot(dir);
    }
    return info;
}

static struct slot_infos slots(struct volume *volume)
{
    const struct directory *dir = dir_of(volume);
    struct slot_infos all = {allocate(dir->blocks.count + 1, BLOCK_SLOTS * sizeof *all.items), 0};
    for (slot_t slot = dir_first(dir); slot != NO_SLOT; slot = dir_next(dir, slot))
        all.items[all.count++] = describe(dir, slot);
    return all;
}

static int parse_divider(const struct volume *volume, const char *text, struct name *out)
{
    const struct span typed = span_of_string(text);
    uint8_t field[NAME_LENGTH];
    const int result = volume->options.fold || !has_small_letter(typed)
                           ? name_decode_plain(typed, field, sizeof field)
                           : name_decode_field(typed, field, sizeof field);
    if (result == 0)
        *out = name_from_field(field, TYPE_DEL, 0);
    return result;
}

static void put_divider(struct volume *volume, slot_t slot, const struct name *name)
{
    uint8_t entry[ENTRY_SIZE] = {[ENTRY_TYPE] = FLAG_CLOSED | TYPE_DEL};
    put_block(entry + ENTRY_START, owner_art_start(dir_of(volume)->disk));
    memcpy(entry + ENTRY_NAME, name->bytes, NAME_LENGTH);
    dir_write(dir_of(volume), slot, entry);
    owner_claim(dir_of(volume), slot);
}

static void grow(struct volume *volume, size_t count)
{
    struct directory *dir = dir_of(volume);
    alloc_settle(dir->disk);
    for (size_t added = 0; added < count && dir_room(dir) > 0; added += BLOCK_SLOTS)
        dir_grow(dir);
}

const struct order_ops cbm_order_ops = {
    .slots = slots,
    .parse_divider = parse_divider,
    .put_divider = put_divider,
    .grow = grow,
};
