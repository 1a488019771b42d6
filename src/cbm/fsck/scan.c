#include "scan.h"

#include "cbm/bam.h"
#include "cbm/command/validate.h"
#include "cbm/file/measure.h"
#include "cbm/file/side_sectors.h"
#include "cbm/file/subdirectory.h"

#include <stdlib.h>
#include <string.h>
#include <sys/param.h>

static const char still_broken[] = "its chain does not end properly";

/* What tracing the files has shown of one block. */
struct block_mark {
    const struct listed_name *owner; /* the first file that was traced to it */
    bool shared;                     /* another file was traced to it too */
    bool tail_shared;                /* share_tail() has marked it and all that follow it */
};

/* A scan in progress, and the entry that it has got to. */
struct scanner {
    struct disk *disk;
    struct listed_names all; /* see struct scan */
    struct place *places;
    struct block_mark *marks; /* by block_index() */
    struct cbm_problem *problems;
    size_t count;

    const struct listed_name *file;
    const uint8_t *entry;
    struct measure measure;
};

static struct block_mark *mark_of(const struct scanner *scan, struct block block)
{
    return &scan->marks[block_index(scan->disk, block)];
}

static struct directory *dir_with(const struct scanner *scan, const struct listed_name *file)
{
    return file ? scan->places[file - scan->all.items].dir : scan->disk->root;
}

/* Adds a problem of `scan->file`. The result is valid until the next one is added. */
static struct cbm_problem *add(struct scanner *scan, struct cbm_problem problem)
{
    problem.file = scan->file;
    problem.dir = dir_with(scan, scan->file);
    problem.needs = problem_needs(problem.kind);
    scan->problems = room_for_one(scan->problems, scan->count, sizeof problem);
    scan->problems[scan->count] = problem;
    return &scan->problems[scan->count++];
}

static bool is_break(struct fault fault)
{
    return fault.kind == FAULT_LINK || fault.kind == FAULT_LOOP || fault.kind == FAULT_SYSTEM;
}

static bool has_usable_sides(const struct measure *measure)
{
    return measure->kind == KIND_REL && measure->sides.kind == FAULT_NONE;
}

static uint32_t sides_needed(const struct disk *disk, const struct measure *measure)
{
    return (uint32_t)side_count(measure->indexed) + disk->drive->has_super_side_sector;
}

/* Marks the rest of a chain as shared, where another file has it already. */
static void share_tail(struct scanner *scan, struct block start)
{
    for (struct walk walk = walk_start(scan->disk, start); walk_next(&walk);) {
        struct block_mark *mark = mark_of(scan, walk.block);
        if (mark->tail_shared)
            return;
        mark->shared = mark->shared || mark->owner;
        mark->tail_shared = true;
        if (!mark->owner)
            mark->owner = scan->file;
    }
}

/* `part` goes on from `from` with `blocks` blocks that another file has, starting with `at`. */
static void add_cross_link(struct scanner *scan, const struct part *part, struct block from,
                           struct block at, uint32_t blocks)
{
    struct disk *disk = scan->disk;
    const bool rel = scan->measure.kind == KIND_REL;
    struct cbm_problem *problem =
        add(scan, (struct cbm_problem){.kind = PROBLEM_CROSS_LINK,
                                       .other = mark_of(scan, at)->owner,
                                       .part = *part,
                                       .fault = {FAULT_NONE, from, at},
                                       .blocks = blocks,
                                       .cost = rel ? sides_needed(disk, &scan->measure) : 0});
    if (part->role == ROLE_SIDES) {
        problem->kind = PROBLEM_SIDES;
        return;
    }
    problem->cost += blocks;
    if (chain_measure(disk, at).good < blocks || (from.track != 0 && block_error(disk, from)))
        problem->obstacle = OBSTACLE_READ_ERROR;
}

