#include "side_sectors.h"

#include <stdlib.h>
#include <string.h>
#include <sys/param.h>

enum {
    SIDE_NUMBER = 2, /* within its group */
    SIDE_RECORD_LENGTH = 3,
    SIDE_GROUP = 4,
    SIDE_DATA = 16,
    SUPER_MARK_OFFSET = 2,
    SUPER_MARK = 0xFE,
    SUPER_GROUP_LIST = 3,
    MOST_SIDES = SUPER_GROUPS * GROUP_SIDES,
};

/* Cached facts about a side sector, so that one which many entries share is checked only once. */
struct side_memo {
    uint64_t run_generation, sides_generation; /* each equals the disk's if its members are valid */
    uint32_t run;                              /* how many of its pointers agree with the chain */
    uint32_t listed;    /* how many of them name a block that a file may have */
    struct sides sides; /* of the side sectors that start here */
};

void side_load(struct disk *disk)
{
    free(disk->sides);
    disk->sides = NULL;
}

static struct block pointer_at(const uint8_t *list, size_t index)
{
    return get_block(list + 2 * index);
}

static struct side_memo *memo_of(struct disk *disk, struct block side)
{
    if (!disk->sides)
        disk->sides = allocate(disk->blocks, sizeof *disk->sides);
    return &disk->sides[block_index(disk, side)];
}

static const struct side_memo *count_pointers(struct disk *disk, struct block side)
{
    struct side_memo *memo = memo_of(disk, side);
    if (memo->run_generation == disk->generation)
        return memo;
    const uint8_t *pointers = block_read(disk, side) + SIDE_DATA;
    memo->run_generation = disk->generation;
    memo->run = memo->listed = 0;
    for (struct walk walk = walk_start(disk, pointer_at(pointers, 0));
         memo->run < SIDE_POINTERS && walk_next(&walk) &&
         same_block(walk.block, pointer_at(pointers, memo->run));)
        memo->run++;
    while (memo->listed < SIDE_POINTERS &&
           chain_admits(disk, pointer_at(pointers, memo->listed)) == FAULT_NONE)
        memo->listed++;
    return memo;
}

static bool is_super(const uint8_t data[SECTOR_SIZE])
{
    return data[SUPER_MARK_OFFSET] == SUPER_MARK;
}

static bool is_plausible(const uint8_t data[SECTOR_SIZE], uint8_t record_length)
{
    return is_super(data) ||
           (data[SIDE_NUMBER] < GROUP_SIDES && data[SIDE_RECORD_LENGTH] == record_length);
}

uint32_t side_count_plausible(const struct disk *disk, const uint8_t entry[ENTRY_SIZE], bool *whole)
{
    struct block block = get_block(entry + ENTRY_SIDE);
    uint32_t count = 0;
    bool more = chain_admits(disk, block) == FAULT_NONE;
    while (more && count <= MOST_SIDES &&
           is_plausible(block_read(disk, block), entry[ENTRY_RECORD_LENGTH])) {
        count++;
        more = chain_step(disk, &block);
    }
    *whole = !more;
    return count;
}

static struct block first_side(const struct disk *disk, struct block head, bool super)
{
    return super ? block_link(disk, head) : head;
}

bool side_leads(const struct disk *disk, struct block block, bool super, uint8_t entry[ENTRY_SIZE])
{
    const struct block first = first_side(disk, block, super);
    const uint8_t *data = block_read(disk, first);
    if (is_super(block_read(disk, block)) != super || data[SIDE_NUMBER] != 0 ||
        !same_block(pointer_at(data + SIDE_GROUP, 0), first))
        return false;
    put_block(entry + ENTRY_START, pointer_at(data + SIDE_DATA, 0));
    put_block(entry + ENTRY_SIDE, block);
    entry[ENTRY_RECORD_LENGTH] = data[SIDE_RECORD_LENGTH];
    return true;
}

/* Whether `list` names every `step`th of `blocks`, from `first` to before `end`. */
static bool lists(const uint8_t *list, struct block_list blocks, size_t first, size_t end,
                  size_t step)
{
    for (size_t i = 0; first + i * step < end && first + i * step < blocks.count; i++)
        if (!same_block(pointer_at(list, i), blocks.at[first + i * step]))
            return false;
    return true;
}

