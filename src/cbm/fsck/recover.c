#include "recover.h"

#include "cbm/bam.h"
#include "cbm/file/measure.h"
#include "cbm/file/ops.h"
#include "cbm/file/side_sectors.h"
#include "cbm/file/subdirectory.h"
#include "cbm/foreign.h"
#include "cbm/layout/layout.h"
#include "cbm/load.h"
#include "cbm/mkfs.h"
#include "cbm/owner.h"
#include "cbm/scratched.h"
#include "dos/problem.h"

#include "cbmfs/sector.h"

#include <stdlib.h>
#include <string.h>

struct lost_file {
    enum problem_kind kind; /* how it was lost */
    uint8_t entry[ENTRY_SIZE];
    slot_t slot;            /* of a scratched file; else NO_SLOT */
    struct block directory; /* the lost directory block that held the entry, if one did */
    struct directory *dir;  /* where it is to be listed */
};

struct lost {
    struct lost_file *files;
    size_t count;
};

struct search {
    struct directory *dir;
    struct disk *disk;
    struct scratched_scan scan;
    struct lost found;
    bool *directories; /* by block_index(): lost directory blocks */
};

/* Whether a block is on the directory's track, or among those that a native partition keeps. */
static bool near_directory(const struct directory *root, struct block block)
{
    const struct drive *drive = root->disk->drive;
    return block.track == root->header.track &&
           (!drive->native || block.sector < drive->kept_blocks);
}

static void keep(struct search *search, struct lost_file file)
{
    file.dir = search->scan.dir;
    const enum kind kind = owner_classify(search->disk, file.entry);
    put16(file.entry + ENTRY_BLOCKS,
          (uint16_t)measure_entry(search->disk, file.entry, kind).blocks);
    scratched_claim(&search->scan, file.entry);
    struct lost *found = &search->found;
    found->files = room_for_one(found->files, found->count, sizeof file);
    found->files[found->count++] = file;
}

static void search_scratched(struct search *search, struct directory *dir)
{
    struct lost_file file = {.kind = PROBLEM_SCRATCHED_FILE};
    search->scan.dir = dir;
    for (file.slot = dir_first(dir); file.slot != NO_SLOT; file.slot = dir_next(dir, file.slot))
        if (scratched_entry(&search->scan, file.slot, file.entry))
            keep(search, file);
}

/* A short NEW leaves all directory blocks but the first, and a broken link those behind it. */
static void look_for_entries(struct search *search, struct block block)
{
    const uint8_t *data = block_read(search->disk, block);
    for (size_t offset = 0; offset < SECTOR_SIZE && dir_has_slots(data); offset += ENTRY_SIZE) {
        const uint8_t *entry = data + offset;
        if (!(entry[ENTRY_TYPE] & FLAG_CLOSED) || (entry[ENTRY_TYPE] & TYPE_MASK) > TYPE_CBM ||
            get16(entry + ENTRY_BLOCKS) == 0 || !scratched_intact(&search->scan, entry))
            continue;
        struct lost_file file = {PROBLEM_UNLINKED_ENTRY, .slot = NO_SLOT, .directory = block};
        memcpy(file.entry, entry, ENTRY_SIZE);
        keep(search, file);
        search->directories[block_index(search->disk, block)] = true;
    }
}

static struct lost_file nameless(uint8_t type)
{
    static const char stem[] = "FOUND";
    struct lost_file file = {.kind = PROBLEM_NAMELESS_CHAIN, .slot = NO_SLOT};
    file.entry[ENTRY_TYPE] = FLAG_CLOSED | type;
    memcpy(memset(file.entry + ENTRY_NAME, NAME_PAD, NAME_LENGTH), stem, sizeof stem - 1);
    return file;
}

static void look_for_rel(struct search *search, struct block block, bool super)
{
    struct lost_file file = nameless(TYPE_REL);
    if (side_leads(search->disk, block, super, file.entry) &&
        scratched_intact(&search->scan, file.entry))
        keep(search, file);
}