/* Marks up to `limit` blocks of a chain as the file's. False if another file has one of them. */
static bool trace_chain(struct scanner *scan, const struct part *part, uint32_t limit)
{
    struct disk *disk = scan->disk;
    struct block from = NO_BLOCK;
    uint32_t left = MIN(limit, chain_measure(disk, part->start).blocks);
    for (struct walk walk = walk_start(disk, part->start); left > 0 && walk_next(&walk); left--) {
        struct block_mark *mark = mark_of(scan, walk.block);
        if (mark->owner) {
            add_cross_link(scan, part, from, walk.block, left);
            mark->shared = true;
            if (part->role != ROLE_INFO)
                share_tail(scan, walk.block);
            return false;
        }
        mark->owner = scan->file;
        from = walk.block;
    }
    return true;
}

static void trace_range(struct scanner *scan, const struct part *part)
{
    bool overlaps = false;
    struct walk walk = walk_run(scan->disk, part->start, scan->measure.data.blocks);
    while (walk_next(&walk)) {
        struct block_mark *mark = mark_of(scan, walk.block);
        if (!mark->owner) {
            mark->owner = scan->file;
        } else if (!overlaps) {
            overlaps = true;
            add(scan, (struct cbm_problem){.kind = PROBLEM_OVERLAP,
                                           .other = mark->owner,
                                           .fault.at = walk.block,
                                           .obstacle = "a partition cannot be moved"});
        }
    }
}

static void scan_end(struct scanner *scan, const struct part *part, struct chain chain)
{
    if (is_break(chain.fault))
        add(scan, (struct cbm_problem){.kind = PROBLEM_BROKEN,
                                       .part = *part,
                                       .fault = chain.fault,
                                       .blocks = chain.blocks});
}

/* Why a REL file's side sectors cannot be rebuilt, other than lack of room; NULL if they can. */
static const char *sides_obstacle(const struct scanner *scan)
{
    const struct measure *measure = &scan->measure;
    if (scan->entry[ENTRY_RECORD_LENGTH] == 0)
        return "its record length is 0";
    /* The link in an unreadable block means nothing, so a chain that ends there may go on. */
    if (!has_usable_sides(measure) && measure->data.blocks > 0 &&
        block_error(scan->disk, measure->data.last))
        return OBSTACLE_READ_ERROR;
    if (is_break(measure->data.fault) || measure->indexed < measure->data.blocks)
        return still_broken;
    if (measure->indexed > side_limit(scan->disk->drive))
        return "it is too long for a REL file";
    return NULL;
}

/* Traces a REL file by its side sectors. They are not trusted if they list a block in use. */
static void trace_gaps(struct scanner *scan, const struct part *sides)
{
    const size_t first = scan->count;
    struct block from = NO_BLOCK;
    bool alone = true;
    for (struct side_walk walk = side_walk_start(scan->disk, scan->entry);
         alone && side_walk_next(&walk); from = walk.block) {
        struct block_mark *mark = mark_of(scan, walk.block);
        alone = !mark->owner;
        if (alone)
            mark->owner = scan->file;
        if (from.track != 0 && !same_block(block_link(scan->disk, from), walk.block))
            add(scan,
                (struct cbm_problem){.kind = PROBLEM_GAP, .fault = {FAULT_GAP, from, walk.block}});
    }
    if (scan->count == first)
        add(scan, (struct cbm_problem){.kind = PROBLEM_GAP, .fault = scan->measure.sides});
    for (size_t i = first; !alone && i < scan->count; i++)
        scan->problems[i].obstacle = "they list a block that is in use elsewhere";
    if (alone && !trace_chain(scan, sides, UINT32_MAX))
        scan->problems[scan->count - 1].obstacle = still_broken;
}

static void trace_rel(struct scanner *scan, const struct part parts[2])
{
    const struct measure *measure = &scan->measure;
    const bool alone = trace_chain(scan, &parts[0], measure->indexed);
    if (has_usable_sides(measure)) {
        const struct block last = side_measure(scan->disk, scan->entry).last;
        const struct fault overrun = {FAULT_NONE, last, block_link(scan->disk, last)};
        if (overrun.at.track != 0)
            add(scan, (struct cbm_problem){.kind = PROBLEM_OVERRUN, .fault = overrun});
        if (trace_chain(scan, &parts[1], UINT32_MAX))
            return;
    } else {
        scan_end(scan, &parts[0], measure->data);
        add(scan, (struct cbm_problem){.kind = PROBLEM_SIDES,
                                       .fault = measure->sides,
                                       .cost = sides_needed(scan->disk, measure)});
    }
    struct cbm_problem *sides = &scan->problems[scan->count - 1];
    sides->obstacle = sides_obstacle(scan);
    if (!sides->obstacle && alone && side_rebuild_fits(sides->dir, scan->file->slot))
        sides->cost = 0;
}

