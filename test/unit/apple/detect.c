#include "fixture.h"

APPLE_SUITE(detect);

enum { TRACK_SIZE = 16 * SECTOR_SIZE };

/* Turns DOS order into ProDOS order, and back. */
static struct span shuffled(struct span image)
{
    static const size_t places[] = {0, 14, 13, 12, 11, 10, 9, 8, 7, 6, 5, 4, 3, 2, 1, 15};
    struct bytes *out = scratch();
    for (size_t i = 0; i < image.size / SECTOR_SIZE; i++)
        bytes_append(out, image.data + (i - i % 16 + places[i % 16]) * SECTOR_SIZE, SECTOR_SIZE);
    return span_of(out);
}

static struct span in_2mg(struct span image, uint8_t order)
{
    uint8_t header[64] = {'2', 'I', 'M', 'G', [8] = 64, [10] = 1, [12] = order, [24] = 64};
    put32(header + 28, (uint32_t)image.size);
    struct bytes *out = scratch();
    bytes_append(out, header, sizeof header);
    bytes_append(out, image.data, image.size);
    return span_of(out);
}

static void assert_refused(struct span image, const char *words)
{
    cr_assert_eq(open_disk(image), -EMEDIUMTYPE);
    cr_assert(strstr(last_failure()->text, words), "%s", last_failure()->text);
}

Test(detect, prodos_order_is_the_same_disk_shuffled)
{
    put("A.bas", noise(5000, 1));
    const struct span expected = shuffled(span_of(snapshot()));
    format_disk("po");
    put("A.bas", noise(5000, 1));
    cr_assert(span_equal(span_of(snapshot()), expected));
}

Test(detect, contents_outweigh_the_container)
{
    put("A.bas", noise(5000, 1));
    const struct span image = span_of(snapshot());
    cr_assert_eq(open_disk(in_2mg(image, 1)), 0);
    assert_holds("A.bas", noise(5000, 1));
    cr_assert_eq(open_disk(in_2mg(shuffled(image), 0)), 0);
    assert_holds("A.bas", noise(5000, 1));
}

Test(detect, a_one_sector_catalog_leaves_it_to_the_files_and_then_the_container)
{
    for (uint8_t sector = 1; sector < 16; sector++)
        wipe(17, sector);
    const struct span empty = span_of(snapshot());
    put("A.bas", noise(5000, 1));
    cr_assert_eq(open_disk(shuffled(span_of(snapshot()))), 0);
    assert_holds("A.bas", noise(5000, 1));

    cr_assert_eq(open_disk(in_2mg(empty, 1)), 0);
    assert_text(disk->format, "DOS 3.3 disk (Apple II, ProDOS order)");
    cr_assert_eq(open_disk(empty), 0);
    assert_text(disk->format, "DOS 3.3 disk (Apple II)");
}

Test(detect, a_catalog_that_is_longer_in_the_wrong_order_does_not_mislead)
{
    put("A.bas", noise(5000, 1));
    POKE(17, 15, NEXT, 17, 1);
    cr_assert_eq(open_disk(span_of(snapshot())), 0);
    assert_holds("A.bas", noise(5000, 1));
}

Test(detect, dos32_has_13_sectors)
{
    format_disk("dos32");
    const struct bytes *image = snapshot();
    cr_assert_eq(image->size, 116480);
    const uint8_t *vtoc = image->data + (size_t)17 * 13 * SECTOR_SIZE;
    cr_assert_arr_eq(vtoc, "\x02\x11\x0C\x02\0\0\xFE", 7);
    cr_assert_arr_eq(vtoc + MAP + 8, "\0\0\0\0\xFF\xF8\0\0", 8);
    cr_assert(free_sectors() == 403 && free_slots() == 84);
    put("A.txt", high_text((size_t)14 * SECTOR_SIZE, 1));
    assert_text(report(REPORT_CHAINS), "A.txt: 15 sectors\n  list 18/12: 18/11-0 19/12-11\n");
    cr_assert_eq(get16(peek(0, 0) + (vtoc - image->data) + MAP + 76), 0xF83F);
}

Test(detect, thirteen_sectors_inside_sixteen)
{
    format_disk("d13");
    const struct bytes *narrow = snapshot();
    struct bytes *wide = scratch();
    for (size_t track = 0; track < 35; track++) {
        bytes_append(wide, narrow->data + track * 13 * SECTOR_SIZE, (size_t)13 * SECTOR_SIZE);
        bytes_resize(wide, (track + 1) * TRACK_SIZE);
    }
    cr_assert_eq(open_disk(shuffled(span_of(wide))), 0);
    assert_text(disk->format, "DOS 3.2 disk (Apple II, ProDOS order)");
    cr_assert_eq(free_sectors(), 403);
    put("A.txt", high_text(1, 1));
    assert_text(report(REPORT_CHAINS), "A.txt: 2 sectors\n  list 18/12: 18/11\n");
    assert_sound();
}

