#include "chain.h"

#include "owner.h"

#include <errno.h>
#include <stdlib.h>
#include <string.h>

/* The cached measurements of the chain from one block on, so that a shared tail is walked once. */
struct chain_memo {
    uint64_t stamp; /* equals the cache's if this is valid */
    struct chain chain;
    struct block previous; /* the block before it in the walk under way; track 0 at the start */
    bool pending;          /* that walk has not yet filled in `chain` */
};

void chain_load(struct disk *disk)
{
    struct chain_cache *cache = disk->chains;
    cache->disk = NULL;
    if (cache->count >= disk->blocks)
        return;
    free(cache->memos);
    cache->memos = block_array(disk, sizeof *cache->memos);
    cache->count = disk->blocks;
}

/* Gives the stamp of the memos that are valid for the disk as it is now. */
static uint64_t valid_stamp(const struct disk *disk)
{
    struct chain_cache *cache = disk->chains;
    cache->stamp += cache->disk != disk || cache->generation != disk->generation;
    cache->disk = disk;
    cache->generation = disk->generation;
    return cache->stamp;
}

static struct chain_memo *memo_of(const struct disk *disk, struct block block)
{
    return &disk->chains->memos[block_index(disk, block)];
}

/* In place of a link, a last block has track 0 and the offset of its last byte in use. */
static uint32_t bytes_in_use(struct block link)
{
    if (link.track != 0)
        return DATA_SIZE;
    return link.sector < BLOCK_DATA ? 0 : link.sector + 1U - BLOCK_DATA;
}

uint32_t chain_bytes_in(const struct disk *disk, struct block block)
{
    return bytes_in_use(block_link(disk, block));
}

enum fault_kind chain_admits(const struct disk *disk, struct block block)
{
    if (block.track == 0 || !block_valid(disk, block))
        return FAULT_LINK;
    return owner_reservation(disk, block) == RESERVED_SYSTEM ? FAULT_SYSTEM : FAULT_NONE;
}

bool chain_step(const struct disk *disk, struct block *block)
{
    const struct block next = block_link(disk, *block);
    if (chain_admits(disk, next) != FAULT_NONE)
        return false;
    *block = next;
    return true;
}

/* The measurements of the chain that consists of `block` and then `rest`. */
static struct chain prepend(const struct disk *disk, struct block block, struct chain rest)
{
    if (rest.blocks++ == 0)
        rest.last = block;
    rest.size += bytes_in_use(block_link(disk, block));
    rest.good++;
    if (block_error(disk, block)) {
        rest.good = 0;
        rest.bad = block;
    }
    if (rest.fault.kind == FAULT_NONE || rest.fault.kind == FAULT_ERROR)
        rest.fault = chain_error(&rest, rest.blocks);
    return rest;
}

struct fault chain_error(const struct chain *chain, uint32_t blocks)
{
    return chain->good < blocks ? error_fault(chain->bad) : NO_FAULT;
}

/* Measures the pending blocks from `first` to `last`, which links back to `first`. */
static void close_loop(struct disk *disk, struct block first, struct block last)
{
    const struct block outside = memo_of(disk, first)->previous;
    memo_of(disk, first)->previous = last;

    /* The first lap finds the length, and the error that lies ahead of `last`. */
    struct chain laps = {0};
    struct block block = last;
    do {
        laps = prepend(disk, block, laps);
        block = memo_of(disk, block)->previous;
    } while (!same_block(block, last));

    const uint32_t length = laps.blocks;
    for (uint32_t i = 0; i < length; i++) {
        struct chain_memo *memo = memo_of(disk, block);
        laps = prepend(disk, block, laps);
        memo->pending = false;
        memo->chain = (struct chain){.blocks = length,
                                     .size = length * DATA_SIZE,
                                     .good = laps.good < length ? laps.good : length,
                                     .bad = laps.bad,
                                     .last = memo->previous,
                                     .fault = {FAULT_LOOP, memo->previous, block}};
        block = memo->previous;
    }
    memo_of(disk, first)->previous = outside;
}

struct chain chain_measure(struct disk *disk, struct block start)
{
    const uint64_t stamp = valid_stamp(disk);

    /* Walk forwards to the end, or to a block that is cached or was met before. */
    struct block from = NO_BLOCK, at = start;
    while (chain_admits(disk, at) == FAULT_NONE && memo_of(disk, at)->stamp != stamp) {
        *memo_of(disk, at) = (struct chain_memo){.stamp = stamp, .previous = from, .pending = true};
        from = at;
        at = block_link(disk, at);
    }
    struct chain chain = {0};
    if (chain_admits(disk, at) == FAULT_NONE) {
        if (memo_of(disk, at)->pending) {
            close_loop(disk, at, from);
            from = memo_of(disk, at)->previous;
        }
        chain = memo_of(disk, at)->chain;
    } else if (at.track != 0) {
        chain.fault = (struct fault){chain_admits(disk, at), from, at};
    }

