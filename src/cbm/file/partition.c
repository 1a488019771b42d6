#include "partition.h"

#include "cbm/bam.h"
#include "cbm/load.h"
#include "cbm/mkfs.h"
#include "cbm/owner.h"
#include "date.h"
#include "save.h"
#include "subdirectory.h"

#include <errno.h>
#include <string.h>
#include <sys/param.h>

enum {
    TRACK_BLOCKS = 40,
    FEWEST_TRACKS = 3,
    MOST_DEFAULT_TRACKS = 10,

    /* No folders are shown below this many overlaps, as each can multiply the number of paths. */
    MOST_OVERLAPS = 2,
};

/* Consecutive blocks. */
struct block_run {
    struct block start;
    uint32_t blocks;
};

static struct block_run run_of(const uint8_t entry[ENTRY_SIZE])
{
    return (struct block_run){get_block(entry + ENTRY_START), get16(entry + ENTRY_BLOCKS)};
}

struct chain partition_measure(const struct disk *disk, const uint8_t entry[ENTRY_SIZE])
{
    const struct block_run run = run_of(entry);
    struct chain chain = {0};
    for (struct block block = run.start; chain.blocks < run.blocks; chain.blocks++) {
        if (chain_admits(disk, block) != FAULT_NONE) {
            chain.fault = (struct fault){chain_admits(disk, block), chain.last, block};
            break;
        }
        if (chain.good == chain.blocks && block_error(disk, block))
            chain.bad = block;
        else if (chain.good == chain.blocks)
            chain.good++;
        chain.last = block;
        block = block_after(disk, block);
    }
    chain.size = chain.blocks * SECTOR_SIZE;
    if (chain.fault.kind == FAULT_NONE)
        chain.fault = chain_error(&chain, chain.blocks);
    return chain;
}

/* Whether the entry has the shape that DOS asks of a subdirectory: three or more whole tracks. */
static bool partition_selectable(const uint8_t entry[ENTRY_SIZE])
{
    const struct block_run run = run_of(entry);
    return run.start.sector == 0 && run.blocks % TRACK_BLOCKS == 0 &&
           run.blocks >= FEWEST_TRACKS * TRACK_BLOCKS;
}

bool partition_formatted(const struct disk *disk, const uint8_t entry[ENTRY_SIZE])
{
    return partition_selectable(entry) &&
           block_read(disk, run_of(entry).start)[HEADER_VERSION] == disk->drive->version;
}

/* Whether the slot holds a partition that lies inside the disk and clear of its system blocks. */
static bool is_whole(const struct directory *dir, slot_t slot)
{
    const uint8_t *entry = dir_entry(dir, slot);
    return dir_kind(dir, slot) == KIND_PARTITION &&
           partition_measure(dir->disk, entry).blocks == run_of(entry).blocks;
}

void partition_load(struct directory *dir)
{
    if (!dir->disk->drive->has_partitions)
        return;
    for (size_t track = 0; track < TRACK_LIMIT; track++)
        dir->disk->folders[track] = NO_SLOT;
    if (dir->disk->overlaps >= MOST_OVERLAPS)
        return;
    for (slot_t slot = dir_first(dir); slot != NO_SLOT; slot = dir_next(dir, slot)) {
        const uint8_t *entry = dir_entry(dir, slot);
        if (dir_kind(dir, slot) == KIND_PARTITION && partition_formatted(dir->disk, entry) &&
            dir->disk->folders[entry[ENTRY_START]] == NO_SLOT && is_whole(dir, slot))
            dir->disk->folders[entry[ENTRY_START]] = slot;
    }
}

bool partition_is_folder(const struct directory *dir, slot_t slot)
{
    if (dir_kind(dir, slot) != KIND_PARTITION)
        return false;
    return dir->disk->folders[dir_entry(dir, slot)[ENTRY_START]] == slot;
}

