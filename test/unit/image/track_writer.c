#include "track_writer.h"

#include <string.h>

/* While a track is being made, each of its bits takes a byte. */
static void emit(struct bytes *bits, uint32_t value, unsigned width)
{
    while (width-- > 0)
        bytes_put(bits, value >> width & 1);
}

static void repeat(struct bytes *bits, uint32_t value, unsigned width, unsigned count)
{
    while (count-- > 0)
        emit(bits, value, width);
}

static void pack(struct span bits, size_t rotation, uint8_t *out)
{
    for (size_t i = 0; i < bits.size; i++)
        out[i / 8] |= (uint8_t)(bits.data[(i + rotation) % bits.size] << (7 - i % 8));
}

static uint8_t *grow(struct bytes *out, size_t size)
{
    bytes_resize(out, out->size + size);
    return out->data + out->size - size;
}

size_t first_sector(const struct raw_disk *disk, unsigned track)
{
    if (disk->kind >= RAW_NIB)
        return (size_t)track * disk->sectors;
    size_t count = 0;
    for (unsigned i = 0; i < track; i++) {
        const unsigned on_side = disk->kind == RAW_G71 ? i % 35 : i;
        count += on_side < 17 ? 21 : on_side < 24 ? 19 : on_side < 30 ? 18 : 17;
    }
    return count;
}

static void emit_gcr(struct bytes *bits, const uint8_t *data, size_t size)
{
    static const uint8_t codes[16] = {0x0A, 0x0B, 0x12, 0x13, 0x0E, 0x0F, 0x16, 0x17,
                                      0x09, 0x19, 0x1A, 0x1B, 0x0D, 0x1D, 0x1E, 0x15};
    for (size_t i = 0; i < size; i++)
        emit(bits, (uint32_t)codes[data[i] >> 4] << 5 | codes[data[i] & 15], 10);
}

/* The header's sync is as short as a sync can be; the data's varies, to leave byte boundaries. */
static void emit_cbm_sector(struct bytes *bits, unsigned track, unsigned sector,
                            const uint8_t *data, enum fault fault)
{
    const uint8_t number = (uint8_t)(track + 1 + (fault == FAULT_WRONG_TRACK));
    const uint8_t id = fault == FAULT_WRONG_ID ? 'X' : 'D';
    const uint8_t sum = (uint8_t)(sector ^ number ^ id ^ 'I' ^ (fault == FAULT_HEADER_CHECKSUM));
    const uint8_t header[] = {
        fault == FAULT_HEADER_MARK ? 0 : 8, sum, (uint8_t)sector, number, id, 'I', 15, 15};
    repeat(bits, 1, 1, 10);
    emit_gcr(bits, header, sizeof header);
    repeat(bits, 0xAA, 8, 9);
    if (fault == FAULT_NO_DATA)
        return;

    uint8_t block[260] = {fault == FAULT_DATA_MARK ? 0 : 7, [257] = fault == FAULT_DATA_CHECKSUM};
    for (size_t i = 0; i < 256; i++)
        block[257] ^= block[1 + i] = data[i];
    repeat(bits, 1, 1, 24 + sector);
    emit_gcr(bits, block, sizeof block);
    if (fault == FAULT_BAD_CODE)
        memset(bits->data + bits->size - 1000, 0, 5);
    repeat(bits, 0xAA, 8, 5);
}

/* The nibbles have their top bit set and few zeros in a row, but $AA and $D5 are reserved. */
static void make_apple_code(bool wide, uint8_t code[64])
{
    for (unsigned nibble = 0x80, count = 0; nibble <= 0xFF; nibble++) {
        const int zero_pairs = __builtin_popcount(~nibble & ~nibble >> 1 & 0x7F);
        const bool one_pair = (nibble & nibble >> 1 & 0x3F) != 0;
        if (wide ? zero_pairs <= 1 && one_pair : !zero_pairs && nibble != 0xAA && nibble != 0xD5)
            code[count++] = (uint8_t)nibble;
    }
}

