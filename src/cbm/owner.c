#include "owner.h"

#include "bam.h"
#include "cbm/file/partition.h"
#include "cbm/file/side_sectors.h"

#include <stdlib.h>
#include <string.h>

/*
 * A chain is counted where it starts or joins another, and not again further on. So any number of
 * entries can share a tail at no cost, and the tail stays owned until the last of them is released.
 */
struct block_owner {
    uint32_t links; /* entries and owned blocks that lead here as part of a chain */
    uint32_t holds; /* owners that do not follow its link: runs, info blocks and pins */
    uint8_t reservation;
};

/* The state of releasing one entry. */
struct release {
    bool in_bam;      /* blocks that lose their last owner are freed in the BAM */
    uint32_t allowed; /* how many more blocks of the current part lie before any fault */
    uint32_t gained;  /* how many blocks have become available */
};

static struct block_owner *owner_of(const struct disk *disk, struct block block)
{
    return &disk->owners[block_index(disk, block)];
}

enum reservation owner_reservation(const struct disk *disk, struct block block)
{
    return owner_of(disk, block)->reservation;
}

bool owner_in_file(const struct disk *disk, struct block block)
{
    return owner_of(disk, block)->links > 0 || owner_of(disk, block)->holds > 0;
}

bool owner_in_use(const struct disk *disk, struct block block)
{
    return owner_in_file(disk, block) || owner_reservation(disk, block) != RESERVED_NOT;
}

bool owner_shared(const struct disk *disk, struct block block)
{
    const struct block_owner *owner = owner_of(disk, block);
    return owner->links + owner->holds + (owner->reservation == RESERVED_SYSTEM) > 1;
}

void owner_load(struct disk *disk)
{
    free(disk->owners);
    disk->owners = block_array(disk, sizeof *disk->owners);
}

void owner_reserve(struct disk *disk, struct block block, enum reservation why)
{
    owner_of(disk, block)->reservation = (uint8_t)why;
    bam_bar(disk, block, true);
    disk->generation++;
}

/* Programs other than GEOS use these bytes of an entry too, so the info block has to look right. */
static bool has_info_block(const struct disk *disk, const uint8_t entry[ENTRY_SIZE])
{
    static const uint8_t whole_block[] = {0, UINT8_MAX}, icon_header[] = {3, 21, 0xBF};
    const struct block info = get_block(entry + ENTRY_SIDE);
    if (entry[ENTRY_GEOS_TYPE] == 0 || entry[ENTRY_GEOS_STRUCTURE] > 1 ||
        chain_admits(disk, info) != FAULT_NONE)
        return false;
    const uint8_t *data = block_read(disk, info);
    return memcmp(data + BLOCK_LINK, whole_block, sizeof whole_block) == 0 ||
           memcmp(data + BLOCK_DATA, icon_header, sizeof icon_header) == 0;
}

/* A start that is outside a partition but on the disk is a fault, and not directory art. */
static bool is_art(const struct disk *disk, struct block start)
{
    if (chain_admits(disk, start) != FAULT_LINK)
        return chain_admits(disk, start) == FAULT_SYSTEM;
    return !disk->parent || is_art(disk->parent->disk, start);
}

struct block owner_art_start(const struct disk *disk)
{
    return disk->root->blocks.at[0];
}

enum kind owner_classify(const struct disk *disk, const uint8_t entry[ENTRY_SIZE])
{
    const uint8_t type = entry[ENTRY_TYPE] & TYPE_MASK;
    if (entry[ENTRY_TYPE] == 0)
        return KIND_FREE;
    if (is_art(disk, get_block(entry + ENTRY_START)))
        return KIND_ART;
    if (type == TYPE_CBM && disk->drive->has_partitions)
        return KIND_PARTITION;
    if (type == TYPE_REL)
        return KIND_REL;
    if (has_info_block(disk, entry))
        return entry[ENTRY_GEOS_STRUCTURE] ? KIND_VLIR : KIND_GEOS;
    return KIND_PLAIN;
}

/* In the index, 0/0 ends the records, and any other link to track 0 is an empty one. */
static size_t record_parts(const struct disk *disk, struct block index, struct part *out)
{
    const uint8_t *data = block_read(disk, index);
    size_t count = 0;
    for (size_t record = 0; record < VLIR_RECORDS; record++) {
        const size_t field = BLOCK_DATA + 2 * record;
        const struct block start = get_block(data + field);
        if (same_block(start, NO_BLOCK))
            break;
        if (start.track != 0)
            out[count++] = (struct part){ROLE_RECORD, start, (uint8_t)record, (uint8_t)field, 0};
    }
    return count;
}

