/* Opening files, and what is wrapped around the sectors. */
#include "fixture.h"

#include <criterion/criterion.h>
#include <errno.h>
#include <fcntl.h>
#include <stdio.h>
#include <string.h>
#include <unistd.h>

TestSuite(containers, .init = fixture_init, .fini = fixture_fini);

Test(containers, what_cannot_be_an_image_is_refused_with_a_cure)
{
    cr_assert_eq(refusal_of("missing", IMAGE_WRITE, "no such file; check the path"), ENOENT);
    cr_assert_eq(refusal_of(FOLDER, IMAGE_WRITE, "it is a folder"), EISDIR);
    cr_assert_eq(refusal_of("/", IMAGE_READ, "it is a folder"), EISDIR);
    cr_assert_eq(mkfifo("pipe", 0600), 0);
    cr_assert_eq(refusal_of("pipe", IMAGE_READ, "not a regular file"), EINVAL);
    scratch_put("empty", span_of_string(""));
    cr_assert_eq(refusal_of("empty", IMAGE_WRITE, "empty; make a disk"), EMEDIUMTYPE);
}

Test(containers, a_file_over_the_limit_is_only_sampled)
{
    cr_assert_eq(truncate(IMAGE, IMAGE_SIZE_LIMIT + 1), 0);
    cr_assert_eq(refusal_of(IMAGE, IMAGE_READ, "64 MiB"), EFBIG);
    cr_assert_leq(test_device.calls, 1024);
}

Test(containers, unpacking_stops_at_the_limit)
{
    struct bytes zeros = {0};
    struct bytes member = {0};
    struct bytes file = {0};
    bytes_resize(&zeros, IMAGE_SIZE_LIMIT / 64);
    append_gzip(&member, span_of(&zeros));
    for (int i = 0; i < 64; i++)
        bytes_append(&file, member.data, member.size);
    scratch_put(IMAGE, span_of(&file));
    struct image *image = must_open(IMAGE, IMAGE_READ);
    cr_assert_eq(image_contents(image).size, IMAGE_SIZE_LIMIT);
    must_close(image);

    append_gzip(&file, span_of_string("x"));
    scratch_put(IMAGE, span_of(&file));
    cr_assert_eq(refusal_of(IMAGE, IMAGE_READ, "64 MiB"), EFBIG);
    bytes_free(&zeros);
    bytes_free(&member);
    bytes_free(&file);
}

Test(containers, damaged_gzip_is_refused)
{
    put_image(WRAP_GZIP);
    scratch_patch(IMAGE, 5000, span_of_string("damage"));
    cr_assert_eq(refusal_of(IMAGE, IMAGE_READ, "damaged"), EMEDIUMTYPE);
    cr_assert_eq(truncate(IMAGE, 3000), 0);
    cr_assert_eq(refusal_of(IMAGE, IMAGE_READ, "cut short"), EMEDIUMTYPE);
}

Test(containers, a_commit_keeps_the_header_and_the_inode)
{
    static const size_t HEADER_SIZES[WRAPPINGS] = {[WRAP_X64] = 64, [WRAP_GZIP] = 20};
    for (enum wrapping wrapping = WRAP_X64; wrapping < WRAPPINGS; wrapping++) {
        put_image(wrapping);
        cr_assert_eq(link(IMAGE, FOLDER "/link"), 0);
        struct bytes before = scratch_get(IMAGE);
        struct image *image = must_open(IMAGE, IMAGE_WRITE);
        cr_assert(span_equal(image_contents(image), span_of(&original)));
        cr_assert_eq(image_hint(image), wrapping == WRAP_X64 ? HINT_COMMODORE : HINT_NONE);
        cr_assert_eq(commit_byte(image, 0, 0x55), 0);

        struct bytes after = scratch_get(IMAGE);
        struct bytes seen = contents_without_recovery(FOLDER "/link");
        cr_assert_arr_eq(after.data, before.data, HEADER_SIZES[wrapping]);
        cr_assert(span_equal(span_of(&seen), image_contents(image)));
        must_close(image);
        bytes_free(&before);
        bytes_free(&after);
        bytes_free(&seen);
    }
}

Test(containers, gzip_holds_every_commit_though_only_segments_are_packed_again)
{
    enum { SEGMENT = 32 << 10 };
    bytes_resize(&original, (size_t)4 * SEGMENT + 1);
    put_image(WRAP_GZIP);
    struct image *image = must_open(IMAGE, IMAGE_WRITE);
    for (size_t edge = SEGMENT; edge < original.size; edge += SEGMENT) {
        for (size_t offset = edge - 1; offset <= edge; offset++) {
            cr_assert_eq(commit_byte(image, offset, 0xEE), 0);
            struct bytes seen = contents_without_recovery(IMAGE);
            cr_assert(span_equal(span_of(&seen), image_contents(image)));
            bytes_free(&seen);
        }
    }
    must_close(image);
}