/* Entries on the directory's own track go first, as they can bring back a whole subdirectory. */
enum sought { OWN_ENTRIES, ANY_ENTRIES, SUPER_SIDE_SECTORS, SIDE_SECTORS };

/* Looks at each block that is still unclaimed when its turn comes. */
static void search_blocks(struct search *search, enum sought sought)
{
    for (struct walk walk = walk_disk(search->disk); walk_next(&walk);) {
        if (walk.block.track == 0 || !scratched_unclaimed(&search->scan, walk.block) ||
            block_error(search->disk, walk.block))
            continue;
        if (sought >= SUPER_SIDE_SECTORS)
            look_for_rel(search, walk.block, sought == SUPER_SIDE_SECTORS);
        else if (sought == ANY_ENTRIES || near_directory(search->dir, walk.block))
            look_for_entries(search, walk.block);
    }
}

static bool holds_lost_data(const struct search *search, struct block block)
{
    return scratched_unclaimed(&search->scan, block) &&
           !search->directories[block_index(search->disk, block)] &&
           !is_unused_block(block_read(search->disk, block));
}

/*
 * Tells, by block_index(), whether a block of lost data links to each block. A link between a free
 * and an allocated block does not count. Nor does one from the directory's track, where no chain is
 * taken to start.
 */
static bool *find_links(const struct search *search)
{
    const struct disk *disk = search->disk;
    bool *linked = allocate(disk->blocks, sizeof *linked);
    for (struct walk walk = walk_disk(disk); walk_next(&walk);) {
        struct block next = walk.block;
        if (walk.block.track != 0 && !near_directory(search->dir, walk.block) &&
            holds_lost_data(search, walk.block) && chain_step(disk, &next) &&
            bam_is_free(disk, walk.block) == bam_is_free(disk, next))
            linked[block_index(disk, next)] = true;
    }
    return linked;
}

/* The first block of a chain. An allocated one ranks first, then a long one, then a central one. */
struct head {
    uint64_t rank;
    struct lost_file file;
};

static int by_rank(const void *first, const void *second)
{
    const struct head *a = first, *b = second;
    return (a->rank > b->rank) - (a->rank < b->rank);
}

static uint64_t rank_of(struct directory *dir, struct block block)
{
    struct disk *disk = dir->disk;
    const uint64_t shortness = disk->blocks - chain_measure(disk, block).blocks;
    const uint64_t distance = (uint64_t)abs(block.track - dir->header.track);
    return (uint64_t)bam_is_free(disk, block) << 48 | shortness << 24 | distance << 16 |
           block_index(disk, block);
}

/*
 * Finds the first blocks of the intact chains, which may meet. A block that starts a BASIC program
 * counts even if another links to it, as that link may be stale.
 */
static size_t find_heads(struct search *search, struct head *heads)
{
    struct disk *disk = search->disk;
    bool *linked = find_links(search);
    size_t count = 0;
    for (struct walk walk = walk_disk(disk); walk_next(&walk);) {
        const bool inner = linked[block_index(disk, walk.block)] &&
                           !starts_basic_program(block_read(disk, walk.block));
        if (inner || near_directory(search->dir, walk.block) ||
            !holds_lost_data(search, walk.block))
            continue;
        struct lost_file file = nameless(TYPE_PRG);
        put_block(file.entry + ENTRY_START, walk.block);
        scratched_guess_type(disk, file.entry);
        if (scratched_intact(&search->scan, file.entry))
            heads[count++] = (struct head){rank_of(search->dir, walk.block), file};
    }
    free(linked);
    qsort(heads, count, sizeof *heads, by_rank);
    return count;
}

/*
 * Where chains meet, the first in rank wins. With `overlapping` the others are kept too, until
 * their blocks add up to the size of the disk.
 */