static size_t split_6_and_2(const uint8_t *data, uint8_t *values)
{
    static const uint8_t swapped[] = {0, 2, 1, 3};
    for (size_t i = 0; i < 256; i++) {
        values[86 + i] = data[i] >> 2;
        values[i % 86] |= (uint8_t)(swapped[data[i] & 3] << i / 86 * 2);
    }
    return 86 + 256;
}

static size_t split_5_and_3(const uint8_t *data, uint8_t *values)
{
    uint8_t *high = values + 154, *low_backwards = values + 153;
    for (size_t place = 51; place-- > 0; data += 5) {
        for (size_t i = 0; i < 5; i++)
            high[51 * i + place] = data[i] >> 3;
        for (size_t i = 0; i < 3; i++)
            *(low_backwards - 51 * i - place) =
                (uint8_t)((data[i] & 7) << 2 | (data[3] >> (2 - i) & 1) << 1 |
                          (data[4] >> (2 - i) & 1));
    }
    high[255] = *data >> 3;
    values[0] = *data & 7;
    return 154 + 256;
}

static void emit_apple_data(struct bytes *bits, bool wide, const uint8_t *data, enum fault fault)
{
    uint8_t code[64] = {0}, values[411] = {0};
    make_apple_code(wide, code);
    const size_t count = wide ? split_6_and_2(data, values) : split_5_and_3(data, values);
    values[count] = fault == FAULT_DATA_CHECKSUM;
    emit(bits, fault == FAULT_DATA_MARK ? 0xD7AAAD : 0xD5AAAD, 24);
    for (size_t i = 0; i <= count; i++) {
        const uint8_t nibble = code[values[i] ^ (i > 0 ? values[i - 1] : 0)];
        emit(bits, fault == FAULT_BAD_CODE && i == 200 ? 0x92 : nibble, 8);
    }
    emit(bits, fault == FAULT_EPILOGUE ? 0xFFFFEB : 0xDEAAEB, 24);
}

static void emit_apple_sector(struct bytes *bits, const struct raw_disk *disk, unsigned track,
                              unsigned sector, const uint8_t *data, enum fault fault)
{
    const bool wide = disk->sectors == 16;
    const unsigned sync_width = disk->kind == RAW_NIB ? 8 : wide ? 10 : 9;
    const unsigned sync = 0xFFU << (sync_width - 8);
    const unsigned physical = wide && sector < 15 ? sector * 13 % 15 : sector;
    const unsigned number = track + (fault == FAULT_WRONG_TRACK);
    const unsigned fields[] = {254, number, physical,
                               254 ^ number ^ physical ^ (fault == FAULT_HEADER_CHECKSUM)};
    repeat(bits, sync, sync_width, 12);
    emit(bits, fault == FAULT_HEADER_MARK ? 0xD4AA96 : wide ? 0xD5AA96 : 0xD5AAB5, 24);
    for (size_t i = 0; i < COUNT_OF(fields); i++)
        emit(bits, fields[i] << 7 | fields[i] | 0xAAAA, 16);
    emit(bits, 0xDEAAEB, 24);
    repeat(bits, sync, sync_width, fault == FAULT_NO_DATA ? 350 : 6);
    if (fault != FAULT_NO_DATA)
        emit_apple_data(bits, wide, data, fault);
}

static void emit_sector(struct bytes *bits, const struct raw_disk *disk, unsigned track,
                        size_t index, enum fault fault)
{
    const unsigned sector = (unsigned)(index - first_sector(disk, track));
    if (disk->kind >= RAW_NIB)
        emit_apple_sector(bits, disk, track, sector, disk->data[index], fault);
    else
        emit_cbm_sector(bits, track, sector, disk->data[index], fault);
}

