#include "thumbnail.h"

#include "command.h"
#include "place.h"

#include "cbmfs/draw.h"

#include <stdio.h>
#include <stdlib.h>
#include <string.h>

/* With the two names mixed up, the target would be a disk. */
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
    if (!text)
        return USUAL_THUMBNAIL;
    char *end;
    const long size = strtol(text, &end, 10);
    if (*end || size < LEAST_THUMBNAIL)
        usage_error("--size takes a number of at least %d, not '%s'", LEAST_THUMBNAIL, text);
    return size < MOST_THUMBNAIL ? (uint32_t)size : MOST_THUMBNAIL;
}

bool write_thumbnail(const char *path, const char *size_text, const char *target)
{
    const uint32_t size = parse_size(size_text);
    struct place disk;
    struct bytes png = {0};
    const bool well = check_result(path, place_find_disk(path, FOR_READING, &disk)) &&
                      check_result(target, check_target(target)) &&
                      check_result(path, draw_thumbnail(place_volume(&disk), size, &png)) &&
                      check_result(target, write_target(target, &png));
    bytes_free(&png);
    place_free(&disk);
    return well;
}
