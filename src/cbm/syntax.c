#include "syntax.h"

#include <errno.h>
#include <string.h>
#include <sys/param.h>

enum { SHIFT = 0x80, CURSOR_RIGHT = 0x1D, LARGEST_NUMBER = 999 };

static bool is_digit(uint8_t code)
{
    return code >= '0' && code <= '9';
}

/* The digits of an escape are not letters. */
static bool has_small_letter(struct span typed)
{
    for (size_t i = 0; i < typed.size; i += typed.data[i] == '%' ? 3 : 1)
        if (typed.data[i] >= 'a' && typed.data[i] <= 'z')
            return true;
    return false;
}

int syntax_decode(struct span typed, struct bytes *out)
{
    struct bytes text = {0};
    bytes_append(&text, typed.data, typed.size);
    const bool capitals = !has_small_letter(typed);
    for (size_t i = 0; capitals && i < text.size; i++)
        if (text.data[i] >= 'A' && text.data[i] <= 'Z')
            text.data[i] += 'a' - 'A';
    const int result = name_decode(span_of(&text), out);
    bytes_free(&text);
    return result < 0 ? fail_dos(-result, DOS_INVALID_NAME, "%s", last_failure()->text) : 0;
}

uint8_t syntax_letter(struct span text, size_t index)
{
    return index < text.size ? text.data[index] & (SHIFT - 1) : 0;
}

static void skip(struct span *rest, size_t count)
{
    *rest = (struct span){rest->data + count, rest->size - count};
}

bool syntax_cut(struct span *rest, uint8_t mark, struct span *before)
{
    const uint8_t *at = memchr(rest->data, mark, rest->size);
    *before = (struct span){rest->data, at ? (size_t)(at - rest->data) : rest->size};
    skip(rest, before->size + (at != NULL));
    return at;
}

int syntax_check_drive(struct span text)
{
    const uint8_t last = text.size ? text.data[text.size - 1] : 0;
    if (is_digit(last) && last != '0')
        return fail_dos(EINVAL, DOS_DRIVE_NOT_READY, "the disk is in drive 0, not %c", last);
    return 0;
}

int syntax_cut_drive(struct span *text)
{
    struct span rest = *text, prefix;
    if (!syntax_cut(&rest, ':', &prefix))
        return 0;
    *text = rest;
    return syntax_check_drive(prefix);
}

uint32_t syntax_number(struct span *rest)
{
    while (rest->size > 0 &&
           (rest->data[0] == ' ' || rest->data[0] == ',' || rest->data[0] == CURSOR_RIGHT))
        skip(rest, 1);
    uint32_t number = 0;
    for (; rest->size > 0 && is_digit(rest->data[0]); skip(rest, 1))
        number = MIN(number * 10 + rest->data[0] - '0', LARGEST_NUMBER);
    return number;
}

int syntax_name(struct span text, uint8_t name[NAME_LENGTH])
{
    if (text.size == 0)
        return fail_dos(EINVAL, DOS_NO_NAME, "a name is missing");
    for (const char *mark = "*?,="; *mark; mark++)
        if (memchr(text.data, *mark, text.size))
            return fail_dos(EINVAL, DOS_SYNTAX_ERROR, "a name here cannot have a '%c'", *mark);
    memset(name, NAME_PAD, NAME_LENGTH);
    memcpy(name, text.data, MIN(text.size, NAME_LENGTH));
    return 0;
}

static bool same_or_any(const uint8_t *pattern, const uint8_t *name, size_t count)
{
    for (size_t i = 0; i < count; i++)
        if (pattern[i] != '?' && pattern[i] != name[i])
            return false;
    return true;
}

/* A stored name ends at its first $A0, and one of full length ends the pattern too. */
static bool matches(const struct dialect *dialect, struct span pattern,
                    const uint8_t name[NAME_LENGTH])
{
    const uint8_t *pad = memchr(name, NAME_PAD, NAME_LENGTH);
    const size_t length = pad ? (size_t)(pad - name) : NAME_LENGTH;
    struct span head, tail = pattern;
    const bool open = syntax_cut(&tail, '*', &head);
    head.size = MIN(head.size, NAME_LENGTH);
    if (!dialect->matches_tail)
        tail.size = 0;
    return (open ? MAX(head.size, tail.size) <= length : head.size == length) &&
           same_or_any(head.data, name, head.size) &&
           same_or_any(tail.data, name + length - tail.size, tail.size);
}

slot_t syntax_find(const struct cbm *cbm, struct span pattern, slot_t slot)
{
    for (; pattern.size > 0 && slot < cbm->dir.count * BLOCK_SLOTS; slot++)
        if (dir_kind(cbm, slot) != KIND_FREE &&
            matches(cbm->drive->dialect, pattern, dir_entry(cbm, slot) + ENTRY_NAME))
            return slot;
    return NO_SLOT;
}

static int refuse_name(int error, uint8_t code, const char *what, struct span name)
{
    struct bytes text = {0};
    name_encode(name, "", &text);
    const int result = fail_dos(error, code, "%s \"%s\"", what, bytes_string(&text));
    bytes_free(&text);
    return result;
}

int syntax_check_unused(const struct cbm *cbm, const uint8_t name[NAME_LENGTH])
{
    struct span rest = {name, NAME_LENGTH}, visible;
    syntax_cut(&rest, NAME_PAD, &visible);
    if (syntax_find(cbm, visible, 0) == NO_SLOT)
        return 0;
    return refuse_name(EEXIST, DOS_FILE_EXISTS, "there is already a file", visible);
}

int syntax_not_found(struct span name)
{
    return refuse_name(ENOENT, DOS_FILE_NOT_FOUND, "nothing suitable is called", name);
}
