#include "alloc.h"

#include "bam.h"

#include <assert.h>

/* Takes the row's first usable sector from `sector` + `step` upwards, or else its lowest. */
static struct block take(struct disk *disk, const struct bam_row *row, uint32_t sector,
                         uint32_t step)
{
    assert(row && row->sectors > 0);
    sector += step;
    if (sector >= row->sectors) {
        sector %= row->sectors;
        sector -= sector > 0;
    }
    const uint64_t ahead = row->usable >> sector << sector;
    const int found = __builtin_ctzll(ahead ? ahead : row->usable);
    const struct block block = {row->track, (uint8_t)(row->first_sector + found)};
    bam_take(disk, block);
    return block;
}

/* The first row of a track that has room for a file, trying each head from `head` on; or NULL. */
static const struct bam_row *data_row(const struct disk *disk, int track, uint32_t head)
{
    if (track < disk->first_track || track > disk->last_track ||
        !bam_data_track(disk, (uint8_t)track))
        return NULL;
    const struct bam_row *rows =
        &disk->bam.rows[(size_t)(track - disk->first_track) * disk->bam.heads];
    for (uint32_t i = 0; i < disk->bam.heads; i++)
        if (rows[(head + i) % disk->bam.heads].usable)
            return &rows[(head + i) % disk->bam.heads];
    return NULL;
}

/*
 * NXTTS searches outwards from `from`, then outwards on the other side of the directory track, and
 * then on the first side again from the directory track.
 */
static struct block take_next(struct disk *disk, struct block from, uint32_t step)
{
    enum { TURNS = 3 };
    const uint32_t head_sectors = disk->drive->head_sectors;
    const uint32_t head = head_sectors ? from.sector / head_sectors : 0;
    uint32_t sector = from.sector - head * head_sectors;
    int track = from.track;
    int way = track < directory_track(disk) ? -1 : 1;
    for (int turn = 0; turn < TURNS; turn++) {
        for (; track >= disk->first_track && track <= disk->last_track; track += way) {
            const struct bam_row *row = data_row(disk, track, head);
            if (row)
                return take(disk, row, sector, step);
        }
        way = -way;
        track = directory_track(disk) + way;
        sector = 0;
    }
    return take(disk, data_row(disk, directory_track(disk), 0), sector, step);
}

/* The row's sectors that come after `block` in the image. */
static uint64_t bits_after(const struct disk *disk, const struct bam_row *row, struct block block)
{
    const struct bam_row *own = bam_row_of(disk, block);
    if (row != own)
        return row > own ? UINT64_MAX : 0;
    return UINT64_MAX << (block.sector + 1 - row->first_sector);
}

/* The row's usable sectors whose next one on the track is usable too. */
static uint64_t pair_bits(const struct disk *disk, const struct bam_row *row)
{
    const bool ends_track =
        row->first_sector + row->sectors == (int)track_sectors(disk, row->track);
    return row->usable & (row->usable | (ends_track ? 0 : row[1].usable << row->sectors)) >> 1;
}

enum want { WANT_DATA, WANT_DIRECTORY, WANT_PAIR };

/* CMD's DOS takes the first block after `from`. At the end it goes on from the first for files. */
static struct block take_in_order(struct disk *disk, struct block from, enum want want)
{
    const struct bam_row *row = bam_row_of(disk, from);
    for (int lap = 0; lap < 2; lap++, row = disk->bam.rows) {
        for (; row < disk->bam.rows + disk->bam.row_count; row++) {
            const uint64_t bits = (want == WANT_PAIR ? pair_bits(disk, row) : row->usable) &
                                  (lap == 0 ? bits_after(disk, row, from) : UINT64_MAX);
            if (bits && (row->for_files || (want == WANT_DIRECTORY && lap == 0)))
                return take(disk, row, (uint32_t)__builtin_ctzll(bits), 0);
        }
    }
    return NO_BLOCK;
}

struct block alloc_pair(struct disk *disk, struct block header)
{
    const struct block first = take_in_order(disk, header, WANT_PAIR);
    if (first.track != 0)
        bam_take(disk, block_after(disk, first));
    return first;
}

struct block alloc_next(struct disk *disk, struct block from)
{
    if (disk->drive->native)
        return take_in_order(disk, from, WANT_DATA);
    return take_next(disk, from, disk->interleave ? disk->interleave : disk->drive->interleave);
}

struct block alloc_first(struct disk *disk, struct block header)
{
    assert(disk->bam.available > 0);
    if (disk->drive->native)
        return alloc_next(disk, header);
    if (disk->drive->starts_by_turns) {
        const int track = directory_track(disk) + (disk->choice.lower ? -1 : 1);
        disk->choice.lower = !disk->choice.lower;
        disk->choice.flipped = alloc_next(disk, (struct block){(uint8_t)track, 0});
        return disk->choice.flipped;
    }
    for (int distance = 1;; distance++) {
        const struct bam_row *row = data_row(disk, directory_track(disk) - distance, 0);
        if (!row)
            row = data_row(disk, directory_track(disk) + distance, 0);
        if (row)
            return take(disk, row, 0, 0);
    }
}

/* How many usable blocks follow `last` among those that are kept from files. */
static uint32_t kept_room(const struct disk *disk, struct block last)
{
    uint32_t room = 0;
    for (const struct bam_row *row = disk->bam.rows; disk->drive->kept_blocks && !row->for_files;
         row++)
        room += (uint32_t)__builtin_popcountll(row->usable & bits_after(disk, row, last));
    return room;
}

bool alloc_directory_costs(const struct disk *disk, struct block last)
{
    return disk->drive->directory_among_files && kept_room(disk, last) == 0;
}

uint32_t alloc_directory_room(const struct disk *disk, struct block last)
{
    if (disk->drive->directory_among_files)
        return disk->bam.available + kept_room(disk, last);
    const struct bam_row *row = bam_row_of(disk, (struct block){directory_track(disk), 0});
    return row ? (uint32_t)__builtin_popcountll(row->usable) : 0;
}

struct block alloc_directory(struct disk *disk, struct block last)
{
    const uint32_t step = disk->drive->directory_interleave;
    if (disk->drive->native)
        return take_in_order(disk, last, WANT_DIRECTORY);
    if (disk->drive->directory_among_files)
        return take_next(disk, last, step);
    return take(disk, bam_row_of(disk, (struct block){directory_track(disk), 0}), last.sector,
                step);
}

void alloc_load(struct disk *disk)
{
    if (disk->choice.flipped.track != 0 && bam_is_free(disk, disk->choice.flipped)) {
        disk->choice.lower = !disk->choice.lower;
        alloc_settle(disk);
    }
}

void alloc_settle(struct disk *disk)
{
    disk->choice.flipped = NO_BLOCK;
}