static void make_track(const struct raw_disk *disk, unsigned track, struct bytes *bits)
{
    const size_t first = first_sector(disk, track), end = first_sector(disk, track + 1);
    bytes_resize(bits, 0);
    if (disk->faults[first] == FAULT_NO_SYNC)
        repeat(bits, 0x1FF << 1, 10, 5000);
    if (disk->faults[first] == FAULT_NO_SYNC || disk->faults[first] == FAULT_NO_TRACK)
        return;
    for (size_t index = first; index < end; index++) {
        if (disk->faults[index] == FAULT_BAD_COPY)
            emit_sector(bits, disk, track, index, FAULT_DATA_CHECKSUM);
        emit_sector(bits, disk, track, index, disk->faults[index]);
    }
}

static void add_g64_track(const struct raw_disk *disk, unsigned track, struct bytes *bits,
                          struct bytes *out)
{
    const size_t place = disk->kind == RAW_G71 && track >= 35 ? track + 7 : track;
    bytes_resize(bits, (bits->size + 7) / 8 * 8);
    put32(out->data + 12 + 8 * place, (uint32_t)out->size);
    put16(grow(out, 2), (uint16_t)(bits->size / 8));
    pack(span_of(bits), disk->rotation, grow(out, bits->size / 8));
}

static void add_dump(const struct raw_disk *disk, unsigned track, struct bytes *bits,
                     struct bytes *out)
{
    while (bits->size < (size_t)8 * disk->turn)
        emit(bits, 2, 2);
    out->data[16 + 2 * (out->size / 8192)] = (uint8_t)(2 * track + 2);
    uint8_t *dump = grow(out, 8192);
    for (size_t i = 0; i < (size_t)8 * 8192; i++)
        dump[i / 8] |= (uint8_t)(bits->data[(i + disk->rotation) % bits->size] << (7 - i % 8));
}

static void put_groups(size_t number, struct bytes *out)
{
    for (unsigned shift = 21; shift > 0; shift -= 7)
        if (number >> shift)
            bytes_put(out, (uint8_t)(number >> shift | 0x80));
    bytes_put(out, number & 0x7F);
}

/* It looks for repeats at two distances only. */
static void pack_nbz(const struct raw_disk *disk, struct bytes *file)
{
    struct bytes out = {0};
    bytes_put(&out, disk->marker);
    for (size_t at = 0, length; at < file->size; at += length) {
        const size_t distance = at % 8192 > 256 + disk->turn && disk->turn ? disk->turn : 5;
        for (length = 0; at >= distance && at + length < file->size &&
                         file->data[at + length] == file->data[at + length - distance];)
            length++;
        bytes_put(&out, length > 3 ? disk->marker : file->data[at]);
        if (length > 3) {
            put_groups(length, &out);
            put_groups(distance, &out);
            continue;
        }
        if (file->data[at] == disk->marker)
            bytes_put(&out, 0);
        length = 1;
    }
    bytes_free(file);
    *file = out;
}

static void add_nib_track(const struct raw_disk *disk, unsigned track, struct bytes *bits,
                          struct bytes *out)
{
    repeat(bits, 0xFF, 8, (unsigned)(6656 - bits->size / 8));
    pack(span_of(bits), (size_t)disk->rotation / 8 * 8, out->data + (size_t)6656 * track);
}

enum { WOZ_MAP = 88, WOZ_TRACKS = 256, WOZ_FIRST_BLOCK = 1536 };

static void add_woz1_track(const struct raw_disk *disk, unsigned track, struct bytes *bits,
                           struct bytes *out)
{
    out->data[WOZ_MAP + 4 * track] = (uint8_t)((out->size - WOZ_TRACKS) / 6656);
    uint8_t *entry = grow(out, 6656);
    pack(span_of(bits), disk->rotation, entry);
    put16(entry + 6646, (uint16_t)((bits->size + 7) / 8));
    put16(entry + 6648, (uint16_t)bits->size);
}

