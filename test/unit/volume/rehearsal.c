/* Disks of both DOSes, damaged at random: no repair changes a file that could be read. */
#include "../cbm/findings.h"
#include "random.h"
#include "sample.h"

#include <stdlib.h>
#include <zlib.h>

/* A line for each view of each readable file: its path as a mount lists it, its size and its CRC.
 */
struct reader {
    struct volume *volume;
    const char *folder;
    struct bytes names, *lines;
};

static void read_all(struct volume *volume, const char *folder, struct bytes *lines);

static uint32_t number_of(struct reader *reader, const struct name *name)
{
    uint32_t number = 0;
    bytes_append(&reader->names, name->bytes, NAME_BYTES);
    for (size_t at = 0; at < reader->names.size; at += NAME_BYTES)
        number += memcmp(reader->names.data + at, name->bytes, NAME_BYTES) == 0;
    return number;
}

static void read_entry(void *context, const struct entry *entry)
{
    struct reader *reader = context;
    struct volume *volume = reader->volume, *inside = NULL;
    char name[SPELLING_SIZE];
    volume->ops->spell(&entry->name, number_of(reader, &entry->name), VIEW_PLAIN, name);
    char *path = string_format("%s/%s", reader->folder, name);
    if (entry->folder && volume->ops->enter(volume, entry->slot, &inside) == 0)
        read_all(inside, path, reader->lines);
    volume_close(inside);

    /* Empty entries may be the bytes of a header into which the directory has run. */
    const bool counts = !entry->folder && !entry->damaged && (entry->size || !volume->read_only);
    for (enum view view = VIEW_PLAIN; counts && view <= VIEW_RAW; view += VIEW_RAW) {
        struct bytes data = {0};
        if (volume->ops->read(volume, entry->slot, view, &data) == 0)
            bytes_printf(reader->lines, "\n%s %zu %08lx\n", path, data.size,
                         crc32_z(0, span_of(&data).data, data.size));
        bytes_free(&data);
    }
    free(path);
}

static void read_all(struct volume *volume, const char *folder, struct bytes *lines)
{
    struct reader reader = {.volume = volume, .folder = folder, .lines = lines};
    volume_ready(volume)->list(volume, read_entry, &reader);
    bytes_free(&reader.names);
}

static void expect_lines_kept(const struct bytes *before, const struct bytes *after,
                              const char *story)
{
    for (const char *line = bytes_string(before); *line;) {
        const size_t size = (size_t)(strchr(line + 1, '\n') + 1 - line);
        if (!memmem(bytes_string(after), after->size, line, size))
            cr_assert_fail("lost:%.*s%s", (int)size, line, story);
        line += size;
    }
}

/* The blocks that hold a structure or data, with those of the system once more. */
struct targets {
    struct block at[1024];
    uint32_t count;
};

static void find_targets(struct volume *volume, struct targets *out)
{
    for (uint8_t track = 1; track <= 80; track++) {
        for (uint32_t sector = 0; sector < volume->ops->blocks->sectors(volume, track); sector++) {
            const struct block block = {track, (uint8_t)sector};
            uint8_t data[SECTOR_SIZE];
            volume->ops->blocks->read(volume, block, data);
            const enum block_use use = volume->ops->blocks->use(volume, block);
            if (use == BLOCK_FREE || memcmp(data + 3, data + 4, SECTOR_SIZE - 4) == 0)
                continue;
            for (int weight = use == BLOCK_SYSTEM ? 10 : 1; weight > 0; weight--)
                out->at[out->count++] = block;
        }
    }
}

/* Where a block has a pointer to one of the targets; else anywhere near its start. */
static size_t pick_offset(const uint8_t data[SECTOR_SIZE], const struct targets *targets,
                          uint32_t *seed)
{
    const size_t first = random_below(seed, SECTOR_SIZE - 1);
    for (size_t i = 0; i < SECTOR_SIZE - 1; i++) {
        const size_t at = (first + i) % (SECTOR_SIZE - 1);
        for (uint32_t k = 0; k < targets->count; k++)
            if (data[at] == targets->at[k].track && data[at + 1] == targets->at[k].sector)
                return at;
    }
    return first % 16;
}

