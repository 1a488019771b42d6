/* Reads the input as a T64, P00 or Lynx file. Its first byte chooses a start that a parser knows.
 */
#include "damaged.h"

#include "cbmfs/convert.h"

#include <assert.h>

#define START(text)                               \
    {                                             \
        (const uint8_t *)(text), sizeof(text) - 1 \
    }

static void read_file(struct volume *volume, const struct entry *entry)
{
    struct bytes data = {0};
    char name[SPELLING_SIZE];
    volume->ops->spell(&entry->name, 1, VIEW_PLAIN, name);
    const int result = volume->ops->read(volume, entry->slot, VIEW_PLAIN, &data);
    assert(entry->damaged ? result == -EIO : result == 0 && data.size == entry->size);
    assert(entry->size <= image_contents(volume->image).size);
    bytes_free(&data);
}

static void use(struct volume *volume, bool converts)
{
    struct bytes entries = {0}, text = {0};
    struct conversion conversion = {.model = "d64"};
    for (size_t i = list_entries(volume, false, &entries); i-- > 0;)
        read_file(volume, entry_at(&entries, i));
    volume->ops->reports->report(volume, REPORT_DIRECTORY, &text);
    volume->ops->reports->report(volume, REPORT_LABEL, &text);
    const int result = converts ? volume_convert(volume, &conversion) : 0;
    assert(result == 0 || result == (entries.size == 0 ? -EINVAL : -ENOSPC));
    bytes_free(&conversion.image);
    bytes_free(&conversion.losses);
    bytes_free(&text);
    bytes_free(&entries);
}

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size)
{
    static const struct span STARTS[] = {
        START(""),
        START("C64File\0"),
        START("C64 tape image file\0"),
        START(" 1  LYNX\r"),
        START("\0\0\r 1  LYNX\r 2 \rA\r 1 \rP\r"),
        START(" 1  LYNX\r 1 \rA\r 3 \rR\r"),
    };
    static const char *const NAMES[] = {NULL, "a.s00", "a.r00.gz"};
    struct span input = {data, size};
    const uint8_t choice = take_byte(&input), flags = take_byte(&input);
    const struct span start = STARTS[choice % COUNT_OF(STARTS)];
    struct bytes file = {0};
    bytes_append(&file, start.data, start.size);
    bytes_append(&file, input.data, input.size);
    const struct volume_options options = {.salvage = flags & 1,
                                           .file_name = NAMES[(flags >> 2) % COUNT_OF(NAMES)]};
    struct volume *volume = open_bytes(span_of(&file), &options);
    if (volume && volume->is_archive)
        use(volume, flags & 2);
    if (volume)
        close_disk(volume);
    bytes_free(&file);
    return 0;
}