    /* Then walk backwards, and cache each block's measurements. */
    while (from.track != 0) {
        struct chain_memo *memo = memo_of(disk, from);
        memo->chain = chain = prepend(disk, from, chain);
        memo->pending = false;
        from = memo->previous;
    }
    return chain;
}

struct walk walk_start(struct disk *disk, struct block start)
{
    return (struct walk){.disk = disk, .next = start, .left = chain_measure(disk, start).blocks};
}

struct walk walk_run(const struct disk *disk, struct block start, uint32_t blocks)
{
    return (struct walk){.disk = disk, .next = start, .left = blocks, .run = true};
}

struct walk walk_disk(const struct disk *disk)
{
    return walk_run(disk, (struct block){disk->first_track, 0}, disk->blocks);
}

bool walk_next(struct walk *walk)
{
    if (walk->left == 0 || (walk->run && !block_valid(walk->disk, walk->next)))
        return false;
    const uint8_t *data = block_read(walk->disk, walk->next);
    walk->left--;
    walk->block = walk->next;
    walk->next = walk->run ? block_after(walk->disk, walk->block) : get_block(data + BLOCK_LINK);
    walk->data = walk->run ? (struct span){data, SECTOR_SIZE}
                           : (struct span){data + BLOCK_DATA, bytes_in_use(walk->next)};
    return true;
}

void chain_read(struct disk *disk, struct block start, struct bytes *out)
{
    for (struct walk walk = walk_start(disk, start); walk_next(&walk);)
        bytes_append(out, walk.data.data, walk.data.size);
}

void chain_list(struct disk *disk, struct block start, struct block_list *out)
{
    for (struct walk walk = walk_start(disk, start); walk_next(&walk);)
        block_list_add(out, walk.block);
}

size_t chain_blocks_for(size_t size)
{
    return size == 0 ? 1 : (size - 1) / DATA_SIZE + 1;
}

struct span chain_piece(struct span data, size_t index)
{
    return span_slice(data, index * DATA_SIZE, DATA_SIZE);
}

void chain_write(struct disk *disk, const struct block *blocks, struct span data)
{
    const size_t count = chain_blocks_for(data.size);
    for (size_t i = 0; i < count; i++) {
        const struct span piece = chain_piece(data, i);
        const struct block end = {0, (uint8_t)(BLOCK_DATA + piece.size - 1)};
        uint8_t sector[SECTOR_SIZE] = {0};
        put_block(sector + BLOCK_LINK, i + 1 < count ? blocks[i + 1] : end);
        memcpy(sector + BLOCK_DATA, piece.data, piece.size);
        block_write(disk, blocks[i], sector);
    }
}

int fault_fail(const struct disk *disk, struct fault fault)
{
    const struct block at = fault.at, from = fault.from;
    if (fault.kind == FAULT_ERROR && block_missing(disk, at))
        return fail_at(EIO, block_error(disk, at), at.track, at.sector,
                       "block %u/%u is missing, as the image is cut short", at.track, at.sector);
    if (fault.kind == FAULT_ERROR && image_damage(disk->image))
        return fail_at(EIO, block_error(disk, at), at.track, at.sector,
                       "block %u/%u is lost, as %s", at.track, at.sector,
                       image_damage(disk->image));
    if (fault.kind == FAULT_ERROR)
        return fail_at(EIO, block_error(disk, at), at.track, at.sector,
                       "block %u/%u is marked with error %u", at.track, at.sector,
                       block_error(disk, at));
    if (fault.kind == FAULT_SIDES)
        return fail(EIO, "side sector %u/%u does not fit the file", at.track, at.sector);
    if (fault.kind == FAULT_GAP)
        return fail(EIO, "the chain breaks at %u/%u, but the side sectors go on to %u/%u",
                    from.track, from.sector, at.track, at.sector);
    if (fault.kind == FAULT_LOOP)
        return fail(EIO, "the chain loops from %u/%u back to %u/%u", from.track, from.sector,
                    at.track, at.sector);
    if (fault.kind == FAULT_SYSTEM)
        return fail_at(EIO, DOS_ILLEGAL_SYSTEM_TRACK_OR_SECTOR, at.track, at.sector,
                       "the file runs into the directory or BAM at %u/%u", at.track, at.sector);
    return fail_at(EIO, DOS_ILLEGAL_TRACK_OR_SECTOR, at.track, at.sector,
                   "the file leads to %u/%u, which is not %s", at.track, at.sector,
                   disk->parent ? "in the partition" : "on the disk");
}
