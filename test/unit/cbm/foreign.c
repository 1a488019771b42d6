/* Disks of other systems, and the DOS disks that must not be taken for them. */
#include "findings.h"

#include <string.h>

enum { HEADER = 357 * SECTOR_SIZE, TRACK_18_SIZE = 19 * SECTOR_SIZE, LABEL = 144, BAM_SIZE = 140 };

static const char cpm[] = "a CP/M disk";
static const char other[] = "a disk of a track loader or another system, with no DOS files";

static void fill(struct bytes *file, size_t from, size_t size, uint32_t seed)
{
    struct bytes data = rig_data(size, seed);
    memcpy(file->data + from, data.data, size);
    bytes_free(&data);
}

static void put_label(uint8_t *at, const char *name)
{
    memset(at, 0xA0, 16);
    memcpy(at, name, strnlen(name, 16));
}

static void put_cpm_directory(struct bytes *file, size_t block)
{
    static const uint8_t entry[32] = "\0PIP     COM\0\0\0\x3A\x02";
    memset(file->data + block * SECTOR_SIZE, 0xE5, SECTOR_SIZE);
    memcpy(file->data + block * SECTOR_SIZE, entry, sizeof entry);
}

static struct bytes close_to_bytes(struct volume *volume)
{
    const struct bytes file = rig_copy(volume);
    rig_close(volume);
    return file;
}

/* Everything but the header is the other system's, and the BAM is full. */
static struct bytes taken_over(const char *model)
{
    struct bytes file = rig_image(model);
    fill(&file, 0, HEADER, 1);
    fill(&file, HEADER + SECTOR_SIZE, file.size - HEADER - SECTOR_SIZE, 2);
    memset(file.data + HEADER + 4, 0, BAM_SIZE);
    return file;
}

static struct bytes c128_cpm(const char *model, const char *label)
{
    struct bytes file = taken_over(model);
    memcpy(file.data + HEADER, (uint8_t[]){1, 5}, 2);
    put_label(file.data + HEADER + LABEL, label);
    put_cpm_directory(&file, 10);
    return file;
}

static void expect_foreign(struct bytes file, const char *what, size_t entries)
{
    static const char *const commands[] = {"v",    "n0:a",      "n0:a,bb",
                                           "s0:*", "b-f 0 1 1", "b-a 0 18 9"};
    struct volume *volume = rig_open(file, &(struct volume_options){.force = true});
    const uint32_t before = rig_crc(volume);
    cr_assert_str_eq(volume->foreign, what);
    cr_assert(strstr(volume_read_only(volume), what));
    cr_assert_eq(rig_count(volume), entries);
    const struct save save = {.slot = NO_SLOT, .name = rig_name("new.prg", false)};
    cr_assert_eq(volume_save(volume, &save, &(slot_t){0}), -EROFS);
    for (size_t i = 0; i < COUNT_OF(commands); i++)
        cr_assert_eq(volume_command(volume, span_of_string(commands[i]), &(struct dos_status){0}),
                     -EROFS, "%s", commands[i]);
    cr_assert_eq(rig_crc(volume), before);
    rig_close(volume);
}

static void expect_own(struct bytes file)
{
    struct volume *volume = rig_open(file, NULL);
    cr_assert_null(volume->foreign, "%s", volume->foreign);
    rig_close(volume);
}

Test(foreign, any_two_signs_show_cpm)
{
    expect_foreign(c128_cpm("1541", "CP/M PLUS"), cpm, 1);
    expect_foreign(c128_cpm("1571", "CP/M PLUS"), cpm, 1);
    expect_foreign(c128_cpm("1541", "RENAMED"), cpm, 1);

    struct bytes file = c128_cpm("1541", "CP/M PLUS");
    fill(&file, (size_t)10 * SECTOR_SIZE, SECTOR_SIZE, 3);
    expect_foreign(file, cpm, 0);

    file = c128_cpm("1541", "CP/M PLUS");
    memset(file.data + HEADER + 4, 0xFF, BAM_SIZE);
    expect_foreign(file, cpm, 1);
}

Test(foreign, files_beside_cpm_are_listed)
{
    struct volume *volume = rig_fresh("1541");
    rig_write(volume, "cpm.prg", 200, 1);
    struct bytes file = close_to_bytes(volume);
    put_label(file.data + HEADER + LABEL, "CP/M DISK");
    put_cpm_directory(&file, 42);
    expect_foreign(file, cpm, 2);

    volume = rig_fresh("1581");
    rig_write(volume, "copyright.usr", 200, 1);
    file = close_to_bytes(volume);
    put_label(file.data + (size_t)39 * 40 * SECTOR_SIZE + 4, "CP/M PLUS");
    put_cpm_directory(&file, 0);
    expect_foreign(file, cpm, 2);
}

