#include "validate.h"

#include "cbm/alloc.h"
#include "cbm/bam.h"
#include "cbm/file/measure.h"
#include "cbm/file/ops.h"
#include "cbm/foreign.h"
#include "cbm/layout/layout.h"
#include "cbm/load.h"
#include "cbm/owner.h"

#include <errno.h>
#include <stdlib.h>
#include <string.h>

/* A chain stops at a block that is marked already, as the rest of it is marked too. */
static void spare(struct walk walk, bool *spared)
{
    while (walk_next(&walk) && (walk.run || !spared[block_index(walk.disk, walk.block)]))
        spared[block_index(walk.disk, walk.block)] = true;
}

/* A C128 loads as many blocks after the boot sector as that says. */
static void spare_boot_blocks(const struct disk *disk, bool *spared)
{
    enum { BOOT_MORE_BLOCKS = 6 };
    const uint8_t *boot = block_read(disk, BOOT_BLOCK);
    if (block_has_boot(disk))
        spare(walk_run(disk, BOOT_BLOCK, boot[BOOT_MORE_BLOCKS] + 1U), spared);
}

bool *validate_spared(struct directory *dir)
{
    struct disk *disk = dir->disk;
    bool *spared = allocate(disk->blocks, sizeof *spared);

    /* DOS keeps the chain that the side sector field leads to, whatever the type of the file. */
    for (dir = disk->root; dir; dir = dir_following(dir))
        for (slot_t slot = dir_first(dir); slot != NO_SLOT; slot = dir_next(dir, slot))
            if (dir_kind(dir, slot) == KIND_PLAIN && dir_entry(dir, slot)[ENTRY_TYPE] & FLAG_CLOSED)
                spare(walk_start(disk, get_block(dir_entry(dir, slot) + ENTRY_SIDE)), spared);
    spare_boot_blocks(disk, spared);
    const struct block first = {disk->drive->spare_track, 0};
    if (disk->drive->has_spare_track)
        spare(walk_run(disk, first, track_sectors(disk, first.track)), spared);
    return spared;
}

/* The first read error in the chains that DOS follows, including any that starts at ENTRY_SIDE. */
static struct fault first_error(struct directory *dir, slot_t slot, const struct measure *measure)
{
    const uint8_t *entry = dir_entry(dir, slot);
    struct part parts[MOST_PARTS];
    size_t count = owner_parts(dir->disk, entry, measure->kind, parts);
    if (measure->kind == KIND_PLAIN)
        parts[count++] = (struct part){.role = ROLE_SIDES, .start = get_block(entry + ENTRY_SIDE)};
    struct fault fault = NO_FAULT;
    for (size_t i = 0; fault.kind == FAULT_NONE && i < count; i++) {
        if (parts[i].role == ROLE_RANGE)
            continue;
        const struct chain chain = chain_measure(dir->disk, parts[i].start);
        fault = chain_error(&chain, chain.blocks);
    }
    return fault;
}

/* Adds the file's name and what to do about it to the last failure. */
static int fail_for(const struct listed_name *file, struct dos_status status, const char *cure)
{
    char name[SPELLING_SIZE];
    cbm_spell(&file->name, file->number, VIEW_PLAIN, name);
    return fail_at(EIO, status.code, status.track, status.sector, "%s: %s; %s", name,
                   last_failure()->text, cure);
}

static int check_unbroken(struct directory *dir, const struct listed_name *file)
{
    if (file_is_false_folder(dir, file->slot)) {
        failure_record(EIO, (struct dos_status){0},
                       "the subdirectory has no header of its own, so its files may be lost");
        return fail_for(file, (struct dos_status){.code = DOS_DIRECTORY_ERROR},
                        "try fsck.cbmfs --recover, then remove it");
    }
    if (!(dir_entry(dir, file->slot)[ENTRY_TYPE] & FLAG_CLOSED))
        return 0;
    const struct measure measure = measure_slot(dir, file->slot);
    const struct fault error = first_error(dir, file->slot, &measure), fault = measure.fault;
    if (error.kind != FAULT_NONE) {
        fault_fail(dir->disk, error);
        return fail_for(file, last_failure()->status, "copy what is left of it, then remove it");
    }
    if (fault.kind != FAULT_LINK && fault.kind != FAULT_LOOP && fault.kind != FAULT_GAP)
        return 0;
    fault_fail(dir->disk, fault);
    return fail_for(
        file, (struct dos_status){DOS_ILLEGAL_TRACK_OR_SECTOR, fault.at.track, fault.at.sector},
        "remove it, or repair it with fsck.cbmfs -y");
}

