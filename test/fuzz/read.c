/* Reads all that a damaged disk offers: names, files, views, reports, blocks and folders. */
#include "damaged.h"

#include "cbmfs/draw.h"

#include <assert.h>
#include <string.h>

/* A sparse Apple file can be far larger than its disk, and many entries can share one chain. */
enum { MOST_READ = 1 << 20, MOST_ENTRIES = 64, MOST_FOLDERS = 8 };

static void read_volume(struct volume *volume, size_t *folders);

/* A listed name is enough to make the entry again. */
static void read_name(struct volume *volume, const struct entry *entry)
{
    char text[SPELLING_SIZE];
    struct spelling spelling;
    for (enum view view = VIEW_COUNT; view-- > 0;)
        volume->ops->spell(&entry->name, 1, view, text);
    assert(text[0] != '\0' && text[0] != '.' && !strchr(text, '/'));
    const int result = volume->ops->parse(volume, text, VIEW_PLAIN, entry->folder, &spelling);
    assert(result == 0 && memcmp(spelling.name.bytes, entry->name.bytes, NAME_BYTES) == 0);
}

/* A view gives back the bytes that it shows. */
static void read_view(struct volume *volume, const struct entry *entry, struct span plain)
{
    struct bytes text = {0};
    struct bytes again = {0};
    if (volume->ops->text->to_text(&entry->name, plain, &text)) {
        const int result = volume->ops->text->from_text(&entry->name, span_of(&text), &again);
        assert(result == 0 && span_equal(span_of(&again), plain));
    }
    bytes_free(&text);
    bytes_free(&again);
}

static void read_file(struct volume *volume, const struct entry *entry)
{
    struct bytes data = {0};
    const bool read = volume->ops->read(volume, entry->slot, VIEW_PLAIN, &data) == 0;
    assert(volume->options.salvage ? read : read == !entry->damaged);
    assert(!read || data.size == entry->size);
    if (read)
        read_view(volume, entry, span_of(&data));
    data.size = 0;
    const bool raw = volume->ops->read(volume, entry->slot, VIEW_RAW, &data) == 0;
    assert(!raw || data.size == entry->raw_size);
    bytes_free(&data);
}

static void read_entry(struct volume *volume, const struct entry *entry, size_t *folders)
{
    if (entry->folder && volume->foreign) /* cpm.c reads that */
        return;
    struct entry again;
    const int result = volume->ops->stat(volume, entry->slot, &again);
    assert(result == 0 && again.size == entry->size && again.damaged == entry->damaged);
    read_name(volume, entry);
    struct volume *inner = NULL;
    if (!entry->folder && entry->raw_size <= MOST_READ) {
        read_file(volume, entry);
    } else if (entry->folder && ++*folders <= MOST_FOLDERS &&
               volume->ops->enter(volume, entry->slot, &inner) == 0) {
        read_volume(inner, folders);
        volume_close(inner);
    }
}

static void read_deleted(struct volume *volume, const struct entry *entry)
{
    struct bytes data = {0};
    read_name(volume, entry);
    if (entry->size <= MOST_READ) {
        const int result = volume->ops->deleted->read(volume, entry->slot, &data);
        assert(result == 0 && data.size == entry->size);
    }
    bytes_free(&data);
}

static void read_reports(struct volume *volume)
{
    struct bytes text = {0};
    for (enum report report = REPORT_DIRECTORY; report <= REPORT_LABEL; report++)
        volume->ops->reports->report(volume, report, &text);
    volume_picture(volume, &text);
    for (size_t i = 0; i < text.size; i++)
        assert(text.data[i] >= ' ' || text.data[i] == '\n');
    draw_thumbnail(volume, LEAST_THUMBNAIL, &text); /* prints on a screen, and is the quickest */
    bytes_free(&text);

    uint8_t block[SECTOR_SIZE];
    for (uint8_t track = 0; track < UINT8_MAX; track++) {
        const uint32_t sectors = volume->ops->blocks->sectors(volume, track);
        if (sectors > 0)
            volume->ops->blocks->read(volume, (struct block){track, (uint8_t)(sectors - 1)}, block);
    }
}

static void read_volume(struct volume *volume, size_t *folders)
{
    struct bytes entries = {0};
    size_t count = list_entries(volume, false, &entries);
    for (size_t i = 0; i < count && i < MOST_ENTRIES; i++)
        read_entry(volume, entry_at(&entries, i), folders);
    count = list_entries(volume, true, &entries);
    for (size_t i = 0; i < count && i < MOST_ENTRIES; i++)
        read_deleted(volume, entry_at(&entries, i));
    bytes_free(&entries);
    read_reports(volume);
}

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size)
{
    struct volume *volume = take_damaged(&(struct span){data, size});
    if (volume) {
        read_volume(volume, &(size_t){0});
        close_disk(volume);
    }
    return 0;
}
