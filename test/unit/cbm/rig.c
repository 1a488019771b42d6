#include "rig.h"

#include "random.h"

#include <zlib.h>

struct bytes rig_image(const char *model)
{
    struct bytes file = {0};
    cr_assert_eq(volume_mkfs(&(struct mkfs_request){model, "trace", .id = "t1"}, &file), 0);
    return file;
}

struct volume *rig_open(struct bytes file, const struct volume_options *options)
{
    struct image *image = NULL;
    struct volume *volume = NULL;
    cr_assert_eq(image_from_memory(span_of(&file), IMAGE_WRITE, &image), 0);
    const int result = volume_open(image, options ? options : &(struct volume_options){0}, &volume);
    cr_assert_eq(result, 0, "%s", last_failure()->text);
    bytes_free(&file);
    return volume;
}

struct volume *rig_fresh(const char *model)
{
    return rig_open(rig_image(model), NULL);
}

void rig_close(struct volume *volume)
{
    struct image *image = volume->image;
    volume_close(volume);
    image_close(image);
}

struct volume *rig_reopen(struct volume *volume, const struct volume_options *options)
{
    const struct bytes file = rig_copy(volume);
    rig_close(volume);
    return rig_open(file, options);
}

struct bytes rig_copy(const struct volume *volume)
{
    struct bytes file = {0};
    bytes_append(&file, image_contents(volume->image).data, image_contents(volume->image).size);
    return file;
}

uint32_t rig_crc(const struct volume *volume)
{
    const struct span contents = image_contents(volume->image);
    return (uint32_t)crc32_z(0, contents.data, contents.size);
}

struct name rig_name(const char *text, bool folder)
{
    extern const struct volume_ops cbm_ops;
    struct spelling spelling;
    cr_assert_eq(cbm_ops.parse(NULL, text, VIEW_PLAIN, folder, &spelling), 0, "%s", text);
    return spelling.name;
}

struct search {
    struct name name;
    slot_t slot;
    size_t count;
};

static void match(void *context, const struct entry *entry)
{
    struct search *search = context;
    search->count++;
    if (search->slot == NO_SLOT && memcmp(entry->name.bytes, search->name.bytes, NAME_BYTES) == 0)
        search->slot = entry->slot;
}

slot_t rig_find(struct volume *volume, const char *text)
{
    struct search search = {rig_name(text, false), NO_SLOT, 0};
    volume_ready(volume)->list(volume, match, &search);
    return search.slot;
}

size_t rig_count(struct volume *volume)
{
    struct search search = {0};
    volume_ready(volume)->list(volume, match, &search);
    return search.count;
}

struct entry rig_stat(struct volume *volume, const char *text)
{
    struct entry entry;
    cr_assert_eq(volume->ops->stat(volume, rig_find(volume, text), &entry), 0, "%s", text);
    return entry;
}

struct volume *rig_enter(struct volume *volume, const char *text)
{
    struct volume *inside = NULL;
    cr_assert_eq(volume->ops->enter(volume, rig_find(volume, text), &inside), 0, "%s", text);
    return inside;
}

struct space rig_space(struct volume *volume)
{
    struct space space;
    volume_ready(volume)->blocks->space(volume, &space);
    return space;
}

struct bytes rig_data(size_t size, uint32_t seed)
{
    struct bytes data = {0};
    bytes_resize(&data, size);
    random_fill(&seed, data.data, size);
    return data;
}

int rig_save(struct volume *volume, const char *text, struct span data, bool patch)
{
    const struct save save = {.slot = rig_find(volume, text),
                              .name = rig_name(text, false),
                              .patch = patch,
                              .data = data};
    const int forecast =
        volume_read_only(volume) ? -EROFS : volume->ops->writing->fits(volume, &save);
    slot_t slot = NO_SLOT;
    const int result = volume_save(volume, &save, &slot);
    cr_assert_eq(result, forecast, "%s: fits() gave %d and save() %d", text, forecast, result);
    cr_assert(result < 0 || save.slot == NO_SLOT || slot == save.slot);
    return result;
}

int rig_try(struct volume *volume, const char *text, size_t size, uint32_t seed)
{
    struct bytes data = rig_data(size, seed);
    const int result = rig_save(volume, text, span_of(&data), false);
    bytes_free(&data);
    return result;
}

void rig_write(struct volume *volume, const char *text, size_t size, uint32_t seed)
{
    const int result = rig_try(volume, text, size, seed);
    cr_assert_eq(result, 0, "%s: %s", text, last_failure()->text);
}

static int patch_with(struct volume *volume, const char *text, struct bytes *data)
{
    const int result = rig_save(volume, text, span_of(data), true);
    bytes_free(data);
    return result;
}

