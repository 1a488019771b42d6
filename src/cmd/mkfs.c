/* mkfs.cbmfs: makes a freshly formatted image. */
#include "boot_disk.h"
#include "cli.h"
#include "new_image.h"

#include "cbmfs/error_bytes.h"
#include "cbmfs/format.h"
#include "cbmfs/log.h"

#include <bsd/stdlib.h>
#include <errno.h>
#include <getopt.h>
#include <stdio.h>
#include <string.h>

static const char HELP[] =
    "Usage: mkfs.cbmfs [-t MODEL] [-n NAME] [-i ID] [-f] [OPTION...] IMAGE\n"
    "Make an empty Commodore or Apple DOS disk image, as the drive itself formats it.\n"
    "\n"
    "  -t, --model=MODEL  the drive or format; by default, the extension of IMAGE\n"
    "  -n, --name=NAME    a Commodore disk's name, up to 16 characters\n"
    "  -i, --id=ID        its ID, two characters; or an Apple disk's volume, 1 to 254\n"
    "      --tracks=N     the size of a DNP, in tracks of 64 KiB: 1 to 255, the default\n"
    "      --boot=NAME    have a C128 start the program NAME from the disk\n"
    "      --dos=MASTER   have an Apple disk boot, with DOS from the image MASTER\n"
    "      --greeting=NAME\n"
    "                     the BASIC program that it then runs; by default, HELLO\n"
    "      --error-bytes  let .cbmfs/errors mark a Commodore disk's bad blocks\n"
    "  -f, --force        overwrite IMAGE if it exists\n"
    "  -h, --help         show this help\n"
    "  -V, --version      show the version\n"
    "\n"
    "Format      MODEL (the first is the default)\n";

enum { BOOT_OPTION = 256, DOS_OPTION, GREETING_OPTION, ERROR_BYTES_OPTION, TRACKS_OPTION };

static const struct option OPTIONS[] = {
    {"model", required_argument, NULL, 't'},
    {"name", required_argument, NULL, 'n'},
    {"id", required_argument, NULL, 'i'},
    {"tracks", required_argument, NULL, TRACKS_OPTION},
    {"boot", required_argument, NULL, BOOT_OPTION},
    {"dos", required_argument, NULL, DOS_OPTION},
    {"greeting", required_argument, NULL, GREETING_OPTION},
    {"error-bytes", no_argument, NULL, ERROR_BYTES_OPTION},
    {"force", no_argument, NULL, 'f'},
    {"help", no_argument, NULL, 'h'},
    {"version", no_argument, NULL, 'V'},
    {0},
};

static void print_help(void)
{
    fputs(HELP, stdout);
    for (size_t i = 0; formats[i]; i++)
        if (formats[i]->mkfs)
            fputs(formats[i]->models, stdout);
    puts("\nA name that ends in .gz, such as a.d64.gz, gives a packed image.\n"
         "Example: mkfs.cbmfs -n 'my games' -i 01 games.d64");
}

static int make(const char *path, struct mkfs_request request, const struct boot_options *boot,
                bool error_bytes, bool overwrite)
{
    char *model = new_image_model(path, request.model);
    if (!model)
        return EXIT_FAILURE;
    request.model = model;
    struct bytes contents = {0};
    int result = request.tracks && strcmp(model, "dnp") != 0
                     ? fail(EINVAL, "only a DNP takes --tracks; other disks have one size")
                     : volume_mkfs(&request, &contents);
    const bool made = result == 0 && boot_disk_make(boot, path, &contents);
    if (made && error_bytes)
        result = fresh_image_add_error_bytes(&contents);
    if (made && result == 0)
        result = new_image_write(path, span_of(&contents), overwrite);
    if (result < 0)
        cli_failure(path);
    bytes_free(&contents);
    free(model);
    return made && result == 0 ? EXIT_SUCCESS : EXIT_FAILURE;
}

int main(int argc, char *argv[])
{
    cli_start();
    struct mkfs_request request = {0};
    struct boot_options boot = {0};
    bool error_bytes = false, overwrite = false;
    for (int option; (option = getopt_long(argc, argv, ":t:n:i:fhV", OPTIONS, NULL)) != -1;) {
        switch (option) {
        case 't':
            request.model = optarg;
            break;
        case 'n':
            request.name = optarg;
            break;
        case 'i':
            request.id = optarg;
            break;
        case TRACKS_OPTION:
            request.tracks = (uint8_t)strtonum(optarg, 1, UINT8_MAX, NULL);
            if (request.tracks > 0)
                break;
            log_line("--tracks takes a number from 1 to 255");
            return EXIT_FAILURE;
        case BOOT_OPTION:
            boot.program = optarg;
            break;
        case DOS_OPTION:
            boot.master = optarg;
            break;
        case GREETING_OPTION:
            boot.greeting = optarg;
            break;
        case ERROR_BYTES_OPTION:
            error_bytes = true;
            break;
        case 'f':
            overwrite = true;
            break;
        case 'h':
            print_help();
            return cli_flush() ? EXIT_SUCCESS : EXIT_FAILURE;
        case 'V':
            cli_version("mkfs.cbmfs");
            return cli_flush() ? EXIT_SUCCESS : EXIT_FAILURE;
        default:
            cli_bad_option(option, argv, "mkfs.cbmfs");
            return EXIT_FAILURE;
        }
    }

    if (optind != argc - 1) {
        log_line("%s; see %s --help",
                 optind == argc ? "no image given" : "give one image at a time", getprogname());
        return EXIT_FAILURE;
    }
    return make(argv[optind], request, &boot, error_bytes, overwrite);
}
