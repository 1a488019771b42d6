/* Finds the sectors of a Commodore disk on its tracks. */
#include "cbm.h"

#include "cbmfs/image.h"

#include <stdio.h>
#include <string.h>
#include <sys/param.h>

enum { SYNC_BITS = 10, BYTE_BITS = 10, HEADER_MARK_BITS = 0x149, ANY_ID = -1 };

/* A header after its mark, up to two bytes of fill. The ID is in the reverse of the label's order.
 */
enum { CHECKSUM, SECTOR, TRACK, ID, HEADER_SIZE = ID + 2 };

enum {
    MOST_COPIES = 4,        /* of one sector that are tried, to bound the work */
    LONGEST_GAP = 8 * 64,   /* bits from a header to data that has no sync */
    LEAST_SECTOR = 8 * 335, /* bits from a header's fields to the next header */
    LEAST_OVERLAP = 8 * 16, /* bits that both ends of a dump must share to be joined */
};

/* No job code: a dump ends before the sector does. */
enum { CUT_OFF = JOB_WRONG_ID + 1 };

/* `rank` is how far a read got. Of several copies of a sector, the furthest counts. */
static const struct {
    uint8_t rank;
    const char *words;
} results[] = {
    [JOB_NO_SYNC] = {1, "21, no sync"},
    [JOB_NO_HEADER] = {2, "20, wrong header mark"},
    [JOB_HEADER_CHECKSUM] = {3, "27, wrong header checksum"},
    [JOB_WRONG_ID] = {4, "29, wrong ID"},
    [CUT_OFF] = {5, "the dump ends"},
    [JOB_NO_DATA] = {6, "22, no data block"},
    [JOB_BAD_GCR] = {7, "24, data that is not GCR"},
    [JOB_DATA_CHECKSUM] = {8, "23, wrong data checksum"},
    [JOB_OK] = {9, "ok"},
};

struct header {
    uint8_t track, sector;
    int id;
    uint8_t code; /* JOB_OK, or its own fault */
    struct track_bits end;
};

/* A walk over the headers of one turn, or of a whole dump. */
struct walk {
    const struct raw_track *track;
    struct track_bits bits;
    uint32_t recent; /* the last bits that passed */
    size_t limit;
    size_t data_end; /* of the last header's sector */
    bool synced;
};

/* Reads ten bits as a byte. Like the ROM's tables, it makes $FF of what is not GCR. */
static bool read_byte(struct track_bits *bits, uint8_t *byte)
{
    enum { BAD = 0x100 };
    static const uint16_t nybbles[32] = {
        BAD, BAD, BAD, BAD, BAD, BAD, BAD, BAD, BAD, 0x8, 0x0, 0x1, BAD, 0xC, 0x4, 0x5,
        BAD, BAD, 0x2, 0x3, BAD, 0xF, 0x6, 0x7, BAD, 0x9, 0xA, 0xB, BAD, 0xD, 0xE, BAD,
    };
    const unsigned codes = track_bits_read(bits, 10);
    const unsigned value = (unsigned)nybbles[codes >> 5] << 4 | nybbles[codes & 0x1F];
    *byte = value < BAD ? (uint8_t)value : 0xFF;
    return value < BAD;
}

static bool read_bytes(struct track_bits *bits, uint8_t *out, size_t count)
{
    bool valid = true;
    for (size_t i = 0; i < count; i++)
        valid &= read_byte(bits, &out[i]);
    return valid;
}

/* Stops before the 0 that ends the next sync, which is the first bit of a block. */
static bool pass_sync(struct track_bits *bits, size_t limit)
{
    struct track_bits ahead = *bits;
    for (unsigned recent = 0; ahead.passed < limit;) {
        const size_t at = ahead.at;
        recent = (recent << 1 | track_bit(&ahead)) & ((2U << SYNC_BITS) - 1);
        if (recent == (2U << SYNC_BITS) - 2) {
            *bits = (struct track_bits){ahead.data, ahead.count, at, ahead.passed - 1};
            return true;
        }
    }
    return false;
}

