/* The commands that take file names: SCRATCH, RENAME, COPY and CONCAT. */
#include "dispatch.h"

#include "cbm/file/geos.h"
#include "cbm/file/ops.h"
#include "cbm/file/save.h"

#include <errno.h>
#include <string.h>
#include <sys/param.h>

/* DOS stops parsing at the fourth comma. It still uses the name that follows. */
enum { MOST_PATTERNS = 5 };

/* The type that `=P` and the like ask for; -1 for any. */
static int type_filter(const struct command *command)
{
    static const char letters[] = "DSPURC";
    const struct operands *names = &command->names;
    if (names->count == names->left)
        return -1;
    const uint8_t letter = line_letter(&command->line, names->at[names->left].from);
    const char *at = memchr(letters, letter, sizeof letters - 1);
    return at ? (int)(at - letters) : -1;
}

/* Whether DOS would ignore the type filter, and so stop at a damaged entry of another type. */
static bool dos_ignores_filter(const struct command *command, int type)
{
    return command->names.left >= MOST_PATTERNS || type == TYPE_DEL ||
           (type == TYPE_CBM && !command->drive->has_partitions);
}

/* Most drives ignore what follows a `*`, so `*.prg` would scratch every file. */
static int check_no_suffix(const struct command *command, const struct operand *pattern)
{
    const size_t star = line_find(&command->line, pattern->from, "*");
    if (command->drive->dos->matches_tail || pattern->listed || star >= pattern->to)
        return 0;
    if (!parse_has_suffix(&command->line, star, pattern->to, VIEW_PLAIN) &&
        !parse_has_suffix(&command->line, star, pattern->to, VIEW_TEXT))
        return 0;
    return fail_dos(EINVAL, DOS_SYNTAX_ERROR,
                    "this drive ignores what follows a *; choose a type as in S0:*=P");
}

/*
 * Whether a pattern matches the entry. The last one that fits is chosen, and one without a wildcard
 * is then used up, even if a lock or the type saves the entry. DOS marks a pattern as used by
 * storing the entry's track, so an entry on track 0 uses up nothing.
 */
static bool take_match(const struct command *command, slot_t slot, bool used[MOST_PATTERNS])
{
    for (size_t i = MIN(command->names.left, MOST_PATTERNS); i-- > 0;) {
        const struct operand *pattern = &command->names.at[i];
        if (!used[i] && operand_matches(command->dir, pattern, slot)) {
            const bool repeats = pattern->wild && i < MOST_PATTERNS - 1;
            used[i] = !repeats && dir_entry(command->dir, slot)[ENTRY_START] != 0;
            return true;
        }
    }
    return false;
}

int command_scratch(struct command *command)
{
    struct directory *dir = command->dir;
    const int type = type_filter(command);
    bool used[MOST_PATTERNS] = {0};
    struct obstacle obstacle = {.slot = NO_SLOT};
    int result = 0;
    for (size_t i = 0; result == 0 && i < command->names.left; i++)
        result = check_no_suffix(command, &command->names.at[i]);
    command->status.code = DOS_FILES_SCRATCHED;
    for (slot_t slot = dir_first(dir); result == 0 && slot != NO_SLOT; slot = dir_next(dir, slot)) {
        const uint8_t found = dir_entry(dir, slot)[ENTRY_TYPE];
        if (!take_match(command, slot, used) || found & FLAG_LOCKED ||
            entry_is_dir(dir->disk, dir_entry(dir, slot)))
            continue;
        if (type >= 0 && (found & TYPE_MASK) != type) {
            if (obstacle.slot == NO_SLOT && dos_ignores_filter(command, type))
                obstacle = command_obstacle(command, slot);
            continue;
        }
        if (obstacle.slot != NO_SLOT)
            return command_refuse_past(command, obstacle);
        obstacle = command_obstacle(command, slot);
        result = command_may_write(command, dir_block(dir, slot));
        if (result == 0)
            scratch_entry(dir, slot);
        command->status.track++;
    }
    return result;
}

/* Finds the entry for each name after the `=`, as the ROM's CHKIN does. */
static int find_sources(const struct command *command, slot_t slots[MOST_OPERANDS])
{
    for (size_t i = 1; i < command->names.count; i++) {
        slots[i - 1] = operand_find(command->dir, &command->names.at[i]);
        if (slots[i - 1] == NO_SLOT)
            return operand_not_found(&command->names.at[i]);
    }
    return 0;
}

