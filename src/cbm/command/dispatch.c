/* The table of commands, their common checks, and the two that act on the drive: `I` and `U`. */
#include "dispatch.h"

#include "cbm/bam.h"
#include "cbm/file/partition.h"
#include "cbm/load.h"
#include "retype.h"

#include "cbmfs/scan.h"

#include <errno.h>
#include <sys/param.h>

int command_may_write(const struct command *command, struct block first)
{
    const struct volume *volume = &command->dir->volume;
    const char *reason = image_read_only(volume->image);
    reason = reason ? reason : volume->read_only;
    return reason ? fail_at(EROFS, cbm_status_code(volume, EROFS), first.track, first.sector, "%s",
                            reason)
                  : 0;
}

int command_check_formatted(const struct command *command, struct block at)
{
    if (!partition_is_unformatted(command->dir))
        return 0;
    return fail_at(EROFS, DOS_DRIVE_NOT_READY, at.track, at.sector, "%s",
                   command->dir->volume.read_only);
}

int command_may_write_bam(const struct command *command)
{
    const struct disk *disk = command->dir->disk;
    const struct bam_row *row = bam_row_of(disk, (struct block){disk->first_track, 0});
    return command_may_write(command, row ? row->bits_block : command->dir->header);
}

struct fault command_chain_fault(struct disk *disk, struct block start)
{
    if (start.track == 0)
        return (struct fault){FAULT_LINK, NO_BLOCK, start};
    const struct chain chain = chain_measure(disk, start);
    return chain.good < chain.blocks ? chain_error(&chain, chain.blocks) : chain.fault;
}

/* DOS follows a link into the directory or the BAM like any other. */
static bool stops_dos(struct fault fault)
{
    return fault.kind != FAULT_NONE && fault.kind != FAULT_SYSTEM;
}

/* DOS follows the side sector field of any type, and then the data, if the file is closed. */
struct obstacle command_obstacle(const struct command *command, slot_t slot)
{
    struct directory *dir = command->dir;
    const uint8_t *entry = dir_entry(dir, slot);
    struct fault fault = {0};
    if (entry[ENTRY_SIDE] != 0)
        fault = command_chain_fault(dir->disk, get_block(entry + ENTRY_SIDE));
    if (!stops_dos(fault) && entry[ENTRY_TYPE] & FLAG_CLOSED)
        fault = dir_kind(dir, slot) == KIND_PARTITION
                    ? partition_measure(dir->disk, entry).fault
                    : command_chain_fault(dir->disk, get_block(entry + ENTRY_START));
    return (struct obstacle){stops_dos(fault) ? slot : NO_SLOT, fault.at};
}

int command_refuse_past(const struct command *command, struct obstacle obstacle)
{
    struct bytes name = {0};
    name_encode(name_unpadded(dir_entry(command->dir, obstacle.slot) + ENTRY_NAME, NAME_LENGTH), "",
                &name);
    const int result =
        fail_at(EIO, DOS_ILLEGAL_TRACK_OR_SECTOR, obstacle.at.track, obstacle.at.sector,
                "DOS would stop at \"%s\", which is art or damaged, and not remove the entries "
                "after it; remove them with rm",
                bytes_string(&name));
    bytes_free(&name);
    return result;
}

static int refuse_drive_1(uint8_t code, struct block at)
{
    return fail_at(EINVAL, code, at.track, at.sector, "the disk is in drive 0, not 1");
}

int command_check_drive(const struct command *command, bool drive_1)
{
    const enum second_drive second = command->drive->dos->second_drive;
    if (!drive_1 || second == SECOND_DRIVE_UNKNOWN)
        return 0;
    const uint8_t code = second == SECOND_DRIVE_EMPTY ? DOS_NO_SYNC : DOS_DRIVE_NOT_READY;
    return refuse_drive_1(DOS_OF_DRIVE_1 + code, command->drive->header);
}

/* The ROM's SIMPRS takes the character before a colon as the drive, or else the last character. */
bool command_names_drive_1(const struct command *command)
{
    const struct line *line = &command->line;
    const size_t colon = line_find(line, 0, ":");
    const uint8_t before = line_code(line, colon - 1);
    return before == '1' || (before != '0' && line_code(line, line->codes.size - 1) == '1');
}

/* The volume is always up to date, so INITIALIZE only has to leave any partition. */
static int command_initialise(struct command *command)
{
    const int result = command_check_drive(command, command_names_drive_1(command));
    if (result == 0)
        command->origin->volume.selected.depth = 0;
    return result;
}

int command_on_channel(struct command *command)
{
    (void)command;
    return fail_dos(EINVAL, DOS_NO_CHANNEL,
                    "no channel is open; use the files in the folder, or .cbmfs/sectors");
}

static int reset(struct command *command)
{
    struct directory *root = dir_root(command->origin);
    root->disk->interleave = root->volume.options.interleave;
    command->origin->volume.selected.depth = 0;
    command->status.code = DOS_MISMATCH; /* the words of 73 are the drive's greeting */
    return 0;
}

