/* The commands that act on the disk and its blocks: VALIDATE, NEW, B-A, B-F and partitions. */
#include "command.h"

#include "alloc.h"
#include "bam.h"
#include "format.h"
#include "partition.h"
#include "syntax.h"
#include "validate.h"

#include <errno.h>
#include <string.h>
#include <sys/param.h>

int command_validate(struct order *order)
{
    int result = command_may_write(order);
    if (result == 0)
        result = validate_possible(order->cbm);
    if (result == 0)
        validate_volume(order->cbm);
    return result;
}

/* A full format cures whatever the volume's own contents are to blame for. */
static int may_format(const struct order *order)
{
    const struct cbm *cbm = order->cbm;
    const bool cured = !image_read_only(cbm->volume.image) && cbm->nest.overlaps == 0 &&
                       cbm->disk.present == cbm->disk.blocks;
    return cured ? 0 : command_may_write(order);
}

int command_new(struct order *order)
{
    struct span text, typed_id = order->text;
    uint8_t name[NAME_LENGTH], id[ID_LENGTH] = {0};
    syntax_cut(&typed_id, ',', &text);
    memcpy(id, typed_id.data, MIN(typed_id.size, ID_LENGTH));
    const bool full = typed_id.size > 0;
    int result = syntax_name(text, name);
    if (result == 0)
        result = full ? may_format(order) : command_may_write(order);
    if (result == 0)
        format_volume(order->cbm, name, full ? id : NULL);
    return result;
}

/* DOS answers with the next free block, or with 0/0 if no higher one is free. */
static int refuse_allocated(const struct cbm *cbm, struct block block)
{
    struct block next = block;
    while (block_valid(cbm, next) && !bam_is_free(cbm, next))
        next = block_after(cbm, next);
    if (!block_valid(cbm, next))
        next = NO_BLOCK;
    return fail_at(EEXIST, DOS_NO_BLOCK, next.track, next.sector, "block %u/%u is not free",
                   block.track, block.sector);
}

/* The numbers follow a colon, or else the three letters of `B-A`. */
static int parse_block(const struct order *order, struct block *out)
{
    struct span numbers = order->text, verb;
    if (!syntax_cut(&numbers, ':', &verb))
        numbers = (struct span){verb.data + 3, verb.size - 3};
    const uint32_t drive = syntax_number(&numbers);
    const uint32_t track = syntax_number(&numbers), sector = syntax_number(&numbers);
    *out = (struct block){(uint8_t)track, (uint8_t)sector};
    if (drive != 0)
        return fail_dos(EINVAL, DOS_DRIVE_NOT_READY, "the disk is in drive 0, not %u", drive);
    if (track == 0 || track > UINT8_MAX || sector > UINT8_MAX || !bam_row_of(order->cbm, *out))
        return fail_at(EINVAL, DOS_ILLEGAL_TRACK_OR_SECTOR, track, sector,
                       "the BAM has no block %u/%u", track, sector);
    return 0;
}

int command_block(struct order *order)
{
    struct span rest = order->text, word;
    syntax_cut(&rest, '-', &word);
    const uint8_t action = syntax_letter(rest, 0);
    if (action != 'A' && action != 'F')
        return fail_dos(EINVAL, DOS_INVALID_COMMAND,
                        "the block commands are B-A and B-F; .cbmfs/sectors reads and writes");
    struct block block;
    int result = parse_block(order, &block);
    if (result == 0)
        result = command_may_write(order);
    if (result < 0)
        return result;
    alloc_settle(order->cbm);
    if (action == 'F')
        bam_free(order->cbm, block);
    else if (bam_is_free(order->cbm, block))
        bam_take(order->cbm, block);
    else
        return refuse_allocated(order->cbm, block);
    return 0;
}

static void answer_selected(struct order *order, const struct cbm *cbm)
{
    order->status = (struct dos_status){DOS_SELECTED_PARTITION, cbm->first_track,
                                        MIN(cbm->last_track, cbm->drive->last_track)};
}

static int select_partition(struct order *order, struct span pattern)
{
    slot_t slot = syntax_find(order->cbm, pattern, 0);
    while (slot != NO_SLOT && dir_kind(order->cbm, slot) != KIND_PARTITION)
        slot = syntax_find(order->cbm, pattern, slot + 1);
    if (slot == NO_SLOT)
        return syntax_not_found(pattern);
    struct cbm *inside = NULL, *origin = order->origin;
    const int result = partition_select(order->cbm, slot, &inside);
    if (result < 0)
        return result;
    origin->selected.tracks[origin->selected.depth++] = inside->first_track;
    answer_selected(order, inside);
    cbm_close(&inside->volume);
    return 0;
}

/* `extent` is four bytes, the first block and the number of blocks, and then `,C`. */
static int create_partition(struct order *order, struct span text, struct span extent)
{
    enum { EXTENT_START = 0, EXTENT_BLOCKS = 2, EXTENT_COMMA = 4, EXTENT_LETTER = 5 };
    if (syntax_letter(extent, EXTENT_COMMA) != ',' || syntax_letter(extent, EXTENT_LETTER) != 'C')
        return fail_dos(EINVAL, DOS_SYNTAX_ERROR,
                        "to create a partition, send /0:name,%%TT%%SS%%LL%%HH,C");
    uint8_t name[NAME_LENGTH];
    slot_t slot = NO_SLOT;
    int result = syntax_name(text, name);
    if (result == 0)
        result = syntax_check_unused(order->cbm, name);
    if (result == 0)
        result = command_may_write(order);
    if (result < 0)
        return result;
    const struct block start = get_block(extent.data + EXTENT_START);
    result = partition_create(order->cbm, name, start, get16(extent.data + EXTENT_BLOCKS), &slot);

    /* DOS makes the entry as for a file, and so writes a first block. No old header survives. */
    static const uint8_t first[SECTOR_SIZE] = {0, BLOCK_DATA};
    if (result == 0)
        block_write(order->cbm, start, first);
    return result;
}

int command_partition(struct order *order)
{
    struct span extent = order->text, name;
    if (syntax_cut(&extent, ',', &name))
        return create_partition(order, name, extent);
    if (name.size > 0)
        return select_partition(order, name);
    answer_selected(order, order->cbm);
    return 0;
}