int command_rename(struct command *command)
{
    uint8_t name[NAME_LENGTH];
    slot_t slots[MOST_OPERANDS] = {0};
    int result = find_sources(command, slots);
    if (result == 0)
        result = operand_new_name(command->dir, &command->names.at[0], name);
    if (result == 0)
        result = command_may_write(command, dir_block(command->dir, slots[0]));
    if (result == 0)
        memcpy(dir_edit(command->dir, slots[0]) + ENTRY_NAME, name, NAME_LENGTH);
    return result;
}

/* Joining would tear the records of a REL file, or the structure of a GEOS file. */
static bool can_join(const struct disk *disk, const struct name *first, const struct name *next)
{
    if (first->type == TYPE_REL)
        return next->type == TYPE_REL && next->detail == first->detail;
    return file_is_sequential(disk, first->type) && file_is_sequential(disk, next->type);
}

static int read_sources(const struct command *command, const slot_t *slots, struct bytes *out)
{
    struct directory *dir = command->dir;
    const struct name first = file_listed_name(dir, slots[0]);
    int result = 0;
    for (size_t i = 0; result == 0 && i < command->names.count - 1; i++) {
        const struct name source = file_listed_name(dir, slots[i]);
        if (source.type == TYPE_PARTITION || source.type == TYPE_FOLDER)
            return fail_dos(EINVAL, DOS_FILE_TYPE_MISMATCH,
                            "DOS does not copy partitions or folders; use cp");
        if (i > 0 && !can_join(dir->disk, &first, &source))
            return fail_dos(EINVAL, DOS_FILE_TYPE_MISMATCH,
                            "files of these types cannot be joined");
        result = cbm_read(&dir->volume, slots[i], VIEW_PLAIN, out);
    }
    return result;
}

static int plan_copy(const struct command *command, struct save *save)
{
    const int result = operand_new_name(command->dir, &command->names.at[0], save->name.bytes);
    return result < 0 ? result : command_may_write_bam(command);
}

/* DOS appends only if the first source names its drive, as BASIC's CONCAT does. */
static int plan_concat(const struct command *command, slot_t slot, struct save *save)
{
    struct directory *dir = command->dir;
    save->slot = slot;
    save->patch = true;
    if (!command->names.at[1].has_drive)
        return fail_dos(EEXIST, DOS_FILE_EXISTS,
                        "to append to a file, give its drive twice, as in C0:a=0:a,b");
    if (save->name.type == TYPE_PRG || !file_is_sequential(dir->disk, save->name.type))
        return fail_dos(EINVAL, DOS_FILE_TYPE_MISMATCH,
                        "DOS appends only to SEQ, USR and DEL files");
    if (dir_entry(dir, slot)[ENTRY_TYPE] & FLAG_LOCKED)
        return fail_dos(EPERM, DOS_WRITE_PROTECT_ON, "the file is locked");
    const struct block start = get_block(dir_entry(dir, slot) + ENTRY_START);
    const struct fault fault = command_chain_fault(dir->disk, start);
    if (fault.kind != FAULT_NONE) /* even if it is readable as an unclosed file or with salvage */
        return fault_fail(dir->disk, fault);
    return command_may_write(command, chain_measure(dir->disk, start).last);
}

int command_copy(struct command *command)
{
    slot_t slots[MOST_OPERANDS] = {0}, slot = NO_SLOT;
    struct bytes data = {0};
    int result = find_sources(command, slots);
    if (result < 0)
        return result;

    /* The result has the type of the first source. */
    struct save save = {.slot = NO_SLOT, .name = file_listed_name(command->dir, slots[0])};
    const bool concat =
        command->names.count > 2 && operand_find(command->dir, &command->names.at[0]) == slots[0];
    result = concat ? plan_concat(command, slots[0], &save) : plan_copy(command, &save);
    if (result == 0)
        result = read_sources(command, slots, &data);
    if (result == 0) {
        if (save.name.type == TYPE_GEOS)
            geos_put_name(data.data, save.name.bytes);
        save.data = span_of(&data);
        result = cbm_save(&command->dir->volume, &save, &slot);
    }
    bytes_free(&data);
    return result;
}
