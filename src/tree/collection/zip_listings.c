#include "zip_listings.h"

#include <stdlib.h>
#include <string.h>

enum {
    MOST_ZIPS = 256,
    MEMBER_BYTES = sizeof(struct zip_member) + 32, /* its place in order, and malloc's share */
};

struct zip_listings {
    struct zip_listing listings[MOST_ZIPS];
    size_t count, bytes, most_bytes;
    uint64_t dice;
};

struct zip_listings *zip_listings_new(size_t most_bytes)
{
    struct zip_listings *zips = allocate(1, sizeof *zips);
    zips->most_bytes = most_bytes;
    return zips;
}

static void drop(struct zip_listings *zips, size_t index)
{
    struct zip_listing *listing = &zips->listings[index];
    zips->bytes -= listing->bytes;
    zip_close(listing->zip);
    *listing = zips->listings[--zips->count];
}

void zip_listings_free(struct zip_listings *zips)
{
    while (zips->count > 0)
        drop(zips, 0);
    free(zips);
}

static struct zip_listing listing_of(struct zip *zip, uint64_t stamp)
{
    struct zip_listing listing = {stamp, zip, .count = zip_count(zip)};
    for (size_t i = 0; i < listing.count; i++)
        listing.bytes += MEMBER_BYTES + strlen(zip_member(zip, i)->path);
    return listing;
}

/* Drops listings at random. When zips are read in turn, the longest unused is needed next. */
static void make_room(struct zip_listings *zips, size_t bytes)
{
    while (zips->count == MOST_ZIPS ||
           (zips->count > 0 && zips->bytes + bytes > zips->most_bytes)) {
        zips->dice = hash_bytes(zips->dice, span_of_string("again"));
        drop(zips, (size_t)(zips->dice % zips->count));
    }
}

int zip_listings_get(struct zip_listings *zips, int file, uint64_t stamp,
                     const struct zip_listing **out)
{
    for (*out = zips->listings; *out < zips->listings + zips->count; ++*out)
        if ((*out)->stamp == stamp)
            return 0;

    struct zip *zip;
    const int result = zip_open(file, &zip);
    if (result < 0)
        return result;
    const struct zip_listing listing = listing_of(zip, stamp);
    make_room(zips, listing.bytes);
    zips->bytes += listing.bytes;
    zips->listings[zips->count] = listing;
    *out = &zips->listings[zips->count++];
    return 0;
}
