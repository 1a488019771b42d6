/* cbmdisk keep */
#include "command.h"
#include "place.h"

#include "cbmfs/history.h"
#include "cbmfs/log.h"
#include "cbmfs/zipcode.h"

#include <stdio.h>
#include <stdlib.h>

/* The image is only read, so it may be mounted meanwhile. */
static int keep(const char *path)
{
    struct image *image = NULL;
    struct place disk;
    char *kept = NULL;
    int result = place_find_disk(path, FOR_READING, &disk);
    place_free(&disk);
    if (result == 0 &&
        (image_open(path, IMAGE_READ, &image) < 0 || image_is_set(image) || image_is_large(image)))
        result = fail(ENOTSUP, "only a disk that is one host file, of up to 64 MiB, has a history");
    if (result == 0)
        result = history_keep(image, call_options.history, &kept);
    if (result == 0) {
        struct bytes shown = {0};
        append_printable(&shown, kept);
        puts(bytes_string(&shown));
        bytes_free(&shown);
    }
    free(kept);
    image_close(image);
    return result;
}

static int run(int argc, char **argv)
{
    next_option(argc, argv, "", NULL);
    if (optind == argc)
        usage_error("give an image");
    if (call_options.history == HISTORY_OFF)
        usage_error("-o history=0 keeps nothing");
    bool well = true;
    for (int i = optind; i < argc; i++)
        well &= check_result(argv[i], keep(argv[i]));
    return !well;
}

const struct command keep_command = {
    .name = "keep",
    .operands = "IMAGE...",
    .summary = "add a disk's present state to its history",
    .help = "Add each disk, as it is now, to its .cbmfs/history, as before another program gets\n"
            "to change it. Print the file that holds the state.\n",
    .run = run,
};