size_t owner_parts(const struct disk *disk, const uint8_t entry[ENTRY_SIZE], enum kind kind,
                   struct part out[MOST_PARTS])
{
    if (kind == KIND_FREE || kind == KIND_ART || kind == KIND_SUBDIRECTORY)
        return 0;
    const struct block start = get_block(entry + ENTRY_START), side = get_block(entry + ENTRY_SIDE);
    out[0] = (struct part){kind == KIND_PARTITION ? ROLE_RANGE : ROLE_DATA, start,
                           .field = ENTRY_START, .run = get16(entry + ENTRY_BLOCKS)};
    size_t count = 1;
    if (kind == KIND_REL && side.track != 0)
        out[count++] = (struct part){ROLE_SIDES, side, .field = ENTRY_SIDE};
    if (is_geos(kind))
        out[count++] = (struct part){ROLE_INFO, side, .field = ENTRY_SIDE, .run = 1};
    if (kind == KIND_VLIR)
        count += record_parts(disk, start, out + count);
    return count;
}

struct walk walk_part(struct disk *disk, const struct part *part)
{
    return part_is_chain(part) ? walk_start(disk, part->start)
                               : walk_run(disk, part->start, part->run);
}

static void hold(struct disk *disk, struct block block)
{
    if (owner_of(disk, block)->holds++ == 0)
        bam_bar(disk, block, true);
}

static void claim_chain(struct disk *disk, struct block block)
{
    bool more = chain_admits(disk, block) == FAULT_NONE;
    while (more && owner_of(disk, block)->links++ == 0) {
        bam_bar(disk, block, true);
        more = chain_step(disk, &block);
    }
}

static void claim_as(struct directory *dir, slot_t slot, enum kind kind)
{
    struct disk *disk = dir->disk;
    struct part parts[MOST_PARTS];
    const size_t count = owner_parts(disk, dir_entry(dir, slot), kind, parts);
    for (const struct part *part = parts; part < parts + count; part++) {
        if (part_is_chain(part))
            claim_chain(disk, part->start);
        else
            for (struct walk walk = walk_part(disk, part); walk_next(&walk);)
                hold(disk, walk.block);
    }
    dir_set_kind(dir, slot, kind);
}

void owner_claim(struct directory *dir, slot_t slot)
{
    claim_as(dir, slot,
             dir_child(dir, slot) ? KIND_SUBDIRECTORY
                                  : owner_classify(dir->disk, dir_entry(dir, slot)));
}

/* VALIDATE frees the border block but keeps GEOS's signature, so it may now hold any data. */
static bool holds_entries(const uint8_t data[SECTOR_SIZE])
{
    for (size_t i = 0; i < SECTOR_SIZE; i += ENTRY_SIZE) {
        const uint8_t type = data[i + ENTRY_TYPE];
        if (type != 0 && (!(type & FLAG_CLOSED) || (type & TYPE_MASK) > TYPE_REL))
            return false;
    }
    return data[BLOCK_LINK] == 0 &&
           (data[BLOCK_LINK + 1] == 0 || data[BLOCK_LINK + 1] == UINT8_MAX);
}

static void claim_border(struct directory *dir)
{
    struct disk *disk = dir->disk;
    static const char signature[] = "GEOS format";
    const uint8_t *header = block_read(disk, dir->header);
    const struct block border = get_block(header + HEADER_BORDER);
    if (memcmp(header + HEADER_SIGNATURE, signature, sizeof signature - 1) != 0 ||
        chain_admits(disk, border) != FAULT_NONE || owner_in_use(disk, border) ||
        block_missing(disk, border) || !holds_entries(block_read(disk, border)))
        return;
    dir->border = border;
    owner_reserve(disk, border, RESERVED_SYSTEM);
    for (slot_t slot = dir_border_slot(dir); slot != NO_SLOT; slot = dir_next(dir, slot))
        owner_claim(dir, slot);
}

void owner_claim_all(struct disk *disk)
{
    for (struct directory *dir = disk->root; dir; dir = dir_following(dir))
        for (slot_t slot = dir_first(dir); slot != NO_SLOT; slot = dir_next(dir, slot))
            owner_claim(dir, slot);
    for (struct directory *dir = disk->root; dir; dir = dir_following(dir))
        claim_border(dir);
}

