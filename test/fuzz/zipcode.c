/* Unpacks a ZipCode set. The first byte picks a part, and how the rest of the input is wrapped. */
#include "cbmfs/zipcode.h"

#include "cbmfs/gzip.h"

#include <assert.h>
#include <stdlib.h>
#include <string.h>

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size);

enum { WITH_ADDRESS = 0x80, GZIPPED = 0x40, CUT = 0x20, CUT_SIZE = 12 };

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size)
{
    if (size == 0)
        return 0;
    struct bytes plain = {0}, packed = {0};
    bytes_append(&plain, "\0\4", data[0] & WITH_ADDRESS ? 2 : 0);
    bytes_append(&plain, data + 1, size - 1);
    struct span file = span_of(&plain);
    if (data[0] & GZIPPED && gzip_pack(file, &packed) == 0)
        file = (struct span){packed.data, packed.size - (data[0] & CUT ? CUT_SIZE : 0)};

    /* With no room to spare, so that the sanitizer sees any read past the end. */
    uint8_t *exact = memcpy(allocate(file.size, 1), file.data, file.size);
    struct span parts[ZIPCODE_PARTS] = {0};
    parts[data[0] % ZIPCODE_PARTS] = (struct span){exact, file.size};
    assert(zipcode_part(parts[data[0] % ZIPCODE_PARTS]) <= ZIPCODE_PARTS);
    struct image *image = NULL;
    if (image_from_zipcode(parts, &image) == 0) {
        const size_t sectors = parts[ZIPCODE_PARTS - 1].data ? 768 : 683;
        assert(image_contents(image).size == sectors * (SECTOR_SIZE + 1));
        assert(image_damage(image) && image_read_only(image));
    }
    image_close(image);
    free(exact);
    bytes_free(&plain);
    bytes_free(&packed);
    return 0;
}
