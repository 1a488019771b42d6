/* The commands that act on the disk and its blocks: VALIDATE, NEW, B-A, B-F and partitions. */
#include "dispatch.h"

#include "cbm/alloc.h"
#include "cbm/bam.h"
#include "cbm/file/partition.h"
#include "cbm/load.h"
#include "cbm/mkfs.h"
#include "validate.h"

#include <errno.h>
#include <stdlib.h>
#include <string.h>
#include <sys/param.h>

/* Marks an entry's blocks in the order of VALIDATE, and stops at one that is already marked. */
static struct obstacle find_shared(struct directory *dir, slot_t slot, bool *marked)
{
    static const uint8_t fields[] = {ENTRY_SIDE, ENTRY_START};
    for (size_t i = 0; i < COUNT_OF(fields); i++)
        for (struct walk walk = walk_start(dir->disk, get_block(dir_entry(dir, slot) + fields[i]));
             walk_next(&walk); marked[block_index(dir->disk, walk.block)] = true)
            if (marked[block_index(dir->disk, walk.block)])
                return (struct obstacle){slot, walk.block};
    return (struct obstacle){.slot = NO_SLOT};
}

/* VALIDATE scratches unclosed files as it meets them. This fails if DOS would stop before one. */
static int check_reaches_unclosed(const struct command *command)
{
    struct directory *dir = command->dir;
    bool *marked = allocate(dir->disk->blocks, sizeof *marked);
    struct obstacle obstacle = {.slot = NO_SLOT};
    int result = 0;
    for (slot_t slot = dir_first(dir); result == 0 && slot != NO_SLOT; slot = dir_next(dir, slot)) {
        const bool closed = dir_entry(dir, slot)[ENTRY_TYPE] & FLAG_CLOSED;
        const enum kind kind = dir_kind(dir, slot);
        if (closed && obstacle.slot == NO_SLOT)
            obstacle = command_obstacle(command, slot);
        if (closed && obstacle.slot == NO_SLOT && command->drive->dos->refuses_shared)
            obstacle = find_shared(dir, slot, marked);
        if (!closed && obstacle.slot != NO_SLOT && kind != KIND_FREE && kind != KIND_ART)
            result = command_refuse_past(command, obstacle);
    }
    free(marked);
    return result;
}

int command_validate(struct command *command)
{
    int result = command_check_drive(command, command_names_drive_1(command));
    if (result == 0)
        result = command_may_write_bam(command);
    if (result == 0)
        result = validate_possible(command->dir);
    if (result == 0)
        result = check_reaches_unclosed(command);
    if (result < 0)
        return result;
    image_want_keep(command->dir->volume.image);
    validate_volume(command->dir);
    return 0;
}

/* Whether a full NEW may ignore that the volume is read-only, as it removes the reason. */
static bool format_cures(const struct directory *dir)
{
    return !image_read_only(dir->volume.image) && !dir->volume.foreign && !dir->disk->barred &&
           dir->disk->present == dir->disk->blocks;
}

/* The ID is the two bytes after the comma, whatever they are. */
int command_new(struct command *command)
{
    const size_t at = command->names.at[0].to + 1;
    const uint8_t id[ID_LENGTH] = {line_code(&command->line, at),
                                   line_code(&command->line, at + 1)};
    const bool full = at < command->line.codes.size;
    uint8_t name[NAME_LENGTH];
    int result = operand_name(&command->names.at[0], name);
    if (result == 0 && command->dir != command->dir->disk->root)
        result = fail_dos(EINVAL, DOS_INVALID_COMMAND,
                          "N formats the whole partition; send it to the top folder");
    if (result == 0 && !(full && format_cures(command->dir)))
        result = command_may_write(command, command->dir->header);
    if (result < 0)
        return result;
    image_want_keep(command->dir->volume.image);
    mkfs_disk(command->dir, name, full ? id : NULL);
    return 0;
}

/* DOS answers with the next free block, or with 0/0 if no higher one is free. */
static int refuse_allocated(const struct disk *disk, struct block block)
{
    struct block next = block;
    while (block_valid(disk, next) && !bam_is_free(disk, next))
        next = block_after(disk, next);
    if (!block_valid(disk, next))
        next = NO_BLOCK;
    return fail_at(EEXIST, DOS_NO_BLOCK, next.track, next.sector, "block %u/%u is not free",
                   block.track, block.sector);
}

/* The ROM's ASCHEX uses the last three digits, which include `:` to `?`, and keeps the low byte. */
static uint8_t read_number(const struct line *line, size_t *at)
{
    unsigned hundreds = 0, tens = 0, ones = 0;
    for (; line_code(line, *at) >= '0' && line_code(line, *at) <= '?'; ++*at) {
        hundreds = tens;
        tens = ones;
        ones = line_code(line, *at) - '0';
    }
    return (uint8_t)((hundreds * 10 + tens) * 10 + ones);
}

enum { NUMBER_DRIVE, NUMBER_TRACK, NUMBER_SECTOR, MOST_NUMBERS = 4 };

/*
 * The ROM's BLKPAR reads numbers after a colon, or else after the three characters of `B-A`. A
 * letter in place of a number counts as 0.
 */
