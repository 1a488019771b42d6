/* Images that are too large to be read whole. The files are sparse. */
#include "fixture.h"

#include "cbmfs/linux.h"

#include <criterion/criterion.h>
#include <fcntl.h>
#include <pthread.h>
#include <signal.h>
#include <stdio.h>
#include <sys/mman.h>
#include <unistd.h>

enum { SIZE = 200 << 20, STEP = 64 << 10, SIGNATURE_AT = 0x305F0, FAR = 150 << 20 };

static void put_at(uint64_t offset, const char *text)
{
    const int file = open(IMAGE, O_WRONLY);
    cr_assert_eq(pwrite(file, text, strlen(text), (off_t)offset), (ssize_t)strlen(text));
    close(file);
}

static void put_hard_disk(uint64_t size)
{
    cr_assert_eq(truncate(IMAGE, (off_t)size), 0);
    put_at(SIGNATURE_AT, "CMD HD  \x8D\x03\x88\x8E\x02\x88\xEA\x60");
    put_at(FAR - 1, "far");
}

static bool has_at(const struct image *image, uint64_t offset, const char *text)
{
    return span_starts_with(span_slice(image_contents(image), offset, strlen(text)), text);
}

/* Pushes all else out of memory. */
static void read_through(const struct image *image)
{
    for (size_t offset = STEP; offset < 2 * (size_t)LAZY_MEMORY; offset += STEP)
        cr_assert_eq(image_contents(image).data[offset], 0);
}

static size_t bytes_in_memory(const struct image *image)
{
    const struct span all = image_contents(image);
    const size_t page = (size_t)sysconf(_SC_PAGESIZE), pages = (all.size + page - 1) / page;
    struct bytes flags = {0};
    bytes_resize(&flags, pages);
    /* NOLINTNEXTLINE(performance-no-int-to-ptr): mincore() takes no const pointer */
    cr_assert_eq(mincore((void *)(uintptr_t)all.data, all.size, flags.data), 0);
    size_t total = 0;
    for (size_t i = 0; i < pages; i++)
        total += (flags.data[i] & 1) * page;
    bytes_free(&flags);
    return total;
}

TestSuite(large, .init = fixture_init, .fini = fixture_fini);

Test(large, only_what_is_used_is_read_and_little_is_kept)
{
    const uint64_t size = SIZE_MAX > UINT32_MAX ? (UINT64_C(4) << 30) + 300 : SIZE;
    put_hard_disk(size);
    put_at(size - 3, "end");
    struct image *image = must_open(IMAGE, IMAGE_WRITE);
    cr_assert(image_is_large(image) && image_read_only(image));
    cr_assert_eq(image_contents(image).size, size);
    cr_assert_not(image_changed(image, true));
    cr_assert_eq(bytes_in_memory(image), 0);
    cr_assert(has_at(image, FAR - 1, "far") && has_at(image, size - 3, "end"));
    read_through(image);
    cr_assert_leq(bytes_in_memory(image), LAZY_MEMORY);
    cr_assert(has_at(image, FAR - 1, "far"));
    cr_assert_eq(image_check_reads(image), 0);
    must_close(image);
}

static size_t count_mappings(void)
{
    FILE *maps = fopen("/proc/self/maps", "re");
    size_t count = 0;
    for (int byte; (byte = getc(maps)) != EOF;)
        count += byte == '\n';
    fclose(maps);
    return count;
}

/* Linux allows a process only so many mappings. */
Test(large, scattered_reads_of_many_images_take_bounded_memory_and_mappings)
{
    enum { IMAGES = 3, SPARE = 100 };
    struct image *images[IMAGES];
    put_hard_disk(SIZE);
    for (size_t i = 0; i < IMAGES; i++)
        images[i] = must_open(IMAGE, IMAGE_READ);
    const size_t before = count_mappings();
    size_t held = 0;
    for (size_t i = 0; i < IMAGES; i++)
        for (size_t offset = STEP; offset < SIZE / 2; offset += (size_t)2 * STEP)
            cr_assert_eq(image_contents(images[i]).data[offset], 0);
    cr_assert_leq(count_mappings(), before + 2 * LAZY_MEMORY / STEP + SPARE);
    for (size_t i = 0; i < IMAGES; i++) {
        held += bytes_in_memory(images[i]);
        must_close(images[i]);
    }
    cr_assert_leq(held, LAZY_MEMORY);
}