static int refuse_user(void)
{
    return fail_dos(EINVAL, DOS_INVALID_COMMAND,
                    "the user commands are UI, UJ, and on a 1571 or 1581 U0>S%%XX");
}

/* A drive without burst commands ignores whatever follows `U0`. */
static int run_u0(struct command *command)
{
    const struct line *line = &command->line;
    if (!command->drive->dos->has_burst || line->codes.size == 2)
        return 0;
    const uint8_t setting = line_code(line, 2) == '>' ? line_letter(line, 3) : 0;
    if (setting == 'S') { /* each partition copies this when it reloads */
        dir_root(command->origin)->disk->interleave = MAX(line_code(line, 4), 1);
        return 0;
    }
    const bool two_sided_mode = setting == 'M' && line_code(line, 4) == '1';
    return two_sided_mode && command->drive->side_tracks ? 0 : refuse_user();
}

/* DOS looks only at the low four bits of the second character, so `U9` is `UI`. */
static int command_user(struct command *command)
{
    enum { NUMBER_MASK = 0x0F, READ = 1, WRITE = 2, WARM_START = 9, COLD_START = 10 };
    const uint8_t code = line_code(&command->line, 1), sign = line_code(&command->line, 2);
    if (code == '0')
        return run_u0(command);
    switch (code & NUMBER_MASK) {
    case READ:
    case WRITE:
        return command_on_channel(command);
    case WARM_START:
        return command->drive->dos->serial && (sign == '+' || sign == '-') ? 0 : reset(command);
    case COLD_START:
        return reset(command);
    default:
        return refuse_user();
    }
}

static int command_unknown(struct command *command)
{
    return fail_dos(EINVAL, DOS_INVALID_COMMAND,
                    "the commands are S, R, C, N, V, I, B-A, B-F, UI, UJ%s%s",
                    command->drive->dos->has_burst ? ", U0>S" : "",
                    command->drive->has_partitions ? " and /" : "");
}

/* The forms of operands that a command can forbid. DOS refuses them with error 30. */
enum flaw {
    WILD_BEFORE = 1 << 0, /* before the `=` */
    LIST_BEFORE = 1 << 1,
    WILD_AFTER = 1 << 2,
    LIST_AFTER = 1 << 3,
    EQUALS = 1 << 4,
    NO_EQUALS = 1 << 5,
    ONE_NEW_NAME = WILD_BEFORE | LIST_BEFORE | NO_EQUALS,
};

/* The commands. DOS looks only at the first letter. */
static const struct verb {
    int (*run)(struct command *command);
    const char *usage;
    enum grammar grammar;
    unsigned flaws;
    uint8_t letter;
    bool for_drive; /* it does not concern the selected partition */
} verbs[] = {
    {command_scratch, "S0:pattern,... or S0:pattern,...=type", GRAMMAR_PATTERNS,
     WILD_AFTER | LIST_AFTER, .letter = 'S'},
    {command_rename, "R0:new=old, with no * or ?", GRAMMAR_NEW_OLD,
     ONE_NEW_NAME | WILD_AFTER | LIST_AFTER, .letter = 'R'},
    {command_copy, "C0:new=old,..., with no * or ?", GRAMMAR_NEW_OLD, ONE_NEW_NAME | WILD_AFTER,
     .letter = 'C'},
    {command_new, "N0:name,id, with no *, ? or =", GRAMMAR_LABEL, WILD_BEFORE | EQUALS,
     .letter = 'N'},
    {command_partition, .grammar = GRAMMAR_PARTITION, .letter = '/'},
    {command_validate, .letter = 'V'},
    {command_block, .letter = 'B'},
    {command_initialise, .letter = 'I', .for_drive = true},
    {command_user, .letter = 'U', .for_drive = true},
    {command_on_channel, .letter = 'P', .for_drive = true},
};

static struct verb find_verb(const struct command *command)
{
    const uint8_t letter = line_code(&command->line, 0);
    if (letter == '/' && command->drive->has_partitions && command->line.codes.size == 1)
        return (struct verb){command_leave_partition, .for_drive = true};
    for (size_t i = 0; i < COUNT_OF(verbs); i++)
        if (verbs[i].letter == letter && (letter != '/' || command->drive->has_partitions))
            return verbs[i];
    return (struct verb){command_unknown, .for_drive = true};
}

static unsigned flaws_of(const struct operands *names)
{
    unsigned flaws = names->count > names->left ? EQUALS : NO_EQUALS;
    flaws |=
        (names->left > 1 ? LIST_BEFORE : 0) | (names->count > names->left + 1 ? LIST_AFTER : 0);
    for (size_t i = 0; i < names->count; i++)
        if (names->at[i].wild)
            flaws |= i < names->left ? WILD_BEFORE : WILD_AFTER;
    return flaws;
}

