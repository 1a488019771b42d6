/* nibtools' NIB, a dump of each track or half track of a 1541 disk, and NBZ, which packs it. */
#include "image/container.h"

#include "cbm.h"

#include "cbmfs/failure.h"

#include <sys/param.h>

/* The header lists the dumps that follow it, each as its half track and bit rate, up to a 0. */
enum { TABLE = 0x10, ENTRY_SIZE = 2, HEADER_SIZE = 0x100, DUMP_SIZE = 0x2000 };
enum { MOST_DUMPS = (HEADER_SIZE - TABLE) / ENTRY_SIZE };
enum { LARGEST_NIB = HEADER_SIZE + MOST_DUMPS * DUMP_SIZE };

/* An NB2 has the same header, but so many dumps for each entry. */
enum { NB2_PASSES = 16 };

static const char SIGNATURE[] = "MNIB-1541-RAW";

bool nibtools_matches(struct span file)
{
    return span_starts_with(file, SIGNATURE);
}

/* The payload is a D64 with error bytes. */
int nibtools_decode(struct span file, struct payload *out)
{
    if (file.size <= HEADER_SIZE)
        return fail(EMEDIUMTYPE, "it is a NIB or NBZ that ends in its header; get a whole copy");
    out->hint = HINT_COMMODORE;
    out->tracks = allocate(1, sizeof *out->tracks);
    size_t count = 0;
    for (; count < MOST_DUMPS && file.data[TABLE + ENTRY_SIZE * count] != 0; count++) {
        const size_t place = (size_t)file.data[TABLE + ENTRY_SIZE * count] * QUARTERS / 2;
        const struct track_bits bits =
            track_bits_at(file, HEADER_SIZE + count * DUMP_SIZE, (uint64_t)8 * DUMP_SIZE);
        if (place < TRACK_PLACES && out->tracks->at[place].bits.count == 0)
            out->tracks->at[place] = (struct raw_track){
                bits, .shape = bits.count / 8 == DUMP_SIZE ? TRACK_DUMP : TRACK_CUT_DUMP};
    }
    if (count > 0 && file.size == HEADER_SIZE + count * NB2_PASSES * DUMP_SIZE)
        return fail(EMEDIUMTYPE, "it is an NB2, with many dumps of each track; convert it to G64 "
                                 "with nibconv");
    gcr_disk_read(out->tracks, false, &out->bytes);
    return 0;
}

/* Takes a number of 7-bit groups, highest first. False if it is cut short or far too large. */
static bool take_number(struct span *rest, size_t *number)
{
    enum { MORE = 0x80 };
    *number = 0;
    for (size_t i = 0; i < rest->size && *number <= LARGEST_NIB; i++) {
        *number = *number * MORE + rest->data[i] % MORE;
        if (rest->data[i] < MORE) {
            *rest = span_slice(*rest, i + 1, SIZE_MAX);
            return true;
        }
    }
    return false;
}

/*
 * Unpacks up to `limit` bytes, or to the first damage. The first byte is a marker. It is followed
 * by 0 where it stands for itself, and otherwise by the length of a repeat and its distance back.
 */
static void unpack(struct span file, size_t limit, struct bytes *out)
{
    for (struct span rest = span_slice(file, 1, SIZE_MAX); rest.size > 0 && out->size < limit;) {
        const uint8_t byte = rest.data[0];
        size_t length = 0, distance = 0;
        rest = span_slice(rest, 1, SIZE_MAX);
        if (byte == file.data[0] && !take_number(&rest, &length))
            return;
        if (length == 0)
            bytes_put(out, byte);
        else if (!take_number(&rest, &distance) || distance == 0 || distance > out->size)
            return;
        for (length = MIN(length, limit - out->size); length > 0; length--)
            bytes_put(out, out->data[out->size - distance]);
    }
}

/* The marker may be a letter of the signature. */
bool nbz_matches(struct span file)
{
    struct bytes start = {0};
    unpack(file, sizeof SIGNATURE - 1, &start);
    const bool matches = nibtools_matches(span_of(&start));
    bytes_free(&start);
    return matches;
}

int nbz_decode(struct span file, struct payload *out)
{
    unpack(file, LARGEST_NIB, &out->bytes);
    return 0;
}
