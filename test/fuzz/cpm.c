/* Reads a CP/M disk. The first byte picks its kind, and the rest is its directory and its data. */
#include "damaged.h"

#include <assert.h>
#include <string.h>

enum { SALVAGE = 0x80, CUT = 0x40, MOST_READ = 1 << 20, LABEL_SIZE = 9 };

/* The sectors of the directory lie `step` apart. */
static const struct kind {
    const char *model, *label;
    size_t label_offset, directory, step;
    uint8_t sides;
} KINDS[] = {
    {"1541", "CP/M DISK", 0x16590, 42, 1, 0},
    {"1541", "CP/M PLUS", 0x16590, 10, 5, 0},
    {"1571", "CP/M PLUS", 0x16590, 10, 5, 0xFF},
    {"1581", "CP/M PLUS", 0x61804, 0, 1, 0},
};

static void read_file(struct volume *volume, const struct entry *entry)
{
    struct bytes data = {0}, text = {0};
    const bool read = volume->ops->read(volume, entry->slot, VIEW_PLAIN, &data) == 0;
    assert(read == !entry->damaged && data.size == (read ? entry->size : 0));
    volume->ops->text->to_text(&entry->name, span_of(&data), &text);
    for (size_t i = 0; i < text.size; i++)
        assert(text.data[i] <= '~' && (text.data[i] >= ' ' || strchr("\t\n\f", text.data[i])));
    bytes_free(&data);
    bytes_free(&text);
}

static void check_name(struct volume *volume, const struct entry *entry)
{
    char text[SPELLING_SIZE];
    struct spelling parsed;
    volume->ops->spell(&entry->name, 1, VIEW_PLAIN, text);
    assert(text[0] != '\0' && text[0] != '.' && !strchr(text, '/'));
    const int result = volume->ops->parse(volume, text, VIEW_PLAIN, entry->folder, &parsed);
    assert(result == 0 && parsed.number == 1);
    assert(memcmp(parsed.as_typed, entry->name.bytes, NAME_BYTES) == 0);
}

static void read_volume(struct volume *volume, bool is_cpm)
{
    struct bytes entries = {0};
    for (size_t i = list_entries(volume, false, &entries); i-- > 0;) {
        const struct entry *entry = entry_at(&entries, i);
        struct volume *inner = NULL;
        if (is_cpm)
            check_name(volume, entry);
        if (entry->folder && volume->ops->enter(volume, entry->slot, &inner) == 0)
            read_volume(inner, !inner->ops->blocks);
        else if (is_cpm && entry->size <= MOST_READ)
            read_file(volume, entry);
        volume_close(inner);
    }
    bytes_free(&entries);
}

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size)
{
    struct span input = {data, size};
    const uint8_t choice = take_byte(&input);
    const struct kind *kind = &KINDS[choice % COUNT_OF(KINDS)];
    static struct bytes disks[COUNT_OF(KINDS)]; /* each run writes the same sectors anew */
    if (disks[kind - KINDS].size == 0)
        volume_mkfs(&(struct mkfs_request){.model = kind->model}, &disks[kind - KINDS]);
    struct bytes file = disks[kind - KINDS];
    memcpy(file.data + kind->label_offset, kind->label, LABEL_SIZE);
    if (kind->sides) {
        memcpy(file.data, (uint8_t[]){'C', 'B', 'M'}, 3);
        file.data[SECTOR_SIZE - 1] = kind->sides;
    }
    for (size_t i = 0; i < 20; i++) {
        const size_t sector =
            kind->step == 1 ? kind->directory + i : (kind->directory + i * kind->step) % 21;
        const struct span part = take_bytes(&input, SECTOR_SIZE);
        if (sector > 0 || kind->step == 1)
            memcpy(memset(file.data + sector * SECTOR_SIZE, 0xE5, SECTOR_SIZE), part.data,
                   part.size);
    }
    file.size = choice & CUT ? file.size * 3 / 5 : file.size;
    struct volume *volume =
        open_bytes(span_of(&file), &(struct volume_options){.salvage = choice & SALVAGE});
    if (volume) {
        read_volume(volume, false);
        close_disk(volume);
    }
    return 0;
}