/* The timings are a few ticks off, as on a real disk. */
static void append_flux(struct span bits, size_t rotation, struct bytes *out)
{
    while (bits.data[(rotation + bits.size - 1) % bits.size] == 0)
        rotation++;
    for (size_t i = 0, cells = 1; i < bits.size; i++, cells++) {
        if (bits.data[(i + rotation) % bits.size]) {
            bytes_put(out, (uint8_t)(32 * cells + i % 13 - 6));
            cells = 0;
        }
    }
}

static void add_woz2_track(const struct raw_disk *disk, unsigned track, struct bytes *bits,
                           struct bytes *out)
{
    const size_t start = out->size;
    if (disk->kind == RAW_FLUX)
        append_flux(span_of(bits), disk->rotation, out);
    else
        pack(span_of(bits), disk->rotation, grow(out, (bits->size + 7) / 8));
    uint8_t *entry = out->data + WOZ_TRACKS + (size_t)8 * track;
    put16(entry, (uint16_t)(start / 512));
    put16(entry + 2, (uint16_t)((out->size - start + 511) / 512));
    put32(entry + 4, (uint32_t)(disk->kind == RAW_FLUX ? out->size - start : bits->size));
    out->data[WOZ_MAP + 4 * track] = (uint8_t)track;
    bytes_resize(out, (out->size + 511) / 512 * 512);
}

static uint8_t *add_chunk(struct bytes *out, const char *name, uint32_t size, uint8_t filler)
{
    bytes_puts(out, name);
    put32(grow(out, 4), size);
    return memset(grow(out, size), filler, size);
}

static void start_image(const struct raw_disk *disk, struct bytes *out)
{
    if (disk->kind == RAW_NIB) {
        grow(out, (size_t)6656 * disk->tracks);
    } else if (disk->kind == RAW_DUMP || disk->kind == RAW_NBZ) {
        bytes_puts(out, "MNIB-1541-RAW\3");
        bytes_resize(out, 256);
    } else if (disk->kind < RAW_NIB) {
        const uint8_t half_tracks = disk->kind == RAW_G71 ? 168 : 84;
        bytes_puts(out, disk->kind == RAW_G71 ? "GCR-1571" : "GCR-1541");
        grow(out, 4 + (size_t)8 * half_tracks)[1] = half_tracks;
        put16(out->data + 10, 7928);
    } else {
        bytes_puts(out, disk->kind == RAW_WOZ1 ? "WOZ1\xFF\n\r\n" : "WOZ2\xFF\n\r\n");
        grow(out, 4);
        add_chunk(out, "INFO", 60, 0)[1] = 1;
        add_chunk(out, "TMAP", 160, 0xFF);
        add_chunk(out, "TRKS", disk->kind == RAW_WOZ1 ? 0 : WOZ_FIRST_BLOCK - WOZ_TRACKS, 0);
    }
}

void write_raw_disk(const struct raw_disk *disk, struct bytes *out)
{
    static void (*const add_track[])(const struct raw_disk *, unsigned, struct bytes *,
                                     struct bytes *) = {
        add_g64_track, add_g64_track,  add_dump,       add_dump,
        add_nib_track, add_woz1_track, add_woz2_track, add_woz2_track};
    struct bytes bits = {0};
    bytes_resize(out, 0);
    start_image(disk, out);
    for (unsigned track = 0; track < disk->tracks; track++) {
        make_track(disk, track, &bits);
        if (bits.size > 0)
            add_track[disk->kind](disk, track, &bits, out);
    }
    bytes_free(&bits);

    if (disk->kind == RAW_NBZ)
        pack_nbz(disk, out);
    if (disk->kind >= RAW_WOZ1)
        put32(out->data + WOZ_TRACKS - 4, (uint32_t)(out->size - WOZ_TRACKS));
    if (disk->kind == RAW_FLUX) {
        uint8_t *map = add_chunk(out, "FLUX", 160, 0);
        memcpy(map, out->data + WOZ_MAP, 160);
        memset(out->data + WOZ_MAP, 0xFF, 160);
    }
}
