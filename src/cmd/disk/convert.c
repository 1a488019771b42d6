/* cbmdisk convert */
#include "command.h"
#include "place.h"

#include "cbmfs/convert.h"
#include "cbmfs/log.h"
#include "cbmfs/zipcode.h"
#include "cmd/new_image.h"

#include <stdlib.h>
#include <string.h>

enum { ERROR_BYTES_OPTION = 256 };

static int check_makeable(const char *path)
{
    static const char *const containers[] = {"2mg", "nb2", "nbz", "nib", "woz", "x64", "zip"};
    char *extension = new_image_extension(path);
    int result = 0;
    for (size_t i = 0; i < COUNT_OF(containers); i++)
        if (strcmp(containers[i], extension) == 0)
            result =
                fail(EINVAL,
                     "a .%s file can be read but not made; end the name in .d64, .dsk or the like",
                     extension);
    free(extension);
    return result;
}

static unsigned gcr_sides_named(const char *name)
{
    return strcasecmp(name, "g64") == 0 ? 1 : strcasecmp(name, "g71") == 0 ? 2 : 0;
}

/* G64 and G71 name a container and a drive. With another model, the extension gives the first. */
static char *choose_model(const char *path, const char *given, unsigned *gcr_sides)
{
    char *extension = new_image_extension(path);
    const unsigned named = gcr_sides_named(given ? given : extension);
    *gcr_sides = named > 0 ? named : gcr_sides_named(extension);
    free(extension);
    return new_image_model(path, named == 0 ? given : named == 1 ? "d64" : "d71");
}

static int check_target(const struct place *source, const char *target)
{
    struct stat old;
    if (stat(target, &old) < 0)
        return 0;
    if (is_same_file(place_host_path(source), &old))
        return fail(EINVAL, "the target is the same file; choose another name");
    char *name = path_last_name(target);
    const bool is_part = image_is_set(place_volume(source)->image) && zipcode_named_part(name) > 0;
    free(name);
    return is_part ? fail(EINVAL, "the target may be one of its parts; choose another name") : 0;
}

/* Makes the new image in memory. */
static int convert(const char *source, const char *target, struct conversion *conversion)
{
    struct place disk;
    int result = place_find_disk(source, FOR_READING, &disk);
    if (result == 0)
        result = check_target(&disk, target);
    if (result == 0)
        result = volume_convert(place_volume(&disk), conversion);
    place_free(&disk);
    return result;
}

static int write_target(const char *path, struct span contents, bool overwrite)
{
    const int result = new_image_write(path, contents, overwrite);
    return result == -EBUSY ? place_refuse_busy(path) : result;
}

static void log_losses(const char *source, const struct bytes *losses)
{
    for (const char *line = bytes_string(losses); *line; line = strchr(line, '\n') + 1)
        log_line("%s: %.*s", source, (int)strcspn(line, "\n"), line);
}

static int run(int argc, char **argv)
{
    static const struct option names[] = {{"model", required_argument, NULL, 't'},
                                          {"error-bytes", no_argument, NULL, ERROR_BYTES_OPTION},
                                          {"force", no_argument, NULL, 'f'},
                                          {0}};
    struct conversion conversion = {0};
    bool overwrite = false;
    for (int option; (option = next_option(argc, argv, "t:f", names)) != -1;) {
        if (option == 't')
            conversion.model = optarg;
        conversion.error_bytes |= option == ERROR_BYTES_OPTION;
        overwrite |= option == 'f';
    }
    if (argc - optind != 2)
        usage_error("give one source and one target");
    const char *source = argv[optind], *target = argv[optind + 1];
    char *model = check_result(target, check_makeable(target))
                      ? choose_model(target, conversion.model, &conversion.gcr_sides)
                      : NULL;
    conversion.model = model;
    const bool written =
        model && check_result(source, convert(source, target, &conversion)) &&
        check_result(target, write_target(target, span_of(&conversion.image), overwrite));
    if (written)
        log_losses(source, &conversion.losses);
    bytes_free(&conversion.image);
    bytes_free(&conversion.losses);
    free(model);
    return written && !conversion.lacks_files ? EXIT_SUCCESS : EXIT_FAILURE;
}

const struct command convert_command = {
    .name = "convert",
    .operands = "[-t MODEL] [--error-bytes] [-f] SOURCE TARGET",
    .summary = "copy a disk to another container or drive",
    .help = "Copy a disk to a new image: by sectors for the same drive, and otherwise by files.\n"
            "In a G64 or G71, bad blocks get the faults that cause their errors.\n"
            "It says what it cannot carry. If that is a file, the status is 1.\n"
            "\n"
            "  -t, --model=MODEL      the drive or format; by default, the extension of TARGET\n"
            "      --error-bytes      give TARGET error bytes even if no block is bad\n"
            "  -f, --force            overwrite TARGET if it exists\n",
    .run = run,
};
