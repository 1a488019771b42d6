/* Converts a damaged disk. Unless it is said that files are left out, each sound one must arrive.
 */
#include "damaged.h"

#include "cbmfs/convert.h"

#include <assert.h>
#include <string.h>

enum { MOST_READ = 1 << 20, MOST_ENTRIES = 64 };

static const char *const MODELS[] = {"1541", "1581", "2040", "8050", "dolphindos", "po", "d13"};

static void compare_file(struct volume *source, const struct entry *original, struct volume *target,
                         const struct entry *copy)
{
    assert(memcmp(original->name.bytes, copy->name.bytes, NAME_BYTES) == 0);
    assert(original->locked == copy->locked);
    if (original->damaged || original->folder || original->raw_size > MOST_READ)
        return;
    struct bytes old = {0}, new = {0};
    source->ops->read(source, original->slot, VIEW_PLAIN, &old);
    const int result = target->ops->read(target, copy->slot, VIEW_PLAIN, &new);
    assert(result == 0 && span_equal(span_of(&old), span_of(&new)));
    bytes_free(&old);
    bytes_free(&new);
}

static void compare(struct volume *source, struct span image)
{
    struct volume *target = open_bytes(image, &source->options);
    assert(target);
    struct bytes originals = {0}, copies = {0};
    const size_t count = list_entries(source, false, &originals);
    const size_t copied = list_entries(target, false, &copies);
    assert(copied == count);
    for (size_t i = 0; i < count && i < MOST_ENTRIES; i++)
        compare_file(source, entry_at(&originals, i), target, entry_at(&copies, i));
    bytes_free(&originals);
    bytes_free(&copies);
    close_disk(target);
}

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size)
{
    struct span input = {data, size};
    const uint8_t choice = take_byte(&input);
    struct conversion conversion = {.model = MODELS[choice % COUNT_OF(MODELS)]};
    conversion.gcr_sides = choice / COUNT_OF(MODELS) % 4 == 1;
    struct volume *source = take_damaged(&input);
    if (!source)
        return 0;

    /* Salvage makes up what it cannot read, and a copy need not make up the same. */
    if (volume_convert(source, &conversion) == 0 && !conversion.lacks_files &&
        !source->options.salvage)
        compare(source, span_of(&conversion.image));
    bytes_free(&conversion.image);
    bytes_free(&conversion.losses);
    close_disk(source);
    return 0;
}
