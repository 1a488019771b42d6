#include "mkfs.h"

#include "alloc.h"
#include "bam.h"
#include "cbm/layout/layout.h"
#include "load.h"
#include "owner.h"

#include <errno.h>
#include <stdlib.h>
#include <string.h>

/* Tracks beyond those that the drive knows are left as they are. */
static void fill_blocks(struct disk *disk)
{
    const struct drive *drive = disk->drive;
    uint8_t data[SECTOR_SIZE];
    for (size_t i = 0; i < SECTOR_SIZE; i++)
        data[i] = drive->fill[i % 2];
    for (struct walk walk = walk_disk(disk); walk_next(&walk);) {
        if (walk.block.track > drive->last_track || block_missing(disk, walk.block))
            return;
        /* On its first track, the 1541 writes what its buffer has held since power-on. */
        if (drive->fill_first)
            data[0] = walk.block.track == 1 ? 0 : drive->fill_first;
        block_write(disk, walk.block, data);
    }
}

void mkfs_set_id(struct directory *dir, const uint8_t id[ID_LENGTH])
{
    struct disk *disk = dir->disk;
    memmove(block_edit(disk, dir->header) + disk->drive->label_offset + LABEL_ID, id, ID_LENGTH);
    if (disk->drive->layout->set_id && dir == disk->root)
        disk->drive->layout->set_id(disk, id);
}

static void write_header(uint8_t header[SECTOR_SIZE], const struct drive *drive,
                         const uint8_t name[NAME_LENGTH], struct block first)
{
    put_block(header + BLOCK_LINK, first);
    header[HEADER_VERSION] = drive->version;
    header[HEADER_SIDES] = drive->sides_flag;

    uint8_t *label = header + drive->label_offset;
    memset(label, NAME_PAD, drive->label_size);
    memcpy(label + LABEL_NAME, name, NAME_LENGTH);
    memcpy(label + LABEL_DOS_TYPE, drive->dos_type, sizeof drive->dos_type - 1);
    if (drive->label_gap)
        label[LABEL_ID + ID_LENGTH] = drive->label_gap;
}

void mkfs_header(struct directory *dir, const uint8_t name[NAME_LENGTH], struct block first)
{
    write_header(block_clear(dir->disk, dir->header), dir->disk->drive, name, first);
}

static void write_bam_entries(struct directory *dir)
{
    struct disk *disk = dir->disk;
    const struct drive *drive = disk->drive;
    struct block_list used = {0};
    block_list_add(&used, dir->header);
    block_list_add(&used, system_block(disk, drive->directory));
    owner_load(disk);
    chain_load(disk);
    bam_load(disk, &used);
    if (drive->layout->load_bad_list)
        drive->layout->load_bad_list(disk, &used, &used);
    else if (drive->has_spare_track)
        for (struct block at = {drive->spare_track, 0}; block_valid(disk, at); at.sector++)
            block_list_add(&used, at);

    for (uint32_t i = 0; i < disk->bam.row_count; i++)
        bam_clear(disk, &disk->bam.rows[i]);
    for (uint32_t i = 0; i < used.count; i++)
        bam_take(disk, used.at[i]);
    free(used.at);
}

static void write_all(struct directory *dir, const uint8_t name[NAME_LENGTH],
                      const uint8_t id[ID_LENGTH], bool full)
{
    struct disk *disk = dir->disk;
    const struct block link = system_block(disk, disk->drive->header_link);
    if (full && !disk->drive->native)
        fill_blocks(disk);
    if (!full && disk->drive->layout->short_new_keeps_header)
        write_header(block_edit(disk, dir->header), disk->drive, name, link);
    else
        mkfs_header(dir, name, link);
    disk->drive->layout->write_bam(disk, full);
    mkfs_set_id(dir, id);
    put_block(block_clear(disk, system_block(disk, disk->drive->directory)) + BLOCK_LINK, FULL_END);
    write_bam_entries(dir);
    alloc_settle(disk);
}

void mkfs_disk(struct directory *dir, const uint8_t name[NAME_LENGTH], const uint8_t *id)
{
    struct disk *disk = dir->disk;
    const bool full = id;
    uint8_t new_name[NAME_LENGTH], new_id[ID_LENGTH]; /* both may point into the old header */
    memcpy(new_name, name, NAME_LENGTH);
    memcpy(new_id, full ? id : dir_label(dir) + LABEL_ID, ID_LENGTH);
    if (full && disk->drive->reformats_as)
        disk->drive = drive_named(disk->drive->reformats_as);
    dir->header = system_block(disk, disk->drive->header);
    write_all(dir, new_name, new_id, full);
    cbm_reload(&dir->volume);
}

static int decode_label(const char *what, const char *text, uint8_t *field, size_t size)
{
    const struct span typed = span_of_string(text);
    const int result = has_small_letter(typed) ? name_decode_field(typed, field, size)
                                               : name_decode_plain(typed, field, size);
    return result < 0 ? fail(-result, "the disk's %s: %s", what, last_failure()->text) : 0;
}

int cbm_mkfs(const struct mkfs_request *request, struct bytes *out)
{
    const struct drive *drive = drive_named(request->model);
    if (!drive)
        return -ENODEV;
    uint8_t name[NAME_LENGTH], id[ID_LENGTH];
    int result = decode_label("name", request->name ? request->name : "cbmfs", name, sizeof name);
    if (result == 0)
        result = decode_label("ID", request->id ? request->id : "00", id, sizeof id);
    if (result < 0)
        return result;

    const uint8_t last_track =
        drive->native && request->tracks ? request->tracks : drive->last_track;
    struct bytes zeros = {0};
    struct image *image = NULL;
    bytes_resize(&zeros, (size_t)drive_blocks_before(drive, last_track + 1U) * SECTOR_SIZE);
    result = image_from_memory(span_of(&zeros), IMAGE_WRITE, &image);
    bytes_free(&zeros);
    if (result < 0)
        return result;

    struct directory *dir = cbm_new(image, &(struct volume_options){0}, drive);
    dir->disk->last_track = last_track;
    block_load(dir->disk, last_track, image_contents(image));
    image_begin(image);
    write_all(dir, name, id, true);
    result = image_end(image, 0);
    if (result == 0)
        bytes_append(out, image_contents(image).data, image_contents(image).size);
    cbm_close(&dir->volume);
    image_close(image);
    return result;
}
