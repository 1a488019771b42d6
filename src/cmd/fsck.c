/* fsck.cbmfs: checks and repairs an image. */
#include "cli.h"

#include "cbmfs/check.h"
#include "cbmfs/log.h"
#include "cbmfs/volume.h"

#include <errno.h>
#include <getopt.h>
#include <stdio.h>

/* The exit status of fsck(8): a sum of these. */
enum { FSCK_SOUND = 0, FSCK_REPAIRED = 1, FSCK_FAULTY = 4, FSCK_FAILED = 8, FSCK_USAGE = 16 };

enum { OPTION_VALIDATE = UINT8_MAX + 1, OPTION_RECOVER };

static const char HELP[] =
    "Usage: fsck.cbmfs [-n | -p | -y] [--recover] [--validate] IMAGE\n"
    "Check a Commodore or Apple DOS disk image, and repair it if asked.\n"
    "\n"
    "  -n              report only, and change nothing (the default)\n"
    "  -p, -a          make the repairs that cannot lose data\n"
    "  -y              also cut broken chains, unshare cross-linked blocks, close\n"
    "                  unclosed files and rebuild side sectors\n"
    "      --recover   give entries back to scratched files and to chains with no name\n"
    "      --validate  free the blocks that belong to no file; this can destroy a disk\n"
    "                  that keeps data outside its files\n"
    "  -h, --help      show this help\n"
    "  -V, --version   show the version\n"
    "\n"
    "--recover and --validate imply -p, unless -n or -y is given.\n"
    "Exit status, summed: 0 sound, 1 repaired, 4 faults left, 8 not checked, 16 bad usage.\n";

static const struct option OPTIONS[] = {
    {"validate", no_argument, NULL, OPTION_VALIDATE},
    {"recover", no_argument, NULL, OPTION_RECOVER},
    {"help", no_argument, NULL, 'h'},
    {"version", no_argument, NULL, 'V'},
    {0},
};

/* The report is held back until the repairs that it tells of are on the disk. */
struct report_text {
    const char *path;
    struct bytes lines;
};

static void start_line(struct report_text *report)
{
    append_printable(&report->lines, report->path);
    bytes_puts(&report->lines, ": ");
}

static void add_finding(void *context, enum finding finding, const char *line)
{
    static const char *const LABELS[FINDING_KINDS] = {
        [FINDING_NOTE] = "note: ", [FINDING_FAULT] = "fault: ", [FINDING_REPAIRED] = "repaired: "};
    struct report_text *report = context;
    bytes_puts(&report->lines, LABELS[finding]);
    append_printable(&report->lines, line);
    bytes_put(&report->lines, '\n');
}

static void add_count(struct bytes *out, uint32_t count, const char *noun)
{
    bytes_printf(out, "%u %s%s", count, noun, count == 1 ? "" : "s");
}

static void count_entry(void *context, const struct entry *entry)
{
    (void)entry;
    ++*(uint32_t *)context;
}

static void add_verdict(struct bytes *out, const struct check *check)
{
    static const char *const ADVICE[] = {
        [REPAIR_NONE] = " (repair with -p, or with -y on a copy)",
        [REPAIR_SAFE] = " left (-y repairs more, but may cut files)",
        [REPAIR_ALL] = " left",
    };
    const uint32_t repairs = check->found[FINDING_REPAIRED];
    const uint32_t faults = check->found[FINDING_FAULT];
    if (repairs > 0) {
        add_count(out, repairs, "repair");
        bytes_puts(out, " made, ");
    }
    if (faults > 0) {
        add_count(out, faults, "fault");
        bytes_puts(out, ADVICE[check->repair]);
    } else if (check->beyond_repair > 0) {
        add_count(out, check->beyond_repair, "fault");
        bytes_puts(out, " beyond repair (see the notes)");
    } else {
        bytes_puts(out, "clean");
    }
}

static void add_summary(struct report_text *report, struct volume *volume,
                        const struct check *check)
{
    uint32_t files = 0;
    struct space space;
    volume_ready(volume)->list(volume, count_entry, &files);
    volume->ops->space(volume, &space);

    start_line(report);
    bytes_printf(&report->lines, "%s, ", volume->format);
    add_count(&report->lines, files, "file");
    bytes_printf(&report->lines, ", %u of %u blocks free: ", space.free_blocks, space.blocks);
    add_verdict(&report->lines, check);
    bytes_put(&report->lines, '\n');
}

static int check_image(struct image *image, struct check *check, struct report_text *report)
{
    const char *read_only = image_read_only(image);
    if (check->repair != REPAIR_NONE && read_only)
        return fail(EROFS, "cannot repair: %s; -n checks without writing", read_only);

    struct volume *volume = NULL;
    int result = volume_open(image, &(struct volume_options){0}, &volume);
    if (result == 0)
        result = volume_check(volume, check);
    if (result >= 0)
        add_summary(report, volume, check);
    volume_close(volume);
    return result;
}

static int check_file(struct check *check, struct report_text *report)
{
    struct image *image = NULL;
    const enum image_access access = check->repair == REPAIR_NONE ? IMAGE_READ : IMAGE_WRITE;
    int result = image_open(report->path, access, &image);
    if (result < 0)
        return result;
    result = check_image(image, check, report);
    const int closed = image_close(image);
    return result < 0 ? result : closed;
}

static int run(const char *path, struct check check)
{
    struct report_text report = {.path = path};
    check.report = add_finding;
    check.context = &report;
    const bool checked = check_file(&check, &report) >= 0;
    if (checked)
        fputs(bytes_string(&report.lines), stdout);
    else
        cli_failure(path);
    bytes_free(&report.lines);
    if (!checked)
        return FSCK_FAILED;
    return (check.found[FINDING_REPAIRED] > 0 ? FSCK_REPAIRED : FSCK_SOUND) +
           (check.found[FINDING_FAULT] > 0 ? FSCK_FAULTY : 0) + (cli_flush() ? 0 : FSCK_FAILED);
}

static enum repair repair_for(int option)
{
    return option == 'n' ? REPAIR_NONE : option == 'y' ? REPAIR_ALL : REPAIR_SAFE;
}

int main(int argc, char *argv[])
{
    struct check check = {0};
    bool chosen = false;
    for (int option; (option = getopt_long(argc, argv, ":napyfvhV", OPTIONS, NULL)) != -1;) {
        switch (option) {
        case 'n':
        case 'a':
        case 'p':
        case 'y':
            if (chosen && check.repair != repair_for(option)) {
                log_line("give only one of -n, -p and -y; see fsck.cbmfs --help");
                return FSCK_USAGE;
            }
            check.repair = repair_for(option);
            chosen = true;
            break;
        case OPTION_VALIDATE:
            check.validate = true;
            break;
        case OPTION_RECOVER:
            check.recover = true;
            break;
        case 'f': /* fsck(8) passes these along; every check is full, and says all it finds */
        case 'v':
            break;
        case 'h':
            fputs(HELP, stdout);
            return cli_flush() ? FSCK_SOUND : FSCK_FAILED;
        case 'V':
            cli_version("fsck.cbmfs");
            return cli_flush() ? FSCK_SOUND : FSCK_FAILED;
        default:
            cli_bad_option(option, argv);
            return FSCK_USAGE;
        }
    }
    if (!chosen && (check.validate || check.recover))
        check.repair = REPAIR_SAFE;

    const char *path = cli_image(argc, argv);
    return path ? run(path, check) : FSCK_USAGE;
}