/* Whether anything else owns some of the blocks of the partition in `slot`. */
static bool partition_overlaps(const struct directory *dir, slot_t slot)
{
    const struct block_run run = run_of(dir_entry(dir, slot));
    for (struct walk walk = walk_run(dir->disk, run.start, run.blocks); walk_next(&walk);)
        if (owner_shared(dir->disk, walk.block))
            return true;
    return false;
}

bool partition_attach(struct directory *dir)
{
    struct disk *disk = dir->disk;
    struct directory *parent = disk->parent;
    if (parent->volume.generation != image_generation(parent->volume.image))
        cbm_reload(&parent->volume);
    disk->interleave = parent->disk->interleave; /* `U0>S` changes it */
    const uint32_t blocks = (disk->last_track + 1U - disk->first_track) * TRACK_BLOCKS;
    for (slot_t slot = dir_first(parent); slot != NO_SLOT; slot = dir_next(parent, slot)) {
        const struct block_run run = run_of(dir_entry(parent, slot));
        if (same_block(run.start, dir->header) && run.blocks == blocks && is_whole(parent, slot)) {
            disk->overlaps = parent->disk->overlaps + partition_overlaps(parent, slot);
            return true;
        }
    }
    return false;
}

int partition_select(struct directory *dir, slot_t slot, struct directory **out)
{
    const int refusal = dir_exists(dir, slot);
    if (refusal)
        return refusal;
    if (!is_whole(dir, slot) || !partition_selectable(dir_entry(dir, slot)))
        return fail_dos(ENOTDIR, DOS_ILLEGAL_PARTITION,
                        "a subdirectory needs three or more whole tracks of its own");
    const struct block_run run = run_of(dir_entry(dir, slot));
    *out = cbm_new(dir->volume.image, &dir->volume.options, dir->disk->drive);
    (*out)->disk->parent = dir;
    const struct shown_entry *shown = volume_shown(&dir->volume, slot);
    if (shown)
        (*out)->volume.shown = shown->inside;
    (*out)->header = run.start;
    (*out)->disk->first_track = run.start.track;
    (*out)->disk->last_track = (uint8_t)(run.start.track + run.blocks / TRACK_BLOCKS - 1);
    cbm_reload(&(*out)->volume);
    return 0;
}

struct directory *partition_open_selected(struct directory *origin)
{
    struct directory *dir = origin;
    for (size_t i = 0; i < origin->volume.selected.depth; i++) {
        const struct block start = {origin->volume.selected.tracks[i], 0};
        slot_t slot = dir_first(dir);
        while (slot != NO_SLOT && !(dir_kind(dir, slot) == KIND_PARTITION &&
                                    same_block(run_of(dir_entry(dir, slot)).start, start)))
            slot = dir_next(dir, slot);
        if (partition_select(dir, slot, &dir) < 0) {
            cbm_close_up_to(dir, origin);
            return NULL;
        }
    }
    return dir;
}

bool partition_is_unformatted(const struct directory *dir)
{
    return dir->disk->parent &&
           block_read(dir->disk, dir->header)[HEADER_VERSION] != dir->disk->drive->version;
}

int cbm_enter(struct volume *volume, slot_t slot, struct volume **out)
{
    if (dir_child(dir_of(volume), slot)) {
        *out = &dir_child(dir_of(volume), slot)->volume;
        return 0;
    }
    if (!partition_is_folder(dir_of(volume), slot))
        return fail_dos(ENOTDIR, DOS_ILLEGAL_PARTITION, "it is not a subdirectory");
    struct directory *inside = NULL;
    const int result = partition_select(dir_of(volume), slot, &inside);
    if (result == 0)
        *out = &inside->volume;
    return result;
}

