/* WOZ 1 and 2: the bits, or the flux timings, of each quarter track of an Apple II disk. */
#include "apple.h"

#include "cbmfs/failure.h"

#include <string.h>
#include <sys/param.h>

/*
 * The header's CRC is not checked. Each sector has its own checksum, so damage costs only the
 * sectors that it hits.
 */
enum { VERSION = 3, HEADER_SIZE = 12, CHUNK_LENGTH = 4, CHUNK_HEADER_SIZE = 8 };
enum { INFO_DISK_TYPE = 1, DISK_3_5_INCH = 2 };
enum { MAP_SIZE = 160, NO_TRACK = 0xFF };

/* An entry of the TRKS chunk holds the bits in version 1, and says where they are in version 2. */
enum { V1_BITS_SIZE = 6646, V1_BIT_COUNT = 6648, V1_ENTRY_SIZE = 6656 };
enum { V2_FIRST_BLOCK = 0, V2_COUNT = 4, V2_ENTRY_SIZE = 8, BLOCK_SIZE = 512 };

/* Flux is the time from each 1 to the next, in ticks of 125 ns; 255 adds to the following byte. */
enum { TICKS_PER_BIT = 32, MORE_TICKS = 255 };

struct woz {
    struct span file, map, flux_map, tracks;
};

/* The first chunk of this name, as far as the file goes; a null span if there is none. */
static struct span find_chunk(struct span file, const char *name)
{
    for (size_t at = HEADER_SIZE; at + CHUNK_HEADER_SIZE <= file.size;) {
        const uint8_t *chunk = file.data + at;
        at += CHUNK_HEADER_SIZE;
        const size_t size = MIN(get32(chunk + CHUNK_LENGTH), file.size - at);
        if (memcmp(chunk, name, CHUNK_LENGTH) == 0)
            return (struct span){file.data + at, size};
        at += size;
    }
    return (struct span){0};
}

/* The entry of TRKS that `map` gives for a quarter track; NULL if there is none. */
static const uint8_t *find_entry(const struct woz *woz, struct span map, unsigned place,
                                 size_t entry_size)
{
    const size_t index = map.size >= MAP_SIZE ? map.data[place] : NO_TRACK;
    if (index == NO_TRACK || (index + 1) * entry_size > woz->tracks.size)
        return NULL;
    return woz->tracks.data + index * entry_size;
}

static struct track_bits version_2_bits(struct span file, const uint8_t *entry, uint64_t unit)
{
    return track_bits_at(file, (uint64_t)get16(entry + V2_FIRST_BLOCK) * BLOCK_SIZE,
                         unit * get32(entry + V2_COUNT));
}

/* The controller shifts bits in until the first 1 reaches the top. */
static void shift_in(unsigned *latch, unsigned bit, struct bytes *out)
{
    *latch = *latch << 1 | bit;
    if (*latch & NIBBLE_BIT) {
        bytes_put(out, (uint8_t)*latch);
        *latch = 0;
    }
}

/* The first of two turns only brings the controller into step. */
static void latch_bits(struct track_bits bits, struct bytes *out)
{
    for (unsigned latch = 0; bits.passed < 2 * bits.count;) {
        if (bits.passed == bits.count)
            bytes_resize(out, 0);
        shift_in(&latch, track_bit(&bits), out);
    }
}

static void latch_flux(struct track_bits flux, struct bytes *out)
{
    for (unsigned latch = 0, ticks = 0; flux.passed < 2 * flux.count;) {
        if (flux.passed == flux.count)
            bytes_resize(out, 0);
        const unsigned step = track_bits_read(&flux, 8);
        ticks += step;
        if (step == MORE_TICKS)
            continue;
        for (; ticks >= TICKS_PER_BIT * 3 / 2; ticks -= TICKS_PER_BIT)
            shift_in(&latch, 0, out);
        shift_in(&latch, 1, out);
        ticks = 0;
    }
}

static struct raw_track version_1_track(const struct woz *woz, unsigned place)
{
    const uint8_t *entry = find_entry(woz, woz->map, place, V1_ENTRY_SIZE);
    if (!entry)
        return (struct raw_track){0};
    const struct span stored = {entry, V1_BITS_SIZE};
    return (struct raw_track){track_bits_at(stored, 0, get16(entry + V1_BIT_COUNT)),
                              .read_nibbles = latch_bits};
}

static struct raw_track version_2_track(const struct woz *woz, unsigned place)
{
    const uint8_t *flux = find_entry(woz, woz->flux_map, place, V2_ENTRY_SIZE);
    const uint8_t *bits = find_entry(woz, woz->map, place, V2_ENTRY_SIZE);
    if (flux)
        return (struct raw_track){version_2_bits(woz->file, flux, 8), .read_nibbles = latch_flux};
    if (bits)
        return (struct raw_track){version_2_bits(woz->file, bits, 1), .read_nibbles = latch_bits};
    return (struct raw_track){0};
}

bool woz_matches(struct span file)
{
    return span_starts_with(file, "WOZ") &&
           span_starts_with(span_slice(file, VERSION + 1, HEADER_SIZE), "\xFF\n\r\n");
}

int woz_decode(struct span file, struct payload *out)
{
    const uint8_t version = file.data[VERSION];
    if (version != '1' && version != '2')
        return fail(EMEDIUMTYPE, "it is a WOZ image of an unknown version; convert it to WOZ 2");
    const struct span info = find_chunk(file, "INFO");
    if (info.size > INFO_DISK_TYPE && info.data[INFO_DISK_TYPE] == DISK_3_5_INCH)
        return fail(EMEDIUMTYPE, "it is a WOZ image of a 3.5-inch disk, which DOS 3.3 does not "
                                 "use; try a tool for ProDOS");

    const struct woz woz = {file, find_chunk(file, "TMAP"), find_chunk(file, "FLUX"),
                            find_chunk(file, "TRKS")};
    if (woz.map.size < MAP_SIZE || !woz.tracks.data)
        return fail(EMEDIUMTYPE, "it is a WOZ image without its track tables; get a whole copy");
    out->tracks = allocate(1, sizeof *out->tracks);
    for (unsigned place = 0; place < MAP_SIZE; place++)
        out->tracks->at[place] = (version == '1' ? version_1_track : version_2_track)(&woz, place);
    apple_tracks_decode(out);
    return 0;
}
