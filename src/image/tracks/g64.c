/* G64 and G71: the GCR bits of each track and half track of a 1541 or 1571 disk. */
#include "image/container.h"

#include "cbm.h"

#include "cbmfs/failure.h"

/*
 * The header. A table follows with an offset for each half track, where its length and bits are,
 * and then one with their bit rates.
 */
enum {
    VERSION = 8,
    HALF_TRACKS = 9,
    TRACK_ROOM = 10,
    TABLE = 12,
    OFFSET_SIZE = 4,
    LENGTH_SIZE = 2
};

/* Emulators write a track back into its place, so each has this much room. */
enum { USUAL_TRACK_ROOM = 7928 };

/* In 18/0: that a 1571 disk has two sides, and the label's ID, which PrologicDOS moves. */
enum { DOS_VERSION = 2, SIDES = 3, DOUBLE_SIDED = 0x80, LABEL_ID = 162, PROLOGIC_ID = 182 };

static const char ONE_SIDE[] = "GCR-1541", TWO_SIDES[] = "GCR-1571";

/*
 * The number of the track that is `index` tracks into the table. The second side starts after 42
 * tracks if the table is long enough, and else after 35. DOS numbers that side from 36, so the
 * first side's extra tracks come after 70.
 */
static unsigned track_number(unsigned index, unsigned half_tracks, bool two_sides)
{
    const unsigned extra = GCR_MOST_TRACKS - GCR_SIDE_TRACKS, number = index + 1;
    if (!two_sides || half_tracks <= 4 * GCR_SIDE_TRACKS || number <= GCR_SIDE_TRACKS ||
        number > GCR_MOST_TRACKS + GCR_SIDE_TRACKS)
        return number;
    return number > GCR_MOST_TRACKS ? number - extra : number + GCR_SIDE_TRACKS;
}

/* Returns the last track that has a header, or 0. */
static unsigned read_disk(struct span file, bool two_sides, struct payload *out)
{
    const unsigned count = file.data[HALF_TRACKS];
    *out->tracks = (struct raw_tracks){0};
    for (unsigned entry = 0; entry < count && entry < 4 * GCR_MOST_TRACKS; entry++) {
        const uint64_t offset = get32(file.data + TABLE + (size_t)OFFSET_SIZE * entry);
        const unsigned place =
            track_number(entry / 2, count, two_sides) * QUARTERS + entry % 2 * QUARTERS / 2;
        if (offset != 0 && offset + LENGTH_SIZE <= file.size)
            out->tracks->at[place].bits =
                track_bits_at(file, offset + LENGTH_SIZE, 8 * (uint64_t)get16(file.data + offset));
    }
    bytes_resize(&out->bytes, 0);
    return gcr_disk_read(out->tracks, two_sides, &out->bytes);
}

bool g64_matches(struct span file)
{
    return span_starts_with(file, ONE_SIDE) || span_starts_with(file, TWO_SIDES);
}

/* The payload is a D64 or D71 with error bytes. A blank second side counts if 18/0 says so. */
int g64_decode(struct span file, struct payload *out)
{
    if (file.size < TABLE || file.size < TABLE + (size_t)OFFSET_SIZE * file.data[HALF_TRACKS])
        return fail(EMEDIUMTYPE, "it is a G64 or G71 that ends in its header; get a whole copy");
    if (file.data[VERSION] != 0)
        return fail(EMEDIUMTYPE, "it is a G64 or G71 of the unknown version %u; convert it to D64",
                    file.data[VERSION]);

    out->hint = HINT_COMMODORE;
    out->tracks = allocate(1, sizeof *out->tracks);
    if (file.data[HALF_TRACKS] > 2 * GCR_MOST_TRACKS &&
        (read_disk(file, true, out) > GCR_SIDE_TRACKS ||
         (span_starts_with(file, TWO_SIDES) &&
          out->bytes.data[GCR_DIRECTORY_OFFSET + SIDES] == DOUBLE_SIDED)))
        return 0;
    read_disk(file, false, out);
    return 0;
}

static void add_track(const struct gcr_contents *track, size_t entry, struct bytes *out)
{
    const size_t start = out->size;
    uint8_t *table = out->data + TABLE;
    put32(table + OFFSET_SIZE * entry, (uint32_t)start);
    put32(table + OFFSET_SIZE * (out->data[HALF_TRACKS] + entry), gcr_zone(track->on_side));
    bytes_resize(out, start + LENGTH_SIZE);
    gcr_track_write(track, out);
    put16(out->data + start, (uint16_t)(out->size - start - LENGTH_SIZE));
    bytes_resize(out, start + LENGTH_SIZE + USUAL_TRACK_ROOM);
}

/* A sector image does not keep the headers' ID. Formatting gives them the same as the label. */
void g64_encode(struct span sectors, struct span errors, bool two_sides, struct bytes *out)
{
    const unsigned sides = two_sides ? 2 : 1, half_tracks = sides * 2 * GCR_MOST_TRACKS;
    const unsigned side_tracks = two_sides ? GCR_SIDE_TRACKS : GCR_MOST_TRACKS;
    bytes_puts(out, two_sides ? TWO_SIDES : ONE_SIDE);
    bytes_resize(out, TABLE + (size_t)2 * OFFSET_SIZE * half_tracks);
    out->data[HALF_TRACKS] = (uint8_t)half_tracks;
    put16(out->data + TRACK_ROOM, USUAL_TRACK_ROOM);

    const uint8_t *header = sectors.data + GCR_DIRECTORY_OFFSET;
    const uint8_t *id = header + (header[DOS_VERSION] == 'P' ? PROLOGIC_ID : LABEL_ID);
    size_t first = 0;
    for (unsigned index = 0; index < sides * side_tracks; index++) {
        const unsigned side = index / side_tracks, on_side = index % side_tracks + 1;
        if (first + gcr_sectors(on_side) > errors.size)
            break;
        const struct gcr_contents track = {(uint8_t)(index + 1),
                                           (uint8_t)on_side,
                                           {id[0], id[1]},
                                           sectors.data + first * SECTOR_SIZE,
                                           errors.data + first};
        add_track(&track, 2 * ((size_t)side * GCR_MOST_TRACKS + on_side - 1), out);
        first += gcr_sectors(on_side);
    }
}
