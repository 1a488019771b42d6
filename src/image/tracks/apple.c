#include "apple.h"

#include <stdio.h>
#include <string.h>
#include <sys/param.h>

/* A field starts with $D5 $AA and its mark, and ends with $DE $AA $EB. */
enum { PROLOGUE_SIZE = 3, DATA_MARK = 0xAD, EPILOGUE = 0xDE, SYNC = 0xFF };

/* An address field, in nibbles from its start: each value takes two, with its odd and even bits. */
enum { VOLUME = 3, TRACK = 5, SECTOR = 7, CHECKSUM = 9, ADDRESS_SIZE = 11 };

enum {
    LONGEST_GAP = 64, /* from an address field to its data */
    MOST_NOISE = 32,  /* nibbles other than $FF where a data field was never written */
};

/*
 * A data field is in one of two codes: 6-and-2 (DOS 3.3) or 5-and-3 (DOS 3.2). It has this many
 * nibbles between its prologue and its epilogue, the checksum included.
 */
enum { NIBBLES_6_AND_2 = 343, NIBBLES_5_AND_3 = 411 };

/* The nibble that stands for each value. */
static const uint8_t nibbles_of_6[64] = {
    0x96, 0x97, 0x9A, 0x9B, 0x9D, 0x9E, 0x9F, 0xA6, 0xA7, 0xAB, 0xAC, 0xAD, 0xAE, 0xAF, 0xB2, 0xB3,
    0xB4, 0xB5, 0xB6, 0xB7, 0xB9, 0xBA, 0xBB, 0xBC, 0xBD, 0xBE, 0xBF, 0xCB, 0xCD, 0xCE, 0xCF, 0xD3,
    0xD6, 0xD7, 0xD9, 0xDA, 0xDB, 0xDC, 0xDD, 0xDE, 0xDF, 0xE5, 0xE6, 0xE7, 0xE9, 0xEA, 0xEB, 0xEC,
    0xED, 0xEE, 0xEF, 0xF2, 0xF3, 0xF4, 0xF5, 0xF6, 0xF7, 0xF9, 0xFA, 0xFB, 0xFC, 0xFD, 0xFE, 0xFF,
};
static const uint8_t nibbles_of_5[32] = {
    0xAB, 0xAD, 0xAE, 0xAF, 0xB5, 0xB6, 0xB7, 0xBA, 0xBB, 0xBD, 0xBE, 0xBF, 0xD6, 0xD7, 0xDA, 0xDB,
    0xDD, 0xDE, 0xDF, 0xEA, 0xEB, 0xED, 0xEE, 0xEF, 0xF5, 0xF6, 0xF7, 0xFA, 0xFB, 0xFD, 0xFE, 0xFF,
};

/*
 * On the disk, the values with the bytes' low bits come first: TWOS of them in 6-and-2, and THREES
 * in 5-and-3. The 256 values with the high bits follow.
 */
enum { TWOS = 86, THREES = 154, GROUPS = 51 };

/* Each nibble is the XOR of two neighbouring values, so a sound field ends on the value 0. */
static bool decode_values(const uint8_t *nibbles, size_t count, struct span code, uint8_t *values)
{
    uint8_t value_of[256];
    memset(value_of, 0xFF, sizeof value_of);
    for (size_t value = 0; value < code.size; value++)
        value_of[code.data[value]] = (uint8_t)value;

    bool valid = true;
    uint8_t value = 0;
    for (size_t i = 0; i < count; i++) {
        if (value_of[nibbles[i]] < code.size)
            value ^= value_of[nibbles[i]];
        else
            valid = false;
        values[i] = value;
    }
    return valid && value == 0;
}

static void join_6_and_2(const uint8_t *values, uint8_t out[SECTOR_SIZE])
{
    for (size_t i = 0; i < SECTOR_SIZE; i++) {
        const int swapped = values[i % TWOS] >> 2 * (i / TWOS);
        out[i] = (uint8_t)(values[TWOS + i] << 2 | (swapped & 1) << 1 | (swapped >> 1 & 1));
    }
}

/* Five bytes, whose low bits are packed into three values. Groups are stored last to first. */
static void join_group(const uint8_t *values, size_t group, uint8_t out[5])
{
    int low[5] = {0};
    for (size_t i = 0; i < 3; i++) {
        const uint8_t packed = values[(3 - i) * GROUPS - (GROUPS - 1 - group)];
        low[i] = packed >> 2;
        low[3] = low[3] << 1 | (packed >> 1 & 1);
        low[4] = low[4] << 1 | (packed & 1);
    }
    for (size_t i = 0; i < 5; i++)
        out[i] = (uint8_t)(values[THREES + i * GROUPS + (GROUPS - 1 - group)] << 3 | low[i]);
}