int rig_write_at(struct volume *volume, const char *text, size_t offset, size_t size, uint32_t seed)
{
    const struct name name = rig_name(text, false);
    struct bytes data = {0};
    if (rig_find(volume, text) != NO_SLOT)
        data = rig_read(volume, text);
    const size_t old_size = data.size;
    if (offset + size > old_size)
        bytes_resize(&data, offset + size);
    if (offset > old_size)
        volume->ops->writing->fill_gap(&name, data.data, old_size, offset);
    random_fill(&seed, data.data + offset, size);
    return patch_with(volume, text, &data);
}

int rig_resize(struct volume *volume, const char *text, size_t size)
{
    struct bytes data = rig_read(volume, text);
    bytes_resize(&data, size);
    return patch_with(volume, text, &data);
}

void rig_remove(struct volume *volume, const char *text)
{
    cr_assert_eq(volume_remove(volume, rig_find(volume, text)), 0, "%s", text);
}

int rig_make_folder(struct volume *volume, const char *text)
{
    const struct name name = rig_name(text, true);
    slot_t slot = NO_SLOT;
    return volume_make_folder(volume, &name, &slot);
}

struct bytes rig_read(struct volume *volume, const char *text)
{
    const struct entry entry = rig_stat(volume, text);
    struct bytes data = {0};
    const int result = volume->ops->read(volume, entry.slot, VIEW_PLAIN, &data);
    cr_assert_eq(result, 0, "%s: %s", text, last_failure()->text);
    cr_assert_eq(data.size, entry.size);
    return data;
}

int rig_read_error(struct volume *volume, const char *text)
{
    struct bytes data = {0};
    const int result = volume->ops->read(volume, rig_find(volume, text), VIEW_PLAIN, &data);
    bytes_free(&data);
    return result;
}

void rig_expect(struct volume *volume, const char *text, size_t size, uint32_t seed)
{
    struct bytes data = rig_read(volume, text), expected = rig_data(size, seed);
    if (rig_name(text, false).detail != 0 && data.size > size)
        bytes_resize(&data, size);
    cr_assert(span_equal(span_of(&data), span_of(&expected)), "%s has %zu other bytes", text,
              data.size);
    bytes_free(&data);
    bytes_free(&expected);
}

uint8_t rig_peek(struct volume *volume, struct block block, size_t offset)
{
    uint8_t data[SECTOR_SIZE];
    volume_ready(volume)->blocks->read(volume, block, data);
    return data[offset];
}

size_t rig_index(const struct volume *volume, struct block block)
{
    size_t index = block.sector;
    for (uint8_t track = 0; track < block.track; track++)
        index += volume->ops->blocks->sectors(volume, track);
    return index;
}

void rig_poke(struct volume *volume, struct block block, size_t offset, const void *bytes,
              size_t size)
{
    image_begin(volume->image);
    memcpy(image_edit(volume->image, rig_index(volume, block) * SECTOR_SIZE + offset, size), bytes,
           size);
    image_invalidate(volume->image);
    cr_assert_eq(image_end(volume->image, 0), 0);
}

enum block_use rig_use(struct volume *volume, uint8_t track, uint8_t sector)
{
    return volume_ready(volume)->blocks->use(volume, (struct block){track, sector});
}

static struct bytes block_uses(struct volume *volume)
{
    struct bytes uses = {0};
    for (uint8_t track = 0; track < UINT8_MAX; track++)
        for (uint32_t sector = 0; sector < volume_ready(volume)->blocks->sectors(volume, track);
             sector++)
            bytes_put(&uses, (uint8_t)rig_use(volume, track, (uint8_t)sector));
    return uses;
}

uint32_t rig_blocks(struct volume *volume, enum block_use use)
{
    struct bytes uses = block_uses(volume);
    uint32_t count = 0;
    for (size_t i = 0; i < uses.size; i++)
        count += uses.data[i] == use;
    bytes_free(&uses);
    return count;
}

size_t rig_changed(const struct volume *volume, struct bytes before)
{
    const struct span now = image_contents(volume->image);
    cr_assert_eq(now.size, before.size);
    size_t count = 0;
    for (size_t at = 0; at + SECTOR_SIZE <= now.size; at += SECTOR_SIZE)
        count += memcmp(now.data + at, before.data + at, SECTOR_SIZE) != 0;
    bytes_free(&before);
    return count;
}

void rig_expect_coherent(struct volume *volume)
{
    const struct space kept_space = rig_space(volume);
    struct bytes kept = block_uses(volume);
    volume->ops->reload(volume);
    const struct space space = rig_space(volume);
    struct bytes loaded = block_uses(volume);
    cr_assert_eq(kept_space.free_blocks, space.free_blocks);
    cr_assert_eq(kept_space.free_slots, space.free_slots);
    cr_assert(span_equal(span_of(&kept), span_of(&loaded)));
    bytes_free(&kept);
    bytes_free(&loaded);
}
