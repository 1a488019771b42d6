/* Seeded random operations, on sound disks and on scrambled ones. */
#include "rig.h"

#include "random.h"

enum { FILES = 10, STEPS = 150 };

static const char *const names[FILES] = {"a.prg", "b.seq",   "c.usr",     "d.del",     "e.prg",
                                         "f.t09", "g.1.rel", "h.100.rel", "i.254.rel", "j.33.rel"};

/* What each file held when it was last written. */
struct model {
    struct volume *volume;
    uint32_t seed;
    struct bytes held[FILES];
    bool known[FILES];
};

static uint32_t below(struct model *model, size_t limit)
{
    return random_below(&model->seed, (uint32_t)limit);
}

static size_t any_size(struct model *model)
{
    const size_t room = (rig_space(model->volume).free_blocks + 2) * FULL;
    const size_t sizes[] = {below(model, 600), below(model, 5) * FULL, below(model, room / 4 + 1),
                            room - 2 * FULL * below(model, 2)};
    return sizes[below(model, COUNT_OF(sizes))];
}

static bool readable(struct model *model, size_t file)
{
    return rig_find(model->volume, names[file]) != NO_SLOT &&
           rig_read_error(model->volume, names[file]) == 0;
}

static void remember(struct model *model, size_t file)
{
    bytes_free(&model->held[file]);
    model->known[file] = readable(model, file);
    if (model->known[file])
        model->held[file] = rig_read(model->volume, names[file]);
}

/* Saves random bytes over part of the file, or over all of it, and expects to find them. */
static int change(struct model *model, size_t file)
{
    const bool patch = model->known[file] && below(model, 3) > 0;
    struct bytes data = {0};
    if (patch)
        bytes_append(&data, model->held[file].data, model->held[file].size);
    if (!patch || below(model, 2))
        bytes_resize(&data, below(model, data.size + 1) + any_size(model));
    const size_t from = patch ? below(model, data.size + 1) : 0;
    if (from < data.size)
        random_fill(&model->seed, data.data + from, 1 + below(model, data.size - from));
    const int result = rig_save(model->volume, names[file], span_of(&data), patch);
    if (result == 0) {
        remember(model, file);
        cr_assert(model->known[file] && model->held[file].size >= data.size);
        cr_assert(
            span_equal((struct span){span_of(&model->held[file]).data, data.size}, span_of(&data)));
    }
    bytes_free(&data);
    return result;
}

static void step(struct model *model)
{
    const size_t file = below(model, FILES);
    const slot_t slot = rig_find(model->volume, names[file]);
    const uint32_t before = rig_crc(model->volume);
    const int result = slot != NO_SLOT && below(model, 4) == 0 ? volume_remove(model->volume, slot)
                                                               : change(model, file);
    if (result < 0)
        cr_assert_eq(rig_crc(model->volume), before);
    else
        remember(model, file);
    for (size_t i = 0; i < FILES; i++) {
        if (model->known[i]) {
            struct bytes data = rig_read(model->volume, names[i]);
            cr_assert(span_equal(span_of(&data), span_of(&model->held[i])), "%s", names[i]);
            bytes_free(&data);
        }
    }
    if (below(model, 8) == 0)
        rig_expect_coherent(model->volume);
}

static void finish(struct model *model)
{
    rig_expect_coherent(model->volume);
    for (size_t i = 0; i < FILES; i++)
        bytes_free(&model->held[i]);
    rig_close(model->volume);
}

Test(model, a_sound_disk_keeps_its_files_and_leaks_no_block)
{
    const char *const models[] = {"1541", "speeddos", "1571", "1581", "8050"};
    for (uint32_t i = 0; i < COUNT_OF(models); i++) {
        struct model model = {.volume = rig_fresh(models[i]), .seed = 100 + i};
        for (size_t n = 0; n < STEPS; n++)
            step(&model);
        const struct space space = rig_space(model.volume);
        cr_assert_eq(rig_blocks(model.volume, BLOCK_FILE), space.blocks - space.free_blocks);
        cr_assert_eq(rig_blocks(model.volume, BLOCK_UNOWNED), 0);
        finish(&model);
    }
}

/* Most files of a 1541 start near the directory, so links to there cross, loop and join. */
static void scramble(struct model *model)
{
    const uint8_t link[] = {(uint8_t)(15 + below(model, 6)), (uint8_t)below(model, 20)};
    const struct block near = {(uint8_t)(16 + below(model, 2)), (uint8_t)below(model, 21)};
    const size_t slot = (size_t)below(model, 8) * 32;
    switch (below(model, 5)) {
    case 0:
        rig_poke(model->volume, (struct block){18, 1}, slot + (below(model, 2) ? 3 : 21), link, 2);
        break;
    case 1:
        RIG_POKE(model->volume, 18, 0, (size_t)near.track * 4, 21, 0xFF, 0xFF, 0x1F);
        break;
    case 2:
        rig_poke(model->volume, (struct block){18, 0}, 4 + below(model, 140), link + 1, 1);
        break;
    default:
        rig_poke(model->volume, near, 0, link, 2);
    }
}

Test(model, on_a_scrambled_disk_no_operation_harms_another_file)
{
    for (uint32_t seed = 1; seed <= 60; seed++) {
        struct model model = {.volume = rig_fresh("1541"), .seed = seed * 7919};
        for (size_t i = 0; i < FILES; i++)
            rig_write(model.volume, names[i], below(&model, 2500), seed);
        for (uint32_t i = below(&model, 12); i < 12; i++)
            scramble(&model);
        for (size_t i = 0; i < FILES; i++)
            remember(&model, i);
        for (size_t n = 0; n < 25; n++)
            step(&model);
        finish(&model);
    }
}
