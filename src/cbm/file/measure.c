#include "measure.h"

#include "cbm/owner.h"
#include "partition.h"
#include "side_sectors.h"

#include <sys/param.h>

/* The side sectors place each block, so the records behind a lost block keep their offsets. */
static void measure_gap(const struct disk *disk, const struct sides *sides, struct measure *measure)
{
    const struct block lost = sides->fault.from;
    measure->fault = block_error(disk, lost) ? error_fault(lost) : sides->fault;
    measure->indexed = sides->indexed;
    measure->blocks = sides->indexed + sides->blocks;
    measure->size = (sides->indexed - 1) * DATA_SIZE + chain_bytes_in(disk, sides->last);
}

static void measure_rel(struct disk *disk, const uint8_t entry[ENTRY_SIZE], struct measure *measure)
{
    const struct sides sides = side_measure(disk, entry);
    measure->sides = sides.fault;
    if (sides.fault.kind == FAULT_GAP) {
        measure_gap(disk, &sides, measure);
        return;
    }
    measure->indexed = sides.fault.kind == FAULT_NONE ? sides.indexed : measure->data.blocks;
    measure->blocks = measure->indexed + sides.blocks;
    if (sides.fault.kind != FAULT_NONE)
        return;
    measure->fault = chain_error(&measure->data, sides.indexed);
    if (sides.indexed < measure->data.blocks)
        measure->size = sides.indexed * DATA_SIZE;
}

static void measure_geos(struct disk *disk, const uint8_t entry[ENTRY_SIZE],
                         struct measure *measure)
{
    struct part parts[MOST_PARTS];
    const size_t count = owner_parts(disk, entry, measure->kind, parts);
    for (const struct part *part = parts + 1; part < parts + count; part++) {
        struct chain chain = {.blocks = 1};
        if (part->role == ROLE_RECORD)
            chain = chain_measure(disk, part->start);
        else if (block_error(disk, part->start))
            chain.fault = error_fault(part->start);
        measure->blocks += chain.blocks;
        if (measure->fault.kind == FAULT_NONE)
            measure->fault = chain.fault;
    }
}

struct measure measure_entry(struct disk *disk, const uint8_t entry[ENTRY_SIZE], enum kind kind)
{
    struct measure measure = {.kind = kind};
    if (kind == KIND_FREE || kind == KIND_ART || kind == KIND_SUBDIRECTORY)
        return measure;
    measure.data = kind == KIND_PARTITION ? partition_measure(disk, entry)
                                          : chain_measure(disk, get_block(entry + ENTRY_START));
    measure.blocks = measure.data.blocks;
    measure.size = measure.data.size;
    measure.fault = measure.data.fault;
    if (kind == KIND_REL)
        measure_rel(disk, entry, &measure);
    else if (is_geos(kind))
        measure_geos(disk, entry, &measure);

    /* The last link of an unclosed file was never written, so it may lead anywhere. */
    const bool closed = (entry[ENTRY_TYPE] & FLAG_CLOSED) || kind == KIND_PARTITION;
    measure.damaged = measure.fault.kind != FAULT_NONE &&
                      (closed || measure.fault.kind == FAULT_ERROR ||
                       measure.fault.kind == FAULT_GAP || measure.data.good < measure.data.blocks);
    return measure;
}

struct measure measure_slot(struct directory *dir, slot_t slot)
{
    return measure_entry(dir->disk, dir_entry(dir, slot), dir_kind(dir, slot));
}

void measure_read(struct disk *disk, const uint8_t entry[ENTRY_SIZE], const struct measure *measure,
                  struct bytes *out)
{
    const size_t end = out->size + measure->size;
    if (measure->sides.kind == FAULT_GAP) {
        for (struct side_walk walk = side_walk_start(disk, entry); side_walk_next(&walk);)
            bytes_append(out, block_read(disk, walk.block) + BLOCK_DATA,
                         MIN(DATA_SIZE, end - out->size));
        return;
    }
    const struct block start = get_block(entry + ENTRY_START);
    struct walk walk = measure->kind == KIND_PARTITION ? walk_run(disk, start, measure->blocks)
                                                       : walk_start(disk, start);
    while (out->size < end && walk_next(&walk))
        bytes_append(out, walk.data.data, walk.data.size);
}