/* Whether a side sector claims more pointers than the `run` that agree with the chain. */
static bool lists_more(const uint8_t data[SECTOR_SIZE], uint32_t run, bool chain_goes_on)
{
    return run < SIDE_POINTERS && pointer_at(data + SIDE_DATA, run).track != 0 &&
           (chain_goes_on || data[BLOCK_LINK + 1] > SIDE_DATA + 2 * run);
}

static bool has_right_head(const uint8_t data[SECTOR_SIZE], const uint8_t entry[ENTRY_SIZE],
                           struct block_list sides, uint32_t index)
{
    const uint32_t number = index % GROUP_SIDES;
    return data[SIDE_NUMBER] == number && data[SIDE_RECORD_LENGTH] == entry[ENTRY_RECORD_LENGTH] &&
           lists(data + SIDE_GROUP, sides, index - number, index - number + GROUP_SIDES, 1);
}

/* Checks each side sector against the data, and counts `indexed`. Returns the number that pass. */
static uint32_t check_sides(struct disk *disk, const uint8_t entry[ENTRY_SIZE],
                            struct block_list sides, uint32_t *indexed)
{
    struct block expected = get_block(entry + ENTRY_START);
    const uint32_t blocks = chain_measure(disk, expected).blocks;
    for (uint32_t i = 0; i < sides.count; i++) {
        const uint8_t *data = block_read(disk, sides.at[i]);
        const uint32_t run = count_pointers(disk, sides.at[i])->run;
        *indexed += run;
        if (!has_right_head(data, entry, sides, i) || run == 0 || *indexed > blocks ||
            !same_block(pointer_at(data + SIDE_DATA, 0), expected) ||
            lists_more(data, run, *indexed < blocks))
            return i;
        expected = pointer_at(data + SIDE_DATA, run - 1);
        if (i + 1 < sides.count && (run < SIDE_POINTERS || !chain_step(disk, &expected)))
            return i;
    }
    return sides.count;
}

/* How many blocks the side sectors list, whatever the chain says; 0 if they are inconsistent. */
static uint32_t count_listed(struct disk *disk, const uint8_t entry[ENTRY_SIZE],
                             struct block_list sides)
{
    uint32_t total = 0;
    for (uint32_t i = 0; i < sides.count; i++) {
        const uint8_t *data = block_read(disk, sides.at[i]);
        const uint32_t listed = count_pointers(disk, sides.at[i])->listed;
        const bool complete =
            i + 1 < sides.count ? listed == SIDE_POINTERS : !lists_more(data, listed, false);
        if (!has_right_head(data, entry, sides, i) || listed == 0 || !complete)
            return 0;
        total += listed;
    }
    return total <= disk->blocks ? total : 0;
}

static struct block listed_block(const struct disk *disk, struct block_list sides, uint32_t index)
{
    return pointer_at(block_read(disk, sides.at[index / SIDE_POINTERS]) + SIDE_DATA,
                      index % SIDE_POINTERS);
}

/* The first place among `count` listed blocks where the chain does not lead to the next. */
static struct fault first_gap(struct disk *disk, struct block_list sides, uint32_t count)
{
    for (uint32_t i = 0, next = 0; next == i * SIDE_POINTERS && i < sides.count; i++) {
        next += count_pointers(disk, sides.at[i])->run;
        if (next >= count)
            break;
        const struct block from = listed_block(disk, sides, next - 1);
        const struct block at = listed_block(disk, sides, next);
        if (!same_block(block_link(disk, from), at))
            return (struct fault){FAULT_GAP, from, at};
    }
    return NO_FAULT;
}

/*
 * Sets FAULT_GAP if the chain is at fault and not the side sectors. The chain is taken to be right
 * if it is sound and as long as they say, or if it reaches their last block after as many blocks.
 */
static void look_for_gap(struct disk *disk, const uint8_t entry[ENTRY_SIZE],
                         struct block_list sides, struct sides *found)
{
    const uint32_t count = count_listed(disk, entry, sides);
    if (count == 0)
        return;
    const struct block last = listed_block(disk, sides, count - 1);
    const struct chain chain = chain_measure(disk, get_block(entry + ENTRY_START));
    const struct chain tail = chain_measure(disk, last);
    const struct fault gap = first_gap(disk, sides, count);
    if (gap.kind == FAULT_NONE || (chain.fault.kind == FAULT_NONE && chain.blocks == count) ||
        (same_block(chain.last, tail.last) && chain.blocks == count - 1 + tail.blocks))
        return;
    found->fault = gap;
    found->indexed = count;
    found->last = last;
}

