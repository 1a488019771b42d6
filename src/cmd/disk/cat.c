/* cbmdisk cat, and cbmdisk dir, which prints .cbmfs/directory. */
#include "command.h"
#include "operands.h"
#include "thumbnail.h"

#include "cbmfs/log.h"

#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

bool print_file(const char *path)
{
    struct place file;
    struct bytes data = {0};
    int result = place_find(path, FOR_READING, &file);
    if (result == 0)
        result = place_read(&file, &data);
    if (result == 0) /* main() reports a failure of standard output */
        fwrite(bytes_string(&data), 1, data.size, stdout);
    const bool well = check_result(path, result);
    bytes_free(&data);
    place_free(&file);
    return well;
}

static int run_cat(int argc, char **argv)
{
    next_option(argc, argv, "", NULL);
    return !for_each_operand(argv + optind, argc - optind, FOR_READING, print_file);
}

static bool print_directory(const char *path, bool has_heading)
{
    static bool is_first = true;
    struct place disk;
    int result = place_find_disk(path, FOR_READING, &disk);
    if (result == 0 && !place_volume(&disk)->ops->reports)
        result =
            fail(ENOTSUP, "a %s has no such listing; use cbmdisk ls", place_volume(&disk)->format);
    bool well = check_result(path, result);
    if (well && has_heading) {
        struct bytes heading = {0};
        append_printable(&heading, path);
        printf("%s%s:\n", is_first ? "" : "\n", bytes_string(&heading));
        bytes_free(&heading);
        is_first = false;
    }
    char *report = path_join(path, ".cbmfs/directory");
    well = well && print_file(report);
    free(report);
    place_free(&disk);
    return well;
}

static bool wants_color(const char *when)
{
    if (!when || strcmp(when, "always") == 0)
        return true;
    if (strcmp(when, "never") != 0 && strcmp(when, "auto") != 0)
        usage_error("--color takes always, never or auto, not '%s'", when);
    const char *no_color = getenv("NO_COLOR"), *terminal = getenv("TERM");
    return strcmp(when, "auto") == 0 && isatty(STDOUT_FILENO) && !(no_color && no_color[0]) &&
           !(terminal && strcmp(terminal, "dumb") == 0);
}

static int run_dir(int argc, char **argv)
{
    enum { LOWER = 256, COLOR, THUMBNAIL, SIZE };
    static const struct option names[] = {{"lower", no_argument, NULL, LOWER},
                                          {"color", optional_argument, NULL, COLOR},
                                          {"thumbnail", required_argument, NULL, THUMBNAIL},
                                          {"size", required_argument, NULL, SIZE},
                                          {0}};
    const char *thumbnail = NULL, *size = NULL;
    call_options.volume.color = wants_color("auto");
    for (int option; (option = next_option(argc, argv, "", names)) != -1;) {
        if (option == LOWER)
            call_options.volume.lower = true;
        else if (option == THUMBNAIL)
            thumbnail = optarg;
        else if (option == SIZE)
            size = optarg;
        else
            call_options.volume.color = wants_color(optarg);
    }
    if (size && !thumbnail)
        usage_error("--size needs --thumbnail");
    if (thumbnail && argc - optind != 1)
        usage_error("--thumbnail takes one disk");
    if (thumbnail)
        return !write_thumbnail(argv[optind], size, thumbnail);
    struct names paths = expand_operands(argv + optind, argc - optind, FOR_READING);
    bool well = true;
    for (size_t i = 0; i < paths.count; i++)
        well &= print_directory(paths.items[i], paths.count > 1);
    names_free(&paths);
    return !well;
}

const struct command cat_command = {
    .name = "cat",
    .operands = "PATH...",
    .summary = "print files",
    .help = "Write the files' bytes to standard output.\n",
    .run = run_cat,
};

const struct command dir_command = {
    .name = "dir",
    .operands = "[--lower] [--color=WHEN] [--thumbnail=PNG [--size=PIXELS]] DISK...",
    .summary = "show a directory as the machine does",
    .help = "Show each disk's directory as LIST or CATALOG does.\n"
            "\n"
            "  --lower                use the character set with small letters\n"
            "  --color=WHEN           colours and reverse video: always, never, or auto for\n"
            "                         a terminal, which is the default\n"
            "  --thumbnail=PNG        draw the start of one directory into this file instead\n"
            "  --size=PIXELS          of that square picture: 16 to 1024, by default 256\n",
    .run = run_dir,
};
