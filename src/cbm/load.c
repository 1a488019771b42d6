#include "load.h"

#include "alloc.h"
#include "bam.h"
#include "cbm/file/partition.h"
#include "cbm/file/side_sectors.h"
#include "cbm/layout/layout.h"
#include "detect.h"
#include "foreign.h"
#include "owner.h"

#include <stdarg.h>
#include <stdio.h>
#include <stdlib.h>

struct directory *cbm_new(struct image *image, const struct volume_options *options,
                          const struct drive *drive)
{
    struct directory *dir = allocate(1, sizeof *dir);
    dir->volume = (struct volume){.ops = &cbm_ops, .image = image, .options = *options};
    dir->header = drive->header;
    dir->disk = allocate(1, sizeof *dir->disk);
    *dir->disk = (struct disk){.image = image,
                               .root = dir,
                               .chains = &dir->disk->own_chains,
                               .interleave = options->interleave,
                               .drive = drive,
                               .first_track = drive->first_track,
                               .last_track = drive->last_track};
    return dir;
}

static void free_directory(struct directory *dir)
{
    free(dir->blocks.at);
    bytes_free(&dir->kinds);
    free(dir);
}

void cbm_close(struct volume *volume)
{
    struct disk *disk = dir_of(volume)->disk;
    if (dir_of(volume) != disk->root)
        return;
    for (struct directory *dir = disk->newest, *older; dir; dir = older) {
        older = dir->older;
        free_directory(dir);
    }
    free_directory(disk->root);
    free((void *)disk->subdirectories);
    free(disk->own_chains.memos);
    free(disk->sides);
    free(disk->owners);
    free(disk->bam.rows);
    free(disk);
}

void cbm_close_up_to(struct directory *dir, const struct directory *outer)
{
    while (dir != outer) {
        struct directory *parent = dir->disk->parent;
        cbm_close(&dir->volume);
        dir = parent;
    }
}

/* Makes the whole disk read-only. If there are several reasons, the first is kept. */
static PRINTF_LIKE(2, 3) void refuse_writing(struct directory *dir, const char *format, ...)
{
    dir = dir->disk->root;
    if (dir->volume.read_only)
        return;
    va_list arguments;
    va_start(arguments, format);
    vsnprintf(dir->reason, sizeof dir->reason, format, arguments);
    va_end(arguments);
    dir->volume.read_only = dir->reason;
}

/* Loads a disk whose blocks are all missing, so that it has no files. */
static void load_nothing(struct directory *dir, const char *reason)
{
    block_load(dir->disk, dir->disk->last_track, span_of_string(""));
    refuse_writing(dir, "%s", reason);
}

static void load_partition(struct directory *dir)
{
    struct disk *disk = dir->disk;
    if (!partition_attach(dir)) {
        load_nothing(dir, "the partition is no longer on the disk");
        return;
    }
    const struct disk *root = dir_root(dir)->disk;
    block_load(disk, root->last_track, root->contents);
    disk->error_bytes = root->error_bytes;
    disk->barred = disk->overlaps > 0
                       ? "the partition shares blocks with another entry; see fsck.cbmfs"
                       : root->barred;
    if (disk->barred)
        refuse_writing(dir, "%s", disk->barred);
    else if (partition_is_unformatted(dir))
        refuse_writing(dir, "the partition is not formatted");
}

static struct block_list list_directory(struct directory *dir, struct block start)
{
    const struct chain chain = chain_measure(dir->disk, start);
    const struct block at = chain.fault.at;
    if (chain.fault.kind == FAULT_LOOP)
        refuse_writing(dir, "the directory loops back to %u/%u; see fsck.cbmfs", at.track,
                       at.sector);
    else if (chain.fault.kind == FAULT_SYSTEM)
        refuse_writing(dir, "a directory runs into another, or the BAM, at %u/%u; see fsck.cbmfs",
                       at.track, at.sector);
    else if (chain.fault.kind == FAULT_LINK || chain.blocks == 0)
        refuse_writing(dir, "the directory leads to %u/%u, which does not exist; see fsck.cbmfs",
                       at.track, at.sector);
    struct block_list blocks = {0};
    chain_list(dir->disk, start, &blocks);
    return blocks;
}