static void *read_own_images(void *unused)
{
    for (int round = 0; round < 2; round++) {
        struct image *image = must_open(IMAGE, IMAGE_READ);
        for (size_t offset = STEP; offset < LAZY_MEMORY; offset += STEP)
            cr_assert(image_contents(image).data[offset] == 0 && has_at(image, FAR - 1, "far"));
        cr_assert_eq(image_check_reads(image), 0);
        must_close(image);
    }
    return unused;
}

Test(large, threads_may_each_have_an_image)
{
    pthread_t threads[3];
    put_hard_disk(SIZE);
    for (size_t i = 0; i < COUNT_OF(threads); i++)
        cr_assert_eq(pthread_create(&threads[i], NULL, read_own_images, NULL), 0);
    for (size_t i = 0; i < COUNT_OF(threads); i++)
        pthread_join(threads[i], NULL);
}

Test(large, the_signal_may_have_been_blocked_by_whoever_started_us)
{
    sigset_t all;
    sigfillset(&all);
    pthread_sigmask(SIG_BLOCK, &all, NULL);
    put_hard_disk(SIZE);
    struct image *image = must_open(IMAGE, IMAGE_READ);
    cr_assert(has_at(image, FAR - 1, "far"));
    must_close(image);
}

Test(large, what_was_seen_stays_when_the_file_is_cut_and_the_rest_is_an_error)
{
    put_hard_disk(SIZE);
    struct image *image = must_open(IMAGE, IMAGE_READ);
    cr_assert(has_at(image, FAR - 1, "far"));
    cr_assert_eq(truncate(IMAGE, 0), 0);
    cr_assert(has_at(image, FAR - 1, "far"));
    cr_assert_eq(image_contents(image).data[SIGNATURE_AT], 0);
    cr_assert_eq(image_check_reads(image), -EIO);

    cr_assert(image_changed(image, false));
    cr_assert_eq(image_reload(image), 0);
    cr_assert_eq(image_contents(image).size, 0);
    put_hard_disk(SIZE);
    cr_assert(image_changed(image, false));
    cr_assert_eq(image_reload(image), 0);
    cr_assert(has_at(image, SIGNATURE_AT, "CMD HD") && !image_changed(image, true));
    must_close(image);
}

Test(large, a_byte_never_takes_another_value_even_if_the_time_stamp_is_forged)
{
    put_hard_disk(SIZE);
    struct image *image = must_open(IMAGE, IMAGE_READ);
    const struct timespec times[] = {image_stat(image)->st_atim, image_stat(image)->st_mtim};
    cr_assert(has_at(image, FAR, "ar"));
    read_through(image);
    put_at(FAR, "ur");
    cr_assert_eq(utimensat(AT_FDCWD, IMAGE, times, 0), 0);
    cr_assert_eq(image_contents(image).data[FAR], 0);
    cr_assert_eq(image_check_reads(image), -EIO);
    cr_assert(image_changed(image, false));
    cr_assert_eq(image_reload(image), 0);
    cr_assert(has_at(image, FAR - 1, "fur"));
    must_close(image);
}

Test(large, a_removed_file_can_still_be_read)
{
    put_hard_disk(SIZE);
    struct image *image = must_open(IMAGE, IMAGE_READ);
    cr_assert_eq(unlink(IMAGE), 0);
    cr_assert(image_changed(image, false));
    cr_assert_eq(image_reload(image), -ENOENT);
    cr_assert(has_at(image, FAR - 1, "far"));
    cr_assert_eq(image_check_reads(image), 0);
    must_close(image);
}

Test(large, there_is_a_limit)
{
    put_hard_disk((UINT64_C(8) << 30) + 1);
    cr_assert_eq(refusal_of(IMAGE, IMAGE_READ, "CMD hard disk of more than"), EOVERFLOW);
}

Test(large, another_fault_still_ends_the_program, .signal = SIGSEGV)
{
    signal(SIGSEGV, SIG_DFL);
    put_hard_disk(SIZE);
    struct image *image = must_open(IMAGE, IMAGE_READ);
    fixture_fini();
    /* NOLINTNEXTLINE(performance-no-int-to-ptr): the contents must not be written */
    *(volatile uint8_t *)(uintptr_t)image_contents(image).data = 1;
}