static int read_numbers(const struct line *line, uint8_t numbers[MOST_NUMBERS])
{
    enum { CURSOR_RIGHT = 0x1D };
    const size_t colon = line_find(line, 0, ":");
    size_t count = 0;
    for (size_t at = colon < line->codes.size ? colon + 1 : 3; at < line->codes.size; at++) {
        const uint8_t code = line_code(line, at);
        if (code == ' ' || code == ',' || code == CURSOR_RIGHT)
            continue;
        if (count == MOST_NUMBERS)
            return fail_dos(EINVAL, DOS_SYNTAX_ERROR,
                            "the command has the form B-A:0,track,sector");
        numbers[count++] = read_number(line, &at);
    }
    return 0;
}

static int change_block(const struct command *command, struct block block, bool allocate)
{
    struct disk *disk = command->dir->disk;
    const struct bam_row *row = bam_row_of(disk, block);
    if (block.track == 0 || !row)
        return fail_at(EINVAL, DOS_ILLEGAL_TRACK_OR_SECTOR, block.track, block.sector,
                       "the BAM has no block %u/%u", block.track, block.sector);
    int result = command_check_formatted(command, block);
    if (result == 0)
        result = command_may_write(command, row->bits_block);
    if (result < 0)
        return result;
    alloc_settle(disk);
    if (!allocate)
        bam_free(disk, block);
    else if (bam_is_free(disk, block))
        bam_take(disk, block);
    else
        return refuse_allocated(disk, block);
    return 0;
}

int command_block(struct command *command)
{
    static const char actions[] = "AFRWEP";
    const struct line *line = &command->line;
    const size_t dash = line_find(line, 0, "-");
    const uint8_t action = line_letter(line, dash + 1);
    const bool misplaced_comma = dash < line->codes.size && line_find(line, 0, ",") < dash;
    if (misplaced_comma || !memchr(actions, action, sizeof actions - 1))
        return fail_dos(EINVAL, misplaced_comma ? DOS_SYNTAX_ERROR : DOS_INVALID_COMMAND,
                        "the block commands are B-A and B-F; .cbmfs/sectors reads and writes");
    uint8_t numbers[MOST_NUMBERS] = {0};
    int result = read_numbers(line, numbers);
    if (result == 0 && action != 'A' && action != 'F')
        return command_on_channel(command);
    if (result == 0)
        result = command_check_drive(command, numbers[NUMBER_DRIVE] % 2);
    const struct block block = {numbers[NUMBER_TRACK], numbers[NUMBER_SECTOR]};
    return result < 0 ? result : change_block(command, block, action == 'A');
}

static void answer_selected(struct command *command, const struct directory *dir)
{
    command->status = (struct dos_status){DOS_SELECTED_PARTITION, dir->disk->first_track,
                                          MIN(dir->disk->last_track, command->drive->last_track)};
}

int command_leave_partition(struct command *command)
{
    command->origin->volume.selected.depth = 0;
    answer_selected(command, command->origin);
    return 0;
}

static int select_partition(struct command *command, const struct operand *name)
{
    struct directory *dir = command->dir, *inside = NULL, *origin = command->origin;
    slot_t slot = dir_first(dir);
    while (slot != NO_SLOT &&
           !(dir_kind(dir, slot) == KIND_PARTITION && operand_matches(dir, name, slot)))
        slot = dir_next(dir, slot);
    if (slot == NO_SLOT)
        return operand_not_found(name);
    const int result = partition_select(dir, slot, &inside);
    if (result < 0) /* DOS looks no further than the first match, be it a file */
        return slot == operand_find(dir, name) ? result : operand_not_found(name);
    origin->volume.selected.tracks[origin->volume.selected.depth++] = inside->disk->first_track;
    answer_selected(command, inside);
    cbm_close(&inside->volume);
    return 0;
}

/* Offsets from the comma that follows a new partition's name. */
enum { EXTENT_START = 1, EXTENT_BLOCKS = 3, EXTENT_LETTER = 6 };

static int create_partition(struct command *command, const struct operand *operand)
{
    uint8_t name[NAME_LENGTH];
    int result = operand_new_name(command->dir, operand, name);
    if (result == 0 && line_letter(&command->line, operand->to + EXTENT_LETTER) != 'C')
        result = fail_dos(EINVAL, DOS_SYNTAX_ERROR,
                          "to create a partition, send /0:name,%%TT%%SS%%LL%%HH,C");
    if (result == 0)
        result = command_may_write_bam(command);
    if (result < 0)
        return result;
    const uint8_t *extent = command->line.codes.data + operand->to;
    const struct block start = get_block(extent + EXTENT_START);
    result = partition_create(command->dir, name, start, get16(extent + EXTENT_BLOCKS));

    /* DOS makes the entry as for a file, and so writes a first block. No old header survives. */
    static const uint8_t first[SECTOR_SIZE] = {0, BLOCK_DATA};
    if (result == 0)
        block_write(command->dir->disk, start, first);
    return result;
}

/* DOS tells the two forms apart by how much follows the name. */
int command_partition(struct command *command)
{
    const struct operand *name = &command->names.at[0];
    if (command->line.codes.size > name->to + EXTENT_BLOCKS)
        return create_partition(command, name);
    return select_partition(command, name);
}