static void reserve_system(struct directory *dir, struct block_list blocks)
{
    for (uint32_t i = 0; i < blocks.count; i++) {
        const struct block block = blocks.at[i];
        if (owner_reservation(dir->disk, block) == RESERVED_SYSTEM)
            refuse_writing(dir, "the directory, header and BAM overlap at %u/%u; see fsck.cbmfs",
                           block.track, block.sector);
        if (block_missing(dir->disk, block))
            refuse_writing(dir, "the image ends before directory block %u/%u", block.track,
                           block.sector);
        owner_reserve(dir->disk, block, RESERVED_SYSTEM);
    }
}

/* Chains end at system blocks, so none is reserved until the directory's has been walked. */
static void load_system(struct directory *dir, bool has_directory)
{
    struct disk *disk = dir->disk;
    struct block_list system = {0}, bad = {0};
    block_list_add(&system, dir->header);
    bam_load(disk, &system);
    if (disk->drive->layout->load_bad_list)
        disk->drive->layout->load_bad_list(disk, &system, &bad);
    const struct block_list directory =
        has_directory ? list_directory(dir, disk->drive->layout->directory(disk))
                      : (struct block_list){0};
    for (uint32_t i = 0; i < bad.count; i++)
        owner_reserve(disk, bad.at[i], RESERVED_BAD);
    reserve_system(dir, system);
    reserve_system(dir, directory);
    dir_load(dir, directory);

    /* An empty volume still has its first directory block. */
    if (directory.count > 0)
        block_list_add(&system, directory.at[0]);
    for (uint32_t i = 0; i < system.count; i++)
        disk->bam.capacity -= disk->bam.capacity > 0 && bam_row_of(disk, system.at[i]) &&
                              bam_row_of(disk, system.at[i])->for_files;
    free(system.at);
    free(bad.at);
}

bool cbm_is_new_header(const struct disk *disk, struct block block)
{
    const uint8_t *data = block_read(disk, block);
    return chain_admits(disk, block) == FAULT_NONE && !block_missing(disk, block) &&
           (data[HEADER_VERSION] == disk->drive->version ||
            same_block(get_block(data + HEADER_SELF), block)) &&
           chain_admits(disk, block_link(disk, block)) == FAULT_NONE &&
           !same_block(block_link(disk, block), block);
}

/* A header goes to the first entry that leads to it, so there are no loops. Nearer ones go first.
 */
static void load_subdirectories(struct directory *dir)
{
    struct disk *disk = dir->disk;
    for (slot_t slot = dir_first(dir); slot != NO_SLOT; slot = dir_next(dir, slot)) {
        const uint8_t *entry = dir_entry(dir, slot);
        if (!entry_is_dir(disk, entry) || !cbm_is_new_header(disk, get_block(entry + ENTRY_START)))
            continue;
        if (dir_depth(dir) == MOST_DEPTH) {
            refuse_writing(dir, "its folders are nested more than %d deep", MOST_DEPTH);
            return;
        }
        struct directory *child = dir_attach(dir, slot);
        owner_reserve(disk, child->header, RESERVED_SYSTEM);
        dir_load(child, list_directory(child, block_link(disk, child->header)));
        reserve_system(child, child->blocks);
    }
    for (slot_t slot = dir_first(dir); slot != NO_SLOT; slot = dir_next(dir, slot))
        if (dir_child(dir, slot))
            load_subdirectories(dir_child(dir, slot));
}

static void update_subdirectories(struct disk *disk)
{
    for (struct directory *dir = disk->newest; dir; dir = dir->older) {
        dir->volume.generation = disk->root->volume.generation;
        dir->volume.soft_protected = dir->parent && disk->root->volume.soft_protected;
        if (dir->parent)
            dir->volume.read_only = disk->root->volume.read_only;
    }
}

static uint8_t version_of(const struct disk *disk)
{
    return block_read(disk, system_block(disk, disk->drive->version_block))[HEADER_VERSION];
}