/* Whether reading has gone past the end of a track that is no loop. */
static bool ran_out(const struct raw_track *track, struct track_bits bits)
{
    return track->shape != TRACK_LOOP && bits.passed > bits.count;
}

/* On a loop, the walk starts a little early, for a sync that lies across the end. */
static struct walk start_walk(const struct raw_track *track)
{
    struct walk walk = {track, track->bits, .limit = track->bits.count};
    if (track->shape != TRACK_LOOP) {
        walk.recent = (1U << SYNC_BITS) - 1;
    } else if (walk.limit >= SYNC_BITS + BYTE_BITS) {
        walk.bits.at = walk.limit - SYNC_BITS;
        walk.recent = track_bits_read(&walk.bits, SYNC_BITS);
        walk.recent = walk.recent << (BYTE_BITS - 1) | track_bits_read(&walk.bits, BYTE_BITS - 1);
        walk.limit += walk.bits.passed;
    }
    return walk;
}

static bool has_fill(struct track_bits bits)
{
    uint8_t fill[2];
    return read_bytes(&bits, fill, 2) && fill[0] == GCR_HEADER_FILL && fill[1] == GCR_HEADER_FILL;
}

/*
 * A drive finds only headers that have both a sync and the mark. One that lacks either is still
 * given here if all else in it is right, as it tells the error and leads to the data. But not if it
 * lies in the sector before: a file may hold any bytes.
 */
static bool next_header(struct walk *walk, struct header *out)
{
    while (walk->bits.passed < walk->limit) {
        walk->recent = walk->recent << 1 | track_bit(&walk->bits);
        const bool marked = walk->recent % (1U << BYTE_BITS) == HEADER_MARK_BITS;
        const bool synced =
            (walk->recent >> (BYTE_BITS - 1)) % (2U << SYNC_BITS) == (2U << SYNC_BITS) - 2;
        if (!marked && !synced)
            continue;
        walk->synced |=
            synced && (walk->track->shape == TRACK_LOOP || walk->bits.passed > BYTE_BITS);
        uint8_t bytes[HEADER_SIZE];
        struct track_bits bits = walk->bits;
        const bool sound =
            read_bytes(&bits, bytes, HEADER_SIZE) && gcr_checksum(bytes, HEADER_SIZE) == 0;
        *out = (struct header){bytes[TRACK], bytes[SECTOR], get16(bytes + ID), .end = bits};
        if (ran_out(walk->track, bits))
            return false;
        if (marked && synced)
            out->code = sound ? JOB_OK : JOB_HEADER_CHECKSUM;
        else if (sound && walk->bits.passed >= walk->data_end && out->track > 0 &&
                 out->sector < GCR_MOST_SECTORS && has_fill(bits))
            out->code = synced ? JOB_NO_HEADER : JOB_NO_SYNC;
        else
            continue;
        walk->data_end = bits.passed + LEAST_SECTOR;
        return true;
    }
    return false;
}

/* Reads the block that starts here as data. `data` is left alone if there is none. */
static uint8_t read_block(const struct raw_track *track, struct track_bits bits,
                          uint8_t data[SECTOR_SIZE])
{
    uint8_t mark, block[SECTOR_SIZE + 1];
    read_byte(&bits, &mark);
    if (mark == GCR_HEADER_MARK && !ran_out(track, bits))
        return JOB_NO_DATA;
    const bool valid = read_bytes(&bits, block, sizeof block);
    if (ran_out(track, bits))
        return CUT_OFF;
    memcpy(data, block, SECTOR_SIZE);
    if (mark != GCR_DATA_MARK)
        return JOB_NO_DATA;
    if (!valid)
        return JOB_BAD_GCR;
    return gcr_checksum(block, sizeof block) == 0 ? JOB_OK : JOB_DATA_CHECKSUM;
}