Test(detect, forty_tracks_are_used_if_the_vtoc_has_them)
{
    struct bytes *image = snapshot();
    bytes_resize(image, (size_t)40 * TRACK_SIZE);
    cr_assert_eq(open_disk(span_of(image)), 0);
    POKE(17, 0, MAP + 4 * 39, 0xFF, 0xFF);
    cr_assert_eq(free_sectors(), FRESH_FREE);
    POKE(17, 0, 0x30, 34, 1, 0, 0, 40);
    put("A.txt", high_text(1, 1));
    assert_text(report(REPORT_CHAINS), "A.txt: 2 sectors\n  list 39/15: 39/14\n");
}

Test(detect, an_image_a_little_long_or_short_keeps_its_size)
{
    struct bytes *image = snapshot();
    bytes_resize(image, DISK_SIZE + 128);
    cr_assert_eq(open_disk(span_of(image)), 0);
    cr_assert_eq(free_sectors(), FRESH_FREE);

    bytes_resize(image, DISK_SIZE - SECTOR_SIZE);
    cr_assert_eq(open_disk(span_of(image)), 0);
    put("A.s", noise((size_t)490 * SECTOR_SIZE, 1));
    cr_assert(free_sectors() == 0 && snapshot()->size == image->size);
    assert_text(fsck(REPAIR_NONE), "note: 1 sector unreadable: 34/15\n");
}

Test(detect, a_sector_that_cannot_be_read_is_an_error_in_its_file_alone)
{
    put("A.txt", high_text(600, 1));
    put("B.txt", high_text(600, 2));
    POKE(18, 15, PAIRS + 2, 34, 15);
    cr_assert_eq(open_disk((struct span){snapshot()->data, DISK_SIZE - 1}), 0);
    cr_assert_eq(read_error("A.txt", VIEW_RAW), -EIO);
    assert_text(last_failure()->text, "34/15 cannot be read; turn on salvage to read what is left");
    cr_assert_eq(disk->ops->blocks->use(disk, (struct block){34, 15}), BLOCK_ERROR);
    assert_holds("B.txt", high_text(600, 2));
}

Test(detect, odd_figures_in_the_vtoc_do_not_matter)
{
    POKE(17, 0, 0x36, 1, 0);
    POKE(17, 0, 0, 0xA0, 17, 15, 0x8D);
    put("A.txt", high_text(1, 1));
    assert_sound();
}

static const uint8_t prodos[] = {0, 0, 3, 0, 0xF1, 'A', [0x23] = 0x27, 0x0D};

Test(detect, other_systems_are_refused_by_name)
{
    static const uint8_t pascal[] = {0, 0, 6, 0, 0, 0, 1, 'A'};
    struct bytes *image = scratch();
    bytes_resize(image, DISK_SIZE);
    assert_refused(span_of(image), "no DOS catalog");
    memset(image->data + (size_t)3 * TRACK_SIZE, 0xE5, TRACK_SIZE);
    memcpy(image->data + (size_t)3 * TRACK_SIZE, "\0PIP     COM", 13);
    assert_refused(span_of(image), "CP/M");
    memcpy(image->data + 1024, pascal, sizeof pascal);
    assert_refused(span_of(image), "Pascal");
    assert_refused(shuffled(span_of(image)), "Pascal");
    memcpy(image->data + 1024, prodos, sizeof prodos);
    assert_refused(shuffled(span_of(image)), "ProDOS");
    bytes_resize(image, 819200);
    assert_refused(span_of(image), "ProDOS");
    memset(image->data, 0, DISK_SIZE);
    cr_assert_eq(open_disk(span_of(image)), -ENODEV);
}

Test(detect, the_prodos_half_of_a_hybrid_is_left_alone)
{
    poke(0, 11, 0, prodos, sizeof prodos);
    POKE(17, 0, MAP + 4 * 3, 0, 0);
    put("A.txt", high_text(1, 1));
    assert_text(fsck(REPAIR_SAFE, .validate = true),
                "note: nothing is freed, as the disk also holds ProDOS\n"
                "note: 16 sectors allocated but in no file: 3/15-0\n");
}

Test(detect, a_disk_that_stops_being_one_is_empty_and_read_only)
{
    put("A.txt", high_text(1, 1));
    poke(17, 0, 0, noise(TRACK_SIZE, 1).data, TRACK_SIZE);
    assert_text(listing(), "");
    cr_assert_eq(save_as("B.txt", high_text(1, 1), VIEW_PLAIN, false), -EROFS);
}