Test(foreign, one_sign_of_cpm_is_not_enough)
{
    struct volume *volume = rig_fresh("1541");
    cr_assert_eq(volume_set_label(volume, "cp/m plus"), 0);
    rig_write(volume, "a.prg", 664 * FULL, 1);
    expect_own(close_to_bytes(volume));

    struct bytes file = rig_image("1541");
    put_cpm_directory(&file, 10);
    expect_own(file);
}

Test(foreign, other_data_and_no_true_directory)
{
    expect_foreign(taken_over("1541"), other, 0);

    struct bytes file = taken_over("1541");
    fill(&file, HEADER, SECTOR_SIZE, 3);
    expect_foreign(file, other, 0);

    file = taken_over("1541");
    memset(file.data + HEADER, 0, TRACK_18_SIZE);
    expect_foreign(file, other, 0);

    file = taken_over("1541");
    memset(file.data + HEADER + SECTOR_SIZE, 0, SECTOR_SIZE);
    file.data[HEADER + SECTOR_SIZE + 1] = 0xFF;
    expect_foreign(file, other, 0);
}

Test(foreign, chains_from_an_earlier_life_do_not_outweigh_data_in_the_header)
{
    struct volume *volume = rig_fresh("1541");
    rig_write(volume, "old.prg", 300 * FULL, 1);
    struct bytes file = close_to_bytes(volume);
    fill(&file, HEADER, file.size - HEADER, 2);
    memset(file.data + HEADER, ' ', SECTOR_SIZE);
    expect_foreign(file, other, 0);
}

Test(foreign, a_track_loader_with_a_file_to_boot_is_writable)
{
    struct volume *volume = rig_fresh("1541");
    rig_write(volume, "boot.prg", 3 * FULL, 1);
    struct bytes file = close_to_bytes(volume);
    fill(&file, HEADER + TRACK_18_SIZE, file.size - HEADER - TRACK_18_SIZE, 2);
    memset(file.data + HEADER + 4, 0, BAM_SIZE);
    volume = rig_open(file, NULL);
    rig_remove(volume, "boot.prg");
    rig_write(volume, "new.prg", 3 * FULL, 1);

    file = close_to_bytes(volume);
    memset(file.data + HEADER, 0, TRACK_18_SIZE);
    expect_own(file);
}

Test(foreign, a_disk_that_has_lost_its_directory_track_is_not)
{
    static const struct {
        const char *model;
        size_t first, blocks;
    } disks[] = {{"1541", 357, 19}, {"1571", 357, 19}, {"1581", 1560, 40}, {"8050", 1102, 29}};
    for (size_t i = 0; i < COUNT_OF(disks); i++) {
        for (int noisy = 0; noisy < 2; noisy++) {
            struct volume *volume = rig_fresh(disks[i].model);
            rig_write(volume, "a.prg", noisy ? 5 * FULL : 10, 1);
            struct bytes file = close_to_bytes(volume);
            memset(file.data + disks[i].first * SECTOR_SIZE, 0, disks[i].blocks * SECTOR_SIZE);
            if (noisy)
                fill(&file, disks[i].first * SECTOR_SIZE, disks[i].blocks * SECTOR_SIZE, 2);
            expect_own(file);
        }
    }
}

static bool warns(struct volume *volume)
{
    struct bytes words = {0};
    const bool warned = volume_warning(volume, &words);
    cr_assert_eq(warned, words.size > 0 && strstr(bytes_string(&words), "the BAM calls free"));
    bytes_free(&words);
    return warned;
}

Test(foreign, data_in_free_blocks_is_warned_of_unless_a_file_left_it)
{
    struct volume *volume = rig_fresh("1541");
    cr_assert(!warns(volume));
    rig_write(volume, "a.prg", 100 * FULL, 1);
    rig_write(volume, "b.prg", 50 * FULL, 2);
    rig_remove(volume, "a.prg");
    cr_assert(!warns(volume));
    RIG_POKE(volume, 18, 1, 3, 0, 0); /* as if `a` had been replaced or cut */
    cr_assert(!warns(volume));
    rig_remove(volume, "b.prg");
    cr_assert(warns(volume));
    rig_write(volume, "c.prg", 40 * FULL, 3);
    cr_assert(!warns(volume));

    struct bytes file = close_to_bytes(volume);
    memset(file.data + HEADER + 4, 0xFF, BAM_SIZE);
    volume = rig_open(file, NULL);
    cr_assert(warns(volume));
    rig_close(volume);
}