/* With no sync to show where the data starts, only a sound block is believed. */
static void find_block(const struct raw_track *track, struct track_bits bits,
                       uint8_t data[SECTOR_SIZE])
{
    for (size_t gap = 0; gap < LONGEST_GAP; gap++, track_bit(&bits)) {
        uint8_t mark, block[SECTOR_SIZE];
        struct track_bits ahead = bits;
        read_byte(&ahead, &mark);
        if (mark == GCR_DATA_MARK && read_block(track, bits, block) == JOB_OK) {
            memcpy(data, block, SECTOR_SIZE);
            return;
        }
    }
}

/* Whether a dump starts with the bits from `end` to its end. If so, `end` moves to that start. */
static bool join_ends(struct track_bits *end)
{
    struct track_bits start = {end->data, end->count, 0, 0}, rest = *end;
    for (struct track_bits ahead = start; ahead.passed < ahead.count && track_bit(&ahead);)
        start = ahead; /* what is left of a sync */
    if (rest.passed + LEAST_OVERLAP > rest.count)
        return false;
    for (struct track_bits ahead = start; rest.passed < rest.count;)
        if (track_bit(&rest) != track_bit(&ahead))
            return false;
    *end = start;
    return true;
}

/*
 * The drive takes whatever follows the next sync for the data block. If a dump ends in that block,
 * and has not passed this header before, it must have started in between: its first block is the
 * same one. If it has passed the header, its first block is another, however alike they begin.
 */
static uint8_t read_data(const struct raw_track *track, struct track_bits bits, bool is_first_copy,
                         uint8_t data[SECTOR_SIZE])
{
    const bool is_loop = track->shape == TRACK_LOOP;
    if (!pass_sync(&bits, is_loop ? bits.passed + bits.count : bits.count))
        return is_loop ? JOB_NO_DATA : CUT_OFF;
    const uint8_t code = read_block(track, bits, data);
    if (code == CUT_OFF && track->shape == TRACK_DUMP && is_first_copy && join_ends(&bits))
        return read_block(track, bits, data);
    return code;
}

static uint8_t read_sector(const struct raw_track *track, const struct header *header, int id,
                           bool is_first_copy, uint8_t data[SECTOR_SIZE])
{
    if (header->code == JOB_NO_SYNC) {
        find_block(track, header->end, data);
        return JOB_NO_SYNC;
    }
    const uint8_t code = read_data(track, header->end, is_first_copy, data);
    if (header->code != JOB_OK)
        return header->code;
    return id != ANY_ID && header->id != id ? JOB_WRONG_ID : code;
}

static const struct raw_track *whole_track(const struct raw_tracks *tracks, unsigned number)
{
    return &tracks->at[(size_t)number * QUARTERS];
}

/* Appends each sector to `data` and its job code to `codes`. Returns whether it found a header. */
static bool read_track(const struct raw_tracks *tracks, unsigned number, unsigned sectors,
                       struct bytes *data, struct bytes *codes)
{
    uint8_t best[GCR_MOST_SECTORS] = {0};
    unsigned copies[GCR_MOST_SECTORS][2] = {0}; /* those that a drive cannot find count apart */
    const size_t start = data->size;
    bytes_resize(data, start + (size_t)sectors * SECTOR_SIZE);

    bool found = false;
    struct walk walk = start_walk(whole_track(tracks, number));
    for (struct header header; next_header(&walk, &header);) {
        if (header.track != number || header.sector >= sectors)
            continue;
        found = true;
        const bool is_hidden = header.code == JOB_NO_SYNC || header.code == JOB_NO_HEADER;
        const unsigned copy = copies[header.sector][is_hidden]++;
        if (copy >= MOST_COPIES)
            continue;
        uint8_t sector[SECTOR_SIZE] = {0};
        const uint8_t code = read_sector(walk.track, &header, tracks->id, copy == 0, sector);
        if (results[code].rank > results[best[header.sector]].rank) {
            best[header.sector] = code;
            memcpy(data->data + start + (size_t)header.sector * SECTOR_SIZE, sector, SECTOR_SIZE);
        }
    }
    const uint8_t missing = walk.synced ? JOB_NO_HEADER : JOB_NO_SYNC;
    for (size_t sector = 0; sector < sectors; sector++)
        bytes_put(codes, !best[sector]             ? missing
                         : best[sector] == CUT_OFF ? JOB_NO_DATA
                                                   : best[sector]);
    return found;
}