Test(detect, the_id_is_the_volume_number)
{
    struct bytes *image = scratch();
    cr_assert_eq(apple_format.mkfs(&(struct mkfs_request){"1541", NULL, .id = NULL}, image),
                 -ENODEV);
    cr_assert_eq(apple_format.mkfs(&(struct mkfs_request){"dsk", NULL, .id = "255"}, image),
                 -EINVAL);
    cr_assert_eq(apple_format.mkfs(&(struct mkfs_request){"do", NULL, .id = "7"}, image), 0);
    cr_assert_eq(open_disk(span_of(image)), 0);
    assert_text(report(REPORT_LABEL), "7\n");
    cr_assert_eq(volume_set_label(disk, "games"), -EINVAL);
    cr_assert_eq(volume_set_label(disk, "42"), 0);
    cr_assert_eq(peek(17, 0)[6], 42);
}

Test(detect, files_show_a_disk_that_has_lost_track_17_and_its_order)
{
    const struct span text = high_text(600, 1);
    put("A.txt", text);
    for (uint8_t sector = 0; sector < 16; sector++)
        wipe(17, sector);
    const struct span image = span_of(snapshot());
    cr_assert_eq(open_disk(shuffled(image)), 0);
    assert_text(disk->format, "DOS 3.3 disk (Apple II, ProDOS order)");
    cr_assert_eq(open_disk(image), 0);
    cr_assert_null(disk->foreign);
    cr_assert(strstr(volume_read_only(disk), "--recover"));
    fsck(REPAIR_SAFE, .recover = true);
    assert_holds("RECOVERED-18-15.txt", text);
}

Test(detect, a_list_may_name_its_own_place)
{
    put("A.txt", high_text(600, 1));
    POKE(18, 15, 3, 18, 15);
    poke(17, 0, 0, noise(TRACK_SIZE, 1).data, TRACK_SIZE);
    cr_assert_eq(open_disk(span_of(snapshot())), 0);
}

Test(detect, only_a_blank_disk_is_sent_to_mkfs)
{
    struct bytes *image = scratch();
    bytes_resize(image, DISK_SIZE);
    assert_refused(span_of(image), "mkfs.cbmfs");
    memcpy(image->data, noise(SECTOR_SIZE, 1).data, SECTOR_SIZE);
    assert_refused(span_of(image), "loader");
    cr_assert_null(strstr(last_failure()->text, "mkfs"));
}

Test(detect, a_vtoc_alone_does_not_make_a_dos_disk)
{
    const size_t after_vtoc = (size_t)17 * TRACK_SIZE + SECTOR_SIZE;
    struct bytes *image = snapshot();
    memcpy(image->data + after_vtoc, noise(DISK_SIZE, 1).data, DISK_SIZE - after_vtoc);
    cr_assert_eq(open_disk(span_of(image)), 0);
    assert_text(volume_read_only(disk),
                "it is a disk of a track loader or another system, with no DOS files");
    memcpy(image->data + 1024, prodos, sizeof prodos);
    cr_assert_eq(open_disk(span_of(image)), 0);
    assert_text(disk->foreign, "a disk of ProDOS, with no DOS files");
    assert_text(listing(), "");
}

Test(detect, data_in_free_sectors_is_warned_of)
{
    put("A.s", noise((size_t)100 * SECTOR_SIZE, 1));
    scratch_file("A.s");
    struct bytes *words = scratch();
    cr_assert(!volume_warning(disk, words));
    POKE(17, 15, ENTRY(0), 0);
    cr_assert(volume_warning(disk, words));
    cr_assert(strstr(bytes_string(words), "the VTOC calls free"));
}

Test(detect, a_false_vtoc_names_a_cure_if_that_makes_room)
{
    const struct span fits = noise((size_t)491 * SECTOR_SIZE, 1);
    POKE(17, 0, MAP + 4 * 3, 0, 0);
    cr_assert_eq(save_as("A.s", noise(fits.size + 1, 1), VIEW_PLAIN, false), -ENOSPC);
    cr_assert(strstr(last_failure()->text, "the disk is full"));
    cr_assert_eq(save_as("A.s", fits, VIEW_PLAIN, false), -ENOSPC);
    cr_assert(strstr(last_failure()->text, "the VTOC holds back 16 sectors"));

    poke(0, 11, 0, prodos, sizeof prodos);
    cr_assert_eq(save_as("A.s", fits, VIEW_PLAIN, false), -ENOSPC);
    cr_assert(strstr(last_failure()->text, "the disk is full"));
    wipe(0, 11);

    put("B.txt", high_text(1, 1));
    POKE(18, 15, NEXT, 99, 0);
    cr_assert_eq(save_as("A.s", noise((size_t)480 * SECTOR_SIZE, 1), VIEW_PLAIN, false), -ENOSPC);
    cr_assert(strstr(last_failure()->text, "once the damaged files are removed"));
    scratch_file("B.txt");
    fsck(REPAIR_SAFE, .validate = true);
    put("A.s", fits);
}