/* Entries may be lost with a system block, and validating would free their files. */
static int check_system_blocks(const struct directory *dir)
{
    const struct disk *disk = dir->disk;
    for (struct walk walk = walk_disk(disk); walk_next(&walk);)
        if (block_error(disk, walk.block) && owner_reservation(disk, walk.block) == RESERVED_SYSTEM)
            return fault_fail(disk, error_fault(walk.block));
    if (dir->entries == 0 && foreign_header_lost(dir))
        return fail_dos(EIO, DOS_DIRECTORY_ERROR,
                        "the header is lost; fsck.cbmfs --recover looks for the files");
    return 0;
}

int validate_possible(struct directory *dir)
{
    int result = check_system_blocks(dir->disk->root);
    for (dir = dir->disk->root; result == 0 && dir; dir = dir_following(dir)) {
        const struct listed_names files = file_listed_names(dir);
        for (size_t i = 0; result == 0 && i < files.count; i++)
            result = check_unbroken(dir, &files.items[i]);
        free(files.items);
    }
    return result;
}

static void scratch_unclosed(struct directory *dir)
{
    for (slot_t slot = dir_first(dir); slot != NO_SLOT; slot = dir_next(dir, slot))
        if (dir_kind(dir, slot) != KIND_FREE && dir_kind(dir, slot) != KIND_ART &&
            dir_kind(dir, slot) != KIND_SUBDIRECTORY &&
            !(dir_entry(dir, slot)[ENTRY_TYPE] & FLAG_CLOSED))
            dir_edit(dir, slot)[ENTRY_TYPE] = 0;
}

static void rebuild_bam(struct directory *dir)
{
    struct disk *disk = dir->disk;
    bam_recount_all(disk);
    bool *spared = validate_spared(dir);
    for (struct walk walk = walk_disk(disk); walk_next(&walk);) {
        if (owner_in_use(disk, walk.block))
            bam_take(disk, walk.block);
        else if (!spared[block_index(disk, walk.block)])
            bam_free(disk, walk.block);
    }
    free(spared);
    if (disk->drive->layout->validate)
        disk->drive->layout->validate(disk);
}

/* The entries move up. DOS frees each old block when it reads the one before. */
static void compact_directory(struct directory *dir)
{
    struct disk *disk = dir->disk;
    struct bytes old = {0};
    for (uint32_t i = 0; i < dir->blocks.count; i++)
        bytes_append(&old, block_read(disk, dir->blocks.at[i]), SECTOR_SIZE);
    struct block block = dir->blocks.at[0];
    uint8_t data[SECTOR_SIZE] = {0};
    for (size_t offset = 0, used = 0; offset < old.size; offset += ENTRY_SIZE) {
        const size_t next = offset / SECTOR_SIZE + 1;
        if (offset % SECTOR_SIZE == 0 && next < dir->blocks.count) {
            bam_bar(disk, dir->blocks.at[next], false);
            bam_free(disk, dir->blocks.at[next]);
        }
        if (old.data[offset + ENTRY_TYPE] == 0)
            continue;
        if (used == SECTOR_SIZE) {
            put_block(data + BLOCK_LINK,
                      alloc_next(disk, (struct block){directory_track(disk), 0}));
            block_write(disk, block, data);
            block = get_block(data + BLOCK_LINK);
            memset(data, 0, sizeof data);
            used = 0;
        }
        memcpy(data + used + ENTRY_TYPE, old.data + offset + ENTRY_TYPE, ENTRY_SIZE - ENTRY_TYPE);
        used += ENTRY_SIZE;
    }
    put_block(data + BLOCK_LINK, FULL_END);
    block_write(disk, block, data);
    bytes_free(&old);
}

/* Whether each directory block becomes available when freed, so that the new ones surely fit. */
static bool directory_can_move(const struct directory *dir)
{
    for (uint32_t i = 0; i < dir->blocks.count; i++)
        if (!bam_could_give(dir->disk, dir->blocks.at[i]) ||
            owner_in_file(dir->disk, dir->blocks.at[i]))
            return false;
    return dir->blocks.count > 0;
}

void validate_volume(struct directory *dir)
{
    alloc_settle(dir->disk);
    for (struct directory *each = dir->disk->root; each; each = dir_following(each))
        scratch_unclosed(each);
    cbm_reload(&dir->volume);
    rebuild_bam(dir);
    if (dir->disk->drive->dos->compacts_directory && directory_can_move(dir))
        compact_directory(dir);
    cbm_reload(&dir->volume);
}
