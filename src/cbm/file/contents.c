#include "contents.h"

#include "cbm/owner.h"
#include "measure.h"
#include "side_sectors.h"

#include <errno.h>
#include <stdlib.h>
#include <string.h>
#include <sys/param.h>

enum { EMPTY_RECORD = 0xFF, LONGEST_RECORD = 254 };

enum method {
    METHOD_NEW,       /* a new file, or `@0:` */
    METHOD_OVERWRITE, /* only data bytes change */
    METHOD_PATCH,     /* the file keeps what it can of its blocks */
};

struct plan {
    const struct save *save;
    enum method method;
    bool rel, super;
    size_t data_blocks;
    struct rel_blocks kept; /* the blocks that stay; build() adds the new ones */
};

void cbm_fill_gap(const struct name *name, uint8_t *data, size_t from, size_t to)
{
    const size_t length = name->detail;
    if (name->type != TYPE_REL || length == 0)
        return;
    for (size_t at = roundup(from, length); at < to; at += length)
        data[at] = EMPTY_RECORD;
}

static size_t data_blocks_for(const struct save *save)
{
    const size_t size = save->data.size, length = save->name.detail;
    const bool pads = save->name.type == TYPE_REL && !save->exact && size <= IMAGE_SIZE_LIMIT;
    if (save->name.type == TYPE_DEL && size == 0 && !save->exact)
        return 0; /* directory art */
    return chain_blocks_for(pads ? roundup(size, length) : size);
}

/* Whether the old file has the new one's structure: sequential, or REL with that record length. */
static bool same_structure(const struct directory *dir, const struct save *save)
{
    const enum kind kind = dir_kind(dir, save->slot);
    if (save->name.type != TYPE_REL)
        return kind == KIND_PLAIN;
    return kind == KIND_REL && dir_entry(dir, save->slot)[ENTRY_RECORD_LENGTH] == save->name.detail;
}

static int check_name(const struct directory *dir, const struct save *save)
{
    const struct disk *disk = dir->disk;
    const struct name *name = &save->name;
    if (name->type == TYPE_CBM && disk->drive->has_partitions)
        return fail_dos(EINVAL, DOS_FILE_TYPE_MISMATCH, "type 5 is a partition: name it NAME.cbm");
    if (name->type == TYPE_DIR && disk->drive->native)
        return fail_dos(EINVAL, DOS_FILE_TYPE_MISMATCH,
                        "type 6 is a subdirectory: make it with mkdir");
    if (name->type != TYPE_REL)
        return 0;
    if (!disk->drive->has_rel)
        return fail_dos(EINVAL, DOS_FILE_TYPE_MISMATCH, "a %s has no REL files",
                        disk->drive->title);
    if (!save->exact &&
        (name->detail == 0 || (name->detail > LONGEST_RECORD && !same_structure(dir, save))))
        return fail(EINVAL, "a REL file needs a record length from 1 to %d, as in NAME.50.rel",
                    LONGEST_RECORD);
    if (data_blocks_for(save) > side_limit(disk->drive))
        return fail_dos(EFBIG, DOS_FILE_TOO_LARGE, "a REL file on a %s has at most %u data blocks",
                        disk->drive->title, side_limit(disk->drive));
    return 0;
}

/* How many blocks at the start of the list belong to this file alone. */
static uint32_t unshared(const struct disk *disk, struct block_list blocks)
{
    uint32_t count = 0;
    while (count < blocks.count && !owner_shared(disk, blocks.at[count]))
        count++;
    return count;
}

static bool holds_piece(const struct disk *disk, struct block block, struct span piece)
{
    return memcmp(block_read(disk, block) + BLOCK_DATA, piece.data, piece.size) == 0;
}

/* Whether the blocks from number `first` on hold their part of `data` already. */
static bool unchanged_from(const struct disk *disk, struct block_list blocks, uint32_t first,
                           struct span data)
{
    for (uint32_t i = first; data.data && i < blocks.count; i++)
        if (!holds_piece(disk, blocks.at[i], chain_piece(data, i)))
            return false;
    return true;
}

/* The side sectors stay if they are usable and not shared. Otherwise the file gets new ones. */
static void keep_sides(struct disk *disk, const uint8_t entry[ENTRY_SIZE], struct plan *plan)
{
    const struct sides old = side_measure(disk, entry);
    if (old.fault.kind != FAULT_NONE)
        return;
    struct block_list all = {0};
    chain_list(disk, get_block(entry + ENTRY_SIDE), &all);
    if (unshared(disk, all) == all.count) {
        const size_t sides = side_count(plan->data_blocks);
        plan->super = old.super || sides > GROUP_SIDES;
        if (old.super)
            plan->kept.super = all.at[0];
        for (uint32_t i = old.super; i < all.count && plan->kept.sides.count < sides; i++)
            block_list_add(&plan->kept.sides, all.at[i]);
    }
    free(all.at);
}

static void plan_patch(struct directory *dir, struct plan *plan)
{
    struct disk *disk = dir->disk;
    const struct save *save = plan->save;
    const uint8_t *entry = dir_entry(dir, save->slot);
    const struct measure measure = measure_slot(dir, save->slot);
    if (measure.fault.kind != FAULT_NONE)
        return;
    struct block_list *data = &plan->kept.data;
    chain_list(disk, get_block(entry + ENTRY_START), data);
    if (plan->rel)
        data->count = MIN(data->count, measure.indexed);
    const uint32_t own = unshared(disk, *data);
    if ((entry[ENTRY_TYPE] & FLAG_CLOSED) && save->data.size == measure.size &&
        unchanged_from(disk, *data, own, save->data)) {
        plan->method = METHOD_OVERWRITE;
        return;
    }
    plan->method = METHOD_PATCH;
    data->count = (uint32_t)MIN(own, plan->data_blocks);
    if (plan->rel)
        keep_sides(disk, entry, plan);
}

