#include "table.h"

#include "cbmfs/failure.h"

#include <stdio.h>
#include <sys/param.h>

int raw_tracks_check(const struct raw_tracks *tracks)
{
    return tracks->has_sectors
               ? 0
               : fail(EMEDIUMTYPE, "it has no sector that DOS can read: it is unformatted, or "
                                   "copy-protected and needs an emulator");
}

/* A WOZ lets each track be read from a quarter track away too. Those are no tracks of their own. */
struct span raw_track_bytes(const struct raw_tracks *tracks, unsigned place)
{
    const struct track_bits *bits = &tracks->at[place].bits;
    const unsigned whole = (place + 1) / QUARTERS * QUARTERS;
    if (bits->count == 0 ||
        (place % 2 == 1 && whole < TRACK_PLACES && tracks->at[whole].bits.data == bits->data))
        return span_of_string("");
    return (struct span){bits->data, howmany(bits->count, 8)};
}

void raw_track_name(unsigned place, char out[TRACK_NAME_SIZE])
{
    static const char fractions[QUARTERS][sizeof ".25"] = {"", ".25", ".5", ".75"};
    snprintf(out, TRACK_NAME_SIZE, "%u%s", place % TRACK_PLACES / QUARTERS,
             fractions[place % QUARTERS]);
}

static void add_line(const char *track, const char *header, const char *id, const char *result,
                     struct bytes *out)
{
    bytes_printf(out, "%-6s %-7s %-13s %s\n", track, header, id, result);
}

void raw_tracks_report(const struct raw_tracks *tracks, struct bytes *out)
{
    add_line("track", "header", "ID", "result", out);
    for (unsigned place = 0; place < TRACK_PLACES; place++) {
        if (raw_track_bytes(tracks, place).size == 0)
            continue;
        char name[TRACK_NAME_SIZE], block[sizeof "255/255"];
        struct listed_header headers[MOST_LISTED_HEADERS];
        const size_t count = tracks->list_headers(tracks, place, headers);
        raw_track_name(place, name);
        for (const struct listed_header *header = headers; header < headers + count; header++) {
            snprintf(block, sizeof block, "%u/%u", header->track, header->sector);
            add_line(name, block, header->id, header->result, out);
        }
        if (count == 0 || count == MOST_LISTED_HEADERS)
            add_line(name, "-", "-", count == 0 ? "no headers" : "any more are not listed", out);
    }
}