static void search_chains(struct search *search, bool overlapping)
{
    struct disk *disk = search->disk;
    struct head *heads = allocate(disk->blocks, sizeof *heads);
    const size_t count = find_heads(search, heads);
    uint32_t room = overlapping ? disk->blocks : 0;
    for (size_t i = 0; i < count; i++) {
        const uint8_t *entry = heads[i].file.entry;
        const uint32_t cost = scratched_intact(&search->scan, entry)
                                  ? 0
                                  : chain_measure(disk, get_block(entry + ENTRY_START)).blocks;
        if (cost <= room) {
            room -= cost;
            keep(search, heads[i].file);
        }
    }
    free(heads);
}

/*
 * Finds the intact files that have lost their entries, the surest first, and changes nothing. No
 * two share a block, unless `overlapping`: then each of the nameless chains that meet is kept.
 * Those for one directory follow each other.
 */
static struct lost search_lost(struct directory *dir, bool overlapping)
{
    struct search search = {.dir = dir,
                            .disk = dir->disk,
                            .scan = scratched_begin(dir),
                            .directories = allocate(dir->disk->blocks, sizeof(bool))};
    for (struct directory *each = dir_following(dir); each; each = dir_following(each))
        search_scratched(&search, each);
    search_scratched(&search, dir);
    for (enum sought sought = OWN_ENTRIES; sought <= SIDE_SECTORS; sought++)
        search_blocks(&search, sought);
    search_chains(&search, overlapping);
    scratched_end(&search.scan);
    free(search.directories);
    return search.found;
}

/* A hash table of the names in use, which point into their entries. It is never half full. */
struct names {
    struct span *table;
    size_t room;
};

/* DOS compares a name only up to its first pad. */
static struct span compared_part(const uint8_t field[NAME_LENGTH])
{
    const uint8_t *pad = memchr(field, NAME_PAD, NAME_LENGTH);
    return (struct span){field, pad ? (size_t)(pad - field) : NAME_LENGTH};
}

/* Enters a name in the table. False if it is there already. */
static bool take_name(void *context, const uint8_t *field)
{
    struct names *names = context;
    const struct span name = compared_part(field);
    size_t at = (size_t)hash_bytes(0, name) % names->room;
    for (; names->table[at].data; at = (at + 1) % names->room)
        if (span_equal(names->table[at], name))
            return false;
    names->table[at] = name;
    return true;
}

/* Renames the nameless files, and those whose names are in use. All are for one directory. */
static void choose_names(struct lost lost)
{
    const struct directory *dir = lost.files->dir;
    struct names names = {.room = 2 * (dir->entries + BLOCK_SLOTS + lost.count) + 1};
    names.table = allocate(names.room, sizeof *names.table);
    for (slot_t slot = dir_first(dir); slot != NO_SLOT; slot = dir_next(dir, slot))
        if (dir_kind(dir, slot) != KIND_FREE)
            take_name(&names, dir_entry(dir, slot) + ENTRY_NAME);
    const struct name_rules rules = {NAME_LENGTH, .first_number = 2, take_name, &names};
    for (struct lost_file *file = lost.files; file < lost.files + lost.count; file++) {
        uint8_t *name = file->entry + ENTRY_NAME;
        if (file->kind == PROBLEM_NAMELESS_CHAIN || !take_name(&names, name))
            free_name(&rules, name, compared_part(name).size, get_block(file->entry + ENTRY_START));
    }
    free(names.table);
}

/*
 * Finds a block to extend a full directory: a blank, unowned one on its track. A `ruined` directory
 * takes any unowned block there. It and a native partition's also take a blank, free one elsewhere.
 */
static struct block spare_block(const struct directory *dir, bool ruined)
{
    const struct disk *disk = dir->disk;
    struct block spare = NO_BLOCK;
    for (struct walk walk = walk_disk(disk); walk_next(&walk);) {
        if (owner_in_use(disk, walk.block) || block_missing(disk, walk.block))
            continue;
        const bool blank = is_unused_block(block_read(disk, walk.block));
        if (near_directory(dir->disk->root, walk.block) && !dir->parent && (blank || ruined))
            return walk.block;
        if ((ruined || disk->drive->native) && blank && spare.track == 0 &&
            bam_available(disk, walk.block))
            spare = walk.block;
    }
    return spare;
}