static void trace_parts(struct scanner *scan, const struct part *parts, size_t count)
{
    for (const struct part *part = parts; part < parts + count; part++) {
        if (part->role == ROLE_RANGE) {
            trace_range(scan, part);
            scan_end(scan, part, scan->measure.data);
        } else if (part->role == ROLE_INFO) {
            trace_chain(scan, part, 1);
        } else if (part->role == ROLE_RECORD &&
                   mark_of(scan, parts[0].start)->owner != scan->file) {
            share_tail(scan, part->start); /* it is scanned once the index has been copied */
        } else {
            trace_chain(scan, part, UINT32_MAX);
            scan_end(scan, part, chain_measure(scan->disk, part->start));
        }
    }
}

/* Separators and titles in a directory are DEL files or claim no blocks, and point anywhere. */
static bool may_be_art(const uint8_t entry[ENTRY_SIZE])
{
    return (entry[ENTRY_TYPE] & FLAG_CLOSED) &&
           ((entry[ENTRY_TYPE] & TYPE_MASK) == TYPE_DEL || get16(entry + ENTRY_BLOCKS) == 0);
}

static bool is_art(const struct scanner *scan)
{
    if (scan->measure.kind == KIND_ART)
        return true;
    if (!may_be_art(scan->entry) || scan->measure.data.blocks == 0)
        return false;
    const struct listed_name *owner = mark_of(scan, get_block(scan->entry + ENTRY_START))->owner;
    return owner && owner != scan->file;
}

/* Marks the blocks that art points to as shared, so that no repair changes what it shows. */
static void scan_art(struct scanner *scan, const struct part *parts, size_t count)
{
    for (const struct part *part = parts; part < parts + count; part++)
        if (part->role == ROLE_DATA || part->role == ROLE_RECORD)
            share_tail(scan, part->start);

    /* An entry that looks like a real file, but starts off the disk, gets a note. */
    const struct block start = get_block(scan->entry + ENTRY_START);
    if (start.track != 0 && !block_valid(scan->disk, start) && !may_be_art(scan->entry))
        add(scan, (struct cbm_problem){.kind = PROBLEM_NO_START, .fault.at = start});
}

static void scan_count(struct scanner *scan)
{
    const struct measure *measure = &scan->measure;
    const uint32_t stated = get16(scan->entry + ENTRY_BLOCKS);
    const struct block start = get_block(scan->entry + ENTRY_START);
    if (stated == MIN(measure->blocks, UINT16_MAX) || measure->kind == KIND_PARTITION ||
        is_break(measure->fault) || measure->sides.kind != FAULT_NONE ||
        (scan->entry[ENTRY_TYPE] & TYPE_MASK) == TYPE_DEL || (stated == 0 && measure->size == 0))
        return;
    struct cbm_problem *problem = add(scan, (struct cbm_problem){.kind = PROBLEM_BLOCK_COUNT,
                                                                 .fault.at = start,
                                                                 .blocks = measure->blocks,
                                                                 .stated = stated});
    if (mark_of(scan, start)->owner != scan->file) /* it is a second entry for another file */
        problem->needs = REPAIR_ALL;
    if (measure->fault.kind == FAULT_ERROR && stated > measure->blocks)
        problem->obstacle = OBSTACLE_READ_ERROR;
}

