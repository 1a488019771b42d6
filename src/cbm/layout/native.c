/* The layout of CMD's native partitions. The BAM has a bit for each block of 255 tracks. */
#include "layout.h"

#include "cbm/bam.h"

#include <string.h>

enum { BAM_SECTOR = 2, BAM_BLOCKS = 32, TRACK_BYTES = 32, ROW_BYTES = 4 };

/* Offsets in the BAM. These fields are where the bits of a track 0 would be. */
enum { BAM_ID = 4, BAM_LAST_TRACK = 8 };

static const uint8_t bam_start[] = {0, 0, 'H', (uint8_t) ~'H', 0, 0, 0xC0};

static struct block bam_block(uint32_t index)
{
    return (struct block){1, (uint8_t)(BAM_SECTOR + index)};
}

uint8_t native_last_track(struct span contents)
{
    const struct span bam = span_slice(contents, (size_t)BAM_SECTOR * SECTOR_SIZE, TRACK_BYTES);
    return bam.size == TRACK_BYTES && memcmp(bam.data, bam_start, BAM_ID) == 0
               ? bam.data[BAM_LAST_TRACK]
               : 0;
}

static struct block find_header(const struct disk *disk)
{
    return disk->drive->header;
}

static struct block find_directory(const struct disk *disk)
{
    const struct block usual = disk->drive->directory;
    const struct block linked = block_link(disk, disk->drive->header);
    return block_valid(disk, linked) && block_index(disk, linked) > block_index(disk, usual)
               ? linked
               : usual;
}

static void load_bam(struct disk *disk, struct block_list *system)
{
    block_list_add(system, BOOT_BLOCK);
    for (uint32_t i = 0; i < BAM_BLOCKS; i++)
        block_list_add(system, bam_block(i));
    for (uint32_t i = 0; i < disk->bam.row_count; i++) {
        struct bam_row *row = &disk->bam.rows[i];
        const uint32_t offset = TRACK_BYTES + i * ROW_BYTES;
        row->sectors = disk->drive->head_sectors;
        row->bits_block = bam_block(offset / SECTOR_SIZE);
        row->bits_offset = (uint8_t)offset;
    }
}

static void write_bam(struct disk *disk, bool full)
{
    (void)full;
    put_block(block_edit(disk, disk->drive->header) + HEADER_SELF, disk->drive->header);
    for (uint32_t i = 0; i < BAM_BLOCKS; i++)
        memset(block_edit(disk, bam_block(i)), UINT8_MAX, SECTOR_SIZE);
    uint8_t *first = memset(block_edit(disk, bam_block(0)), 0, TRACK_BYTES);
    memcpy(first, bam_start, sizeof bam_start);
    first[BAM_LAST_TRACK] = disk->last_track;
}

static void set_id(struct disk *disk, const uint8_t id[ID_LENGTH])
{
    memmove(block_edit(disk, bam_block(0)) + BAM_ID, id, ID_LENGTH);
}

const struct layout layout_native = {
    .header = find_header,
    .directory = find_directory,
    .load_bam = load_bam,
    .write_bam = write_bam,
    .bare_bam = true,
    .set_id = set_id,
};
