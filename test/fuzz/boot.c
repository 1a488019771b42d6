/* Takes the input as a drive's utility, as the program for one, and as an Apple's relocator. */
#include "cbm/file/utility.h"
#include "cbm/names.h"

#include <assert.h>
#include <string.h>

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size);

static const struct name USR = {.type = TYPE_USR};

static void check_program(struct span program, bool was_shown)
{
    struct bytes file = {0}, again = {0};
    if (cbm_utility_ops.from_program(program, &file) == 0) {
        const bool shown = cbm_utility_ops.to_program(&USR, span_of(&file), &again);
        assert(shown && span_equal(span_of(&again), program));
    } else {
        assert(!was_shown);
    }
    bytes_free(&file);
    bytes_free(&again);
}

static struct volume *open_disk(struct span file)
{
    struct image *image = NULL;
    struct volume *volume = NULL;
    if (image_from_memory(file, IMAGE_WRITE, &image) == 0)
        volume_open(image, &(struct volume_options){0}, &volume);
    assert(volume);
    return volume;
}

static void close_disk(struct volume *volume)
{
    struct image *image = volume->image;
    volume_close(volume);
    image_close(image);
}

/* The input starts at the relocator's tables. All else is $20: a JSR, or an address in DOS. */
static void copy_dos(struct span input)
{
    enum { LOADER_PAGE = 0x1E7, TABLES = 0xB28, NAME_POINTER = 0xC06, START_POINTER = 0xC0C };
    struct bytes file = {0};
    volume_mkfs(&(struct mkfs_request){.model = "dos33"}, &file);
    struct volume *fresh = open_disk(span_of(&file));
    memset(file.data + TABLES, 0x20, (size_t)26 * SECTOR_SIZE);
    memcpy(file.data + TABLES, input.data, span_slice(input, 0, SECTOR_SIZE).size);
    file.data[0] = 1;
    file.data[LOADER_PAGE] = 0x36;
    put16(file.data + NAME_POINTER, 0x2A75);
    put16(file.data + START_POINTER, 0x1B00);
    struct volume *master = open_disk(span_of(&file));
    volume_make_bootable(fresh, NULL, master);
    close_disk(master);
    close_disk(fresh);
    bytes_free(&file);
}

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size)
{
    const struct span input = {data, size};
    struct bytes program = {0};
    if (cbm_utility_ops.to_program(&USR, input, &program))
        check_program(span_of(&program), true);
    bytes_free(&program);
    check_program(input, false);
    copy_dos(input);
    return 0;
}