static void print_path(struct bytes *out, const struct directory *dir)
{
    if (!dir->parent)
        return;
    print_path(out, dir->parent);
    name_append(
        &(struct listed_name){.number = 1, .name = file_listed_name(dir->parent, dir->slot)}, out);
    bytes_put(out, '/');
}

/* The caller frees it. */
static char *path_of(const char *folder, const struct lost_file *file)
{
    const struct disk *disk = file->dir->disk;
    struct listed_name listed = {
        .number = 1, .name = file_name(disk, file->entry, owner_classify(disk, file->entry))};
    if (file->kind == PROBLEM_LOST_FOLDER)
        listed.name.type = TYPE_FOLDER;
    struct bytes path = {0};
    bytes_puts(&path, folder);
    print_path(&path, file->dir);
    name_append(&listed, &path);
    return (char *)path.data;
}

/*
 * Returns whether the check allows it. The directory may grow into its own lost blocks, but never
 * into those of the files. When a folder comes back those are not known yet, so it takes a blank
 * one.
 */
static bool restore(const char *folder, struct lost_file *file, bool ruined, struct check *check)
{
    struct directory *dir = file->dir;
    struct disk *disk = dir->disk;
    char *path = path_of(folder, file);
    struct problem problem = {file->kind, path, .at = get_block(file->entry + ENTRY_START),
                              .actual = get16(file->entry + ENTRY_BLOCKS)};
    if (near_directory(disk->root, file->directory) && !owner_in_use(disk, file->directory) &&
        !problem_veto(check, problem))
        bam_free(disk, file->directory);
    const bool full =
        file->slot == NO_SLOT &&
        (file->kind == PROBLEM_LOST_FOLDER ? dir->entries == dir->blocks.count * BLOCK_SLOTS
                                           : dir_entry_cost(dir) < 0);
    const struct block spare = full ? spare_block(dir, ruined) : NO_BLOCK;
    if (full && spare.track == 0)
        problem.obstacle = "the directory is full";
    const bool allowed = problem_repair(check, problem);
    if (allowed) {
        if (full) {
            bam_take(disk, spare);
            dir_append(dir, spare);
        }
        if (file->slot == NO_SLOT)
            dir_find_slot(dir, &file->slot);
        scratched_restore(dir, file->slot, file->entry);
    }
    free(path);
    return allowed;
}

static void choose_all_names(struct lost lost)
{
    for (size_t first = 0, end = 0; first < lost.count; first = end) {
        while (end < lost.count && lost.files[end].dir == lost.files[first].dir)
            end++;
        choose_names((struct lost){lost.files + first, end - first});
    }
}

/* Whether this is the header of a subdirectory whose blocks are all unclaimed and sound. */
static bool is_lost_header(struct scratched_scan *scan, struct block block)
{
    struct disk *disk = scan->dir->disk;
    uint8_t entry[ENTRY_SIZE] = {
        [ENTRY_TYPE] = FLAG_CLOSED | TYPE_PRG, [ENTRY_START] = block.track, block.sector};
    return subdirectory_has_header(disk, block) && cbm_is_new_header(disk, block) &&
           scratched_intact(scan, entry) &&
           dir_has_slots(block_read(disk, block_link(disk, block)));
}

/* The scratched entry that a header leads back to; NO_SLOT if that is gone. */
static slot_t old_slot(const struct directory *dir, struct block header)
{
    const uint8_t *data = block_read(dir->disk, header);
    uint32_t index = 0;
    while (index < dir->blocks.count &&
           !same_block(dir->blocks.at[index], get_block(data + HEADER_ENTRY_BLOCK)))
        index++;
    const slot_t slot = index * BLOCK_SLOTS + data[HEADER_ENTRY_OFFSET] / ENTRY_SIZE;
    return index < dir->blocks.count && dir_kind(dir, slot) == KIND_FREE &&
                   same_block(get_block(dir_entry(dir, slot) + ENTRY_START), header)
               ? slot
               : NO_SLOT;
}