/* Called for each block of a part in turn, after the part has stopped owning it. */
static void let_go(struct disk *disk, struct block block, struct release *release)
{
    const bool allowed = release->allowed > 0;
    release->allowed -= allowed;
    if (owner_in_use(disk, block))
        return;
    bam_bar(disk, block, false);
    if (allowed && release->in_bam)
        bam_free(disk, block);
    release->gained += bam_could_give(disk, block) && (allowed || bam_is_free(disk, block));
}

static void unhold(struct disk *disk, struct block block, struct release *release)
{
    owner_of(disk, block)->holds--;
    let_go(disk, block, release);
}

/* Whether `start` is on a loop that nothing outside the loop leads to any more. */
static bool on_idle_loop(const struct disk *disk, struct block start)
{
    struct block block = start;
    while (owner_of(disk, block)->links == 1 && chain_step(disk, &block))
        if (same_block(block, start))
            return true;
    return false;
}

static void release_chain(struct disk *disk, struct block block, struct release *release)
{
    bool more = chain_admits(disk, block) == FAULT_NONE;
    while (more && owner_of(disk, block)->links > 0) {
        if (--owner_of(disk, block)->links > 0 && !on_idle_loop(disk, block))
            return;
        owner_of(disk, block)->links = 0;
        let_go(disk, block, release);
        if (block_error(disk, block))
            release->allowed = 0; /* the link in a bad block is not trusted */
        more = chain_step(disk, &block);
    }
}

/*
 * How many of a part's blocks can be trusted to be the file's. It avoids measuring chains that may
 * be long and shared, because fsck releases many entries in turn, and each release empties the
 * cache.
 */
static uint32_t trusted_blocks(struct directory *dir, slot_t slot, const struct part *part)
{
    struct disk *disk = dir->disk;
    const uint8_t *entry = dir_entry(dir, slot);
    if (part->role == ROLE_RANGE)
        return partition_measure(disk, entry).blocks;
    if (part->role == ROLE_RECORD && block_error(disk, get_block(entry + ENTRY_START)))
        return 0;
    if (dir_kind(dir, slot) != KIND_REL)
        return UINT32_MAX;

    /* A wrong pointer to side sectors may lead into anything, such as a track loader's data. */
    bool whole = false;
    const uint32_t plausible = side_count_plausible(disk, entry, &whole);
    if (part->role == ROLE_SIDES)
        return plausible;
    if (!whole)
        return UINT32_MAX;

    /* DOS sometimes allocates one block more than it indexes, and never writes its link. */
    const struct sides sides = side_measure(disk, entry);
    return sides.fault.kind == FAULT_NONE ? sides.indexed + 1 : UINT32_MAX;
}

static uint32_t release_slot(struct directory *dir, slot_t slot, bool in_bam)
{
    struct disk *disk = dir->disk;
    struct part parts[MOST_PARTS];
    const size_t count = owner_parts(disk, dir_entry(dir, slot), dir_kind(dir, slot), parts);
    struct release release = {.in_bam = in_bam};
    for (const struct part *part = parts; part < parts + count; part++) {
        release.allowed = trusted_blocks(dir, slot, part);
        if (part_is_chain(part))
            release_chain(disk, part->start, &release);
        else
            for (struct walk walk = walk_part(disk, part); walk_next(&walk);)
                unhold(disk, walk.block, &release);
    }
    dir_set_kind(dir, slot, KIND_FREE);
    return release.gained;
}

void owner_drop(struct directory *dir, slot_t slot)
{
    release_slot(dir, slot, false);
}

void owner_release(struct directory *dir, slot_t slot)
{
    release_slot(dir, slot, true);
}

uint32_t owner_reclaimable(struct directory *dir, slot_t slot)
{
    const enum kind kind = dir_kind(dir, slot);
    const uint32_t gained = release_slot(dir, slot, false);
    claim_as(dir, slot, kind);
    return gained;
}

void owner_pin(struct disk *disk, struct block_list blocks, bool pinned)
{
    for (uint32_t i = 0; i < blocks.count; i++) {
        if (pinned)
            hold(disk, blocks.at[i]);
        else
            unhold(disk, blocks.at[i], &(struct release){0});
    }
}
