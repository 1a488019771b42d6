#include "bam.h"

#include "cbm/layout/layout.h"

#include <stdlib.h>

static uint32_t count_bits(uint64_t bits)
{
    return (uint32_t)__builtin_popcountll(bits);
}

static uint64_t bit_of(const struct bam_row *row, struct block block)
{
    return UINT64_C(1) << (block.sector - row->first_sector);
}

static uint64_t all_of(const struct bam_row *row)
{
    return (UINT64_C(1) << row->sectors) - 1;
}

/* Converts between a byte of the bitmap and its bits with the lowest sector in the lowest. */
static uint8_t in_order(const struct disk *disk, uint8_t byte)
{
    if (!disk->drive->layout->bare_bam)
        return byte;
    byte = (uint8_t)(byte << 4 | byte >> 4);
    byte = (uint8_t)((byte & 0x33) << 2 | (byte >> 2 & 0x33));
    return (uint8_t)((byte & 0x55) << 1 | (byte >> 1 & 0x55));
}

static uint64_t free_bits(const struct disk *disk, const struct bam_row *row)
{
    const uint8_t *bytes = block_read(disk, row->bits_block) + row->bits_offset;
    uint64_t bits = 0;
    for (uint32_t i = 0; 8 * i < row->sectors; i++)
        bits |= (uint64_t)in_order(disk, bytes[i]) << 8 * i;
    return bits & all_of(row);
}

uint32_t bam_stated_count(const struct disk *disk, const struct bam_row *row)
{
    if (disk->drive->layout->bare_bam)
        return bam_true_count(disk, row);
    return row->sectors ? block_read(disk, row->count_block)[row->count_offset] : 0;
}

uint32_t bam_true_count(const struct disk *disk, const struct bam_row *row)
{
    return count_bits(free_bits(disk, row));
}

/* The free count that the drive itself would use. */
static uint32_t heeded_count(const struct disk *disk, const struct bam_row *row)
{
    return row->recounted ? bam_true_count(disk, row) : bam_stated_count(disk, row);
}

bool bam_data_track(const struct disk *disk, uint8_t track)
{
    const struct drive *drive = disk->drive;
    if (drive->has_spare_track && track == drive->spare_track)
        return false;
    return drive->directory_among_files || track != directory_track(disk);
}

/* Updates a row's `usable`, and with it the number of available blocks. */
static void refresh(struct disk *disk, struct bam_row *row)
{
    const uint64_t bits = free_bits(disk, row);
    const uint64_t usable = count_bits(bits) == heeded_count(disk, row) ? bits & ~row->barred : 0;
    if (row->for_files)
        disk->bam.available = disk->bam.available - count_bits(row->usable) + count_bits(usable);
    row->usable = usable;
}

static void make_rows(struct disk *disk)
{
    const uint32_t head_sectors = disk->drive->head_sectors;
    const uint32_t heads = head_sectors ? track_sectors(disk, disk->first_track) / head_sectors : 1;
    free(disk->bam.rows);
    disk->bam.heads = heads;
    disk->bam.row_count = (disk->last_track + 1U - disk->first_track) * heads;
    disk->bam.rows = allocate(disk->bam.row_count, sizeof *disk->bam.rows);
    disk->bam.available = disk->bam.capacity = 0;
    disk->bam.changed = false;
    for (uint32_t i = 0; i < disk->bam.row_count; i++) {
        disk->bam.rows[i].track = (uint8_t)(disk->first_track + i / heads);
        disk->bam.rows[i].first_sector = (uint8_t)(i % heads * head_sectors);
        disk->bam.rows[i].for_files = bam_data_track(disk, disk->bam.rows[i].track) &&
                                      i * head_sectors >= disk->drive->kept_blocks;
    }
}

static uint64_t missing_bits(const struct disk *disk, const struct bam_row *row)
{
    const uint32_t first = block_index(disk, (struct block){row->track, row->first_sector});
    if (first + row->sectors <= disk->present)
        return 0;
    return first < disk->present ? UINT64_MAX << (disk->present - first) : UINT64_MAX;
}

