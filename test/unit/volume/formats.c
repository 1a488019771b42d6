/* The table of formats, and which of them gets an image. */
#include "cbm/drive.h"

#include "cbmfs/format.h"

#include <criterion/criterion.h>
#include <errno.h>
#include <string.h>

static struct bytes fresh(const char *model)
{
    struct bytes file = {0};
    cr_assert_eq(volume_mkfs(&(struct mkfs_request){.model = model}, &file), 0);
    return file;
}

static struct image *image_of(struct bytes file)
{
    struct image *image = NULL;
    cr_assert_eq(image_from_memory(span_of(&file), IMAGE_READ, &image), 0);
    bytes_free(&file);
    return image;
}

Test(formats, a_better_bid_beats_an_earlier_row)
{
    struct bytes apple = fresh("dsk");
    memcpy(apple.data + 0x5F0, "CMD HD  \x8D\x03\x88\x8E\x02\x88\xEA\x60", 17);
    struct image *image = image_of(apple);
    cr_assert_eq(formats[1], &cmd_format);
    cr_assert_eq(cmd_format.bid(image), BID_GUESS);
    cr_assert_gt(apple_format.bid(image), BID_GUESS);

    struct volume *volume = NULL;
    cr_assert_eq(volume_open(image, &(struct volume_options){0}, &volume), 0);
    cr_assert(strstr(volume->format, "Apple"));
    volume_close(volume);
    image_close(image);
}

Test(formats, of_equal_bids_the_earlier_row_wins)
{
    struct bytes cut = fresh("d64");
    bytes_resize(&cut, 143360);
    struct image *image = image_of(cut);
    cr_assert_eq(cbm_format.bid(image), apple_format.bid(image));

    struct volume *volume = NULL;
    cr_assert_eq(volume_open(image, &(struct volume_options){0}, &volume), 0);
    cr_assert_str_eq(volume->format, "1541 disk (D64)");
    volume_close(volume);
    image_close(image);
}

Test(formats, every_drive_is_in_the_help_and_is_worth_opening)
{
    for (const struct drive *drive = drives; drive->title; drive++) {
        cr_assert(strstr(cbm_format.models, drive->models[0]), "%s", drive->title);
        struct bytes file = fresh(drive->models[0]);
        cr_assert(cbm_format.may_be(file.size, span_slice(span_of(&file), 0, SECTOR_SIZE)));
        cr_assert(drive->native || file.size <= cbm_format.largest(file.data), "%s", drive->title);
        bytes_free(&file);
    }
}
