/* NIB: the nibbles of each track of an Apple II disk, with no header. */
#include "apple.h"

#include <string.h>

enum { NIB_TRACK_SIZE = 6656, NB2_TRACK_SIZE = 6384 };

static bool has_whole_tracks(struct span file, size_t track_size)
{
    const size_t tracks = file.size / track_size;
    return file.size % track_size == 0 && tracks >= APPLE_LEAST_TRACKS &&
           tracks <= APPLE_MOST_TRACKS;
}

/* Nearly every byte of a track has its top bit set, and each field starts with $D5 $AA. */
static bool starts_as_nibbles(struct span file)
{
    size_t high = 0;
    for (size_t i = 0; i < NB2_TRACK_SIZE; i++)
        high += file.data[i] >= NIBBLE_BIT;
    return high > NB2_TRACK_SIZE * 7 / 8 && memmem(file.data, NB2_TRACK_SIZE, "\xD5\xAA", 2);
}

/* The size of a track, if the file has such tracks; else 0. A padded file must show nibbles. */
static size_t track_size_of(struct span file)
{
    if (has_whole_tracks(file, NB2_TRACK_SIZE))
        return NB2_TRACK_SIZE;
    if (has_whole_tracks(file, NIB_TRACK_SIZE))
        return NIB_TRACK_SIZE;
    if (file.size < (size_t)APPLE_LEAST_TRACKS * NB2_TRACK_SIZE ||
        file.size > (size_t)APPLE_MOST_TRACKS * NIB_TRACK_SIZE + IMAGE_MOST_PADDING)
        return 0;
    const size_t size =
        file.size < (size_t)APPLE_LEAST_TRACKS * NIB_TRACK_SIZE ? NB2_TRACK_SIZE : NIB_TRACK_SIZE;
    return starts_as_nibbles(file) ? size : 0;
}

/* DOS waits for a byte's top bit to be set, so it never sees a byte without that bit. */
static void read_nibbles(struct track_bits bits, struct bytes *out)
{
    for (size_t i = 0; i < bits.count / 8; i++)
        if (bits.data[i] & NIBBLE_BIT)
            bytes_put(out, bits.data[i]);
}

bool nib_matches(struct span file)
{
    return track_size_of(file) > 0;
}

int nib_decode(struct span file, struct payload *out)
{
    const uint64_t size = track_size_of(file);
    out->tracks = allocate(1, sizeof *out->tracks);
    for (size_t track = 0; track < APPLE_MOST_TRACKS; track++)
        out->tracks->at[track * QUARTERS] = (struct raw_track){
            track_bits_at(file, track * size, 8 * size), .read_nibbles = read_nibbles};
    apple_tracks_decode(out);
    return 0;
}
