#include "directory.h"

#include "alloc.h"
#include "owner.h"

#include <errno.h>
#include <stdlib.h>
#include <string.h>

static slot_t slot_count(const struct directory *dir)
{
    return dir->blocks.count * BLOCK_SLOTS;
}

bool dir_has_slots(const uint8_t data[SECTOR_SIZE])
{
    for (size_t offset = ENTRY_SIZE; offset < SECTOR_SIZE; offset += ENTRY_SIZE)
        if (get16(data + offset) != 0)
            return false;
    return true;
}

void dir_load(struct directory *dir, struct block_list blocks)
{
    free(dir->blocks.at);
    dir->blocks = blocks;
    dir->entries = dir->filled = 0;
    dir->border = NO_BLOCK;
    memset(dir->border_kinds, KIND_FREE, sizeof dir->border_kinds);
    bytes_resize(&dir->kinds, 0);
    bytes_resize(&dir->kinds, slot_count(dir));
}

struct directory *dir_child(const struct directory *dir, slot_t slot)
{
    const struct disk *disk = dir->disk;
    if (!disk->subdirectories || slot >= slot_count(dir))
        return NULL;
    const uint8_t *entry = dir_entry(dir, slot);
    const struct block header = get_block(entry + ENTRY_START);
    if (!entry_is_dir(disk, entry) || !block_valid(disk, header))
        return NULL;
    struct directory *child = disk->subdirectories[block_index(disk, header)];
    return child && child->parent == dir && child->slot == slot ? child : NULL;
}

struct directory *dir_attach(struct directory *dir, slot_t slot)
{
    struct disk *disk = dir->disk;
    const struct block header = get_block(dir_entry(dir, slot) + ENTRY_START);
    if (!disk->subdirectories)
        disk->subdirectories =
            allocate(drive_blocks_before(disk->drive, TRACK_LIMIT), sizeof(struct directory *));
    struct directory **child = &disk->subdirectories[block_index(disk, header)];
    if (!*child) {
        *child = allocate(1, sizeof **child);
        **child = (struct directory){dir->volume, disk, header, .older = disk->newest};
        (*child)->volume.shown = (struct shown){0};
        disk->newest = *child;
    }
    (*child)->parent = dir;
    (*child)->slot = slot;
    (*child)->volume.read_only = NULL;
    return *child;
}

void dir_detach(struct directory *dir)
{
    dir->parent = NULL;
    dir->volume.read_only = "the folder is no longer on the disk";
    dir_load(dir, (struct block_list){0});
}

struct directory *dir_following(const struct directory *dir)
{
    for (slot_t slot = 0; dir && dir->disk->subdirectories; slot = dir->slot + 1, dir = dir->parent)
        for (; slot < slot_count(dir); slot++)
            if (dir_child(dir, slot))
                return dir_child(dir, slot);
    return NULL;
}

uint32_t dir_depth(const struct directory *dir)
{
    return dir->parent ? dir_depth(dir->parent) + 1 : 0;
}

static bool on_border(const struct directory *dir, slot_t slot)
{
    return dir->border.track != 0 && slot / BLOCK_SLOTS == dir_border_slot(dir) / BLOCK_SLOTS;
}

/* `slot`, or the first slot after it. */
static slot_t slot_from(const struct directory *dir, slot_t slot)
{
    if (slot < slot_count(dir))
        return slot;
    if (slot < dir_border_slot(dir))
        slot = dir_border_slot(dir);
    return on_border(dir, slot) ? slot : NO_SLOT;
}

slot_t dir_first(const struct directory *dir)
{
    return slot_from(dir, 0);
}

slot_t dir_next(const struct directory *dir, slot_t slot)
{
    return slot_from(dir, slot + 1);
}

enum kind dir_kind(const struct directory *dir, slot_t slot)
{
    if (on_border(dir, slot))
        return dir->border_kinds[slot % BLOCK_SLOTS];
    return slot < slot_count(dir) ? dir->kinds.data[slot] : KIND_FREE;
}

