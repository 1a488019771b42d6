#include "parse.h"

#include "cbm/file/ops.h"
#include "cbm/file/partition.h"

#include <errno.h>
#include <stdlib.h>
#include <string.h>
#include <sys/param.h>

static void operand_set(struct operand *operand, struct span codes)
{
    operand->size = MIN(codes.size, NAME_LENGTH);
    memcpy(operand->codes, codes.data, operand->size);
}

/* The 1581 compares backwards from the name's end. A `?` there needs no character to stand for. */
static bool tail_matches(const struct operand *operand, size_t star, struct span name)
{
    for (size_t back = 1; back < operand->size - star; back++) {
        const uint8_t code = operand->codes[operand->size - back];
        if (code != '?' && (back > name.size || code != name.data[name.size - back]))
            return false;
    }
    return true;
}

/* Compares as the ROM's COMPAR does. */
static bool name_matches(const struct dos_version *dos, const struct operand *operand,
                         const uint8_t name[NAME_LENGTH])
{
    for (size_t i = 0; i < operand->size; i++) {
        const uint8_t code = operand->codes[i];
        if (code == '*')
            return !dos->matches_tail || tail_matches(operand, i, name_unpadded(name, NAME_LENGTH));
        if (code != name[i] && (code != '?' || name[i] == NAME_PAD))
            return false;
    }
    return operand->size == NAME_LENGTH || name[operand->size] == NAME_PAD;
}

bool operand_matches(const struct directory *dir, const struct operand *operand, slot_t slot)
{
    if (operand->drive_1 || dir_kind(dir, slot) == KIND_FREE)
        return false;
    if (operand->slot != NO_SLOT)
        return slot == operand->slot;
    return operand->size > 0 && slot < dir_border_slot(dir) &&
           name_matches(dir->disk->drive->dos, operand, dir_entry(dir, slot) + ENTRY_NAME);
}

slot_t operand_find(const struct directory *dir, const struct operand *operand)
{
    slot_t slot = dir_first(dir);
    while (slot != NO_SLOT && !operand_matches(dir, operand, slot))
        slot = dir_next(dir, slot);
    return slot;
}

static int refuse(int error, uint8_t code, const char *what, const struct operand *operand)
{
    struct bytes text = {0};
    name_encode((struct span){operand->codes, operand->size}, "", &text);
    const int result = fail_dos(error, code, "%s \"%s\"", what, bytes_string(&text));
    bytes_free(&text);
    return result;
}

int operand_not_found(const struct operand *operand)
{
    return refuse(ENOENT, DOS_FILE_NOT_FOUND,
                  operand->drive_1 ? "there is no drive 1 to hold" : "nothing suitable is called",
                  operand);
}

int operand_name(const struct operand *operand, uint8_t name[NAME_LENGTH])
{
    if (operand->size == 0)
        return fail_dos(EINVAL, DOS_NO_NAME, "a name is missing");
    memset(name, NAME_PAD, NAME_LENGTH);
    memcpy(name, operand->codes, operand->size);
    return 0;
}

int operand_new_name(const struct directory *dir, const struct operand *operand,
                     uint8_t name[NAME_LENGTH])
{
    if (operand_find(dir, operand) != NO_SLOT)
        return refuse(EEXIST, DOS_FILE_EXISTS, "there is already a file", operand);
    return operand_name(operand, name);
}

struct parser {
    const struct directory *dir;
    const struct line *line;
    struct listed_names files; /* empty if the command names no entries */
};

static bool has_any(const struct line *line, size_t from, size_t to, const char *marks)
{
    return line_find(line, from, marks) < to;
}

/* The length of the "0:" or ":" before a name. The ROM's SETDRV takes any character for a drive. */
static size_t drive_length(const struct line *line, size_t at)
{
    if (line_code(line, at + 1) == ':' && !has_any(line, at, at + 1, ",="))
        return 2;
    return line_code(line, at) == ':';
}

/* The name at `from` as DOS reads it. It runs up to one of `ends`, but an `=` cuts it short. */
static struct operand read_plain(const struct line *line, size_t from, const char *ends)
{
    struct operand operand = {.from = from, .to = line_find(line, from, ends), .slot = NO_SLOT};
    operand.wild = has_any(line, from, operand.to, "*?");
    operand_set(&operand,
                span_slice(span_of(&line->codes), from, line_find(line, from, ",=") - from));
    return operand;
}

/* Where `name` ends, if `text` has it at character `from` and no more of a name follows; or 0. */
static size_t end_of_spelling(const struct line *line, const struct bytes *text, size_t from,
                              struct span name)
{
    if (!span_equal(span_slice(span_of(text), line->offsets[from], name.size), name))
        return 0;
    size_t to = from;
    while (line->offsets[to] < line->offsets[from] + name.size)
        to++;
    const bool whole = line->offsets[to] == line->offsets[from] + name.size;
    return whole && line_find(line, to, ",=") == to ? to : 0;
}