/* Completes `found` for a sound chain of side sectors, whose first agrees with the entry. */
static struct sides check_index(struct disk *disk, const uint8_t entry[ENTRY_SIZE],
                                struct sides found)
{
    struct block_list all = {0};
    chain_list(disk, get_block(entry + ENTRY_SIDE), &all);
    const struct block_list sides = {all.at + found.super, all.count - found.super};
    uint32_t indexed = 0;
    const uint32_t passed = check_sides(disk, entry, sides, &indexed);
    if (passed < sides.count) {
        found.fault.at = sides.at[passed];
        look_for_gap(disk, entry, sides, &found);
    } else if (!found.super || lists(block_read(disk, all.at[0]) + SUPER_GROUP_LIST, sides, 0,
                                     sides.count, GROUP_SIDES)) {
        found.fault = NO_FAULT;
        found.indexed = indexed;
        found.last = listed_block(disk, sides, indexed - 1);
    }
    free(all.at);
    return found;
}

struct sides side_measure(struct disk *disk, const uint8_t entry[ENTRY_SIZE])
{
    const struct block head = get_block(entry + ENTRY_SIDE);
    const struct chain chain = chain_measure(disk, head);
    struct sides found = {.fault = chain.fault, .blocks = chain.blocks};
    if (chain.fault.kind != FAULT_NONE)
        return found;
    found.super = chain.blocks > 0 && is_super(block_read(disk, head));
    found.fault = (struct fault){FAULT_SIDES, NO_BLOCK, head};
    const uint32_t count = chain.blocks - found.super;
    if (entry[ENTRY_RECORD_LENGTH] == 0 || count == 0 ||
        count > (found.super ? MOST_SIDES : GROUP_SIDES))
        return found;

    /* All entries that pass this test get the same result, so it can be cached. */
    const struct block first = first_side(disk, head, found.super);
    const uint8_t *data = block_read(disk, first);
    if (data[SIDE_RECORD_LENGTH] != entry[ENTRY_RECORD_LENGTH] ||
        !same_block(pointer_at(data + SIDE_DATA, 0), get_block(entry + ENTRY_START))) {
        found.fault.at = first;
        return found;
    }
    struct side_memo *memo = memo_of(disk, head);
    if (memo->sides_generation != disk->generation)
        memo->sides = check_index(disk, entry, found);
    memo->sides_generation = disk->generation;

    /* A sound chain that matches the entry's block count outweighs the side sectors. */
    const struct chain data_chain = chain_measure(disk, get_block(entry + ENTRY_START));
    const bool outvoted = memo->sides.fault.kind == FAULT_GAP &&
                          data_chain.fault.kind == FAULT_NONE &&
                          data_chain.blocks + chain.blocks == get16(entry + ENTRY_BLOCKS);
    return outvoted ? found : memo->sides;
}

struct side_walk side_walk_start(struct disk *disk, const uint8_t entry[ENTRY_SIZE])
{
    const struct sides found = side_measure(disk, entry);
    const struct block first = first_side(disk, get_block(entry + ENTRY_SIDE), found.super);
    return (struct side_walk){.sides = walk_start(disk, first), .count = found.indexed};
}

bool side_walk_next(struct side_walk *walk)
{
    const uint32_t index = walk->done % SIDE_POINTERS;
    if (walk->done == walk->count || (index == 0 && !walk_next(&walk->sides)))
        return false;
    walk->block = pointer_at(block_read(walk->sides.disk, walk->sides.block) + SIDE_DATA, index);
    walk->done++;
    return true;
}

size_t side_count(size_t blocks)
{
    return howmany(blocks, SIDE_POINTERS);
}

uint32_t side_limit(const struct drive *drive)
{
    return (drive->has_super_side_sector ? MOST_SIDES : GROUP_SIDES) * SIDE_POINTERS;
}

/* Stores every `step`th of `blocks`, from `first` to before `end`. Returns how many that is. */
static size_t put_list(uint8_t *list, struct block_list blocks, size_t first, size_t end,
                       size_t step)
{
    size_t count = 0;
    for (size_t i = first; i < end && i < blocks.count; i += step)
        put_block(list + 2 * count++, blocks.at[i]);
    return count;
}

