/* Damages an Apple disk, then reads all of it, writes to it and repairs it. */
#include "cbmfs/check.h"
#include "cbmfs/draw.h"
#include "cbmfs/format.h"

#include <assert.h>
#include <string.h>

enum { PATCH_SIZE = 5, TRACK_SIZE = 16 * SECTOR_SIZE, MOST_READ = 1 << 20, MOST_FILES_READ = 32 };

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size);

static struct volume *open_copy(struct span file, bool salvage)
{
    struct image *image;
    struct volume *volume;
    if (image_from_memory(file, IMAGE_WRITE, &image) < 0)
        return NULL;
    if (apple_format.bid(image) != BID_NONE &&
        apple_format.open(image, &(struct volume_options){.salvage = salvage}, &volume) == 0)
        return volume;
    image_close(image);
    return NULL;
}

static void close_copy(struct volume *volume)
{
    struct image *image = volume->image;
    volume_close(volume);
    image_close(image);
}

static struct name name_of(struct volume *volume, const char *text)
{
    struct spelling spelling = {0};
    volume->ops->parse(volume, text, VIEW_PLAIN, false, &spelling);
    return spelling.name;
}

/* Only the last byte is not zero, so text has holes. What fits() promises, save() must keep. */
static void store(struct volume *volume, slot_t slot, const char *name, size_t size)
{
    struct bytes data = {0};
    bytes_resize(&data, size);
    bytes_put(&data, 0x8D);
    const struct save save = {.slot = slot, .name = name_of(volume, name), .data = span_of(&data)};
    const bool fits = !volume_read_only(volume) && volume->ops->writing->fits(volume, &save) == 0;
    const bool saved = volume_save(volume, &save, &slot) == 0;
    assert(fits == saved);
    bytes_free(&data);
}

static struct span sound_disk(void)
{
    static struct bytes file;
    if (file.size > 0)
        return span_of(&file);
    static const char *const names[] = {"A.bas", "B.bin", "C.txt", "D.int", "E.s"};
    apple_format.mkfs(&(struct mkfs_request){.model = "dos33"}, &file);
    struct volume *volume = open_copy(span_of(&file), false);
    assert(volume);
    for (size_t i = 0; i < 10; i++)
        store(volume, NO_SLOT, names[i % COUNT_OF(names)], i == 7 ? 70000 : 300 * i);
    volume_remove(volume, 3);
    memcpy(file.data, image_contents(volume->image).data, file.size);
    close_copy(volume);
    return span_of(&file);
}

/* Each patch is a track, a sector, an offset and two bytes. Most go to the catalog and the lists.
 */
static void patch_disk(struct span input, struct bytes *file)
{
    for (size_t at = 0; at + PATCH_SIZE <= input.size; at += PATCH_SIZE) {
        const uint8_t *patch = input.data + at;
        const size_t track = patch[0] < 35 ? patch[0] : 17U + patch[0] % 12;
        const size_t sector = patch[1] < 128 ? patch[1] % 16 : 15;
        const size_t offset = track * TRACK_SIZE + sector * SECTOR_SIZE + patch[2];
        memcpy(file->data + offset, patch + 3, offset + 1 < file->size ? 2 : 1);
    }
}

static void read_entry(void *context, const struct entry *entry)
{
    struct volume *volume = context;
    if (entry->slot >= MOST_FILES_READ || entry->raw_size > MOST_READ)
        return;
    struct bytes data = {0};
    const bool read = volume->ops->read(volume, entry->slot, VIEW_PLAIN, &data) == 0;
    assert(read == !entry->damaged && (!read || data.size == entry->size));
    volume->ops->read(volume, entry->slot, VIEW_RAW, &data);
    bytes_free(&data);
}

static void read_deleted(void *context, const struct entry *entry)
{
    struct volume *volume = context;
    struct bytes data = {0};
    const int result = volume->ops->deleted->read(volume, entry->slot, &data);
    assert(result == 0 && data.size == entry->size);
    bytes_free(&data);
}

static void read_all(struct volume *volume)
{
    struct bytes text = {0};
    volume_ready(volume)->list(volume, read_entry, volume);
    volume->ops->deleted->list(volume, read_deleted, volume);
    volume->ops->reports->report(volume, REPORT_DIRECTORY, &text);
    volume->ops->reports->report(volume, REPORT_CHAINS, &text);
    volume_picture(volume, &text);
    draw_thumbnail(volume, LEAST_THUMBNAIL, &text);
    bytes_free(&text);
}

static void write_some(struct volume *volume)
{
    const struct name binary = name_of(volume, "X.4000.bin"), text = name_of(volume, "Y.txt");
    volume_undelete(volume, 3, &text);
    store(volume, NO_SLOT, "N.bin", 40000);
    store(volume, 7, "C.txt", 100);
    store(volume, 1, "B.bin", 5000);
    volume_rename(volume, 2, &binary, 4);
    volume_rename(volume, 6, &text, NO_SLOT);
    volume_remove(volume, 0);
}

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size)
{
    if (size == 0)
        return 0;
    struct bytes file = {0};
    bytes_append(&file, sound_disk().data, sound_disk().size);
    patch_disk((struct span){data + 1, size - 1}, &file);
    struct volume *volume = open_copy(span_of(&file), data[0] & 1);
    bytes_free(&file);
    if (!volume)
        return 0;
    read_all(volume);
    if (data[0] & 2)
        write_some(volume);
    struct check check = {
        .repair = (data[0] >> 4) % 3, .validate = data[0] & 4, .recover = data[0] & 8};
    volume_check(volume, &check);
    read_all(volume);
    close_copy(volume);
    return 0;
}