void dir_set_kind(struct directory *dir, slot_t slot, enum kind kind)
{
    if (on_border(dir, slot)) {
        dir->border_kinds[slot % BLOCK_SLOTS] = (uint8_t)kind;
        return;
    }
    dir->entries -= dir->kinds.data[slot] != KIND_FREE;
    dir->entries += kind != KIND_FREE;
    dir->kinds.data[slot] = (uint8_t)kind;
    if (kind == KIND_FREE && slot < dir->filled)
        dir->filled = slot;
}

int dir_exists(const struct directory *dir, slot_t slot)
{
    if (dir_kind(dir, slot) == KIND_FREE)
        return fail_dos(ENOENT, DOS_FILE_NOT_FOUND, "the file is no longer on the disk");
    return 0;
}

struct block dir_block(const struct directory *dir, slot_t slot)
{
    return slot >= dir_border_slot(dir) ? dir->border : dir->blocks.at[slot / BLOCK_SLOTS];
}

static size_t slot_offset(slot_t slot)
{
    return (size_t)(slot % BLOCK_SLOTS) * ENTRY_SIZE;
}

const uint8_t *dir_entry(const struct directory *dir, slot_t slot)
{
    return block_read(dir->disk, dir_block(dir, slot)) + slot_offset(slot);
}

uint8_t *dir_edit(struct directory *dir, slot_t slot)
{
    return block_edit_system(dir->disk, dir_block(dir, slot)) + slot_offset(slot);
}

void dir_write(struct directory *dir, slot_t slot, const uint8_t entry[ENTRY_SIZE])
{
    const size_t size = ENTRY_SIZE - ENTRY_TYPE;
    if (memcmp(dir_entry(dir, slot) + ENTRY_TYPE, entry + ENTRY_TYPE, size) != 0)
        memmove(dir_edit(dir, slot) + ENTRY_TYPE, entry + ENTRY_TYPE, size);
}

static struct block last_block(const struct directory *dir)
{
    return dir->blocks.at[dir->blocks.count - 1];
}

uint32_t dir_room(const struct directory *dir)
{
    return dir->blocks.count > 0 ? alloc_directory_room(dir->disk, last_block(dir)) : 0;
}

uint32_t dir_free_slots(const struct directory *dir)
{
    return slot_count(dir) - dir->entries + dir_room(dir) * BLOCK_SLOTS;
}

int dir_entry_cost(const struct directory *dir)
{
    if (dir->entries < slot_count(dir))
        return 0;
    if (dir_room(dir) == 0)
        return fail_dos(ENOSPC, DOS_DISK_FULL, "the directory is full, with %u entries",
                        dir->entries);
    return alloc_directory_costs(dir->disk, last_block(dir));
}

void dir_append(struct directory *dir, struct block added)
{
    static const uint8_t empty[SECTOR_SIZE] = {0, UINT8_MAX};
    block_write(dir->disk, added, empty);
    put_block(block_edit(dir->disk, last_block(dir)) + BLOCK_LINK, added);
    owner_reserve(dir->disk, added, RESERVED_SYSTEM);
    block_list_add(&dir->blocks, added);
    bytes_resize(&dir->kinds, slot_count(dir));
    if (dir->parent) {
        uint8_t *count = dir_edit(dir->parent, dir->slot) + ENTRY_BLOCKS;
        put16(count, (uint16_t)(get16(count) + 1));
    }
}

void dir_grow(struct directory *dir)
{
    dir_append(dir, alloc_directory(dir->disk, last_block(dir)));
}

int dir_find_slot(struct directory *dir, slot_t *slot)
{
    const int cost = dir_entry_cost(dir);
    if (cost < 0)
        return cost;
    if (dir->entries == slot_count(dir))
        dir_grow(dir);
    const uint8_t *kinds = dir->kinds.data;
    const uint8_t *found = memchr(kinds + dir->filled, KIND_FREE, slot_count(dir) - dir->filled);
    *slot = dir->filled = (slot_t)(found - kinds);
    return 0;
}

void entry_set_name_and_type(uint8_t entry[ENTRY_SIZE], uint8_t type, const struct save *save)
{
    entry[ENTRY_TYPE] = (uint8_t)(FLAG_CLOSED | (save->locked ? FLAG_LOCKED : 0) | type);
    memcpy(entry + ENTRY_NAME, save->name.bytes, NAME_LENGTH);
}
