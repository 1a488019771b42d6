#include "tree/collection/zip_listings.h"
#include "../zip/zip_writer.h"

#include <criterion/criterion.h>
#include <unistd.h>

enum { ZIPS = 20, ROUNDS = 50 };

/* How often a zip is listed when ZIPS of them are read in turn, with room for `room` listings. */
static size_t count_listings(size_t room)
{
    struct bytes zip = {0};
    write_zip(&(struct zip_item){.name = "name"}, 1, &zip);
    const int file = memory_file(span_of(&zip));
    const struct zip_listing *listing;
    struct zip_listings *zips = zip_listings_new(0);
    cr_assert_eq(zip_listings_get(zips, file, 0, &listing), 0);
    const size_t each = listing->bytes;
    zip_listings_free(zips);

    size_t listed = 0;
    zips = zip_listings_new(room * each);
    for (size_t turn = 0; turn < (size_t)ZIPS * ROUNDS; turn++) {
        const uint64_t stamp = turn % ZIPS;
        if (zip_listings_get(zips, -1, stamp, &listing) < 0) {
            cr_assert_eq(zip_listings_get(zips, file, stamp, &listing), 0);
            listed++;
        }
        cr_assert_str_eq(zip_sorted(listing->zip, 0)->path, "name");
    }
    zip_listings_free(zips);
    close(file);
    bytes_free(&zip);
    return listed;
}

Test(zips, those_that_fit_are_listed_once)
{
    cr_assert_eq(count_listings(ZIPS), ZIPS);
}

Test(zips, one_too_many_does_not_push_out_all_the_others)
{
    const size_t listed = count_listings(ZIPS - 1);
    cr_assert(listed >= ROUNDS && listed < ZIPS * ROUNDS / 4, "%zu", listed);
}