/* Gives the blocks, which must be available, to the entry that `save` describes. */
static int reserve(struct directory *dir, const struct save *save, struct block_run run,
                   slot_t *slot)
{
    struct draft draft = {.dir = dir, .slot = save->slot};
    entry_set_name_and_type(draft.entry, TYPE_CBM, save);
    put_block(draft.entry + ENTRY_START, run.start);
    const int refusal = draft_begin(&draft, run.blocks);
    if (refusal)
        return refusal;
    for (struct walk walk = walk_run(dir->disk, run.start, run.blocks); walk_next(&walk);)
        bam_take(dir->disk, walk.block);
    draft.blocks = run.blocks;
    *slot = draft_end(&draft);
    partition_load(dir);
    return 0;
}

int partition_create(struct directory *dir, const uint8_t name[NAME_LENGTH], struct block start,
                     uint16_t blocks)
{
    struct disk *disk = dir->disk;
    if (blocks == 0)
        return fail_dos(EINVAL, DOS_ILLEGAL_PARTITION, "a partition needs at least one block");
    struct block block = start;
    for (uint32_t i = 0; i < blocks; i++, block = block_after(disk, block)) {
        if (!block_valid(disk, block))
            return fail_at(EINVAL, DOS_ILLEGAL_TRACK_OR_SECTOR, block.track, block.sector,
                           "there is no block %u/%u here", block.track, block.sector);
        /* DOS keeps partitions off track 40, but not off a subdirectory's first track. */
        if (!(disk->parent ? bam_usable(disk, block) : bam_available(disk, block)))
            return fail_at(ENOSPC, DOS_ILLEGAL_SYSTEM_TRACK_OR_SECTOR, block.track, block.sector,
                           "block %u/%u is not free", block.track, block.sector);
    }
    const struct save save = {.slot = NO_SLOT, .name = name_from_field(name, TYPE_PARTITION, 0)};
    return reserve(dir, &save, (struct block_run){start, blocks}, &(slot_t){NO_SLOT});
}

/* Finds the lowest run that is long enough, as folders take the highest and files the middle. */
static int find_run(const struct disk *disk, size_t blocks, struct block_run *out)
{
    uint32_t longest = 0;
    *out = (struct block_run){NO_BLOCK, 0};
    for (struct walk walk = walk_disk(disk); walk_next(&walk);) {
        if (!bam_available(disk, walk.block))
            out->blocks = 0;
        else if (out->blocks++ == 0)
            out->start = walk.block;
        if (out->blocks == blocks)
            return 0;
        longest = MAX(longest, out->blocks);
    }
    return fail_dos(ENOSPC, DOS_DISK_FULL,
                    "a partition needs %zu consecutive free blocks, and the longest run has %u",
                    blocks, longest);
}

/* Finds where the contents will go. */
static int place(struct directory *dir, const struct save *save, struct block_run *out)
{
    if (!dir->disk->drive->has_partitions)
        return fail_dos(EINVAL, DOS_FILE_TYPE_MISMATCH, "a %s has no partitions, so no .cbm files",
                        dir->disk->drive->title);
    const size_t blocks = save->data.size ? (save->data.size - 1) / SECTOR_SIZE + 1 : 1;
    if (dir_kind(dir, save->slot) != KIND_PARTITION) {
        const int refusal = draft_fits(&(struct draft){.dir = dir, .slot = save->slot}, blocks);
        return refusal ? refusal : find_run(dir->disk, blocks, out);
    }
    *out = run_of(dir_entry(dir, save->slot));
    if (!is_whole(dir, save->slot) || partition_overlaps(dir, save->slot))
        return fail_dos(EROFS, DOS_ILLEGAL_PARTITION,
                        "the partition overlaps other blocks or runs off the disk");
    if (save->data.size > (size_t)out->blocks * SECTOR_SIZE)
        return fail_dos(EFBIG, DOS_FILE_TOO_LARGE,
                        "a partition keeps its size of %u blocks; remove it to make a larger one",
                        out->blocks);
    return 0;
}

