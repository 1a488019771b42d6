/* Telling formats apart, and images that are not quite the drive's. */
#include "rig.h"

enum { D64_BLOCKS = 683 };

static struct bytes resized(struct bytes file, size_t size)
{
    bytes_resize(&file, size);
    return file;
}

static int open_error(struct bytes file)
{
    struct image *image = NULL;
    struct volume *volume = NULL;
    cr_assert_eq(image_from_memory(span_of(&file), IMAGE_READ, &image), 0);
    const int result = volume_open(image, &(struct volume_options){0}, &volume);
    volume_close(volume);
    image_close(image);
    bytes_free(&file);
    return result;
}

/* Fills the disk, and expects that nothing from `offset` on has changed. */
static void fill_below(struct volume *volume, size_t blocks, size_t offset)
{
    struct bytes before = rig_copy(volume);
    cr_assert_eq(rig_space(volume).free_blocks, blocks);
    rig_write(volume, "filler.prg", blocks * FULL, 1);
    rig_expect(volume, "filler.prg", blocks * FULL, 1);
    const struct span after = image_contents(volume->image);
    cr_assert_eq(after.size, before.size);
    cr_assert_arr_eq(after.data + offset, before.data + offset, after.size - offset);
    bytes_free(&before);
}

Test(variants, each_format_is_told_from_its_contents)
{
    static const char *const formats[][2] = {
        {"d64", "1541 disk (D64)"},
        {"4040", "1541 disk (D64)"},
        {"speeddos", "SpeedDOS disk (D64)"},
        {"dolphindos", "DolphinDOS disk (D64)"},
        {"prologicdos", "PrologicDOS disk (D64)"},
        {"d67", "2040 disk (D67)"},
        {"d71", "1571 disk (D71)"},
        {"1570", "single-sided 1571 disk (D71)"},
        {"d81", "1581 disk (D81)"},
        {"d80", "8050 disk (D80)"},
        {"d82", "8250 disk (D82)"},
        {"1001", "8250 disk (D82)"},
        {"d9060", "D9060 hard disk (D90)"},
        {"d90", "D9090 hard disk (D90)"},
    };
    for (size_t i = 0; i < COUNT_OF(formats); i++) {
        struct bytes file = {0};
        cr_assert_eq(volume_mkfs(&(struct mkfs_request){.model = formats[i][0]}, &file), 0);
        struct volume *volume = rig_open(file, NULL);
        cr_assert_str_eq(volume->format, formats[i][1]);
        cr_assert_null(volume_read_only(volume));
        rig_close(volume);
    }
}

Test(variants, formatting_refuses_what_it_cannot_store)
{
    struct bytes file = {0};
    cr_assert_eq(volume_mkfs(&(struct mkfs_request){"1542", NULL, .id = NULL}, &file), -ENODEV);
    cr_assert_eq(
        volume_mkfs(&(struct mkfs_request){"1541", "seventeen letters", .id = NULL}, &file),
        -ENAMETOOLONG);
    cr_assert_eq(volume_mkfs(&(struct mkfs_request){"1541", NULL, .id = "abc"}, &file),
                 -ENAMETOOLONG);
    cr_assert_eq(file.size, 0);
}

Test(variants, what_is_no_image_is_refused_with_the_reason)
{
    cr_assert_eq(open_error(resized((struct bytes){0}, 12345)), -EMEDIUMTYPE);
    cr_assert(strstr(last_failure()->text, "12345 bytes"));
    cr_assert_eq(open_error(resized((struct bytes){0}, 819200)), -EMEDIUMTYPE);
    cr_assert_eq(open_error(resized((struct bytes){0}, 5013504)), -EMEDIUMTYPE);
}

Test(variants, tracks_without_a_bam_are_never_allocated)
{
    for (size_t extra = 1; extra <= 8; extra++) {
        const size_t blocks = D64_BLOCKS + 17 * extra;
        struct volume *volume =
            rig_open(resized(rig_image("1541"), blocks * (SECTOR_SIZE + extra % 2)), NULL);
        cr_assert_eq(rig_blocks(volume, BLOCK_UNMAPPED), 17 * extra);
        fill_below(volume, 664, (size_t)D64_BLOCKS * SECTOR_SIZE);
        rig_close(volume);
    }
    struct volume *volume = rig_open(resized(rig_image("1581"), (size_t)83 * 40 * 256), NULL);
    cr_assert_eq(volume->ops->blocks->sectors(volume, 83), 40);
    fill_below(volume, 3160, 819200);
    rig_close(volume);

    volume = rig_fresh("1570");
    fill_below(volume, 664, (size_t)D64_BLOCKS * SECTOR_SIZE);
    cr_assert_eq(rig_peek(volume, (struct block){17, 0}, 1), 6);
    rig_close(volume);
}

