#include "container.h"

#include "cbmfs/failure.h"

#include <assert.h>
#include <stdlib.h>

static const char RAW_TRACKS[] =
    "it is an image of raw tracks; copy its files to a D64, D71 or DSK to edit";
static const char SWAPPED[] =
    "it is a D81 with its sides swapped; cbmdisk convert makes one that is in order";

/*
 * Outermost first. Each row is tried once, on what the rows above it have left, until one gives a
 * hint, which means that it has reached the sectors. The last two have no signature.
 */
static const struct container CONTAINERS[] = {
    {.matches = gzip_matches, .decode = gzip_decode, .encode = gzip_encode},
    {.matches = macbinary_matches, .decode = macbinary_decode},
    {.matches = x64_matches, .decode = x64_decode},
    {.matches = two_mg_matches, .decode = two_mg_decode},
    {.matches = g64_matches, .decode = g64_decode, .read_only = RAW_TRACKS},
    {.matches = nbz_matches, .decode = nbz_decode, .read_only = RAW_TRACKS},
    {.matches = nibtools_matches, .decode = nibtools_decode, .read_only = RAW_TRACKS},
    {.matches = woz_matches, .decode = woz_decode, .read_only = RAW_TRACKS},
    {.matches = swapped_sides_matches, .decode = swapped_sides_decode, .read_only = SWAPPED},
    {.matches = nib_matches, .decode = nib_decode, .read_only = RAW_TRACKS},
};

/* If the payload so far is such a container, replaces it with what that holds. */
static int take_off(const struct container *container, struct decoded_file *file)
{
    struct payload outer = file->payload, *inner = &file->payload;
    const struct span data = span_slice(span_of(&outer.bytes), outer.offset, outer.size);
    if (!container->matches(data))
        return 0;
    *inner = (struct payload){.raw = container->read_only == RAW_TRACKS,
                              .read_only = container->read_only};
    if (!inner->read_only)
        inner->read_only = outer.read_only;
    const int result = container->decode(data, inner);
    if (!inner->bytes.data) {
        inner->bytes = outer.bytes;
        inner->offset += outer.offset;
        return result;
    }
    inner->size = inner->bytes.size;
    assert(inner->read_only || (container->encode && !file->packer)); /* a commit encodes once */
    if (file->packer) {
        bytes_free(&file->unpacked);
        file->unpacked = outer.bytes;
    } else {
        file->packer = container;
        file->packed = outer.bytes;
    }
    return result;
}

int decode_file(struct bytes *file, struct decoded_file *out)
{
    *out = (struct decoded_file){.payload = {*file, .size = file->size}};
    *file = (struct bytes){0};
    int result = 0;
    for (size_t i = 0; i < COUNT_OF(CONTAINERS) && result == 0 && out->payload.hint == HINT_NONE;
         i++)
        result = take_off(&CONTAINERS[i], out);
    if (result == 0 && out->payload.size == 0)
        result = fail(EMEDIUMTYPE, "the file is empty; make a disk with mkfs.cbmfs -f");
    if (result < 0)
        decoded_file_free(out);
    return result;
}

void decoded_file_free(struct decoded_file *file)
{
    bytes_free(&file->payload.bytes);
    bytes_free(&file->payload.unreadable);
    free(file->payload.tracks);
    file->payload.tracks = NULL;
    bytes_free(&file->packed);
    bytes_free(&file->unpacked);
    bytes_free(&file->index);
}