/* The directory that a lost one belongs in: NULL while that is lost too, or the root if it is gone.
 */
static struct directory *home_of(struct scratched_scan *scan, struct block header)
{
    struct disk *disk = scan->dir->disk;
    const struct block above = get_block(block_read(disk, header) + HEADER_PARENT);
    if (!block_valid(disk, above))
        return disk->root;
    struct directory *dir =
        disk->subdirectories ? disk->subdirectories[block_index(disk, above)] : NULL;
    if (dir && dir->parent)
        return dir_depth(dir) < MOST_DEPTH ? dir : disk->root;
    return subdirectory_has_header(disk, above) && !owner_in_use(disk, above) ? NULL : disk->root;
}

/* Its old entries may point to blocks that are in use again. Those that are intact come back. */
static void scratch_stale(struct scratched_scan *scan, struct block header)
{
    struct disk *disk = scan->dir->disk;
    for (struct walk walk = walk_start(disk, block_link(disk, header)); walk_next(&walk);) {
        for (size_t offset = 0; offset < SECTOR_SIZE; offset += ENTRY_SIZE) {
            const uint8_t *entry = block_read(disk, walk.block) + offset;
            if (entry[ENTRY_TYPE] == 0)
                continue;
            if (!entry_is_dir(disk, entry) && scratched_intact(scan, entry))
                scratched_claim(scan, entry);
            else
                block_edit_system(disk, walk.block)[offset + ENTRY_TYPE] = 0;
        }
    }
}

/* Lists the lost subdirectories whose parents are on the disk. */
static struct lost search_folders(struct scratched_scan *scan)
{
    struct disk *disk = scan->dir->disk;
    struct lost lost = {0};
    for (struct walk walk = walk_disk(disk); walk_next(&walk);) {
        struct directory *home =
            is_lost_header(scan, walk.block) ? home_of(scan, walk.block) : NULL;
        if (!home)
            continue;
        struct lost_file file = {PROBLEM_LOST_FOLDER, .slot = old_slot(home, walk.block),
                                 .dir = home};
        if (file.slot != NO_SLOT)
            memcpy(file.entry, dir_entry(home, file.slot), ENTRY_SIZE);
        else
            memcpy(file.entry + ENTRY_NAME, walk.data.data + disk->drive->label_offset,
                   NAME_LENGTH);
        file.entry[ENTRY_TYPE] = FLAG_CLOSED | TYPE_DIR;
        put_block(file.entry + ENTRY_START, walk.block);
        put16(file.entry + ENTRY_BLOCKS, (uint16_t)chain_measure(disk, walk.block).blocks);
        scratched_claim(scan, file.entry);
        lost.files = room_for_one(lost.files, lost.count, sizeof file);
        lost.files[lost.count++] = file;
    }
    return lost;
}

/* Those that have their old slots go first, as the others would take them. */
static bool restore_folders(struct directory *root, const char *folder, struct check *check)
{
    struct scratched_scan scan = scratched_begin(root);
    const struct lost lost = search_folders(&scan);
    bool changed = false;
    choose_all_names(lost);
    for (int turn = 0; turn < 2; turn++) {
        for (size_t i = 0; i < lost.count; i++) {
            struct lost_file file = lost.files[i];
            if ((file.slot == NO_SLOT) == turn && restore(folder, &file, false, check)) {
                scratch_stale(&scan, get_block(file.entry + ENTRY_START));
                changed = true;
            }
        }
    }
    scratched_end(&scan);
    free(lost.files);
    return changed;
}

