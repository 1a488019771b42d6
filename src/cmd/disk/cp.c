/* cbmdisk cp and mv: their arguments, and the target. copy.c does the work. */
#include "change.h"
#include "command.h"
#include "copy.h"
#include "operands.h"

#include "cbmfs/log.h"

#include <bsd/stdlib.h>
#include <stdio.h>
#include <string.h>
#include <unistd.h>

/* Gives the folder that `path` is, or else the one that holds it and a name. */
static int find_target(const char *path, bool takes_many, struct place *folder, char **name)
{
    int result = place_find(path, FOR_WRITING, folder);
    if (result == 0)
        result = place_enter_if_image(folder, FOR_WRITING);
    if ((result == 0 && S_ISDIR(folder->stat.st_mode)) || (result < 0 && result != -ENOENT))
        return result;
    if (takes_many)
        return result == 0 ? fail(ENOTDIR, "it is neither a folder nor a disk image")
                           : refuse_missing_folder();
    place_free(folder);
    return place_find_parent(path, FOR_WRITING, folder, name);
}

static bool transfer(struct copier *copier, char *const *operands, int count)
{
    const char *target = operands[count];
    struct place folder;
    char *name = NULL;
    const bool has_slash = target[0] && target[strlen(target) - 1] == '/';
    if (copier->moves)
        lock_operands(operands, count, target);
    int result = find_target(target, count > 1 || !target[0], &folder, &name);
    if (result == 0 && copier->at != AT_REPLACE && !folder.inside)
        result = fail(EINVAL, "--at is only for files on a disk");
    place_commit_first(&folder); /* so that no source loses a file before it is safe there */
    struct names paths = {0};
    if (result == 0)
        paths = expand_operands(operands, count, copier->moves ? FOR_WRITING : FOR_READING);

    if (result == 0 && name && paths.count > 1)
        result = refuse_missing_folder();
    const struct destination to = {&folder, name, .as_folder = name && has_slash ? target : NULL};
    bool well = check_result(target, result);
    for (size_t i = 0; result == 0 && i < paths.count && (well || copy_goes_on(copier, to)); i++)
        well &= copy_operand(copier, paths.items[i], to);
    if (!well && copier->moves && !folder.inside && !RB_EMPTY(&copier->made))
        log_line("%s: the copies that were made stay, and so do their sources", target);
    names_free(&paths);
    place_free(&folder);
    free(name);
    return well && places_close(true);
}

static int count_sources(int argc)
{
    if (argc - optind < 2)
        usage_error("give a source and a target");
    return argc - optind - 1;
}

static int64_t parse_offset(const char *text)
{
    const char *error = NULL;
    const int64_t offset = strtonum(text, 0, IMAGE_SIZE_LIMIT, &error);
    if (error && strcmp(text, "end") != 0)
        usage_error("--at takes a number of bytes or 'end', not '%s'", text);
    return error ? AT_END : offset;
}

static int run_cp(int argc, char **argv)
{
    enum { AT = 256 };
    static const struct option names[] = {{"recursive", no_argument, NULL, 'r'},
                                          {"force", no_argument, NULL, 'f'},
                                          {"at", required_argument, NULL, AT},
                                          {0}};
    struct copier copier = {.at = AT_REPLACE};
    for (int option; (option = next_option(argc, argv, "rRf", names)) != -1;) {
        if (option == AT)
            copier.at = parse_offset(optarg);
        else
            *(option == 'f' ? &call_forced : &copier.recursive) = true;
    }
    char *const *operands = argv + optind;
    const int count = count_sources(argc);
    const bool prints = strcmp(operands[count], "-") == 0;
    if (prints && (copier.recursive || copier.at != AT_REPLACE))
        usage_error("standard output takes neither -r nor --at");
    if (prints)
        return !for_each_operand(operands, count, FOR_READING, print_file);

    /* Before the target is locked, as the program that writes our input may need it too. */
    struct bytes input = {0};
    bool well = true;
    for (int i = 0; i < count && well; i++)
        if (strcmp(operands[i], "-") == 0)
            well = check_result("standard input", read_all(STDIN_FILENO, 0, &input));
    copier.input = span_of(&input);
    well = well && transfer(&copier, operands, count);
    bytes_free(&input);
    copier_free(&copier);
    return !well;
}

static int run_mv(int argc, char **argv)
{
    static const struct option names[] = {{"force", no_argument, NULL, 'f'}, {0}};
    while (next_option(argc, argv, "f", names) != -1)
        call_forced = true;
    if (strcmp(argv[argc - 1], "-") == 0)
        usage_error("only cp writes to standard output");
    struct copier copier = {.recursive = true, .moves = true, .at = AT_REPLACE};
    bool well = transfer(&copier, argv + optind, count_sources(argc));
    for (size_t i = 0; well && i < copier.leftover.count; i++) {
        const char *path = copier.leftover.items[i];
        well = check_result(path, remove(path) == 0 || errno == ENOENT
                                      ? 0
                                      : fail_errno("it was copied, but cannot be removed"));
    }
    copier_free(&copier);
    return !well;
}

const struct command cp_command = {
    .name = "cp",
    .operands = "[-r] [-f] [--at=OFFSET] SOURCE... TARGET",
    .summary = "copy files onto, off and between disks",
    .help = "Copy files, in the order given. A TARGET that is an image is copied into, and\n"
            "takes all of the files or none. - is standard input or output.\n"
            "\n"
            "  -r, --recursive        copy folders too; an image stands for its files\n"
            "  -o archives            with -r, unpack T64, P00, Lynx and ZipCode in folders\n"
            "  -f, --force            replace locked files too\n"
            "  --at=OFFSET            write into the file at this byte, or at its 'end', and\n"
            "                         keep the rest of it\n",
    .run = run_cp,
};

const struct command mv_command = {
    .name = "mv",
    .operands = "[-f] SOURCE... TARGET",
    .summary = "rename files, or move them between disks",
    .help = "Rename or move files and folders. A source is removed only when all copies\n"
            "are safe. A new suffix changes a file's type.\n"
            "\n"
            "  -f, --force            move and replace locked files too\n",
    .run = run_mv,
};
