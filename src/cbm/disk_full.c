/* A repair is recommended only if the operation succeeds on a repaired copy of the disk. */
#include "disk_full.h"

#include "bam.h"
#include "cbm/command/dispatch.h"
#include "cbm/command/validate.h"
#include "cbm/file/ops.h"
#include "cbm/file/partition.h"
#include "dos/problem.h"
#include "load.h"
#include "owner.h"

#include "cbmfs/sector.h"

#include <errno.h>
#include <stdlib.h>

/* The operation that failed. Exactly one member is set. */
struct attempt {
    const struct save *save;
    const struct name *folder;
    const struct span *command;
};

static int repeat(struct directory *dir, struct attempt attempt)
{
    if (attempt.save)
        return cbm_save(&dir->volume, attempt.save, NULL);
    if (attempt.folder)
        return cbm_make_folder(&dir->volume, attempt.folder, &(slot_t){NO_SLOT});
    return cbm_command(&dir->volume, *attempt.command, &(struct dos_status){0});
}

/* Opens the same disk, and the partitions around it, in a copy of its image. */
static struct directory *open_twin(const struct directory *dir, struct image *copy)
{
    const struct disk *disk = dir->disk;
    struct directory *twin = cbm_new(copy, &dir->volume.options, disk->drive);
    twin->disk->parent = disk->parent ? open_twin(disk->parent, copy) : NULL;
    twin->disk->first_track = disk->first_track;
    twin->disk->last_track = disk->last_track;
    twin->disk->partition = disk->partition;
    twin->header = disk->root->header;
    cbm_reload(&twin->volume);
    return twin;
}

/* NULL if damage makes the twin's subdirectories others. */
static struct directory *same_directory(const struct directory *dir, struct directory *twin_root)
{
    if (!dir->parent)
        return twin_root;
    const struct directory *parent = same_directory(dir->parent, twin_root);
    return parent ? dir_child(parent, dir->slot) : NULL;
}

/* Whether the attempt succeeds once the counts are right and `freed` is free. */
static bool is_cured(const struct directory *dir, struct attempt attempt, struct block_list freed)
{
    struct image *copy;
    if (image_from_memory(image_contents(dir->volume.image), IMAGE_WRITE, &copy) < 0)
        return false;
    struct directory *root = open_twin(dir, copy), *twin = same_directory(dir, root);
    image_begin(copy);
    int result = -EROFS;
    if (twin && !twin->volume.read_only) {
        bam_recount_all(twin->disk);
        for (uint32_t i = 0; i < freed.count; i++)
            bam_free(twin->disk, freed.at[i]);
        result = repeat(twin, attempt);
    }
    image_end(copy, result);
    cbm_close_up_to(root, NULL);
    image_close(copy);
    return result == 0;
}

static bool has_wrong_count(const struct disk *disk)
{
    for (uint32_t i = 0; i < disk->bam.row_count; i++)
        if (bam_stated_count(disk, &disk->bam.rows[i]) != bam_true_count(disk, &disk->bam.rows[i]))
            return true;
    return false;
}

/* The blocks that validating would free. */
static struct block_list list_unowned(struct directory *dir)
{
    struct disk *disk = dir->disk;
    struct block_list unowned = {0};
    bool *spared = validate_spared(dir);
    for (struct walk walk = walk_disk(disk); walk_next(&walk);)
        if (bam_row_of(disk, walk.block) && !bam_is_free(disk, walk.block) &&
            !owner_in_use(disk, walk.block) && !spared[block_index(disk, walk.block)])
            block_list_add(&unowned, walk.block);
    free(spared);
    return unowned;
}

/* fsck needs -y if this disk, or one that contains it, has a foreign DOS version byte. */
static bool needs_y(const struct disk *disk)
{
    return cbm_version_is_foreign(disk) || (disk->parent && needs_y(disk->parent->disk));
}

/* If `result` is -ENOSPC, rewords the last failure. Returns `result`. */
static int explain(struct directory *dir, struct attempt attempt, int result)
{
    /* `MD` may have taken its blocks by the time that it finds the directory full. */
    if (result != -ENOSPC || (attempt.folder && dir->disk->drive->native &&
                              last_failure()->status.code == DOS_DISK_FULL))
        return result;
    const struct failure cause = *last_failure();
    struct disk *disk = dir->disk;
    const char *map = disk->parent ? "the partition's BAM" : "the BAM";
    struct block_list unowned = list_unowned(dir);
    if (sector_is_wiped(block_read(disk, dir->header)))
        failure_record(ENOSPC, cause.status,
                       "the header is blank, and the BAM is lost; "
                       "fsck.cbmfs --recover writes both anew if it finds files");
    else if (has_wrong_count(disk) && is_cured(dir, attempt, (struct block_list){0}))
        failure_record(ENOSPC, cause.status,
                       "%s has wrong free counts, which keep free blocks from use; "
                       "fsck.cbmfs %s corrects them",
                       map, needs_y(disk) ? "-y" : "-p");
    else if (unowned.count > 0 && is_cured(dir, attempt, unowned))
        fail_held_back(cause.status, map, unowned.count, "block",
                       needs_y(disk) ? "-y --validate" : "-p --validate",
                       validate_possible(dir) < 0);
    else if (bam_blocks_free(disk) > disk->bam.available)
        failure_record(ENOSPC, cause.status, "%s; %s is wrong to show %u blocks free", cause.text,
                       map, bam_blocks_free(disk));
    else
        failure_restore(&cause);
    free(unowned.at);
    return result;
}

int explained_fits(struct volume *volume, const struct save *save)
{
    return explained_save(volume, save, NULL);
}

int explained_save(struct volume *volume, const struct save *save, slot_t *slot)
{
    return explain(dir_of(volume), (struct attempt){.save = save}, cbm_save(volume, save, slot));
}

int explained_make_folder(struct volume *volume, const struct name *name, slot_t *slot)
{
    return explain(dir_of(volume), (struct attempt){.folder = name},
                   cbm_make_folder(volume, name, slot));
}

int explained_command(struct volume *volume, struct span line, struct dos_status *status)
{
    const int result = cbm_command(volume, line, status);
    struct directory *dir = result == -ENOSPC ? partition_open_selected(dir_of(volume)) : NULL;
    if (dir) {
        explain(dir, (struct attempt){.command = &line}, result);
        cbm_close_up_to(dir, dir_of(volume));
    }
    return result;
}
