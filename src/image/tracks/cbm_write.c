/* Makes a track as a 1541 formats and writes it, with the faults that its sectors are to have. */
#include "cbm.h"

#include "cbmfs/image.h"

#include <string.h>

enum { SYNC = 0xFF, GAP = 0x55, SYNC_SIZE = 5, HEADER_GAP_SIZE = 9 };

/*
 * A wrong mark must start with a 0 bit, which ends the sync. Nor may it start as a header's does:
 * the drive tests only eight of its ten bits, and would take the block for a header.
 */
enum { WRONG_MARK = 0x10 };

/* In place of a byte: ten bits that are not GCR, yet have too few 1s for a sync. */
enum { NOT_GCR = 0x100, NOT_GCR_BITS = 0x3EA };

/* Four bytes fill five, and headers and data blocks are multiples of four. */
struct writer {
    struct bytes *out;
    uint32_t bits;
    unsigned pending;
};

static void put_byte(struct writer *writer, unsigned byte)
{
    static const uint8_t codes[16] = {0x0A, 0x0B, 0x12, 0x13, 0x0E, 0x0F, 0x16, 0x17,
                                      0x09, 0x19, 0x1A, 0x1B, 0x0D, 0x1D, 0x1E, 0x15};
    const uint32_t bits =
        byte == NOT_GCR ? NOT_GCR_BITS : (uint32_t)codes[byte >> 4] << 5 | codes[byte & 0xF];
    writer->bits = (writer->bits & UINT8_MAX) << 10 | bits;
    for (writer->pending += 10; writer->pending >= 8; writer->pending -= 8)
        bytes_put(writer->out, (uint8_t)(writer->bits >> (writer->pending - 8)));
}

static void put_bytes(struct writer *writer, const uint8_t *data, size_t size)
{
    for (size_t i = 0; i < size; i++)
        put_byte(writer, data[i]);
}

static void put_run(struct bytes *out, uint8_t byte, size_t count)
{
    bytes_resize(out, out->size + count);
    memset(out->data + out->size - count, byte, count);
}

/* No two wrong IDs on a track are alike, so that a reader cannot take one for the disk's. */
static void put_header(struct writer *writer, const struct gcr_contents *track, uint8_t sector,
                       int fault)
{
    const uint8_t change = fault == JOB_WRONG_ID ? sector + 1 : 0;
    const uint8_t fields[] = {sector,       track->number,   track->id[1] ^ change,
                              track->id[0], GCR_HEADER_FILL, GCR_HEADER_FILL};
    put_byte(writer, GCR_HEADER_MARK | (fault == JOB_NO_HEADER ? WRONG_MARK : 0));
    put_byte(writer, gcr_checksum(fields, sizeof fields) ^ (fault == JOB_HEADER_CHECKSUM));
    put_bytes(writer, fields, sizeof fields);
}

static void put_data(struct writer *writer, const uint8_t data[SECTOR_SIZE], int fault)
{
    const uint8_t sum = gcr_checksum(data, SECTOR_SIZE) ^ (fault == JOB_DATA_CHECKSUM);
    put_byte(writer, GCR_DATA_MARK | (fault == JOB_NO_DATA ? WRONG_MARK : 0));
    put_bytes(writer, data, SECTOR_SIZE);
    put_byte(writer, fault == JOB_BAD_GCR ? NOT_GCR : sum);
    put_bytes(writer, (const uint8_t[]){0, 0}, 2);
}

static bool lacks_all_syncs(const struct gcr_contents *track)
{
    for (size_t sector = 0; sector < gcr_sectors(track->on_side); sector++)
        if (track->errors[sector] != JOB_NO_SYNC + JOB_TO_DOS_ERROR)
            return false;
    return true;
}

/*
 * Every fault leaves the sector's data on the track. Unless the whole track has error 21, only a
 * header loses its sync: after 20 ms without one, a drive gives up on the good sectors behind too.
 */
void gcr_track_write(const struct gcr_contents *track, struct bytes *out)
{
    static const size_t turn_sizes[] = {6250, 6666, 7142, 7692}; /* by zone, at 300 rpm */
    const size_t start = out->size, turn = turn_sizes[gcr_zone(track->on_side)];
    const size_t sectors = gcr_sectors(track->on_side);
    const uint8_t data_sync = lacks_all_syncs(track) ? GAP : SYNC;
    struct writer writer = {.out = out};
    for (size_t sector = 0; sector < sectors; sector++) {
        const int fault = track->errors[sector] - JOB_TO_DOS_ERROR;
        put_run(out, fault == JOB_NO_SYNC ? GAP : SYNC, SYNC_SIZE);
        put_header(&writer, track, (uint8_t)sector, fault);
        put_run(out, GAP, HEADER_GAP_SIZE);
        put_run(out, data_sync, SYNC_SIZE);
        put_data(&writer, track->sectors + sector * SECTOR_SIZE, fault);
        put_run(out, GAP, start + turn * (sector + 1) / sectors - out->size);
    }
}