static void join_5_and_3(const uint8_t *values, uint8_t out[SECTOR_SIZE])
{
    for (size_t group = 0; group < GROUPS; group++)
        join_group(values, group, out + 5 * group);
    out[SECTOR_SIZE - 1] = (uint8_t)(values[THREES + SECTOR_SIZE - 1] << 3 | (values[0] & 7));
}

struct encoding {
    unsigned sectors;
    uint8_t address_mark;
    size_t data_size;
    struct span code;
    void (*join)(const uint8_t *values, uint8_t out[SECTOR_SIZE]);
    bool starts_blank;   /* DOS 3.2's INIT writes address fields only */
    uint8_t logical[16]; /* DOS's number for each physical sector */
};

/* clang-format off */
static const struct encoding encodings[] = {
    {16, 0x96, NIBBLES_6_AND_2, {nibbles_of_6, sizeof nibbles_of_6}, join_6_and_2, false,
     {0, 7, 14, 6, 13, 5, 12, 4, 11, 3, 10, 2, 9, 1, 8, 15}},
    {13, 0xB5, NIBBLES_5_AND_3, {nibbles_of_5, sizeof nibbles_of_5}, join_5_and_3, true,
     {0, 1, 2, 3, 4, 5, 6, 7, 8, 9, 10, 11, 12}},
};
/* clang-format on */

/* What was found of a sector, worst first. Of several copies, the best counts. */
enum state { MISSING, NO_DATA, BLANK, CORRUPT, ODD_EPILOGUE, SOUND, STATES };

/* The disk as read with one encoding. Both are tried, and the one with more good sectors wins. */
struct reading {
    const struct encoding *encoding;
    struct bytes data;
    uint8_t states[APPLE_MOST_TRACKS * 16];
    size_t counts[STATES];
    unsigned tracks; /* up to the last one with an address field */
};

static struct span after(struct span nibbles, size_t count)
{
    return span_slice(nibbles, count, SIZE_MAX);
}

/* The nibbles from the next prologue on; none if there is none. */
static struct span next_field(struct span nibbles)
{
    const uint8_t *found = memmem(nibbles.data, nibbles.size, "\xD5\xAA", 2);
    return after(nibbles, found ? (size_t)(found - nibbles.data) : nibbles.size);
}

static uint8_t odd_even(const uint8_t *at)
{
    return (uint8_t)((at[0] << 1 | 1) & at[1]);
}

static bool has_sound_address(const uint8_t *field)
{
    return odd_even(field + CHECKSUM) ==
           (odd_even(field + VOLUME) ^ odd_even(field + TRACK) ^ odd_even(field + SECTOR));
}

static bool is_address(const struct encoding *encoding, const uint8_t *field, unsigned track)
{
    return field[PROLOGUE_SIZE - 1] == encoding->address_mark &&
           odd_even(field + SECTOR) < encoding->sectors && odd_even(field + TRACK) == track &&
           has_sound_address(field);
}

/* Tells a sector that was never written from one whose data has lost its prologue. */
static bool is_blank(const struct encoding *encoding, struct span gap)
{
    size_t noise = 0;
    for (size_t i = 0; i < MIN(gap.size, encoding->data_size); i++)
        noise += gap.data[i] != SYNC;
    return encoding->starts_blank && noise <= MOST_NOISE;
}

/* `rest` is what follows an address field. Even corrupt data is put into `out`. */
static enum state read_data(const struct encoding *encoding, struct span rest, uint8_t *out)
{
    const struct span field = next_field(rest), gap = {rest.data, rest.size - field.size};
    if (field.size < PROLOGUE_SIZE)
        return NO_DATA;
    if (field.data[PROLOGUE_SIZE - 1] == encoding->address_mark)
        return is_blank(encoding, gap) ? BLANK : NO_DATA;
    const struct span data = after(field, PROLOGUE_SIZE);
    if (field.data[PROLOGUE_SIZE - 1] != DATA_MARK || gap.size > LONGEST_GAP ||
        data.size <= encoding->data_size)
        return NO_DATA;
    uint8_t values[NIBBLES_5_AND_3];
    const bool sound = decode_values(data.data, encoding->data_size, encoding->code, values);
    encoding->join(values, out);
    if (!sound)
        return CORRUPT;
    return data.data[encoding->data_size] == EPILOGUE ? SOUND : ODD_EPILOGUE;
}

