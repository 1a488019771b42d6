#include "directory.h"

#include "apple/file/ts_lists.h"
#include "apple/file/types.h"
#include "cbmfs/glyphs.h"
#include "status.h"
#include "vtoc.h"

#include <errno.h>
#include <string.h>

enum {
    FIRST_ENTRY = 0x0B,
    ENTRIES_PER_SECTOR = 7,
    DELETED = 0xFF,
    DELETED_TRACK = ENTRY_NAME + NAME_BYTES - 1, /* where DELETE keeps the list's track */
};

void catalog_load(struct apple *apple)
{
    const struct disk *disk = &apple->disk;
    const struct block usual = {VTOC_TRACK, (uint8_t)(disk->sectors - 1)};
    apple_chain_list(
        disk, apple->has_vtoc ? get_block(apple_block_read(disk, VTOC_BLOCK) + BLOCK_LINK) : usual,
        &apple->catalog);
    slot_t end = 0;
    while (end < catalog_slots(apple) && catalog_entry(apple, end)[ENTRY_START] != NEVER_USED)
        end++;
    apple->catalog_end = end;
}

slot_t catalog_slots(const struct apple *apple)
{
    return (slot_t)apple->catalog.count * ENTRIES_PER_SECTOR;
}

struct block catalog_sector(const struct apple *apple, slot_t slot)
{
    return apple->catalog.blocks[slot / ENTRIES_PER_SECTOR];
}

uint8_t catalog_offset(slot_t slot)
{
    return (uint8_t)(FIRST_ENTRY + slot % ENTRIES_PER_SECTOR * ENTRY_SIZE);
}

const uint8_t *catalog_entry(const struct apple *apple, slot_t slot)
{
    return apple_block_read(&apple->disk, catalog_sector(apple, slot)) + catalog_offset(slot);
}

uint8_t *catalog_edit(struct apple *apple, slot_t slot)
{
    return apple_block_edit(&apple->disk, catalog_sector(apple, slot)) + catalog_offset(slot);
}

bool catalog_is_deleted(const struct apple *apple, slot_t slot)
{
    return catalog_entry(apple, slot)[ENTRY_START] & HIGH_BIT; /* all that DOS tests */
}

bool catalog_is_listed(const struct apple *apple, slot_t slot)
{
    return slot < apple->catalog_end && !catalog_is_deleted(apple, slot);
}

struct block catalog_start(const struct apple *apple, slot_t slot)
{
    const uint8_t *entry = catalog_entry(apple, slot);
    struct block start = get_block(entry + ENTRY_START);
    if (catalog_is_deleted(apple, slot))
        start.track = entry[DELETED_TRACK];
    return start;
}

void catalog_name(const struct apple *apple, slot_t slot, uint8_t out[NAME_BYTES])
{
    memcpy(out, catalog_entry(apple, slot) + ENTRY_NAME, NAME_BYTES);
    if (catalog_is_deleted(apple, slot))
        out[DELETED_TRACK - ENTRY_NAME] = NAME_PAD;
}

uint32_t catalog_namesakes(const struct apple *apple, const uint8_t name[NAME_BYTES], slot_t end)
{
    uint32_t count = 0;
    for (slot_t slot = 0; slot < end; slot++)
        count += memcmp(catalog_entry(apple, slot) + ENTRY_NAME, name, NAME_BYTES) == 0 &&
                 catalog_is_listed(apple, slot);
    return count;
}

void catalog_set_name(struct apple *apple, slot_t slot, const struct name *name, bool locked)
{
    uint8_t *entry = catalog_edit(apple, slot);
    entry[ENTRY_TYPE] = (uint8_t)(name->type | (locked ? TYPE_LOCKED : 0));
    memcpy(entry + ENTRY_NAME, name->bytes, NAME_BYTES);
}

void catalog_set_file(struct apple *apple, slot_t slot, struct block start, size_t sectors)
{
    uint8_t *entry = catalog_edit(apple, slot);
    put_block(entry + ENTRY_START, start);
    put16(entry + ENTRY_BLOCKS, (uint16_t)sectors);
}

void catalog_mark_deleted(struct apple *apple, slot_t slot)
{
    uint8_t *entry = catalog_edit(apple, slot);
    entry[DELETED_TRACK] = entry[ENTRY_START];
    entry[ENTRY_START] = DELETED;
}

bool catalog_is_hidden(const struct apple *apple, slot_t slot)
{
    const struct block start = catalog_start(apple, slot);
    return slot > apple->catalog_end && !catalog_is_deleted(apple, slot) &&
           tslist_can_start(apple, start) && owner_of(apple, start)->count == 0 &&
           !vtoc_is_free(apple, start);
}

slot_t catalog_usable_slots(const struct apple *apple)
{
    for (slot_t slot = apple->catalog_end; slot < catalog_slots(apple); slot++)
        if (catalog_is_hidden(apple, slot))
            return slot - 1;
    return catalog_slots(apple);
}

slot_t catalog_free_slots(const struct apple *apple)
{
    slot_t count = catalog_usable_slots(apple) - apple->catalog_end;
    for (slot_t slot = 0; slot < apple->catalog_end; slot++)
        count += catalog_is_deleted(apple, slot);
    return count;
}

int catalog_find_slot(const struct apple *apple, slot_t *out)
{
    slot_t slot = 0;
    while (catalog_is_listed(apple, slot))
        slot++;
    if (slot == catalog_slots(apple))
        return fail_dos(ENOSPC, APPLE_DISK_FULL, "the catalog is full: it holds %u files", slot);
    if (slot == catalog_usable_slots(apple))
        return fail_dos(ENOSPC, APPLE_DISK_FULL,
                        "the rest of the catalog holds hidden files; "
                        "fsck.cbmfs --recover brings them back");
    *out = slot;
    return 0;
}

void catalog_take_slot(struct apple *apple, slot_t slot)
{
    if (slot == apple->catalog_end && slot + 1 < catalog_slots(apple))
        catalog_edit(apple, slot + 1)[ENTRY_START] = NEVER_USED;
}