static void scan_fields(struct scanner *scan)
{
    const uint8_t type = scan->entry[ENTRY_TYPE];
    if (!(type & FLAG_CLOSED)) {
        add(scan,
            (struct cbm_problem){.kind = PROBLEM_UNCLOSED,
                                 .fault.at = get_block(scan->entry + ENTRY_START),
                                 .obstacle = is_break(scan->measure.fault) ? still_broken : NULL});
        return;
    }
    scan_count(scan);
    if ((type & FLAG_REPLACING) && !is_geos(scan->measure.kind))
        add(scan, (struct cbm_problem){.kind = PROBLEM_REPLACING,
                                       .fault.at = get_block(scan->entry + ENTRY_REPLACEMENT)});
}

/* Looks at the link in the last of the directory's first `count` blocks. */
static void scan_directory(struct scanner *scan, const struct directory *dir, uint32_t count)
{
    if (count == 0)
        return;
    const struct block last = dir->blocks.at[count - 1];
    const struct block link = block_link(dir->disk, last);
    if (link.track == 0)
        return;
    enum fault_kind kind = block_valid(dir->disk, link) ? FAULT_SYSTEM : FAULT_LINK;
    for (uint32_t i = 0; i < count; i++)
        if (same_block(dir->blocks.at[i], link))
            kind = FAULT_LOOP;
    add(scan, (struct cbm_problem){.kind = PROBLEM_DIRECTORY, .fault = {kind, last, link}});
}

static void scan_subdirectory(struct scanner *scan, const struct directory *dir)
{
    const uint32_t stated = get16(scan->entry + ENTRY_BLOCKS), blocks = 1 + dir->blocks.count;
    const struct fault at_header = {.at = dir->header};
    scan_directory(scan, dir, dir->blocks.count);
    if (!(scan->entry[ENTRY_TYPE] & FLAG_CLOSED))
        add(scan, (struct cbm_problem){.kind = PROBLEM_UNCLOSED, .fault = at_header});
    if (stated != blocks)
        add(scan, (struct cbm_problem){.kind = PROBLEM_BLOCK_COUNT,
                                       .fault = at_header,
                                       .blocks = blocks,
                                       .stated = stated});
    if (!subdirectory_is_linked(dir))
        add(scan, (struct cbm_problem){.kind = PROBLEM_HEADER_LINKS, .fault = at_header});
}

static void scan_entry(struct scanner *scan, const struct listed_name *file)
{
    struct directory *dir = dir_with(scan, file);
    scan->file = file;
    scan->entry = dir_entry(dir, file->slot);
    scan->measure = measure_slot(dir, file->slot);
    if (scan->measure.kind == KIND_SUBDIRECTORY) {
        scan_subdirectory(scan, dir_child(dir, file->slot));
        return;
    }
    struct part parts[MOST_PARTS];
    const size_t count = owner_parts(scan->disk, scan->entry, scan->measure.kind, parts);
    if (file_is_false_folder(dir, file->slot)) {
        add(scan, (struct cbm_problem){.kind = PROBLEM_FALSE_FOLDER,
                                       .fault.at = get_block(scan->entry + ENTRY_START),
                                       .obstacle = "only removing it helps"});
        share_tail(scan, get_block(scan->entry + ENTRY_START));
        return;
    }
    if (is_art(scan)) {
        scan_art(scan, parts, count);
        return;
    }
    if (scan->measure.sides.kind == FAULT_GAP)
        trace_gaps(scan, &parts[1]);
    else if (scan->measure.kind == KIND_REL)
        trace_rel(scan, parts);
    else
        trace_parts(scan, parts, count);
    scan_fields(scan);
}

/* The block whose bytes a repair changes, besides the entry; track 0 if there is none. */
static struct block block_to_change(const struct directory *dir, const struct cbm_problem *problem)
{
    if (problem->kind == PROBLEM_SIDES || problem->part.role == ROLE_RANGE)
        return NO_BLOCK;
    if (problem->fault.from.track == 0 && problem->part.role == ROLE_RECORD)
        return get_block(dir_entry(dir, problem->file->slot) + ENTRY_START);
    return problem->fault.from;
}

/*
 * Whether the changed link reads the same to the other files that follow it. It does if it leads to
 * a whole copy, or if it is cut where the chain ends anyway.
 */