/* Without a colon, `C` copies a whole disk in a dual drive, and is unknown to the others. */
static uint8_t code_for_no_names(const struct command *command, const struct verb *verb)
{
    if (verb->letter != 'C' || line_find(&command->line, 0, ":") < command->line.codes.size)
        return DOS_NO_NAME;
    const bool dual = command->drive->dos->second_drive == SECOND_DRIVE_EMPTY;
    return dual ? DOS_SYNTAX_ERROR : DOS_INVALID_COMMAND;
}

static int check_names(const struct command *command, const struct verb *verb)
{
    const struct operands *names = &command->names;
    if (names->count == 0 || flaws_of(names) & verb->flaws)
        return fail_dos(EINVAL, names->count ? DOS_SYNTAX_ERROR : code_for_no_names(command, verb),
                        "the command has the form %s", verb->usage);
    const bool label = verb->grammar == GRAMMAR_LABEL;
    if (command->drive->dos->second_drive == SECOND_DRIVE_UNKNOWN)
        for (size_t i = 0; i < (label ? 1 : names->count); i++)
            if (names->at[i].drive_1)
                return refuse_drive_1(DOS_INVALID_COMMAND, NO_BLOCK);
    if (label)
        return command_check_drive(command, names->at[0].drive_1);
    if (names->at[0].drive_1)
        return refuse_drive_1(DOS_OF_DRIVE_1 + DOS_DRIVE_NOT_READY, NO_BLOCK);
    if (command->dir->volume.foreign && verb->grammar != GRAMMAR_PARTITION)
        return command_may_write(command, command->dir->header); /* rather than "file not found" */
    return command_check_formatted(command, NO_BLOCK);
}

/* Whether what precedes a name, from `from` up to `to`, has no path or partition number in it. */
static bool is_local(const struct line *line, size_t from, size_t to)
{
    return line_find(line, from, "/-123456789") >= to;
}

/* Commodore's parser skips CMD's paths and the like, and so would act on the wrong files. */
static int check_not_cmd(const struct command *command)
{
    const struct line *line = &command->line;
    const uint8_t first = line_code(line, 0), second = line_letter(line, 1);
    if ((!command->drive->native && !dir_root(command->origin)->disk->partition) ||
        line_find(line, 0, "SRCNVIM") != 0)
        return 0;
    bool local =
        is_local(line, 0, line_find(line, 0, ":")) &&
        !((first == 'C' || first == 'R' || first == 'M') && (second == 'D' || second == 'P'));
    for (size_t at = line_find(line, 0, ",="); local && at < line->codes.size;
         at = line_find(line, at + 1, ",=")) {
        const size_t end = line_find(line, at + 1, ":,=");
        local = line_code(line, end) != ':' || is_local(line, at + 1, end);
    }
    return local ? 0
                 : fail_dos(EINVAL, DOS_INVALID_COMMAND,
                            "CMD's own commands, paths and partition numbers are not taken; use "
                            "mkdir and rmdir, and send a command to the folder that it is for");
}

/* Finds the verb, its directory and its names. The caller closes `dir`, unless that is NULL. */
static int read_command(struct command *command, struct verb *verb)
{
    *verb = find_verb(command);
    command->dir = verb->for_drive ? command->origin : partition_open_selected(command->origin);
    if (!command->dir)
        return fail_dos(ENOENT, DOS_ILLEGAL_PARTITION,
                        "the selected partition is gone; send / to leave it");
    return parse_operands(command->dir, &command->line, verb->grammar, &command->names);
}

static int run(struct command *command)
{
    struct verb verb;
    int result = read_command(command, &verb);
    const bool renames = verb.run == command_rename;
    const uint64_t doubtful =
        command->dir && (renames || verb.run == command_scratch)
            ? retype_doubtful(command->dir, renames, &command->names, &command->line)
            : 0;
    while (command->dir && (result == 0 || last_failure()->status.code != DOS_SYNTAX_ERROR) &&
           retype(command->dir, verb.grammar, &command->names, &command->line)) {
        cbm_close_up_to(command->dir, command->origin);
        result = read_command(command, &verb);
    }
    if (!command->dir)
        return result;
    if (result == 0 && verb.grammar != GRAMMAR_PLAIN)
        result = check_names(command, &verb);
    if (result == 0)
        result = retype_check_doubtful(command->dir, &command->names, &command->line, doubtful);
    if (result == 0)
        result = verb.run(command);
    cbm_close_up_to(command->dir, command->origin);
    return result;
}

int cbm_command(struct volume *volume, struct span line, struct dos_status *status)
{
    struct directory *origin = dir_of(volume);
    struct command command = {.origin = origin, .drive = origin->disk->drive};
    skip_blanks(&line);
    line_read(line, &command.line);
    int result = check_not_cmd(&command);
    if (result == 0 && line.size > 0)
        result = run(&command);
    if (result == 0)
        *status = command.status;
    line_free(&command.line);
    return result;
}