/* The longest listed name in `text` from `from` up to `most`; without one, `listed` is false. */
static struct operand find_listed(const struct parser *parser, const struct bytes *text,
                                  size_t from, size_t most)
{
    struct operand found = {.from = from, .slot = NO_SLOT};
    for (size_t i = 0; i < parser->files.count; i++) {
        const struct listed_name *file = &parser->files.items[i];
        char plain[SPELLING_SIZE];
        cbm_spell(&file->name, file->number, VIEW_PLAIN, plain);
        size_t to = end_of_spelling(parser->line, text, from, span_of_string(plain));
        if (to == 0 && file->shown)
            to = end_of_spelling(parser->line, text, from, span_of_string(file->shown));
        if (to > found.to && to <= most) {
            found = (struct operand){.from = from, .to = to, .listed = true, .slot = file->slot};
            operand_set(&found, name_unpadded(file->name.bytes, NAME_LENGTH));
        }
    }
    return found;
}

/* The entry that DOS finds by exactly this name, without a wildcard or cutting the name short. */
static slot_t find_exactly(const struct parser *parser, const struct operand *plain)
{
    const bool exact = !plain->wild && plain->to - plain->from <= NAME_LENGTH &&
                       line_check(parser->line, plain->from, plain->to) == 0;
    return exact ? operand_find(parser->dir, plain) : NO_SLOT;
}

/*
 * Whether a listed name such as `a,b.prg` could also be a list of other entries, as DOS would read
 * it at `from`. For a file, every part must name one, as the suffix otherwise shows what is meant.
 * A folder has no suffix, so one part is enough.
 */
static bool could_be_others(const struct parser *parser, const struct operand *listed, size_t from)
{
    size_t parts = 0, found = 0;
    for (; from <= listed->to; parts++) {
        const struct operand part = read_plain(parser->line, from, ",=");
        found += find_exactly(parser, &part) != NO_SLOT ||
                 find_listed(parser, &parser->line->folded, from, part.to).to == part.to;
        from = part.to + 1 + drive_length(parser->line, part.to + 1);
    }
    return partition_is_folder(parser->dir, listed->slot) ? found > 0 : found == parts;
}

/* Replaces `operand` with any listed name at `from`, unless DOS finds the same entry by it. */
static int prefer_listed(const struct parser *parser, size_t from, struct operand *operand)
{
    const struct line *line = parser->line;
    const struct operand folded = find_listed(parser, &line->folded, from, line->codes.size);
    const struct operand typed = find_listed(parser, &line->typed, from, line->codes.size);
    const struct operand *listed = typed.listed ? &typed : &folded;
    if (!listed->listed)
        return 0;
    const bool one_name = from == operand->from && listed->to == operand->to;
    const slot_t exact = one_name ? find_exactly(parser, operand) : NO_SLOT;
    if (exact != NO_SLOT && (listed->slot == exact || listed->slot == folded.slot))
        return 0;

    /* In a line of capitals, GAMES may be the folder GAMES and the folder games. */
    const bool two_cases = exact != NO_SLOT || (folded.listed && folded.slot != listed->slot);
    if (two_cases || (!one_name && could_be_others(parser, listed, operand->from)))
        return fail_dos(EINVAL, DOS_SYNTAX_ERROR,
                        "\"%.*s\" could mean different entries; use rm, mv, cp or cd",
                        (int)(line->offsets[listed->to] - line->offsets[from]),
                        bytes_string(&line->typed) + line->offsets[from]);
    *operand = *listed;
    return 0;
}

/* Reads the name that follows the `drive` characters of a drive prefix at `from`. */
static int read_name(const struct parser *parser, size_t from, size_t drive, const char *ends,
                     struct operand *out)
{
    *out = read_plain(parser->line, from + drive, ends);
    int result = prefer_listed(parser, from, out);
    if (result < 0 || drive == 0 || out->listed)
        return result;
    result = prefer_listed(parser, from + drive, out);
    out->has_drive = true;
    out->drive_1 = line_code(parser->line, from) == '1';
    out->wild |= has_any(parser->line, from, from + drive, "*?");
    return result;
}

/* Reads a colon, names up to an `=`, and more names after it, as the ROM's TAGCMD and ALLDRS do. */
static int read_lists(const struct parser *parser, enum grammar grammar, struct operands *out)
{
    const struct line *line = parser->line;
    const size_t colon = line_find(line, 0, ":,");
    if (line_code(line, colon) != ':')
        return 0;
    if (line_code(line, colon - 1) == '=')
        return fail_dos(EINVAL, DOS_SYNTAX_ERROR, "an = stands in the place of the drive");
    int result = read_name(parser, colon + 1, 0, ",=", &out->at[0]);
    out->at[0].has_drive = true;
    out->at[0].drive_1 = line_code(line, colon - 1) == '1';
    out->at[0].wild |= has_any(line, 0, colon, "*?");
    out->count = out->left = 1;
    for (; result == 0 && out->count < MOST_OPERANDS; out->count++) {
        struct operand *next = &out->at[out->count];
        const size_t from = next[-1].to + 1;
        if (from > line->codes.size)
            break;
        const bool left = out->left == out->count && line_code(line, from - 1) == ',';
        out->left += left;
        if (left || grammar == GRAMMAR_NEW_OLD)
            result = read_name(parser, from, drive_length(line, from), left ? ",=" : ",", next);
        else
            *next = read_plain(line, from, ",");
    }
    return result;
}