static bool is_neutral(const struct directory *dir, const struct cbm_problem *problem)
{
    if (problem->fault.from.track == 0)
        return false;
    if (problem->kind == PROBLEM_BROKEN)
        return problem->fault.kind != FAULT_LOOP;
    return dir_kind(dir, problem->file->slot) != KIND_REL;
}

static bool harms_others(const struct scanner *scan, const struct cbm_problem *problem,
                         struct block block)
{
    const struct block_mark *mark = mark_of(scan, block);
    if (mark->owner && dir_kind(dir_with(scan, mark->owner), mark->owner->slot) == KIND_PARTITION)
        return true;
    return mark->shared && !is_neutral(problem->dir, problem);
}

/* Finds the obstacles that show only when all entries have been traced. */
static void find_obstacle(const struct scanner *scan, struct cbm_problem *problem)
{
    const struct block block = block_to_change(problem->dir, problem);
    if (problem->cost > scan->disk->bam.available)
        problem->obstacle = OBSTACLE_NO_ROOM;
    else if (block.track != 0 && block_error(scan->disk, block))
        problem->obstacle = OBSTACLE_READ_ERROR;
    else if (block.track != 0 && harms_others(scan, problem, block))
        problem->obstacle = "the block to change is another file's too";
}

/*
 * The order in which entries are traced. The first to reach a shared block keeps it, so partitions
 * come first, as they cannot be moved, and art comes last.
 */
enum turn { TURN_PARTITIONS, TURN_FILES, TURN_UNCLOSED, TURN_ART, TURNS };

static enum turn turn_of(const struct directory *dir, slot_t slot)
{
    if (dir_kind(dir, slot) == KIND_PARTITION)
        return TURN_PARTITIONS;
    if (!(dir_entry(dir, slot)[ENTRY_TYPE] & FLAG_CLOSED))
        return TURN_UNCLOSED;
    return may_be_art(dir_entry(dir, slot)) ? TURN_ART : TURN_FILES;
}

static void scan_entries(struct scanner *scan)
{
    const struct listed_names files = scan->all;
    const size_t first = scan->count;
    for (enum turn turn = 0; turn < TURNS; turn++)
        for (size_t i = 0; i < files.count; i++)
            if (turn_of(scan->places[i].dir, files.items[i].slot) == turn)
                scan_entry(scan, &files.items[i]);
    for (size_t i = first; i < scan->count; i++)
        if (!scan->problems[i].obstacle)
            find_obstacle(scan, &scan->problems[i]);
}

/* How many blocks the directory has before it runs into the header or the BAM. */
static uint32_t true_directory_blocks(const struct directory *dir)
{
    const struct disk *disk = dir->disk;
    bool *other = allocate(disk->blocks, sizeof *other);
    other[block_index(disk, dir->header)] = true;
    for (uint32_t i = 0; i < disk->bam.row_count; i++)
        if (disk->bam.rows[i].sectors)
            other[block_index(disk, disk->bam.rows[i].bits_block)] = true;
    uint32_t count = 0;
    while (count < dir->blocks.count && !other[block_index(disk, dir->blocks.at[count])])
        count++;
    free(other);
    return count;
}

static void scan_free_counts(struct scanner *scan)
{
    const struct disk *disk = scan->disk;
    for (const struct bam_row *row = disk->bam.rows; row < disk->bam.rows + disk->bam.row_count;
         row++)
        if (bam_stated_count(disk, row) != bam_true_count(disk, row))
            add(scan, (struct cbm_problem){.kind = PROBLEM_FREE_COUNT,
                                           .fault.at = {row->track, row->first_sector},
                                           .blocks = bam_true_count(disk, row),
                                           .stated = bam_stated_count(disk, row)});
}

/* Adds a block to the last run of this kind, or starts another. `open` holds their indexes + 1. */
static void extend_run(struct scanner *scan, size_t open[PROBLEM_KINDS], enum problem_kind kind,
                       struct block block, uint32_t stated)
{
    struct cbm_problem *run = open[kind] ? &scan->problems[open[kind] - 1] : NULL;
    if (!run || run->file != scan->file || run->stated != stated ||
        block_index(scan->disk, run->fault.at) + run->blocks != block_index(scan->disk, block)) {
        run = add(scan, (struct cbm_problem){.kind = kind, .fault.at = block, .stated = stated});
        open[kind] = scan->count;
    }
    run->blocks++;
}

