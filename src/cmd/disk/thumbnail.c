/* cbmdisk thumbnail, which file managers run. */
#include "command.h"
#include "place.h"

#include "cbmfs/draw.h"

#include <stdio.h>
#include <stdlib.h>
#include <string.h>

/* With the operands mixed up, or two images given, the target would be a disk. */
static int check_target(const char *path)
{
    static const char SIGNATURE[] = "\x89PNG";
    char start[sizeof SIGNATURE] = "";
    struct stat target;
    if (stat(path, &target) < 0 || S_ISFIFO(target.st_mode) || S_ISCHR(target.st_mode))
        return 0;
    FILE *file = fopen(path, "rbe");
    if (!file)
        return -errno;
    const size_t size = fread(start, 1, strlen(SIGNATURE), file);
    const int result = ferror(file) ? -errno : 0;
    fclose(file);
    if (size > 0 && strcmp(start, SIGNATURE) != 0)
        return fail(EEXIST, "it exists and is no PNG; remove it first");
    return result;
}

/* It is written in place, as a sandbox may allow no other file. */
static int write_target(const char *path, const struct bytes *png)
{
    FILE *file = fopen(path, "wbe");
    if (!file)
        return -errno;
    const bool written = fwrite(png->data, 1, png->size, file) == png->size;
    return fclose(file) == 0 && written ? 0 : -errno;
}

static uint32_t parse_size(const char *text)
{
    char *end;
    const long size = strtol(text, &end, 10);
    if (*end || size < LEAST_THUMBNAIL)
        usage_error("--size takes a number of at least %d, not '%s'", LEAST_THUMBNAIL, text);
    return size < MOST_THUMBNAIL ? (uint32_t)size : MOST_THUMBNAIL;
}

static int run(int argc, char **argv)
{
    static const struct option names[] = {{"size", required_argument, NULL, 's'}, {0}};
    uint32_t size = USUAL_THUMBNAIL;
    while (next_option(argc, argv, "s:", names) != -1)
        size = parse_size(optarg);
    if (argc - optind != 2)
        usage_error("give a disk and a PNG file");
    const char *path = argv[optind], *target = argv[optind + 1];
    struct place disk;
    struct bytes png = {0};
    const bool well = check_result(path, place_find_disk(path, FOR_READING, &disk)) &&
                      check_result(target, check_target(target)) &&
                      check_result(path, draw_thumbnail(place_volume(&disk), size, &png)) &&
                      check_result(target, write_target(target, &png));
    bytes_free(&png);
    place_free(&disk);
    return !well;
}

const struct command thumbnail_command = {
    .name = "thumbnail",
    .operands = "[-s PIXELS] DISK PNG",
    .summary = "draw a small picture of a directory",
    .help = "Draw the start of a disk's directory in a square, as file managers ask for it.\n"
            "\n"
            "  -s, --size=PIXELS      the length of a side: from 16 to 1024, by default 256\n",
    .run = run,
};
