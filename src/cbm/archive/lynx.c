/* Lynx: perhaps a BASIC program, a directory of lines, and then the files in whole blocks. */
#include "archive.h"

#include "cbm/block.h"
#include "cbm/file/pc64.h"

#include "cbmfs/scan.h"

#include <string.h>

enum { SIDE_SECTOR_COVERS = 121 }; /* blocks of a REL file: itself, and those that it lists */

struct header {
    uint32_t blocks, files;
    struct span entries; /* and all that follows them */
};

/* Takes up to `most` bytes and the carriage return after them. */
static bool take_line(struct span *text, size_t most, struct span *line)
{
    const uint8_t *end = memchr(text->data, '\r', span_slice(*text, 0, most + 1).size);
    if (end) {
        *line = (struct span){text->data, (size_t)(end - text->data)};
        skip(text, line->size + 1);
    }
    return end;
}

static bool take_count(struct span *text, uint32_t most, uint32_t *count)
{
    skip_blanks(text);
    const bool found = take_number(text, 10, count) > 0 && *count <= most;
    skip_blanks(text);
    return found;
}

static bool take_count_line(struct span *text, uint32_t most, uint32_t *count)
{
    return take_count(text, most, count) && take(text, "\r");
}

static bool read_header_at(struct span text, struct header *out)
{
    struct span maker;
    if (!take_count(&text, UINT16_MAX, &out->blocks) || out->blocks == 0 ||
        !take_line(&text, DATA_SIZE, &maker) || !take_count_line(&text, UINT16_MAX, &out->files))
        return false;
    out->entries = text;
    for (; maker.size > 0; skip(&maker, 1))
        if (take(&maker, "lynx"))
            return true;
    return false;
}

/* It is at the very start, or behind the zeros that end the program. */
static bool find_header(struct span file, struct header *out)
{
    static const char PROGRAM_END[] = {0, 0, '\r'};
    const struct span first = span_slice(file, 0, DATA_SIZE);
    const uint8_t *end = memmem(first.data, first.size, PROGRAM_END, sizeof PROGRAM_END);
    const size_t after = end ? (size_t)(end - file.data) + sizeof PROGRAM_END : 0;
    return read_header_at(file, out) || read_header_at(span_slice(file, after, file.size), out);
}

static bool matches(struct span start)
{
    return find_header(start, &(struct header){0});
}

/* Takes an entry up to its last line. */
static bool take_entry(struct span *text, struct name *name, uint32_t *blocks)
{
    struct span stored, letter;
    uint32_t record_length = 0;
    if (!take_line(text, NAME_LENGTH, &stored) || !take_count_line(text, UINT16_MAX, blocks) ||
        !take_line(text, 1, &letter) || letter.size == 0)
        return false;
    const int type = pc64_letter_type(letter.data[0]);
    if (type < 0 || (type == TYPE_REL && !take_count_line(text, UINT8_MAX, &record_length)))
        return false;
    *name = (struct name){.type = (uint8_t)type, .detail = (uint16_t)record_length};
    memset(name->bytes, NAME_PAD, sizeof name->bytes);
    memcpy(name->bytes, stored.data, stored.size);
    return true;
}

/* `last` is the number of bytes in the last block, plus 1. A REL file's side sectors come first. */
static void find_contents(struct span room, uint32_t blocks, uint32_t last, struct member *member)
{
    const bool is_rel = member->name.type == TYPE_REL;
    const size_t sides = is_rel ? (blocks + SIDE_SECTOR_COVERS - 2) / SIDE_SECTOR_COVERS : 0;
    const bool is_wrong = last == 0 || last > UINT8_MAX;
    const size_t size = (blocks - sides - 1) * DATA_SIZE + (is_wrong ? DATA_SIZE : last - 1);
    member->body = span_slice(room, sides * DATA_SIZE, size);
    if (member->body.size < size)
        member->fault = CUT_SHORT;
    else if (is_wrong)
        member->fault = "the archive gives a wrong size for its last block";
}

static int parse(struct archive *archive, struct span file)
{
    struct header header;
    if (!find_header(file, &header))
        return -EMEDIUMTYPE;
    struct span rest = span_slice(file, (size_t)header.blocks * DATA_SIZE, file.size);
    while (archive->count < header.files && archive->count < MOST_MEMBERS) {
        struct member member = {0};
        uint32_t blocks, last;
        if (!take_entry(&header.entries, &member.name, &blocks))
            break;
        const struct span room = span_slice(rest, 0, (size_t)blocks * DATA_SIZE);
        rest = span_slice(rest, room.size, rest.size);
        if (!take_count_line(&header.entries, UINT16_MAX, &last)) {
            if (archive->count + 1 < header.files)
                break;
            /* Lynx IX leaves the last file's number out, so that file runs to the end. */
            last = room.size % DATA_SIZE > 0 ? (uint32_t)(room.size % DATA_SIZE) + 1 : UINT8_MAX;
        }
        if (blocks > 0)
            find_contents(room, blocks, last, &member);
        archive_add(archive, member);
    }
    if (archive->count < header.files)
        archive_break_off(archive, archive->count == MOST_MEMBERS
                                       ? TOO_MANY_MEMBERS
                                       : "the archive's directory is damaged or cut short");
    return 0;
}

const struct archive_parser lynx_parser = {"Lynx archive", matches, parse};