void bam_load(struct disk *disk, struct block_list *system)
{
    make_rows(disk);
    disk->drive->layout->load_bam(disk, system);
    for (uint32_t i = 0; i < disk->bam.row_count; i++) {
        struct bam_row *row = &disk->bam.rows[i];
        row->barred = missing_bits(disk, row);
        refresh(disk, row);
        if (row->for_files)
            disk->bam.capacity += row->sectors;
    }
}

struct bam_row *bam_row_of(const struct disk *disk, struct block block)
{
    if (!block_valid(disk, block))
        return NULL;
    const uint32_t head =
        disk->bam.heads > 1 ? (uint32_t)block.sector / disk->drive->head_sectors : 0;
    const uint32_t index = (uint32_t)(block.track - disk->first_track) * disk->bam.heads + head;
    return disk->bam.rows[index].sectors ? &disk->bam.rows[index] : NULL;
}

bool bam_is_free(const struct disk *disk, struct block block)
{
    const struct bam_row *row = bam_row_of(disk, block);
    return row && (free_bits(disk, row) & bit_of(row, block));
}

uint32_t bam_blocks_free(const struct disk *disk)
{
    uint32_t blocks = 0;
    for (uint32_t i = 0; i < disk->bam.row_count; i++)
        if (disk->bam.rows[i].for_files)
            blocks += heeded_count(disk, &disk->bam.rows[i]);
    return blocks;
}

static void mark(struct disk *disk, struct block block, bool as_free)
{
    struct bam_row *row = bam_row_of(disk, block);
    if (!row || bam_is_free(disk, block) == as_free)
        return;
    for (uint32_t i = 0; !disk->bam.changed && i < disk->bam.row_count; i++)
        if (disk->bam.rows[i].recounted)
            bam_recount(disk, &disk->bam.rows[i]);
    disk->bam.changed = true;
    const uint32_t bit = (uint32_t)block.sector - row->first_sector;
    block_edit_system(disk, row->bits_block)[row->bits_offset + bit / 8] ^=
        in_order(disk, (uint8_t)(1 << bit % 8));
    if (!disk->drive->layout->bare_bam) {
        uint8_t *count = block_edit_system(disk, row->count_block) + row->count_offset;
        *count = (uint8_t)(*count + (as_free ? 1 : -1));
    }
    refresh(disk, row);
}

void bam_take(struct disk *disk, struct block block)
{
    mark(disk, block, false);
}

void bam_free(struct disk *disk, struct block block)
{
    mark(disk, block, true);
}

void bam_recount(struct disk *disk, struct bam_row *row)
{
    const uint32_t count = bam_true_count(disk, row);
    if (bam_stated_count(disk, row) != count)
        block_edit_system(disk, row->count_block)[row->count_offset] = (uint8_t)count;
    refresh(disk, row);
}

void bam_recount_all(struct disk *disk)
{
    for (uint32_t i = 0; i < disk->bam.row_count; i++)
        bam_recount(disk, &disk->bam.rows[i]);
}

void bam_clear(struct disk *disk, struct bam_row *row)
{
    for (uint32_t i = 0; 8 * i < row->sectors; i++)
        block_edit_system(disk, row->bits_block)[row->bits_offset + i] =
            (uint8_t)(all_of(row) >> 8 * i);
    bam_recount(disk, row);
}

void bam_bar(struct disk *disk, struct block block, bool barred)
{
    struct bam_row *row = bam_row_of(disk, block);
    if (!row || block_missing(disk, block))
        return;
    const uint64_t bit = bit_of(row, block);
    row->barred = barred ? row->barred | bit : row->barred & ~bit;

    /* On a sound disk an owned block is not free, and loading has nothing more to do. */
    if (!barred || (row->usable & bit))
        refresh(disk, row);
}

bool bam_could_give(const struct disk *disk, struct block block)
{
    const struct bam_row *row = bam_row_of(disk, block);
    return row && row->for_files && !block_missing(disk, block) &&
           heeded_count(disk, row) == bam_true_count(disk, row);
}

bool bam_usable(const struct disk *disk, struct block block)
{
    const struct bam_row *row = bam_row_of(disk, block);
    return row && (row->usable & bit_of(row, block));
}

bool bam_available(const struct disk *disk, struct block block)
{
    return bam_usable(disk, block) && bam_row_of(disk, block)->for_files;
}
