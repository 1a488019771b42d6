#include "repair.h"

#include "cbm/alloc.h"
#include "cbm/bam.h"
#include "cbm/file/side_sectors.h"
#include "cbm/file/subdirectory.h"

#include <stdlib.h>
#include <string.h>
#include <sys/param.h>

/* Changes whatever leads to `fault.at`: a block's link, a VLIR index or the entry. */
static void relink(struct directory *dir, const struct cbm_problem *problem, struct block to)
{
    const slot_t slot = problem->file ? problem->file->slot : NO_SLOT;
    if (problem->fault.from.track != 0)
        put_block(block_edit(dir->disk, problem->fault.from) + BLOCK_LINK, to);
    else if (problem->part.role == ROLE_RECORD)
        put_block(block_edit(dir->disk, get_block(dir_entry(dir, slot) + ENTRY_START)) +
                      problem->part.field,
                  to);
    else
        put_block(dir_edit(dir, slot) + problem->part.field, to.track ? to : NO_BLOCK);
}

static void set_count(struct directory *dir, const struct cbm_problem *problem)
{
    put16(dir_edit(dir, problem->file->slot) + ENTRY_BLOCKS,
          (uint16_t)MIN(problem->blocks, UINT16_MAX));
}

/* Whole blocks are copied, as programs hide data behind the end of a file. */
static void unshare(struct directory *dir, const struct cbm_problem *problem)
{
    struct disk *disk = dir->disk;
    struct block_list shared = {0};
    struct block block = problem->fault.at;
    do
        block_list_add(&shared, block);
    while (shared.count < problem->blocks && chain_step(disk, &block));

    const struct block first = alloc_next(disk, problem->fault.at);
    struct block copy = first;
    for (uint32_t i = 0; i < shared.count; i++) {
        uint8_t data[SECTOR_SIZE];
        memcpy(data, block_read(disk, shared.at[i]), SECTOR_SIZE);
        const struct block next = i + 1 < shared.count ? alloc_next(disk, copy) : FULL_END;
        if (data[BLOCK_LINK] != 0)
            put_block(data + BLOCK_LINK, next);
        block_write(disk, copy, data);
        copy = next;
    }
    relink(dir, problem, first);
    free(shared.at);
}

void repair_problem(const struct cbm_problem *problem)
{
    struct directory *dir = problem->dir;
    const struct block at = problem->fault.at;
    switch (problem->kind) {
    case PROBLEM_DIRECTORY:
    case PROBLEM_OVERRUN:
    case PROBLEM_BROKEN:
        if (problem->part.role == ROLE_RANGE && problem->blocks > 0)
            set_count(dir, problem);
        else
            relink(dir, problem, FULL_END);
        break;
    case PROBLEM_GAP:
        relink(dir, problem, at);
        break;
    case PROBLEM_FREE_COUNT:
        bam_recount(dir->disk, bam_row_of(dir->disk, at));
        break;
    case PROBLEM_MARKED_FREE:
        for (struct walk walk = walk_run(dir->disk, at, problem->blocks); walk_next(&walk);)
            bam_take(dir->disk, walk.block);
        break;
    case PROBLEM_SIDES:
        side_rebuild(dir, problem->file->slot);
        break;
    case PROBLEM_CROSS_LINK:
        unshare(dir, problem);
        break;
    case PROBLEM_UNCLOSED:
        dir_edit(dir, problem->file->slot)[ENTRY_TYPE] |= FLAG_CLOSED;
        break;
    case PROBLEM_BLOCK_COUNT:
        set_count(dir, problem);
        break;
    case PROBLEM_HEADER_LINKS:
        subdirectory_link(dir_child(dir, problem->file->slot), dir, problem->file->slot);
        break;
    default:
        break;
    }
}
