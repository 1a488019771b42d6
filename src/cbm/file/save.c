#include "save.h"

#include "cbm/alloc.h"
#include "cbm/owner.h"
#include "partition.h"
#include "subdirectory.h"

#include <assert.h>
#include <errno.h>

struct block draft_take(struct draft *draft, struct block from)
{
    struct disk *disk = draft->dir->disk;
    draft->blocks++;
    return from.track == 0 ? alloc_first(disk, draft->dir->header) : alloc_next(disk, from);
}

void draft_place(struct draft *draft)
{
    if (draft->slot == NO_SLOT)
        dir_find_slot(draft->dir, &draft->slot);
    assert(draft->slot != NO_SLOT);
}

void draft_extend(struct draft *draft, struct block_list *blocks, size_t count)
{
    while (blocks->count < count) {
        const struct block last = blocks->count ? blocks->at[blocks->count - 1] : NO_BLOCK;
        block_list_add(blocks, draft_take(draft, last));
        draft_place(draft);
    }
}

static void pin(const struct draft *draft, bool pinned)
{
    if (draft->kept)
        owner_pin(draft->dir->disk, *draft->kept, pinned);
}

static int check_room(const struct disk *disk, size_t blocks)
{
    if (blocks <= disk->bam.available)
        return 0;
    return fail_dos(ENOSPC, DOS_DISK_FULL, "the %s is full: it needs %zu blocks and has %u free",
                    disk->parent || disk->partition ? "partition" : "disk", blocks,
                    disk->bam.available);
}

int draft_fits(const struct draft *draft, size_t blocks)
{
    struct directory *dir = draft->dir;
    if (draft->slot == NO_SLOT) {
        const int cost = dir_entry_cost(dir);
        return cost < 0 ? cost : check_room(dir->disk, blocks + (size_t)cost);
    }
    if (blocks <= dir->disk->bam.available)
        return 0;
    pin(draft, true);
    const uint32_t reclaimable = owner_reclaimable(dir, draft->slot);
    pin(draft, false);
    return blocks <= reclaimable ? 0 : check_room(dir->disk, blocks - reclaimable);
}

/* Frees an entry's blocks, as the first step of scratching it or of giving it others. */
static void release(struct directory *dir, slot_t slot)
{
    const bool partition = dir_kind(dir, slot) == KIND_PARTITION;
    if (dir_child(dir, slot))
        subdirectory_release(dir_child(dir, slot));
    owner_release(dir, slot);
    if (partition) {
        partition_load(dir);
        image_invalidate(dir->volume.image); /* it may be open as a volume, which must reload */
    }
}

int draft_begin(struct draft *draft, size_t blocks)
{
    const int refusal = draft_fits(draft, blocks);
    if (refusal)
        return refusal;
    draft->blocks = draft->kept ? draft->kept->count : 0;
    alloc_settle(draft->dir->disk);
    pin(draft, true);

    /* DOS frees the old chain last. If there is no room for both, it has to go first. */
    const bool exists = draft->slot != NO_SLOT;
    draft->frees_last = exists && !draft->kept && blocks <= draft->dir->disk->bam.available;
    if (exists && !draft->frees_last)
        release(draft->dir, draft->slot);
    return 0;
}

slot_t draft_end(struct draft *draft)
{
    if (draft->frees_last)
        release(draft->dir, draft->slot);
    draft_place(draft);
    put16(draft->entry + ENTRY_BLOCKS, (uint16_t)draft->blocks);
    dir_write(draft->dir, draft->slot, draft->entry);
    owner_claim(draft->dir, draft->slot);
    pin(draft, false);
    return draft->slot;
}

void scratch_entry(struct directory *dir, slot_t slot)
{
    alloc_settle(dir->disk);
    release(dir, slot);
    dir_edit(dir, slot)[ENTRY_TYPE] = 0;
}
