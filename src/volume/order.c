/* volume_arrange(): finds slots for the new dividers, and then exchanges entries. */
#include "cbmfs/order.h"

#include <stdlib.h>

/* For structures that start with a slot. */
static int compare_slots(const void *a, const void *b)
{
    const slot_t first = *(const slot_t *)a, second = *(const slot_t *)b;
    return (first > second) - (first < second);
}

struct slot_info *slot_infos_find(struct slot_infos slots, slot_t slot)
{
    return bsearch(&slot, slots.items, slots.count, sizeof *slots.items, compare_slots);
}

slot_t arrangement_find(const struct arrangement *arrangement, slot_t slot)
{
    const struct slot_move *move =
        arrangement->count > 0
            ? bsearch(&slot, arrangement->moves, arrangement->count, sizeof *move, compare_slots)
            : NULL;
    return move ? move->to : slot;
}

/* What is lost if a divider takes a slot, from the least. */
enum loss { LOSS_NONE, LOSS_NAME, LOSS_FILE, LOSS_BARRED };

struct spares {
    struct slot_infos slots;
    enum loss *losses; /* for each of them */
    size_t harmless;   /* how many can be had without losing a file */
};

static void note_intact(void *context, const struct entry *entry)
{
    struct spares *spares = context;
    const struct slot_info *info = slot_infos_find(spares->slots, entry->slot);
    if (info && info->is_spare) {
        spares->losses[info - spares->slots.items] = LOSS_FILE;
        spares->harmless--;
    }
}

static void find_spares(struct volume *volume, struct spares *spares)
{
    free(spares->slots.items);
    free(spares->losses);
    *spares = (struct spares){.slots = volume_ready(volume)->order->slots(volume)};
    spares->losses = allocate(spares->slots.count, sizeof *spares->losses);
    for (size_t i = 0; i < spares->slots.count; i++) {
        const struct slot_info *info = &spares->slots.items[i];
        spares->losses[i] = !info->is_spare              ? LOSS_BARRED
                            : info->state == SLOT_UNUSED ? LOSS_NONE
                                                         : LOSS_NAME;
        spares->harmless += info->is_spare;
    }
    if (volume->ops->deleted)
        volume->ops->deleted->list(volume, note_intact, spares);
}

static int add_dividers(struct volume *volume, struct placing *order, size_t wanted,
                        struct arrangement *out)
{
    const struct order_ops *ops = volume->ops->order;
    struct spares spares = {0};
    find_spares(volume, &spares);
    if (spares.harmless < wanted && ops->grow) {
        ops->grow(volume, wanted - spares.harmless);
        find_spares(volume, &spares);
    }
    size_t added = 0;
    for (enum loss loss = LOSS_NONE; loss < LOSS_BARRED; loss++) {
        for (size_t i = 0; i < spares.slots.count && added < wanted; i++) {
            if (spares.losses[i] != loss)
                continue;
            while (order->slot != NO_SLOT)
                order++;
            order->slot = spares.slots.items[i].slot;
            ops->put_divider(volume, order->slot, &order->name);
            out->overwritten += loss == LOSS_FILE;
            added++;
        }
    }
    free(spares.slots.items);
    free(spares.losses);
    if (added == wanted)
        return 0;
    return fail_dos(ENOSPC, volume_status_code(volume, ENOSPC),
                    "the directory has room for %zu of the %zu new dividers", added, wanted);
}

/* Behind the last entry, everything stays where it is. */
static int move_entries(struct volume *volume, const struct placing *order, size_t count,
                        struct arrangement *out)
{
    struct slot_infos slots = volume->ops->order->slots(volume);
    while (slots.count > 0 && slots.items[slots.count - 1].state != SLOT_USED)
        slots.count--;

    /* For each slot, the index of the one to which its contents go. */
    size_t *goals = allocate(slots.count, sizeof *goals), behind = count;
    for (size_t i = 0; i < count; i++)
        goals[slot_infos_find(slots, order[i].slot) - slots.items] = i;
    out->moves = allocate(slots.count, sizeof *out->moves);
    for (size_t i = 0; i < slots.count; i++) {
        if (slots.items[i].state != SLOT_USED)
            goals[i] = behind++;
        if (goals[i] != i)
            out->moves[out->count++] =
                (struct slot_move){slots.items[i].slot, slots.items[goals[i]].slot};
    }

    int result = 0;
    for (size_t i = 0; i < slots.count; i++) {
        while (goals[i] != i && result == 0) {
            const size_t goal = goals[i];
            result =
                volume->ops->writing->swap(volume, slots.items[i].slot, slots.items[goal].slot);
            goals[i] = goals[goal];
            goals[goal] = goal;
        }
    }
    free(goals);
    free(slots.items);
    return result;
}

int volume_arrange(struct volume *volume, struct placing *order, size_t count,
                   struct arrangement *out)
{
    *out = (struct arrangement){0};
    size_t dividers = 0;
    bool ascends = true;
    for (size_t i = 0; i < count; i++) {
        dividers += order[i].slot == NO_SLOT;
        ascends &= i == 0 || order[i - 1].slot < order[i].slot;
    }
    if (ascends && dividers == 0)
        return 0;

    image_begin(volume->image);
    int result = volume_writable(volume);
    if (result == 0 && dividers > 0)
        result = add_dividers(volume, order, dividers, out);
    if (result == 0)
        result = move_entries(volume, order, count, out);
    image_invalidate(volume->image);
    return image_end(volume->image, result);
}
