#include "damaged.h"

#include "sample.h"

#include <string.h>
#include <sys/param.h>

enum { ERROR_BYTES = 0x80, SALVAGE = 0x40, FORCE = 0x20, MOST_PATCH = 8 };

/* The large disks are slow to copy, so they are chosen seldom. */
static const struct {
    const char *name;
    uint8_t odds; /* they add up to 256 */
} MODELS[] = {
    {"1541", 56}, {"dos33", 44}, {"1581", 40}, {"dos32", 16},      {"1571", 16},
    {"8050", 12}, {"8250", 8},   {"2040", 8},  {"speeddos", 8},    {"dolphindos", 4},
    {"4040", 4},  {"d9060", 3},  {"d9090", 3}, {"prologicdos", 4}, {"dnp", 30},
};

struct sample {
    struct bytes disk;
    struct bytes live; /* 32-bit numbers of the sectors that are not like the one before */
};

struct span take_bytes(struct span *input, size_t count)
{
    const struct span taken = span_slice(*input, 0, count);
    *input = span_slice(*input, taken.size, input->size);
    return taken;
}

uint8_t take_byte(struct span *input)
{
    const struct span taken = take_bytes(input, 1);
    return taken.size > 0 ? taken.data[0] : 0;
}

uint16_t take_word(struct span *input)
{
    const uint8_t low = take_byte(input);
    return (uint16_t)(low | take_byte(input) << 8);
}

static void make_sample(const char *model, struct sample *sample)
{
    sample_disk(model, &sample->disk);
    for (uint32_t sector = 0; sector < sample->disk.size / SECTOR_SIZE; sector++) {
        const uint8_t *bytes = sample->disk.data + (size_t)sector * SECTOR_SIZE;
        if (sector == 0 || memcmp(bytes - SECTOR_SIZE, bytes, SECTOR_SIZE) != 0)
            bytes_append(&sample->live, &sector, sizeof sector);
    }
}

static const struct sample *choose_sample(struct span *input)
{
    static struct sample samples[COUNT_OF(MODELS)];
    size_t index = 0;
    for (uint8_t choice = take_byte(input); choice >= MODELS[index].odds; index++)
        choice -= MODELS[index].odds;
    if (samples[index].disk.size == 0)
        make_sample(MODELS[index].name, &samples[index]);
    return &samples[index];
}

struct span take_sample(struct span *input)
{
    return span_of(&choose_sample(input)->disk);
}

/* A patch names a live sector, and a place in it or its error byte. Half of them go to the link. */
static void take_patch(struct span *input, const struct sample *sample, struct bytes *file)
{
    uint32_t sector = 0;
    const size_t index = take_word(input) % (sample->live.size / sizeof sector);
    memcpy(&sector, sample->live.data + index * sizeof sector, sizeof sector);
    const uint8_t how = take_byte(input);
    const uint8_t place = take_byte(input);
    size_t offset = (size_t)sector * SECTOR_SIZE + (how & 0x10 ? place : place % 2);
    if (how >= 0xF0 && file->size > sample->disk.size)
        offset = sample->disk.size + sector;
    const struct span bytes = take_bytes(input, 1 + how % MOST_PATCH);
    memcpy(file->data + offset, bytes.data, MIN(bytes.size, file->size - offset));
}

struct volume *take_damaged(struct span *input)
{
    const struct sample *sample = choose_sample(input);
    const uint8_t flags = take_byte(input);
    const size_t size = sample->disk.size;
    static struct bytes file;
    file.size = 0;
    bytes_append(&file, sample->disk.data, size);
    bytes_resize(&file, size + (flags & ERROR_BYTES ? size / SECTOR_SIZE : 0));
    for (size_t count = take_byte(input); count > 0 && input->size > 0; count--)
        take_patch(input, sample, &file);
    const struct volume_options options = {.salvage = flags & SALVAGE, .force = flags & FORCE};
    struct volume *volume = open_bytes(span_of(&file), &options);
    if (!volume || !volume->is_archive)
        return volume;
    close_disk(volume); /* archive.c tries those */
    return NULL;
}

struct volume *open_bytes(struct span file, const struct volume_options *options)
{
    struct image *image = NULL;
    struct volume *volume = NULL;
    if (image_from_memory(file, IMAGE_WRITE, &image) == 0 &&
        volume_open(image, options, &volume) == 0)
        return volume;
    image_close(image);
    return NULL;
}

void close_disk(struct volume *volume)
{
    struct image *image = volume->image;
    volume_close(volume);
    image_close(image);
}

static void keep_entry(void *context, const struct entry *entry)
{
    bytes_append(context, entry, sizeof *entry);
}

size_t list_entries(struct volume *volume, bool deleted, struct bytes *out)
{
    const struct volume_ops *ops = volume_ready(volume);
    out->size = 0;
    (deleted ? ops->deleted->list : ops->list)(volume, keep_entry, out);
    return out->size / sizeof(struct entry);
}

const struct entry *entry_at(const struct bytes *entries, size_t index)
{
    return (const struct entry *)(const void *)entries->data + index;
}