/* Each round brings back one more level. */
void recover_folders(struct directory *root, const char *folder, struct check *check)
{
    for (int round = 0;
         root->disk->drive->native && round < MOST_DEPTH && restore_folders(root, folder, check);
         round++)
        cbm_reload(&root->volume);
}

void recover_files(struct directory *dir, const char *folder, bool all_lost, struct check *check)
{
    if (dir->blocks.count == 0)
        return;
    const struct lost lost = search_lost(dir, all_lost);
    if (lost.count == 0)
        return;
    choose_all_names(lost);
    struct block_list blocks = {0};
    for (size_t i = 0; i < lost.count; i++)
        scratched_blocks(dir->disk, lost.files[i].entry, &blocks);
    owner_pin(dir->disk, blocks, true);
    const bool ruined =
        all_lost || !dir_has_slots(block_read(dir->disk, dir->blocks.at[dir->blocks.count - 1]));
    for (size_t i = 0; i < lost.count; i++)
        restore(folder, &lost.files[i], ruined, check);
    free(blocks.at);
    free(lost.files);
    cbm_reload(&dir->volume);
}

/* Without a header, a block is free if it is blank, or if a BAM on another track still says so. */
static bool is_surely_free(const struct directory *dir, struct block block)
{
    const struct disk *disk = dir->disk;
    if (is_unused_block(block_read(disk, block)))
        return block.track == dir->header.track || !block_error(disk, block);
    const struct bam_row *row = bam_row_of(disk, block);
    return bam_is_free(disk, block) && row->bits_block.track != dir->header.track &&
           bam_true_count(disk, row) == bam_stated_count(disk, row);
}

/* Does a short NEW, but keeps the directory, and frees nothing that may hold data. */
static void write_header(struct directory *dir)
{
    struct disk *disk = dir->disk;
    static const char label[] = "RECOVERED";
    uint8_t name[NAME_LENGTH], first[SECTOR_SIZE];
    memcpy(memset(name, NAME_PAD, NAME_LENGTH), label, sizeof label - 1);
    const struct block directory = disk->drive->directory;
    memcpy(first, block_read(disk, directory), SECTOR_SIZE);
    const bool has_entries = dir->blocks.count > 0 && !sector_is_wiped(first);
    struct block_list kept = {0};
    for (struct walk walk = walk_disk(disk); walk_next(&walk);)
        if (!is_surely_free(dir, walk.block))
            block_list_add(&kept, walk.block);
    if (disk->drive->reformats_as) /* it was the header that told of the second side */
        disk->drive = drive_named(disk->drive->reformats_as);
    block_clear(disk, dir->header);
    mkfs_disk(dir, name, NULL);
    mkfs_set_id(dir, (const uint8_t *)"00");
    for (uint32_t i = 0; i < kept.count; i++)
        bam_take(disk, kept.at[i]);
    free(kept.at);

    /* Only now can it be reloaded: a full BAM with no entry looks like another system's disk. */
    if (has_entries && memcmp(first, block_read(disk, directory), SECTOR_SIZE) != 0) {
        block_write(disk, directory, first);
        cbm_reload(&dir->volume);
    }
}

bool recover_needs_header(const struct directory *dir)
{
    return foreign_header_lost(dir) && !block_missing(dir->disk, dir->disk->drive->directory);
}

bool recover_header(struct directory *dir, const char *folder, struct check *check)
{
    const bool blank = sector_is_blank(block_read(dir->disk, dir->header));
    struct problem problem = {blank ? PROBLEM_BLANK_HEADER : PROBLEM_FALSE_HEADER, folder,
                              .at = dir->header};
    const struct lost lost = search_lost(dir, false);
    free(lost.files);
    if (lost.count == 0 && dir->entries == 0)
        problem.obstacle = "no file is to be found";
    else if (!blank && !foreign_has_dos_data(dir))
        problem.obstacle = "that may be a loader's, like much else on the disk";
    if (!problem_repair(check, problem))
        return false;
    write_header(dir);
    return true;
}