static size_t total_blocks(const struct plan *plan)
{
    return plan->data_blocks + (plan->rel ? side_count(plan->data_blocks) + plan->super : 0);
}

/* DOS fills a REL file's last block with empty records, and ends it after the last whole one. */
static void write_records(struct disk *disk, const struct plan *plan)
{
    const struct save *save = plan->save;
    const size_t room = plan->data_blocks * DATA_SIZE;
    struct bytes records = {0};
    bytes_append(&records, save->data.data, save->data.size);
    bytes_resize(&records, room);
    cbm_fill_gap(&save->name, records.data, save->data.size, room);
    chain_write(disk, plan->kept.data.at, span_of(&records));
    bytes_free(&records);
    block_edit(disk, plan->kept.data.at[plan->data_blocks - 1])[BLOCK_LINK + 1] =
        (uint8_t)(UINT8_MAX - room % save->name.detail);
}

static slot_t build(struct draft *draft, struct plan *plan)
{
    struct disk *disk = draft->dir->disk;
    if (plan->rel)
        side_complete(draft, &plan->kept, plan->data_blocks, plan->super);
    else
        draft_extend(draft, &plan->kept.data, plan->data_blocks);
    if (plan->rel && !plan->save->exact)
        write_records(disk, plan);
    else if (plan->data_blocks > 0)
        chain_write(disk, plan->kept.data.at, plan->save->data);
    const struct block start =
        plan->data_blocks > 0 ? plan->kept.data.at[0] : owner_art_start(disk);
    put_block(draft->entry + ENTRY_START, start);
    if (plan->method == METHOD_NEW && plan->save->slot != NO_SLOT &&
        disk->drive->leaves_replacement)
        put_block(draft->entry + ENTRY_REPLACEMENT, start);
    return draft_end(draft);
}

/* If the structure stays the same, so do the old entry's spare bytes, such as a time stamp. */
static void prepare_entry(const struct directory *dir, const struct plan *plan,
                          uint8_t entry[ENTRY_SIZE])
{
    const struct save *save = plan->save;
    if (same_structure(dir, save))
        memcpy(entry, dir_entry(dir, save->slot), ENTRY_SIZE);
    if (plan->method == METHOD_NEW)
        put_block(entry + ENTRY_REPLACEMENT, NO_BLOCK);
    entry_set_name_and_type(entry, save->name.type, save);
    if (plan->rel)
        entry[ENTRY_RECORD_LENGTH] = (uint8_t)save->name.detail;
}

static void overwrite(struct disk *disk, struct block_list blocks, struct span data)
{
    for (uint32_t i = 0; i < blocks.count; i++) {
        const struct span piece = chain_piece(data, i);
        if (!holds_piece(disk, blocks.at[i], piece))
            memcpy(block_edit(disk, blocks.at[i]) + BLOCK_DATA, piece.data, piece.size);
    }
}

/* With a null `slot`, it only checks that there is room. */
static int carry_out(struct directory *dir, struct plan *plan, slot_t *slot)
{
    struct draft draft = {.dir = dir, .slot = plan->save->slot};
    prepare_entry(dir, plan, draft.entry);
    if (plan->method == METHOD_OVERWRITE) {
        if (slot) {
            overwrite(dir->disk, plan->kept.data, plan->save->data);
            dir_write(dir, draft.slot, draft.entry);
        }
        return 0;
    }
    struct block_list kept = {0};
    block_list_append(&kept, plan->kept.data);
    block_list_append(&kept, plan->kept.sides);
    if (plan->kept.super.track != 0)
        block_list_add(&kept, plan->kept.super);
    draft.kept = plan->method == METHOD_PATCH ? &kept : NULL;
    const size_t needed = total_blocks(plan) - kept.count;
    const int result = slot ? draft_begin(&draft, needed) : draft_fits(&draft, needed);
    if (result == 0 && slot)
        *slot = build(&draft, plan);
    free(kept.at);
    return result;
}

int contents_save(struct directory *dir, const struct save *save, slot_t *slot)
{
    int result = check_name(dir, save);
    if (result < 0)
        return result;
    const bool rel = save->name.type == TYPE_REL;
    struct plan plan = {.save = save,
                        .rel = rel,
                        .super = rel && dir->disk->drive->has_super_side_sector,
                        .data_blocks = data_blocks_for(save)};

    /* If even new blocks throughout would fit, there is no need to look at the old ones. */
    const bool plenty = !slot && total_blocks(&plan) <= dir->disk->bam.available;
    if (save->patch && !plenty && plan.data_blocks > 0 && same_structure(dir, save))
        plan_patch(dir, &plan);
    result = carry_out(dir, &plan, slot);
    free(plan.kept.data.at);
    free(plan.kept.sides.at);
    if (result == -ENOSPC && plan.rel && plan.method == METHOD_PATCH)
        return fail_dos(ENOSPC, DOS_FILE_TOO_LARGE, "%s", last_failure()->text);
    return result;
}
