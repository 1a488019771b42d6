/* What the commands of cbmdisk have in common. main.c has the table of them. */
#pragma once

#include "cbmfs/tree.h"

#include <getopt.h>

struct command {
    const char *name;
    const char *operands; /* for the usage line: "[-r] SOURCE... TARGET" */
    const char *summary;  /* a few words for `cbmdisk --help` */
    const char *help;     /* what `cbmdisk NAME --help` prints after the usage line */

    /* `argv[0]` is the command's name. Returns the exit status. */
    int (*run)(int argc, char **argv);
    int failure_status; /* for a failure or wrong usage, if that is not 1 */
};

extern const struct command ls_command, dir_command, cat_command, cp_command, mv_command,
    rm_command, mkdir_command, dos_command, grep_command, convert_command, keep_command;

/* Does what `cbmdisk cat` does for one path, and returns whether all went well. */
bool print_file(const char *path);

/* What -o has set. */
extern struct tree_options call_options;

/* Whether -f was given, so that a lock does not protect a file. */
extern bool call_forced;

/*
 * Like getopt_long(), but it deals with -o, --help and bad options itself, and ends the program for
 * the last two. `names` may be NULL. Long options need a short form, or a value above 255.
 */
int next_option(int argc, char **argv, const char *letters, const struct option *names);

/* Logs what is wrong with the command line, and ends the program. */
_Noreturn void usage_error(const char *format, ...) PRINTF_LIKE(1, 2);

/* Why `result` is a failure: the recorded words, or else those for its errno. */
const char *reason_for(int result);

/* If `result` is a failure, logs its reason under `path`. Returns whether all is well. */
bool check_result(const char *path, int result);