Test(variants, a_file_on_such_a_track_is_read_and_grows_elsewhere)
{
    struct volume *volume = rig_open(resized(rig_image("1541"), (size_t)802 * SECTOR_SIZE), NULL);
    rig_write(volume, "a.prg", FULL, 1);
    RIG_POKE(volume, 17, 0, 0, 42, 16);
    RIG_POKE(volume, 42, 16, 0, 0, 11);
    cr_assert_eq(rig_stat(volume, "a.prg").size, FULL + 10);
    cr_assert_eq(rig_resize(volume, "a.prg", 3 * FULL), 0);
    cr_assert_eq(rig_peek(volume, (struct block){42, 16}, 0), 17);
    rig_remove(volume, "a.prg");
    cr_assert_eq(rig_space(volume).free_blocks, 664);
    rig_close(volume);
}

Test(variants, a_speeders_tracks_are_the_next_ones_outward)
{
    static const struct {
        const char *model;
        size_t bam, name;
    } speeders[] = {
        {"speeddos", 0xC0, 0x90}, {"dolphindos", 0xAC, 0x90}, {"prologicdos", 0x90, 0xA4}};
    for (size_t i = 0; i < COUNT_OF(speeders); i++) {
        struct volume *volume = rig_fresh(speeders[i].model);
        cr_assert_eq(rig_peek(volume, (struct block){18, 0}, speeders[i].name), 'T');
        rig_write(volume, "a.prg", 667 * FULL, 1);
        volume = rig_reopen(volume, NULL);
        cr_assert_eq(rig_peek(volume, (struct block){18, 0}, speeders[i].bam), 17 - 3);
        cr_assert_eq(rig_space(volume).free_blocks, 82);
        rig_close(volume);
    }
}

Test(variants, a_full_speeder_bam_is_told_by_the_files_on_its_tracks)
{
    const struct block header = {18, 0};
    struct volume *volume = rig_fresh("dolphindos");
    rig_write(volume, "a.prg", 749 * FULL, 1);
    RIG_POKE(volume, 18, 0, 0xC0, 'T', 'E', 'X', 'T');
    volume = rig_reopen(volume, NULL);
    rig_remove(volume, "a.prg");
    cr_assert_eq(rig_space(volume).free_blocks, 749);
    cr_assert_eq(rig_peek(volume, header, 0xAC), 17);
    cr_assert_eq(rig_peek(volume, header, 0xC0), 'T');
    rig_close(volume);

    /* One block that is in no file may be a loader's, on a disk that has no such BAM. */
    volume = rig_fresh("speeddos");
    rig_write(volume, "a.prg", 748 * FULL, 1);
    RIG_POKE(volume, 18, 0, 0xD0, 0, 0, 0, 0);
    volume = rig_reopen(volume, NULL);
    rig_remove(volume, "a.prg");
    cr_assert_eq(rig_space(volume).free_blocks, 664);
    cr_assert_eq(rig_peek(volume, header, 0xC0), 0);
    rig_close(volume);
}

Test(variants, a_1571_works_out_the_counts_of_side_two_and_stores_them_with_a_change)
{
    static const uint8_t zeros[35];
    struct volume *volume = rig_fresh("1571"), *sound = rig_fresh("1571");
    rig_poke(volume, (struct block){18, 0}, 0xDD, zeros, sizeof zeros);
    cr_assert_eq(rig_space(volume).free_blocks, 1328);
    cr_assert_eq(rig_peek(volume, (struct block){18, 0}, 0xDD), 0);
    rig_write(volume, "a.prg", 10, 1);
    rig_write(sound, "a.prg", 10, 1);
    cr_assert_eq(rig_crc(volume), rig_crc(sound));
    rig_close(volume);
    rig_close(sound);
}

