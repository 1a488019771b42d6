#include "subdirectory.h"

#include "cbm/alloc.h"
#include "cbm/bam.h"
#include "cbm/layout/layout.h"
#include "cbm/mkfs.h"
#include "cbm/owner.h"
#include "date.h"

#include <errno.h>
#include <string.h>
#include <sys/param.h>

enum { LINKS_END = HEADER_ENTRY_OFFSET + 1, LINKS_SIZE = LINKS_END - HEADER_SELF };

bool subdirectory_has_header(const struct disk *disk, struct block block)
{
    const uint8_t *data = block_read(disk, block);
    return disk->drive->native && data[HEADER_VERSION] == disk->drive->version &&
           same_block(get_block(data + HEADER_SELF), block);
}

static void put_links(const struct directory *dir, uint8_t header[LINKS_END])
{
    put_block(header + HEADER_SELF, dir->header);
    put_block(header + HEADER_PARENT, dir->parent->header);
    put_block(header + HEADER_ENTRY_BLOCK, dir_block(dir->parent, dir->slot));
    header[HEADER_ENTRY_OFFSET] = (uint8_t)(dir->slot % BLOCK_SLOTS * ENTRY_SIZE + ENTRY_TYPE);
}

void subdirectory_link(struct directory *dir, struct directory *parent, slot_t slot)
{
    dir->parent = parent;
    dir->slot = slot;
    put_links(dir, block_edit_system(dir->disk, dir->header));
}

bool subdirectory_is_linked(const struct directory *dir)
{
    uint8_t right[LINKS_END];
    put_links(dir, right);
    return memcmp(block_read(dir->disk, dir->header) + HEADER_SELF, right + HEADER_SELF,
                  LINKS_SIZE) == 0;
}

static int check_depth(uint32_t depth)
{
    return depth <= MOST_DEPTH ? 0
                               : fail(EMLINK, "folders may be nested at most %d deep", MOST_DEPTH);
}

static void format(struct directory *dir, const uint8_t name[NAME_LENGTH])
{
    struct disk *disk = dir->disk;
    struct block_list blocks = {0};
    block_list_add(&blocks, block_after(disk, dir->header));
    mkfs_header(dir, name, blocks.at[0]);
    mkfs_set_id(dir, dir_label(disk->root) + LABEL_ID);
    subdirectory_link(dir, dir->parent, dir->slot);
    put_block(block_clear(disk, blocks.at[0]) + BLOCK_LINK, FULL_END);
    owner_reserve(disk, dir->header, RESERVED_SYSTEM);
    owner_reserve(disk, blocks.at[0], RESERVED_SYSTEM);
    dir_load(dir, blocks);
}

int subdirectory_make(struct directory *dir, const struct name *name, slot_t *slot)
{
    int result = check_depth(dir_depth(dir) + 1);
    if (result < 0)
        return result;
    const struct block header = alloc_pair(dir->disk, dir->header);
    if (header.track == 0)
        return fail_dos(ENOSPC, DOS_NO_BLOCK, "a folder needs two free blocks in a row");
    result = dir_find_slot(dir, slot);
    if (result < 0)
        return result;

    uint8_t entry[ENTRY_SIZE] = {[ENTRY_BLOCKS] = 2};
    entry_set_name_and_type(entry, TYPE_DIR, &(struct save){.name = *name});
    put_block(entry + ENTRY_START, header);
    dir_write(dir, *slot, entry);
    format(dir_attach(dir, *slot), name->bytes);
    owner_claim(dir, *slot);
    date_stamp_now(dir, *slot);
    return 0;
}

int subdirectory_check_empty(const struct directory *dir, slot_t slot)
{
    const struct directory *child = dir_child(dir, slot);
    for (slot_t at = child ? dir_first(child) : NO_SLOT; at != NO_SLOT; at = dir_next(child, at))
        if (dir_kind(child, at) != KIND_FREE)
            return fail(ENOTEMPTY, "the folder still holds files");
    return 0;
}

/* A damaged chain may end at one of these blocks, and would now go on. Hence the reload. */
void subdirectory_release(struct directory *dir)
{
    bam_free(dir->disk, dir->header);
    bam_free(dir->disk, dir->border);
    for (uint32_t i = 0; i < dir->blocks.count; i++)
        bam_free(dir->disk, dir->blocks.at[i]);
    dir_detach(dir);
    image_invalidate(dir->volume.image);
}

/* How many levels of subdirectories there are, from this one down. */
static uint32_t height(const struct directory *dir)
{
    uint32_t below = 0;
    for (slot_t slot = dir_first(dir); slot != NO_SLOT; slot = dir_next(dir, slot)) {
        const uint32_t levels = dir_child(dir, slot) ? height(dir_child(dir, slot)) : 0;
        below = MAX(below, levels);
    }
    return below + 1;
}

int subdirectory_check_move(const struct directory *dir, const struct directory *to)
{
    for (const struct directory *above = to; above; above = above->parent)
        if (above == dir)
            return fail(EINVAL, "a folder cannot be moved into itself");
    return check_depth(dir_depth(to) + height(dir));
}
