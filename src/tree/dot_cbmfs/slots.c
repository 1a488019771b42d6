/* .cbmfs/slots: a line for each slot of the directory, with its place, its state and its name. */
#include "cbmfs/order.h"
#include "dot_cbmfs.h"
#include "tree/files/folder.h"

#include <stdio.h>
#include <stdlib.h>

static const char *const STATES[] = {
    [SLOT_UNUSED] = "unused", [SLOT_SCRATCHED] = "scratched", [SLOT_USED] = "used",
    [SLOT_BORDER] = "border", [SLOT_HIDDEN] = "hidden",
};

/* `deleted` is the slot's file in .cbmfs/deleted, or NULL. */
static void append_name(const struct volume *volume, const struct slot_info *info,
                        const struct listed_name *deleted, struct bytes *out)
{
    const struct shown_entry *shown = volume_shown(volume, info->slot);
    char name[SPELLING_SIZE];
    volume->ops->spell(deleted ? &deleted->name : &info->name, deleted ? deleted->number : 1,
                       VIEW_PLAIN, name);
    bytes_printf(out, "%s%s", deleted ? "deleted/" : "", shown ? shown->name : name);
}

void slots_show(struct directory *directory, struct bytes *out)
{
    struct volume *volume = directory->volume;
    const struct deleted_list *list = deleted_list_of(directory);
    const struct slot_infos slots = volume_ready(volume)->order->slots(volume);
    const struct listed_name **deleted = allocate(slots.count, sizeof(struct listed_name *));
    for (size_t i = 0; i < list->count; i++) {
        const struct slot_info *info = slot_infos_find(slots, list->items[i].listed.slot);
        if (info)
            deleted[info - slots.items] = &list->items[i].listed;
    }

    folder_lend_names(directory);
    for (size_t i = 0; i < slots.count; i++) {
        const struct slot_info *info = &slots.items[i];
        char block[sizeof "255/255"];
        snprintf(block, sizeof block, "%u/%u", info->block.track, info->block.sector);
        bytes_printf(out, "%-3zu %-6s +%-3u ", i, block, info->offset);
        if (info->state == SLOT_UNUSED) {
            bytes_puts(out, STATES[info->state]);
        } else {
            bytes_printf(out, "%-9s ", STATES[info->state]);
            append_name(volume, info, deleted[i], out);
        }
        bytes_put(out, '\n');
    }
    folder_take_names(directory);
    free((void *)deleted);
    free(slots.items);
}