Test(variants, error_bytes_fail_a_read_and_a_write_clears_them)
{
    static const uint8_t codes[][2] = {{2, 20}, {5, 23}, {11, 29}, {15, 74}, {23, 23}, {99, 20}};
    for (size_t i = 0; i < COUNT_OF(codes); i++) {
        struct volume *volume = rig_fresh("8050");
        rig_write(volume, "a.prg", 3 * FULL, 1);
        const size_t errors = image_contents(volume->image).size;
        const size_t bad = errors + rig_index(volume, (struct block){38, 6});
        struct bytes file = resized(rig_copy(volume), errors + errors / SECTOR_SIZE);
        file.data[bad] = codes[i][0];
        file.data[errors] = 1;
        rig_close(volume);

        volume = rig_open(file, NULL);
        cr_assert_eq(rig_blocks(volume, BLOCK_ERROR), 1);
        cr_assert_eq(rig_read_error(volume, "a.prg"), -EIO);
        cr_assert_eq(last_failure()->status.code, codes[i][1]);
        cr_assert_eq(last_failure()->status.sector, 6);
        volume = rig_reopen(volume, &(struct volume_options){.salvage = true});
        rig_expect(volume, "a.prg", 3 * FULL, 1);

        rig_remove(volume, "a.prg");
        cr_assert_eq(rig_use(volume, 38, 11), BLOCK_UNOWNED);
        rig_write(volume, "a.prg", 2 * FULL, 1);
        cr_assert_eq(image_contents(volume->image).data[bad], 1);
        rig_close(volume);
    }
}

Test(variants, a_padded_image_keeps_its_padding)
{
    struct bytes file = rig_image("1541");
    for (size_t i = 0; i < 128; i++)
        bytes_put(&file, 0x1A);
    struct volume *volume = rig_open(file, NULL);
    fill_below(volume, 664, (size_t)D64_BLOCKS * SECTOR_SIZE);
    rig_close(volume);
}

Test(variants, what_a_short_image_lacks_is_an_error_and_is_never_allocated)
{
    const size_t size = (size_t)(D64_BLOCKS - 2) * SECTOR_SIZE + 100;
    struct volume *volume = rig_open(resized(rig_image("1541"), size), NULL);
    cr_assert_eq(rig_use(volume, 35, 15), BLOCK_ERROR);
    cr_assert_eq(volume_write_block(volume, (struct block){35, 16}, (uint8_t[SECTOR_SIZE]){0}),
                 -EIO);
    fill_below(volume, 662, size - 100);
    rig_close(volume);

    volume = rig_fresh("1541");
    rig_write(volume, "a.prg", 664 * FULL, 1);
    const struct bytes file = resized(rig_copy(volume), size);
    rig_close(volume);
    volume = rig_open(file, NULL);
    cr_assert_eq(rig_read_error(volume, "a.prg"), -EIO);
    rig_remove(volume, "a.prg");
    rig_write(volume, "b.prg", rig_space(volume).free_blocks * FULL, 2);
    cr_assert_eq(image_contents(volume->image).size, size);
    rig_close(volume);
}

Test(variants, a_foreign_version_is_read_only_unless_forced)
{
    static const struct {
        const char *model;
        struct block block;
        uint8_t version;
        bool writable;
    } cases[] = {
        {"1541", {18, 0}, 'B', false}, {"1541", {18, 0}, 0, true},   {"1581", {40, 0}, 0, false},
        {"8050", {38, 0}, 'A', false}, {"8050", {39, 0}, 'A', true},
    };
    for (size_t i = 0; i < COUNT_OF(cases); i++) {
        struct volume *volume = rig_fresh(cases[i].model);
        rig_poke(volume, cases[i].block, 2, &cases[i].version, 1);
        const char *reason = volume_read_only(volume);
        cr_assert(cases[i].writable ? !reason : reason && strstr(reason, "error 73"));
        volume = rig_reopen(volume, &(struct volume_options){.force = true});
        rig_write(volume, "a.prg", 10, 1);
        rig_close(volume);
    }
}

Test(variants, a_hard_disks_bad_blocks_are_not_handed_out)
{
    struct volume *volume = rig_fresh("d9060");
    RIG_POKE(volume, 0, 1, 2, 9, 0xFF, 77, 10, 11, 0xFF, 5, 127);
    cr_assert_eq(rig_blocks(volume, BLOCK_ERROR), 4);
    cr_assert_eq(rig_space(volume).free_blocks, 19441 - 3);
    rig_write(volume, "a.prg", 10, 1);
    cr_assert_eq(rig_use(volume, 77, 12), BLOCK_FILE);
    rig_close(volume);
}

Test(variants, an_image_that_stops_being_one_is_empty_and_read_only)
{
    struct volume *volume = rig_fresh("1581");
    rig_write(volume, "a.prg", 10, 1);
    RIG_POKE(volume, 40, 0, 0, 0);
    RIG_POKE(volume, 40, 1, 0, 0);
    RIG_POKE(volume, 39, 0, 0, 200);
    cr_assert_eq(rig_count(volume), 0);
    cr_assert_not_null(volume_read_only(volume));
    RIG_POKE(volume, 39, 0, 0, 0);
    RIG_POKE(volume, 40, 0, 0, 40);
    rig_expect(volume, "a.prg", 10, 1);
    rig_close(volume);
}