static void scan_blocks(struct scanner *scan)
{
    const struct disk *disk = scan->disk;
    bool *spared = validate_spared(disk->root);
    size_t open[PROBLEM_KINDS] = {0};
    for (struct walk walk = walk_disk(disk); walk_next(&walk);) {
        scan->file = mark_of(scan, walk.block)->owner;
        const bool is_free = bam_is_free(disk, walk.block);
        if (is_free && (scan->file || owner_reservation(disk, walk.block) != RESERVED_NOT))
            extend_run(scan, open, PROBLEM_MARKED_FREE, walk.block, 0);
        else if (!is_free && !spared[block_index(disk, walk.block)] && !scan->file &&
                 bam_row_of(disk, walk.block) && !owner_in_use(disk, walk.block))
            extend_run(scan, open, PROBLEM_UNOWNED, walk.block, 0);
        if (block_error(disk, walk.block))
            extend_run(scan, open, PROBLEM_READ_ERROR, walk.block, block_error(disk, walk.block));
    }
    free(spared);
}

/* A file's problems are sorted by kind, then by place. */
static uint64_t rank(const struct cbm_problem *problem)
{
    const uint64_t detail =
        problem->kind == PROBLEM_READ_ERROR ? problem->stated : problem->part.field;
    return (uint64_t)problem->kind << 24 | detail << 16 | (uint64_t)problem->fault.at.track << 8 |
           problem->fault.at.sector;
}

static int by_rank(const void *first, const void *second)
{
    const struct cbm_problem *a = first, *b = second;
    if (a->file != b->file)
        return !a->file || (b->file && a->file < b->file) ? -1 : 1;
    return (rank(a) > rank(b)) - (rank(a) < rank(b));
}

/* Adds the entries of a directory, and of those below it. Sets `scan->files` to those of `wanted`.
 */
static void list_entries(struct scan *scan, struct place place, const struct directory *wanted)
{
    const struct listed_names own = file_listed_names(place.dir);
    struct listed_name *first = scan->all.items + scan->all.count;
    memcpy(first, own.items, own.count * sizeof *first);
    free(own.items);
    if (place.dir == wanted)
        scan->files = (struct listed_names){first, own.count};
    for (size_t i = 0; i < own.count; i++)
        scan->places[scan->all.count++] = place;
    for (size_t i = 0; i < own.count; i++)
        if (dir_child(place.dir, first[i].slot))
            list_entries(scan, (struct place){dir_child(place.dir, first[i].slot), &first[i]},
                         wanted);
}

struct scan scan_volume(struct directory *dir)
{
    struct disk *disk = dir->disk;
    size_t most = disk->root->entries + BLOCK_SLOTS;
    for (const struct directory *each = disk->root; (each = dir_following(each));)
        most += each->entries + BLOCK_SLOTS;
    struct scan found = {disk,
                         {allocate(most, sizeof *found.all.items), 0},
                         .places = allocate(most, sizeof *found.places)};
    list_entries(&found, (struct place){disk->root, NULL}, dir);

    struct scanner scan = {disk, found.all, found.places,
                           .marks = allocate(disk->blocks, sizeof *scan.marks)};
    scan_directory(&scan, disk->root, true_directory_blocks(disk->root));
    scan_free_counts(&scan);
    scan_entries(&scan);
    scan_blocks(&scan);
    free(scan.marks);
    if (scan.count > 0)
        qsort(scan.problems, scan.count, sizeof *scan.problems, by_rank);
    found.problems = scan.problems;
    found.count = scan.count;
    return found;
}

void scan_free(struct scan *scan)
{
    free(scan->all.items);
    free(scan->places);
    free(scan->problems);
    bytes_free(&scan->subject);
    bytes_free(&scan->detail);
}