/*
 * The ID of the track's lowest sector that shares it with another, or ANY_ID. If the directory's
 * track has only one header, a drive is sure to take that.
 */
static int shared_id(const struct raw_tracks *tracks, unsigned number)
{
    int ids[GCR_MOST_SECTORS], last = ANY_ID;
    size_t count = 0;
    for (size_t i = 0; i < COUNT_OF(ids); i++)
        ids[i] = ANY_ID;
    struct walk walk = start_walk(whole_track(tracks, number));
    for (struct header header; next_header(&walk, &header);)
        if (header.code == JOB_OK && header.track == number && header.sector < COUNT_OF(ids) &&
            ids[header.sector] == ANY_ID) {
            last = ids[header.sector] = header.id;
            count++;
        }
    for (size_t i = 0; i < COUNT_OF(ids); i++)
        for (size_t other = i + 1; other < COUNT_OF(ids); other++)
            if (ids[i] != ANY_ID && ids[i] == ids[other])
                return ids[i];
    return count == 1 && number == GCR_DIRECTORY_TRACK ? last : ANY_ID;
}

static void spell_id(int id, struct listed_header *out)
{
    const uint8_t first = (uint8_t)(id >> 8), second = (uint8_t)id;
    if (MIN(first, second) >= ' ' && MAX(first, second) <= 'Z')
        snprintf(out->id, sizeof out->id, "$%02X $%02X \"%c%c\"", first, second, first, second);
    else
        snprintf(out->id, sizeof out->id, "$%02X $%02X", first, second);
}

static size_t list_headers(const struct raw_tracks *tracks, unsigned place,
                           struct listed_header out[MOST_LISTED_HEADERS])
{
    size_t count = 0;
    bool seen[UINT8_MAX + 1] = {0};
    struct walk walk = start_walk(&tracks->at[place]);
    for (struct header header; count < MOST_LISTED_HEADERS && next_header(&walk, &header);) {
        uint8_t data[SECTOR_SIZE];
        const uint8_t code =
            read_sector(walk.track, &header, tracks->id, !seen[header.sector], data);
        seen[header.sector] |= code != JOB_NO_SYNC;
        out[count] =
            (struct listed_header){header.track, header.sector, .result = results[code].words};
        spell_id(header.id, &out[count++]);
    }
    return count;
}

unsigned gcr_disk_read(struct raw_tracks *tracks, bool two_sides, struct bytes *out)
{
    const unsigned least = two_sides ? 2 * GCR_SIDE_TRACKS : GCR_SIDE_TRACKS;
    const unsigned most = two_sides ? least : GCR_MOST_TRACKS;
    tracks->list_headers = list_headers;
    tracks->id = shared_id(tracks, GCR_DIRECTORY_TRACK);
    for (unsigned number = 1; number <= most && tracks->id == ANY_ID; number++)
        tracks->id = shared_id(tracks, number);

    struct bytes codes = {0};
    size_t kept = 0;
    unsigned last = 0;
    for (unsigned number = 1; number <= most; number++) {
        const unsigned on_side = two_sides ? (number - 1) % GCR_SIDE_TRACKS + 1 : number;
        if (read_track(tracks, number, gcr_sectors(on_side), out, &codes))
            last = number;
        if (number <= least || number == last)
            kept = codes.size;
    }
    bytes_resize(out, kept * SECTOR_SIZE);
    bytes_append(out, codes.data, kept);
    bytes_free(&codes);
    tracks->has_sectors = last > 0;
    return last;
}
