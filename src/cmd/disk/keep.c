/* cbmdisk keep */
#include "command.h"

#include "cbmfs/history.h"
#include "cbmfs/log.h"

#include <stdio.h>
#include <stdlib.h>

/* The image is only read, so it may be mounted meanwhile. */
static int keep(const char *path)
{
    struct image *image = NULL;
    struct volume *volume = NULL;
    char *kept = NULL;
    int result = image_open(path, IMAGE_READ, &image);
    if (result == 0)
        result = volume_open(image, &(struct volume_options){0}, &volume);
    volume_close(volume);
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