static void write_side(struct disk *disk, const struct rel_blocks *blocks, size_t index,
                       uint8_t record_length)
{
    const size_t group = index - index % GROUP_SIDES, first = index * SIDE_POINTERS;
    uint8_t data[SECTOR_SIZE] = {0};
    data[SIDE_NUMBER] = (uint8_t)(index - group);
    data[SIDE_RECORD_LENGTH] = record_length;
    put_list(data + SIDE_GROUP, blocks->sides, group, group + GROUP_SIDES, 1);
    const size_t listed = put_list(data + SIDE_DATA, blocks->data, first, first + SIDE_POINTERS, 1);
    const struct block end = {0, (uint8_t)(SIDE_DATA + 2 * listed - 1)};
    put_block(data + BLOCK_LINK,
              index + 1 < blocks->sides.count ? blocks->sides.at[index + 1] : end);
    block_write(disk, blocks->sides.at[index], data);
}

static void write_super(struct disk *disk, const struct rel_blocks *blocks)
{
    uint8_t data[SECTOR_SIZE] = {0};
    put_block(data + BLOCK_LINK, blocks->sides.at[0]);
    data[SUPER_MARK_OFFSET] = SUPER_MARK;
    put_list(data + SUPER_GROUP_LIST, blocks->sides, 0, MOST_SIDES, GROUP_SIDES);
    block_write(disk, blocks->super, data);
}

/*
 * Takes data block number `index` and the side sectors that it calls for. They follow it, but CMD's
 * DOS takes each side sector after the first before its data.
 */
static void take_for(struct draft *draft, struct rel_blocks *blocks, size_t index, bool super)
{
    if (draft->dir->disk->drive->native && index > 0 &&
        index / SIDE_POINTERS == blocks->sides.count)
        block_list_add(&blocks->sides, draft_take(draft, blocks->data.at[index - 1]));
    if (index == blocks->data.count)
        block_list_add(&blocks->data,
                       draft_take(draft, index ? blocks->data.at[index - 1] : NO_BLOCK));
    const struct block data = blocks->data.at[index];
    if (index / SIDE_POINTERS == blocks->sides.count)
        block_list_add(&blocks->sides, draft_take(draft, data));
    if (super && blocks->super.track == 0)
        blocks->super = draft_take(draft, data);
    draft_place(draft);
}

void side_complete(struct draft *draft, struct rel_blocks *blocks, size_t count, bool super)
{
    take_for(draft, blocks, 0, super);
    for (size_t i = 1; i < count; i++)
        take_for(draft, blocks, i, super);
    for (size_t i = 0; i < blocks->sides.count; i++)
        write_side(draft->dir->disk, blocks, i, draft->entry[ENTRY_RECORD_LENGTH]);
    if (super)
        write_super(draft->dir->disk, blocks);
    put_block(draft->entry + ENTRY_SIDE, super ? blocks->super : blocks->sides.at[0]);
}

/* Lists the chain of the REL file in `slot`, and returns how many blocks its side sectors need. */
static size_t list_data(struct directory *dir, slot_t slot, struct block_list *data)
{
    chain_list(dir->disk, get_block(dir_entry(dir, slot) + ENTRY_START), data);
    return side_count(data->count) + dir->disk->drive->has_super_side_sector;
}

bool side_rebuild_fits(struct directory *dir, slot_t slot)
{
    struct block_list data = {0};
    const size_t needed = list_data(dir, slot, &data);
    const bool fits = data.count > 0 && data.count <= side_limit(dir->disk->drive) &&
                      draft_fits(&(struct draft){dir, slot, .kept = &data}, needed) == 0;
    free(data.at);
    return fits;
}

void side_rebuild(struct directory *dir, slot_t slot)
{
    struct rel_blocks blocks = {0};
    struct draft draft = {dir, slot, .kept = &blocks.data};
    memcpy(draft.entry, dir_entry(dir, slot), ENTRY_SIZE);
    if (draft_begin(&draft, list_data(dir, slot, &blocks.data)) == 0) {
        side_complete(&draft, &blocks, blocks.data.count, dir->disk->drive->has_super_side_sector);
        draft_end(&draft);
    }
    free(blocks.data.at);
    free(blocks.sides.at);
}
