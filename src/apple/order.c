#include "order.h"

#include "apple/file/measure.h"
#include "apple/file/types.h"
#include "directory.h"
#include "names.h"
#include "owner.h"

#include <stdlib.h>
#include <string.h>

/* DELETE frees whatever a list names, so a divider must not lead to any sector that can be read. */
#define NOWHERE ((struct block){0x7F, 0})

static enum slot_state state_of(const struct apple *apple, slot_t slot)
{
    if (slot >= apple->catalog_end)
        return catalog_is_hidden(apple, slot) ? SLOT_HIDDEN : SLOT_UNUSED;
    return catalog_is_deleted(apple, slot) ? SLOT_SCRATCHED : SLOT_USED;
}

static struct slot_infos slots(struct volume *volume)
{
    struct apple *apple = apple_of(volume);
    const slot_t count = apple->false_catalog ? 0 : catalog_slots(apple);
    const slot_t usable = catalog_usable_slots(apple);
    struct slot_infos all = {allocate(count, sizeof *all.items), count};
    for (slot_t slot = 0; slot < count; slot++)
        all.items[slot] = (struct slot_info){
            .slot = slot,
            .block = catalog_sector(apple, slot),
            .offset = catalog_offset(slot),
            .state = state_of(apple, slot),
            .is_spare = slot < usable && !catalog_is_listed(apple, slot),
            .name = apple_file(apple, slot).name,
        };
    return all;
}

/* A blank is padding. It keeps a "~2" in the name, and makes an empty name possible. */
static int parse_divider(const struct volume *volume, const char *text, struct name *out)
{
    struct spelling spelling;
    char *name = string_format("%s%s.txt", text, strlen(text) < NAME_BYTES ? " " : "");
    int result = apple_parse(volume, name, VIEW_PLAIN, false, &spelling);
    if (result == 0 && spelling.number > 1)
        result = fail(EINVAL, "write this divider's last ~ as %%FE");
    *out = spelling.name;
    free(name);
    return result;
}

static void put_divider(struct volume *volume, slot_t slot, const struct name *name)
{
    struct apple *apple = apple_of(volume);
    catalog_take_slot(apple, slot);
    catalog_set_file(apple, slot, NOWHERE, 0);
    catalog_set_name(apple, slot, name, false);
    apple_load(apple);
}

const struct order_ops apple_order_ops = {
    .slots = slots,
    .parse_divider = parse_divider,
    .put_divider = put_divider,
};