/* On a dual drive, a colon without a number means the drive that was named last. */
static void carry_drive(const struct line *line, struct operands *operands)
{
    bool drive_1 = false;
    for (size_t i = 0; i < operands->count; i++) {
        struct operand *operand = &operands->at[i];
        if (operand->has_drive) {
            drive_1 = operand->drive_1 || (drive_1 && line_code(line, operand->from - 2) != '0');
            operand->drive_1 = drive_1;
        }
    }
}

/* Reads some of the line's characters as a file's name in the folder. */
static int read_spelling(const struct line *line, size_t from, size_t to, enum view view,
                         struct spelling *out)
{
    struct bytes text = {0};
    const struct span typed = line_text(line, from, to);
    bytes_append(&text, typed.data, typed.size);
    const int result = cbm_parse(NULL, bytes_string(&text), view, false, out);
    bytes_free(&text);
    return result;
}

bool parse_has_suffix(const struct line *line, size_t from, size_t to, enum view view)
{
    struct spelling spelling;
    return read_spelling(line, from, to, view, &spelling) != -ENOENT && !spelling.bare;
}

/*
 * The new name of `R` or `C` is taken literally, suffix and all. Only if the old name is a listed
 * one is the new one read as a listed name too.
 */
static int settle_new_name(const struct parser *parser, struct operand *target,
                           const struct operand *source)
{
    const struct line *line = parser->line;
    if (!source->listed) {
        struct operand plain = read_plain(line, target->from, ",=");
        plain.drive_1 = target->drive_1;
        if (target->listed && plain.to == target->to && line_check(line, plain.from, plain.to) == 0)
            *target = plain;
        return 0;
    }
    if (target->listed)
        return 0;
    const bool views = parse_has_suffix(line, source->from, source->to, VIEW_TEXT) &&
                       parse_has_suffix(line, target->from, target->to, VIEW_TEXT);
    struct spelling spelling;
    const int result =
        read_spelling(line, target->from, target->to, views ? VIEW_TEXT : VIEW_PLAIN, &spelling);
    if (spelling.bare || spelling.number > 1)
        return 0;
    if (result < 0)
        return fail_dos(-result, DOS_INVALID_NAME, "%s", last_failure()->text);
    const struct name name = file_listed_name(parser->dir, source->slot);
    if (spelling.name.type != name.type ||
        (!spelling.any_detail && spelling.name.detail != name.detail))
        return fail_dos(EINVAL, DOS_FILE_TYPE_MISMATCH, "DOS keeps a file's type; use mv or cp");
    operand_set(target, name_unpadded(spelling.name.bytes, NAME_LENGTH));
    target->listed = true;
    return 0;
}

/* Checks the line's characters and length. A listed name counts with its length on the disk. */
static int check_line(const struct parser *parser, const struct operands *operands)
{
    const uint8_t longest = parser->dir->disk->drive->dos->longest_command;
    size_t size = parser->line->codes.size, from = 0;
    int result = 0;
    for (size_t i = 0; result == 0 && i < operands->count; i++) {
        const struct operand *operand = &operands->at[i];
        if (operand->listed) {
            result = line_check(parser->line, from, operand->from);
            size = size + operand->size - (operand->to - operand->from);
            from = operand->to;
        }
    }
    if (result == 0)
        result = line_check(parser->line, from, parser->line->codes.size);
    if (result == 0 && size > longest)
        return fail_dos(EINVAL, DOS_LONG_LINE, "this drive takes commands of up to %u bytes",
                        longest);
    return result;
}

int parse_operands(const struct directory *dir, const struct line *line, enum grammar grammar,
                   struct operands *out)
{
    struct parser parser = {.dir = dir, .line = line};
    if (grammar != GRAMMAR_PLAIN && grammar != GRAMMAR_LABEL)
        parser.files = file_listed_names(dir);
    int result = 0;
    out->count = out->left = grammar == GRAMMAR_PARTITION;
    if (grammar == GRAMMAR_PARTITION)
        result = read_name(&parser, 1, drive_length(line, 1), ",=", &out->at[0]);
    else if (grammar != GRAMMAR_PLAIN)
        result = read_lists(&parser, grammar, out);
    if (dir->disk->drive->dos->second_drive == SECOND_DRIVE_EMPTY)
        carry_drive(line, out);
    if (result == 0 && grammar == GRAMMAR_NEW_OLD && out->left == 1 && out->count > 1)
        result = settle_new_name(&parser, &out->at[0], &out->at[1]);
    if (result == 0)
        result = check_line(&parser, out);
    free(parser.files.items);
    return result;
}