enum { FORMAT = 0x0C, FLAGS = 0x10, BLOCKS = 0x14, OFFSET = 0x18, LENGTH = 0x1C };

/* 1024 bytes of disk and a comment, with one field of the header set. */
static void put_two_mg(size_t field, uint32_t value)
{
    uint8_t file[64 + 1024 + 10] = "2IMGtest";
    put32(file + BLOCKS, 2);
    put32(file + OFFSET, 64);
    put32(file + LENGTH, 1024);
    put32(file + field, value);
    memcpy(file + 64, original.data, sizeof file - 64);
    scratch_put(IMAGE, (struct span){file, sizeof file});
}

static void expect_two_mg(size_t field, uint32_t value, enum image_hint hint, int commit)
{
    put_two_mg(field, value);
    struct image *image = must_open(IMAGE, IMAGE_WRITE);
    cr_assert(span_equal(image_contents(image), (struct span){original.data, 1024}));
    cr_assert_eq(image_hint(image), hint);
    cr_assert_eq(commit_byte(image, 1023, (uint8_t)~original.data[1023]), commit);
    must_close(image);
    struct bytes file = scratch_get(IMAGE);
    cr_assert_eq(file.data[64 + 1023] != original.data[1023], commit == 0);
    cr_assert_arr_eq(file.data + 64 + 1024, original.data + 1024, 10);
    bytes_free(&file);
}

Test(containers, two_mg_gives_order_length_and_write_protection)
{
    expect_two_mg(FORMAT, 0, HINT_APPLE_DOS_ORDER, 0);
    expect_two_mg(FORMAT, 1, HINT_APPLE_PRODOS_ORDER, 0);
    expect_two_mg(LENGTH, 0, HINT_APPLE_DOS_ORDER, 0);
    expect_two_mg(FLAGS, 0x80000000, HINT_APPLE_DOS_ORDER, -EROFS);
}

Test(containers, a_bad_header_is_refused)
{
    static const uint32_t FAULTS[][2] = {
        {FORMAT, 2},          {FORMAT, 3},    {OFFSET, 0},
        {OFFSET, 0xFFFFFFFF}, {LENGTH, 1035}, {LENGTH, 0xFFFFFFFF},
    };
    for (size_t i = 0; i < COUNT_OF(FAULTS); i++) {
        put_two_mg(FAULTS[i][0], FAULTS[i][1]);
        cr_assert_eq(refusal_of(IMAGE, IMAGE_READ, "2MG"), EMEDIUMTYPE);
    }
    scratch_put(IMAGE, span_of_string("2IMG"));
    cr_assert_eq(refusal_of(IMAGE, IMAGE_READ, "2MG"), EMEDIUMTYPE);
    scratch_put(IMAGE, span_of_string("C\x15\x41\x64"));
    cr_assert_eq(refusal_of(IMAGE, IMAGE_READ, "X64"), EMEDIUMTYPE);
}

Test(containers, a_write_protected_disk_takes_no_lock)
{
    put_two_mg(FLAGS, 0x80000000);
    struct image *first = must_open(IMAGE, IMAGE_WRITE);
    must_close(must_open(IMAGE, IMAGE_WRITE));
    must_close(first);
}

Test(containers, only_a_path_follows_links)
{
    cr_assert_eq(symlink(IMAGE, "link"), 0);
    struct image *image = NULL;
    const int here = open(".", O_PATH);
    cr_assert_eq(image_open_at(here, "link", IMAGE_READ, &image), -ELOOP);
    close(here);

    image = must_open("link", IMAGE_WRITE);
    cr_assert_eq(commit_random(image, 1), 0);
    cr_assert_eq(access(JOURNAL, F_OK), 0);
    cr_assert(scratch_holds(IMAGE, image_contents(image)));
    must_close(image);
}

Test(containers, the_path_is_not_used_after_opening)
{
    struct image *image = must_open(IMAGE, IMAGE_WRITE);
    cr_assert_eq(rename(FOLDER, "moved"), 0);
    cr_assert_eq(commit_random(image, 1), 0);
    cr_assert_eq(image_reload(image), 0);
    cr_assert(scratch_holds("moved/" NAME, image_contents(image)));
    must_close(image);
}
