#include "scratched.h"

#include "bam.h"
#include "cbm/file/measure.h"
#include "cbm/file/ops.h"
#include "cbm/file/partition.h"
#include "cbm/file/side_sectors.h"
#include "cbm/file/subdirectory.h"
#include "owner.h"

#include "cbmfs/sector.h"

#include <errno.h>
#include <stdlib.h>
#include <string.h>

/* A block's marks. The chain from a CLEAR one meets no block in use; from a SPOILT one it does. */
enum { MARK_CLAIMED = 1, MARK_CLEAR = 2, MARK_SPOILT = 4, MARK_KNOWN = MARK_CLEAR | MARK_SPOILT };

static uint8_t *mark_of(const struct scratched_scan *scan, struct block block)
{
    return &scan->marks[block_index(scan->dir->disk, block)];
}

/* The blocks behind a gap in a REL file are still that file's, though no link leads to them. */
static void claim_behind_gap(struct scratched_scan *scan, const uint8_t entry[ENTRY_SIZE])
{
    if (side_measure(scan->dir->disk, entry).fault.kind != FAULT_GAP)
        return;
    for (struct side_walk walk = side_walk_start(scan->dir->disk, entry);
         side_walk_next(&walk) && !*mark_of(scan, walk.block);)
        *mark_of(scan, walk.block) = MARK_CLAIMED;
}

struct scratched_scan scratched_begin(struct directory *dir)
{
    struct scratched_scan scan = {dir, allocate(dir->disk->blocks, 1)};
    for (dir = dir->disk->root; dir; dir = dir_following(dir))
        for (slot_t slot = dir_first(dir); slot != NO_SLOT; slot = dir_next(dir, slot))
            if (dir_kind(dir, slot) == KIND_REL)
                claim_behind_gap(&scan, dir_entry(dir, slot));
    return scan;
}

void scratched_end(struct scratched_scan *scan)
{
    free(scan->marks);
}

/* A block of zeros that links to sector 0 of some track is a file's. */
bool is_unused_block(const uint8_t data[SECTOR_SIZE])
{
    return sector_is_wiped(data) && data[1] == data[2] && (data[0] <= 1 || data[1] == 1);
}

/* The load address of BASIC on one of the computers, and a first line that ends in that page. */
bool starts_basic_program(const uint8_t data[SECTOR_SIZE])
{
    static const uint8_t pages[] = {0x04, 0x08, 0x10, 0x12, 0x1C};
    const uint8_t *start = data + BLOCK_DATA;
    return start[0] == 1 && memchr(pages, start[1], sizeof pages) && start[3] == start[1];
}

bool scratched_unclaimed(const struct scratched_scan *scan, struct block block)
{
    return !owner_in_use(scan->dir->disk, block) && !(*mark_of(scan, block) & MARK_CLAIMED);
}

/* A program has zeros and small numbers within its first few bytes; text has none. */
static bool starts_like_text(struct disk *disk, struct block start)
{
    struct walk walk = walk_start(disk, start);
    if (!walk_next(&walk))
        return false;
    for (size_t i = 0; i < walk.data.size; i++) {
        const uint8_t byte = walk.data.data[i];
        if (byte < ' ' && byte != '\r' && byte != '\n' && byte != '\t')
            return false;
    }
    return true;
}

static uint8_t likeliest_type(struct disk *disk, const uint8_t entry[ENTRY_SIZE])
{
    enum { INFO_DOS_TYPE = 68 };
    if (disk->drive->has_partitions && partition_formatted(disk, entry))
        return TYPE_CBM;
    if (entry[ENTRY_SIDE] != 0 && side_measure(disk, entry).fault.kind == FAULT_NONE)
        return TYPE_REL;
    if (is_geos(owner_classify(disk, entry))) {
        const uint8_t type = block_read(disk, get_block(entry + ENTRY_SIDE))[INFO_DOS_TYPE];
        return type == (FLAG_CLOSED | TYPE_SEQ) || type == (FLAG_CLOSED | TYPE_PRG)
                   ? type & TYPE_MASK
                   : TYPE_USR;
    }
    return starts_like_text(disk, get_block(entry + ENTRY_START)) ? TYPE_SEQ : TYPE_PRG;
}

void scratched_guess_type(struct disk *disk, uint8_t entry[ENTRY_SIZE])
{
    entry[ENTRY_TYPE] = FLAG_CLOSED | TYPE_USR;
    entry[ENTRY_TYPE] = FLAG_CLOSED | likeliest_type(disk, entry);
}

static bool chain_clear(struct scratched_scan *scan, struct block start)
{
    uint8_t verdict = MARK_CLEAR;
    uint32_t unknown = 0;
    for (struct walk walk = walk_start(scan->dir->disk, start); walk_next(&walk); unknown++) {
        const uint8_t known = *mark_of(scan, walk.block) & MARK_KNOWN;
        if (known || !scratched_unclaimed(scan, walk.block)) {
            verdict = known ? known : MARK_SPOILT;
            break;
        }
    }
    for (struct walk walk = walk_start(scan->dir->disk, start); unknown > 0 && walk_next(&walk);
         unknown--)
        *mark_of(scan, walk.block) |= verdict;

    /* The marks may predate a claim, but a claimed chain that joins this one shares its end. */
    const struct chain chain = chain_measure(scan->dir->disk, start);
    return verdict == MARK_CLEAR && chain.blocks > 0 && scratched_unclaimed(scan, chain.last);
}

static bool part_clear(struct scratched_scan *scan, const struct part *part)
{
    if (part_is_chain(part))
        return chain_clear(scan, part->start);
    for (struct walk walk = walk_part(scan->dir->disk, part); walk_next(&walk);)
        if (!scratched_unclaimed(scan, walk.block))
            return false;
    return true;
}

