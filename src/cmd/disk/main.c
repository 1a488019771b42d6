/* cbmdisk: works on the files in images without a mount. */
#include "command.h"
#include "place.h"

#include "cbmfs/linux.h"
#include "cbmfs/log.h"
#include "cmd/cli.h"
#include "cmd/tree_options.h"

#include <stdarg.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/param.h>
#include <unistd.h>

static const struct command *const commands[] = {
    &ls_command,    &dir_command, &cat_command,  &cp_command,      &mv_command,   &rm_command,
    &mkdir_command, &dos_command, &grep_command, &convert_command, &keep_command,
};

static const char OPTIONS_HELP[] =
    "\n"
    "  -o text                show text and BASIC files as UTF-8\n"
    "  -o fold                store new names in plain letters, whatever their case\n"
    "  -o salvage             read damaged files as far as they go\n"
    "  -o force               write to a disk of a foreign DOS version\n"
    "  -o interleave=N        put a file's blocks N sectors apart\n"
    "  -o partition_tracks=N  size of the subdirectories that are made on a D81\n"
    "  -o history=N           keep the disk's state before the call, and N states in all\n"
    "\n"
    "A path runs through an image or a zip as through a folder. See cbmdisk(1).\n";

enum { MOST_LONG_OPTIONS = 8, HELP_OPTION = 1000 };

struct tree_options call_options = {.umask = 022, .batch = true, .history = HISTORY_USUAL};

bool call_forced;

static const struct command *command;  /* NULL until it is known */
static char full_name[32] = "cbmdisk"; /* with the command's */

static int failure_status(void)
{
    return command ? MAX(command->failure_status, EXIT_FAILURE) : EXIT_FAILURE;
}

static _Noreturn void print_help(void)
{
    if (command) {
        printf("Usage: cbmdisk %s %s\n%s", command->name, command->operands, command->help);
    } else {
        puts("Usage: cbmdisk COMMAND [-o OPTION,...] ARGUMENT...\n"
             "Work on the files in Commodore and Apple DOS disk images, without a mount.\n");
        for (size_t i = 0; i < COUNT_OF(commands); i++)
            printf("  %-8s %s\n", commands[i]->name, commands[i]->summary);
        puts("\n'cbmdisk COMMAND --help' has each command's arguments. All take these options:");
    }
    fputs(OPTIONS_HELP, stdout);
    exit(cli_flush() ? EXIT_SUCCESS : failure_status());
}

void usage_error(const char *format, ...)
{
    char text[1024];
    va_list arguments;
    va_start(arguments, format);
    vsnprintf(text, sizeof text, format, arguments);
    va_end(arguments);
    log_line("%s; see %s --help", text, full_name);
    exit(failure_status());
}

static int refuse_option(void *context, const char *option)
{
    (void)context;
    return option[0] ? fail(EINVAL, "unknown option -o %s; see cbmdisk --help", option) : 0;
}

int next_option(int argc, char **argv, const char *letters, const struct option *names)
{
    struct option all_names[MOST_LONG_OPTIONS + 2] = {{"help", no_argument, NULL, HELP_OPTION}};
    for (size_t i = 0; names && names[i].name && i < MOST_LONG_OPTIONS; i++)
        all_names[i + 1] = names[i];
    char all_letters[64];
    snprintf(all_letters, sizeof all_letters, "%so:%s", command ? ":" : "+:h", letters);

    int option;
    while ((option = getopt_long(argc, argv, all_letters, all_names, NULL)) == 'o')
        if (!tree_options_add(&call_options, optarg, refuse_option, NULL))
            exit(failure_status());
    if (option == 'h' || option == HELP_OPTION)
        print_help();
    if (option == '?' || option == ':') {
        cli_bad_option(option, argv, full_name);
        exit(failure_status());
    }
    return option;
}

const char *reason_for(int result)
{
    return last_failure()->error == -result ? last_failure()->text : strerror(-result);
}

bool check_result(const char *path, int result)
{
    if (result < 0)
        log_line("%s: %s", path, reason_for(result));
    failure_clear();
    return result >= 0;
}

/* Dates are stored in local time. So this is the time that reads here as the epoch does in UTC. */
static time_t fixed_time(const char *epoch)
{
    const time_t time = (time_t)strtoll(epoch, NULL, 10);
    struct tm date = {0};
    gmtime_r(&time, &date);
    date.tm_isdst = -1;
    const time_t local = mktime(&date);
    return local > 0 ? local : 1;
}

int main(int argc, char **argv)
{
    static const struct option names[] = {{"version", no_argument, NULL, 'V'}, {0}};
    cli_start();
    advice = (struct advice){.salvage = "use -o salvage",
                             .force = "use -o force",
                             .read_only = "only read it",
                             .unlock = "give -f"};
    call_options.uid = getuid();
    call_options.gid = getgid();
    const char *epoch = getenv("SOURCE_DATE_EPOCH");
    if (epoch && epoch[0])
        call_options.volume.now = fixed_time(epoch);
    if (next_option(argc, argv, "V", names) == 'V') {
        cli_version("cbmdisk");
        return cli_flush() ? EXIT_SUCCESS : EXIT_FAILURE;
    }
    if (optind == argc)
        usage_error("give a command");
    for (size_t i = 0; i < COUNT_OF(commands); i++)
        if (strcmp(commands[i]->name, argv[optind]) == 0)
            command = commands[i];
    if (!command)
        usage_error("unknown command '%s'", argv[optind]);

    snprintf(full_name, sizeof full_name, "cbmdisk %s", command->name);
    const int first = optind;
    use_huge_heap();
    optind = 0; /* makes getopt_long() start afresh */
    const int status = command->run(argc - first, argv + first);
    const bool closed = places_close(false);
    return cli_flush() && closed ? status : failure_status();
}