bool cbm_version_is_foreign(const struct disk *disk)
{
    const struct drive *drive = disk->drive;
    const uint8_t version = version_of(disk);
    return drive->version != 0 && version != drive->version &&
           !(version == 0 && drive->takes_version_0);
}

static void check_version(struct directory *dir)
{
    dir->volume.soft_protected =
        !dir->volume.read_only && !dir->volume.options.force && cbm_version_is_foreign(dir->disk);
    if (dir->volume.soft_protected)
        refuse_writing(dir,
                       "the DOS version byte is $%02X, not $%02X (error 73); %s to write anyway",
                       version_of(dir->disk), dir->disk->drive->version, advice.force);
}

/* `found` has no drive for a 1581 partition, and for an image that no longer holds a Commodore
 * disk. */
static void load(struct directory *dir, struct detected found, struct other_system other)
{
    struct disk *disk = dir->disk;
    dir->volume.read_only = NULL;
    disk->barred = found.barred;
    if (disk->barred)
        refuse_writing(dir, "%s", disk->barred);
    dir->volume.foreign = disk->parent ? disk->parent->volume.foreign : other.what;
    if (dir->volume.foreign)
        refuse_writing(dir, "it is %s", dir->volume.foreign);
    if (!other.has_directory)
        refuse_writing(dir, "the header and the directory are lost; "
                            "fsck.cbmfs --recover looks for the files");
    dir->volume.generation = image_generation(dir->volume.image);
    if (found.drive) {
        disk->drive = found.drive;
        disk->first_track = found.drive->first_track;
        disk->last_track = found.last_track;
        block_load(disk, found.last_track, found.contents);
        if (found.error_bytes)
            disk->error_bytes = found.error_bytes;
        dir->header = found.drive->layout->header(disk);
    } else if (disk->parent) {
        load_partition(dir);
    } else {
        disk->barred = disk->partition ? "the partition is no longer in the table"
                                       : "the image no longer holds a Commodore disk";
        load_nothing(dir, disk->barred);
    }
    dir->volume.format = disk->parent ? "1581 partition" : disk->drive->title;
    if (found.title)
        dir->volume.format = found.title;
    if (!disk->parent && image_is_swapped(disk->image))
        dir->volume.format = "1581 disk (D81) with its sides swapped";
    dir->volume.has_folders = disk->drive->has_partitions || disk->drive->native;
    owner_load(disk);
    chain_load(disk);
    side_load(disk);
    load_system(dir, other.has_directory);
    for (struct directory *old = disk->newest; old; old = old->older)
        dir_detach(old);
    if (disk->drive->native)
        load_subdirectories(dir);
    owner_claim_all(disk);
    partition_load(dir);
    alloc_load(disk);
    check_version(dir);
    update_subdirectories(disk);
}

/* Whether files have every block of the tracks from `first` to `last`. */
static bool tracks_full(const struct disk *disk, uint8_t first, uint8_t last)
{
    for (struct block block = {first, 0}; block.track <= last; block = block_after(disk, block))
        if (!owner_in_file(disk, block))
            return false;
    return true;
}

void cbm_reload(struct volume *volume)
{
    struct directory *dir = dir_of(volume)->disk->root;
    struct detected found = {0};
    if (dir->disk->partition)
        found = detect_partition(volume->image, dir->disk->partition);
    else if (!dir->disk->parent)
        found = detect(volume->image, dir->disk->drive);

    /* A disk is first loaded as a DOS disk, because foreign_system() needs it loaded. */
    load(dir, found, (struct other_system){.has_directory = true});
    if (!found.drive || found.drive->native)
        return;
    const struct other_system other = foreign_system(dir);
    if (other.what || !other.has_directory)
        load(dir, found, other);

    /* A speeder's BAM for full tracks is zeros, so only the files on them show that it is one. */
    const struct drive *speeder =
        drive_if_full(found.drive, block_read(dir->disk, dir->header), found.last_track);
    if (speeder && tracks_full(dir->disk, found.drive->last_track + 1, speeder->last_track))
        load(dir, (struct detected){speeder, found.last_track, .contents = found.contents}, other);
}