static void damage(struct volume *volume, const struct targets *targets, uint32_t *seed)
{
    const struct block block = targets->at[random_below(seed, targets->count)];
    const struct block other = targets->at[random_below(seed, targets->count)];
    uint8_t data[SECTOR_SIZE];
    volume->ops->blocks->read(volume, block, data);
    switch (random_below(seed, 12)) {
    case 0:
        memset(data, 0, SECTOR_SIZE);
        break;
    case 1:
        random_fill(seed, data + pick_offset(data, targets, seed), 2);
        break;
    case 2:
    case 3:
    case 4:
    case 5:
        data[random_below(seed, 200)] ^= (uint8_t)(1U << random_below(seed, 8));
        break;
    default:
        memcpy(data + pick_offset(data, targets, seed), (uint8_t[]){other.track, other.sector}, 2);
    }
    image_begin(volume->image);
    cr_assert_eq(image_end(volume->image, volume->ops->blocks->write(volume, block, data)), 0);
}

/* NULL if the damage has left no disk. */
static struct volume *open_copy(const struct volume *of)
{
    struct image *image = NULL;
    struct volume *volume = NULL;
    cr_assert_eq(image_from_memory(image_contents(of->image), IMAGE_WRITE, &image), 0);
    if (volume_open(image, &(struct volume_options){0}, &volume) < 0)
        image_close(image);
    return volume;
}

struct tally {
    uint32_t repairs, vetoes;
};

static void try_mode(const struct volume *damaged, struct check mode, struct tally *tally)
{
    struct volume *volume = open_copy(damaged);
    if (!volume)
        return;
    struct bytes before = {0}, after = {0}, story = {0};
    read_all(volume, "", &before);
    tally->repairs += findings_of(volume, mode, &story).found[FINDING_REPAIRED];
    tally->vetoes += strstr(bytes_string(&story), "the repair would change") != NULL;
    struct volume *repaired = open_copy(volume);
    cr_assert_not_null(repaired, "%s", bytes_string(&story));
    read_all(repaired, "", &after);
    expect_lines_kept(&before, &after, bytes_string(&story));
    if (mode.repair == REPAIR_ALL) {
        bytes_puts(&story, "and then\n");
        findings_of(repaired, mode, &story);
        cr_assert(span_equal(image_contents(repaired->image), image_contents(volume->image)), "%s",
                  bytes_string(&story));
    }
    bytes_free(&before);
    bytes_free(&after);
    bytes_free(&story);
    rig_close(repaired);
    rig_close(volume);
}

static struct tally try_many(const char *model, bool geos, uint32_t disks)
{
    struct bytes file = {0}, vlir = findings_convert("v", (size_t[]){300, 0, 100}, 3);
    sample_disk(model, &file);
    struct volume *sound = rig_open(file, NULL);
    cr_assert(!geos || rig_save(sound, "v.cvt", span_of(&vlir), false) == 0);
    bytes_free(&vlir);
    struct targets targets = {0};
    find_targets(sound, &targets);

    struct tally tally = {0};
    for (uint32_t number = 1; number <= disks; number++) {
        uint32_t seed = number * 2654435761U;
        struct volume *volume = open_copy(sound);
        for (uint32_t blows = 1 + number % 8; blows > 0; blows--)
            damage(volume, &targets, &seed);
        try_mode(volume, (struct check){.repair = REPAIR_SAFE}, &tally);
        try_mode(volume, (struct check){.repair = REPAIR_ALL}, &tally);
        try_mode(volume, (struct check){.repair = REPAIR_SAFE, .recover = true}, &tally);
        rig_close(volume);
    }
    rig_close(sound);
    cr_assert_gt(tally.repairs, disks, "refusing all repairs is too easy");
    return tally;
}

Test(rehearsal, a_1541_disk)
{
    try_many("1541", true, 150);
}

Test(rehearsal, a_1581_disk_with_a_partition)
{
    try_many("1581", true, 60);
}

Test(rehearsal, a_native_partition_with_a_subdirectory)
{
    try_many("dnp", true, 100);
}

Test(rehearsal, an_apple_disk)
{
    cr_assert_gt(try_many("dos33", false, 150).vetoes, 0, "no harmful repair was met");
}
