#include "alloc.h"

#include "bam.h"

#include <assert.h>
#include <errno.h>

int alloc_room(const struct cbm *cbm, size_t blocks)
{
    if (blocks <= cbm->bam.available)
        return 0;
    return fail_dos(ENOSPC, DOS_DISK_FULL, "the %s is full: it needs %zu blocks and has %u free",
                    cbm->parent ? "partition" : "disk", blocks, cbm->bam.available);
}

/* The track from which files spread outwards. A hard disk's header need not be on it. */
static int middle(const struct cbm *cbm)
{
    return cbm->drive->head_sectors ? cbm->drive->header.track : cbm->header.track;
}

/* Takes the first usable sector of a row from `step` past `sector` upwards, or else its lowest. */
static struct block take(struct cbm *cbm, const struct bam_row *row, uint32_t sector, uint32_t step)
{
    assert(row->sectors > 0);
    sector += step;
    if (sector >= row->sectors) {
        sector %= row->sectors;
        sector -= sector > 0;
    }
    const uint64_t ahead = row->usable >> sector << sector;
    const int found = __builtin_ctzll(ahead ? ahead : row->usable);
    const struct block block = {row->track, (uint8_t)(row->first_sector + found)};
    bam_take(cbm, block);
    return block;
}

/* The first row of a track that has room, trying the heads in turn from `head`; NULL if none. */
static const struct bam_row *row_with_room(const struct cbm *cbm, int track, uint32_t head)
{
    if (track < cbm->first_track || track > cbm->last_track)
        return NULL;
    const struct bam_row *rows =
        &cbm->bam.rows[(size_t)(track - cbm->first_track) * cbm->bam.heads];
    for (uint32_t i = 0; i < cbm->bam.heads; i++)
        if (rows[(head + i) % cbm->bam.heads].usable)
            return &rows[(head + i) % cbm->bam.heads];
    return NULL;
}

static const struct bam_row *data_row(const struct cbm *cbm, int track, uint32_t head)
{
    const struct bam_row *row = row_with_room(cbm, track, head);
    return row && bam_data_track(cbm, row->track) ? row : NULL;
}

/* NXTTS: outwards from `from`, then over the other side, then over this one from the middle. */
static struct block take_next(struct cbm *cbm, struct block from, uint32_t step)
{
    enum { TURNS = 3 };
    const uint32_t head_sectors = cbm->drive->head_sectors;
    const uint32_t head = head_sectors ? from.sector / head_sectors : 0;
    uint32_t sector = from.sector - head * head_sectors;
    int track = from.track;
    int way = track < middle(cbm) ? -1 : 1;
    for (int turn = 0; turn < TURNS; turn++) {
        for (; track >= cbm->first_track && track <= cbm->last_track; track += way) {
            const struct bam_row *row = data_row(cbm, track, head);
            if (row)
                return take(cbm, row, sector, step);
        }
        way = -way;
        track = middle(cbm) + way;
        sector = 0;
    }
    const struct bam_row *last_resort = data_row(cbm, middle(cbm), 0);
    assert(last_resort);
    return take(cbm, last_resort, sector, step);
}

struct block alloc_next(struct cbm *cbm, struct block from)
{
    const uint8_t asked = cbm->volume.options.interleave;
    return take_next(cbm, from, asked ? asked : cbm->drive->interleave);
}

/* A hard disk starts its files above and below the directory by turns. */
static struct block first_by_turns(struct cbm *cbm)
{
    const int cylinder = middle(cbm) + (cbm->choice.lower ? -1 : 1);
    cbm->choice.lower = !cbm->choice.lower;
    cbm->choice.flipped = alloc_next(cbm, (struct block){(uint8_t)cylinder, 0});
    return cbm->choice.flipped;
}

struct block alloc_first(struct cbm *cbm)
{
    assert(cbm->bam.available > 0);
    if (cbm->drive->head_sectors)
        return first_by_turns(cbm);
    for (int distance = 1;; distance++) {
        const struct bam_row *row = data_row(cbm, middle(cbm) - distance, 0);
        if (!row)
            row = data_row(cbm, middle(cbm) + distance, 0);
        if (row)
            return take(cbm, row, 0, 0);
    }
}

uint32_t alloc_directory_room(const struct cbm *cbm)
{
    if (cbm->drive->head_sectors)
        return cbm->bam.available;
    const struct bam_row *row = row_with_room(cbm, middle(cbm), 0);
    return row ? (uint32_t)__builtin_popcountll(row->usable) : 0;
}

struct block alloc_directory(struct cbm *cbm, struct block last)
{
    const uint32_t step = cbm->drive->directory_interleave;
    if (cbm->drive->head_sectors)
        return take_next(cbm, last, step);
    const struct bam_row *row = row_with_room(cbm, middle(cbm), 0);
    assert(row);
    return take(cbm, row, last.sector, step);
}

void alloc_load(struct cbm *cbm)
{
    if (cbm->choice.flipped.track != 0 && bam_is_free(cbm, cbm->choice.flipped)) {
        cbm->choice.lower = !cbm->choice.lower;
        alloc_settle(cbm);
    }
}

void alloc_settle(struct cbm *cbm)
{
    cbm->choice.flipped = NO_BLOCK;
}