bool scratched_intact(struct scratched_scan *scan, const uint8_t entry[ENTRY_SIZE])
{
    struct disk *disk = scan->dir->disk;
    const struct measure measure = measure_entry(disk, entry, owner_classify(disk, entry));
    const uint32_t stated = get16(entry + ENTRY_BLOCKS);
    if (measure.blocks == 0 || measure.blocks > disk->blocks || measure.fault.kind != FAULT_NONE ||
        measure.sides.kind != FAULT_NONE || (stated ? stated != measure.blocks : measure.size == 0))
        return false;
    struct part parts[MOST_PARTS];
    const size_t count = owner_parts(disk, entry, measure.kind, parts);
    for (size_t i = 0; i < count; i++)
        if (!part_clear(scan, &parts[i]))
            return false;
    return true;
}

void scratched_blocks(struct disk *disk, const uint8_t entry[ENTRY_SIZE], struct block_list *out)
{
    struct part parts[MOST_PARTS];
    const size_t count = owner_parts(disk, entry, owner_classify(disk, entry), parts);
    for (size_t i = 0; i < count; i++)
        for (struct walk walk = walk_part(disk, &parts[i]); walk_next(&walk);)
            block_list_add(out, walk.block);
}

void scratched_claim(struct scratched_scan *scan, const uint8_t entry[ENTRY_SIZE])
{
    struct block_list blocks = {0};
    scratched_blocks(scan->dir->disk, entry, &blocks);
    for (uint32_t i = 0; i < blocks.count; i++)
        *mark_of(scan, blocks.at[i]) |= MARK_CLAIMED;
    free(blocks.at);

    /* The cached verdicts are void, as a chain can pass through a partition and end outside it. */
    if (owner_classify(scan->dir->disk, entry) == KIND_PARTITION)
        for (uint32_t i = 0; i < scan->dir->disk->blocks; i++)
            scan->marks[i] &= MARK_CLAIMED;
}

void scratched_restore(struct directory *dir, slot_t slot, const uint8_t entry[ENTRY_SIZE])
{
    struct block_list blocks = {0};
    scratched_blocks(dir->disk, entry, &blocks);
    for (uint32_t i = 0; i < blocks.count; i++)
        bam_take(dir->disk, blocks.at[i]);
    free(blocks.at);
    dir_write(dir, slot, entry);
    owner_claim(dir, slot);
    if (dir_kind(dir, slot) == KIND_PARTITION)
        partition_load(dir);
}

bool scratched_entry(struct scratched_scan *scan, slot_t slot, uint8_t out[ENTRY_SIZE])
{
    struct directory *dir = scan->dir;
    if (dir_kind(dir, slot) != KIND_FREE || dir_entry(dir, slot)[ENTRY_START] == 0 ||
        subdirectory_has_header(dir->disk, get_block(dir_entry(dir, slot) + ENTRY_START)))
        return false;
    memcpy(out, dir_entry(dir, slot), ENTRY_SIZE);
    scratched_guess_type(dir->disk, out);
    return scratched_intact(scan, out);
}

void cbm_list_scratched(struct volume *volume, entry_visitor *visit, void *context)
{
    struct directory *dir = dir_of(volume);
    struct scratched_scan scan = scratched_begin(dir);
    for (slot_t slot = dir_first(dir); slot != NO_SLOT; slot = dir_next(dir, slot)) {
        uint8_t entry[ENTRY_SIZE];
        if (scratched_entry(&scan, slot, entry)) {
            struct entry found = file_describe(dir, entry, owner_classify(dir->disk, entry));
            found.slot = slot;
            visit(context, &found);
        }
    }
    scratched_end(&scan);
}

static int find(struct directory *dir, slot_t slot, uint8_t entry[ENTRY_SIZE])
{
    struct scratched_scan scan = scratched_begin(dir);
    const bool is_slot = slot == 0 ? dir_first(dir) == 0 : dir_next(dir, slot - 1) == slot;
    const bool intact = slot != NO_SLOT && is_slot && scratched_entry(&scan, slot, entry);
    scratched_end(&scan);
    return intact ? 0
                  : fail_dos(ENOENT, DOS_FILE_NOT_FOUND,
                             "the scratched file's slot or blocks have been used again");
}

int cbm_read_scratched(struct volume *volume, slot_t slot, struct bytes *out)
{
    struct directory *dir = dir_of(volume);
    uint8_t entry[ENTRY_SIZE];
    const int refusal = find(dir, slot, entry);
    return refusal ? refusal
                   : file_contents(dir->disk, entry, owner_classify(dir->disk, entry), out);
}

int cbm_undelete(struct volume *volume, slot_t slot, const struct name *name)
{
    struct directory *dir = dir_of(volume);
    uint8_t entry[ENTRY_SIZE];
    const int refusal = find(dir, slot, entry);
    if (refusal)
        return refusal;
    const struct name was = file_name(dir->disk, entry, owner_classify(dir->disk, entry));
    if (file_is_sequential(dir->disk, was.type) && file_is_sequential(dir->disk, name->type))
        entry[ENTRY_TYPE] = FLAG_CLOSED | name->type;
    else if (name->type != was.type || (name->detail != 0 && name->detail != was.detail))
        return fail_dos(EINVAL, DOS_FILE_TYPE_MISMATCH,
                        "it cannot come back as that type; keep the end of its name");
    memcpy(entry + ENTRY_NAME, name->bytes, NAME_LENGTH);
    scratched_restore(dir, slot, entry);
    return 0;
}