static void read_track(struct reading *reading, unsigned track, struct span nibbles)
{
    const struct encoding *encoding = reading->encoding;
    const size_t first = (size_t)track * encoding->sectors;
    bytes_resize(&reading->data, (first + encoding->sectors) * SECTOR_SIZE);
    for (struct span field = next_field(nibbles); field.size >= ADDRESS_SIZE;
         field = next_field(after(field, 1))) {
        if (!is_address(encoding, field.data, track))
            continue;
        reading->tracks = track + 1;
        const size_t index = first + encoding->logical[odd_even(field.data + SECTOR)];
        if (reading->states[index] == SOUND)
            continue;
        uint8_t data[SECTOR_SIZE] = {0};
        const enum state state = read_data(encoding, after(field, ADDRESS_SIZE), data);
        if (state > reading->states[index]) {
            reading->states[index] = (uint8_t)state;
            memcpy(reading->data.data + index * SECTOR_SIZE, data, SECTOR_SIZE);
        }
    }
    for (size_t sector = 0; sector < encoding->sectors; sector++)
        reading->counts[reading->states[first + sector]]++;
}

static size_t good_sectors(const struct reading *reading)
{
    return reading->counts[SOUND] + reading->counts[ODD_EPILOGUE] + reading->counts[BLANK];
}

/*
 * A wrong epilogue shows that a nibble was lost, which the short checksum can miss. But if most
 * sectors have one, it is the publisher's copy protection, and the data is good.
 */
static void finish(struct reading *reading, struct payload *out)
{
    const bool protected = reading->counts[ODD_EPILOGUE] > reading->counts[SOUND];
    const size_t count =
        (size_t)MAX(reading->tracks, (unsigned)APPLE_LEAST_TRACKS) * reading->encoding->sectors;
    for (size_t i = 0; i < count; i++) {
        const enum state state = reading->states[i];
        const bool good = state == SOUND || state == BLANK || (state == ODD_EPILOGUE && protected);
        bytes_put(&out->unreadable, !good);
    }
    bytes_append(&out->bytes, reading->data.data, count * SECTOR_SIZE);
    out->hint = HINT_APPLE_DOS_ORDER;
}

/* Replaces `out` with the nibbles of two turns, so that every sector is whole. */
static void read_two_turns(const struct raw_track *track, struct bytes *out)
{
    bytes_resize(out, 0);
    if (track->bits.count > 0)
        track->read_nibbles(track->bits, out);
    const size_t turn = out->size;
    bytes_resize(out, 2 * turn);
    memcpy(out->data + turn, out->data, turn);
}

static struct listed_header describe(const struct encoding *encoding, struct span field)
{
    static const char *const words[STATES] = {[NO_DATA] = "no data field",
                                              [BLANK] = "never written",
                                              [CORRUPT] = "wrong data checksum",
                                              [ODD_EPILOGUE] = "wrong data epilogue",
                                              [SOUND] = "ok"};
    uint8_t data[SECTOR_SIZE];
    struct listed_header header = {odd_even(field.data + TRACK), odd_even(field.data + SECTOR),
                                   .result = "wrong address checksum"};
    snprintf(header.id, sizeof header.id, "%u", odd_even(field.data + VOLUME));
    if (has_sound_address(field.data))
        header.result = words[read_data(encoding, after(field, ADDRESS_SIZE), data)];
    return header;
}

static size_t list_headers(const struct raw_tracks *tracks, unsigned place,
                           struct listed_header out[MOST_LISTED_HEADERS])
{
    size_t count = 0;
    struct bytes nibbles = {0};
    read_two_turns(&tracks->at[place], &nibbles);
    for (struct span field = next_field(span_of(&nibbles));
         field.size > MAX(nibbles.size / 2, (size_t)ADDRESS_SIZE) && count < MOST_LISTED_HEADERS;
         field = next_field(after(field, 1)))
        for (size_t i = 0; i < COUNT_OF(encodings); i++)
            if (field.data[PROLOGUE_SIZE - 1] == encodings[i].address_mark)
                out[count++] = describe(&encodings[i], field);
    bytes_free(&nibbles);
    return count;
}

void apple_tracks_decode(struct payload *out)
{
    struct reading sixteen = {.encoding = &encodings[0]}, thirteen = {.encoding = &encodings[1]};
    struct bytes nibbles = {0};
    out->tracks->list_headers = list_headers;
    for (unsigned track = 0; track < APPLE_MOST_TRACKS; track++) {
        read_two_turns(&out->tracks->at[(size_t)track * QUARTERS], &nibbles);
        read_track(&sixteen, track, span_of(&nibbles));
        read_track(&thirteen, track, span_of(&nibbles));
    }
    bytes_free(&nibbles);

    struct reading *best = good_sectors(&thirteen) > good_sectors(&sixteen) ? &thirteen : &sixteen;
    finish(best, out);
    bytes_free(&sixteen.data);
    bytes_free(&thirteen.data);
    out->tracks->has_sectors = good_sectors(best) > 0;
}