static void write_run(struct disk *disk, struct block_run run, struct span data)
{
    struct block block = run.start;
    for (size_t offset = 0; offset < (size_t)run.blocks * SECTOR_SIZE; offset += SECTOR_SIZE) {
        uint8_t sector[SECTOR_SIZE] = {0};
        const struct span piece = span_slice(data, offset, SECTOR_SIZE);
        memcpy(sector, piece.data, piece.size);
        block_write(disk, block, sector);
        block = block_after(disk, block);
    }
}

int partition_save(struct directory *dir, const struct save *save, slot_t *slot)
{
    struct block_run run;
    const int refusal = place(dir, save, &run);
    if (refusal || !slot)
        return refusal;
    write_run(dir->disk, run, save->data);
    if (dir_kind(dir, save->slot) != KIND_PARTITION)
        return reserve(dir, save, run, slot);
    uint8_t entry[ENTRY_SIZE];
    memcpy(entry, dir_entry(dir, save->slot), ENTRY_SIZE);
    entry_set_name_and_type(entry, TYPE_CBM, save);
    dir_write(dir, save->slot, entry);
    partition_load(dir);
    return 0;
}

static bool track_empty(const struct disk *disk, uint8_t track)
{
    const struct bam_row *row = bam_row_of(disk, (struct block){track, 0});
    return row && bam_data_track(disk, track) && __builtin_popcountll(row->usable) == TRACK_BLOCKS;
}

/* The first of the highest `count` consecutive empty tracks, or 0. Also finds the longest run. */
static uint8_t highest_empty(const struct disk *disk, uint32_t count, uint32_t *longest)
{
    uint8_t first = 0;
    uint32_t run = 0;
    *longest = 0;
    for (uint8_t track = disk->first_track; track <= disk->last_track; track++) {
        run = track_empty(disk, track) ? run + 1 : 0;
        *longest = MAX(*longest, run);
        if (run >= count)
            first = (uint8_t)(track + 1 - count);
    }
    return first;
}

static int place_folder(const struct directory *dir, struct block_run *out)
{
    if (!dir->disk->drive->has_partitions)
        return fail(EPERM,
                    "a %s has no folders; only a 1581 disk (D81) and a CMD native partition have",
                    dir->disk->drive->title);
    uint32_t tracks = dir->volume.options.partition_tracks, longest = 0;
    highest_empty(dir->disk, FEWEST_TRACKS, &longest);
    if (tracks == 0)
        tracks = MAX(FEWEST_TRACKS, MIN(longest / 2, MOST_DEFAULT_TRACKS));
    if (tracks < FEWEST_TRACKS)
        return fail_dos(EINVAL, DOS_ILLEGAL_PARTITION, "a folder needs at least %d tracks",
                        FEWEST_TRACKS);
    *out =
        (struct block_run){{highest_empty(dir->disk, tracks, &longest), 0}, tracks * TRACK_BLOCKS};
    if (out->start.track == 0)
        return fail_dos(ENOSPC, DOS_DISK_FULL,
                        "a folder needs %u empty tracks in a row, and the longest row has %u",
                        tracks, longest);
    return 0;
}

int cbm_make_folder(struct volume *volume, const struct name *name, slot_t *slot)
{
    struct directory *dir = dir_of(volume), *inside = NULL;
    if (dir->disk->drive->native)
        return subdirectory_make(dir, name, slot);
    struct block_run run;
    int result = place_folder(dir, &run);
    if (result == 0)
        result = reserve(dir, &(struct save){.slot = NO_SLOT, .name = *name}, run, slot);
    if (result == 0)
        result = partition_select(dir, *slot, &inside);
    if (result < 0)
        return result;
    date_stamp_now(dir, *slot);
    mkfs_disk(inside, name->bytes, dir_label(dir) + LABEL_ID);
    cbm_close(&inside->volume);
    dir->disk->generation++;
    partition_load(dir);
    return 0;
}
