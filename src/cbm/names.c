#include "names.h"

#include "cbmfs/glyphs.h"
#include "cbmfs/scan.h"

#include <ctype.h>
#include <errno.h>
#include <stdio.h>
#include <string.h>

static const char CAPITALS[] = "ABCDEFGHIJKLMNOPQRSTUVWXYZ";

static const struct suffixes suffixes = {
    .of_type = {"del", "seq", "prg", "usr", "rel", [TYPE_PARTITION] = "cbm", [TYPE_GEOS] = "cvt"},
    .numbered = TYPE_MASK + 1,
};
static const struct suffixes text_suffixes = {.of_type = {[TYPE_SEQ] = "txt", [TYPE_PRG] = "bas"}};
static const struct suffixes utility_suffixes = {.of_type = {[TYPE_USR] = "prg"}};
static const struct suffixes *const view_suffixes[VIEW_COUNT] = {
    [VIEW_PLAIN] = &suffixes,
    [VIEW_TEXT] = &text_suffixes,
    [VIEW_RAW] = &suffixes,
    [VIEW_UTILITY] = &utility_suffixes,
};

static const struct alphabet petscii_alphabet = {"PETSCII", petscii_glyph, petscii_code};
static const struct alphabet geos_alphabet = {"a GEOS name", ascii_glyph, ascii_code};

static const struct alphabet *alphabet_of(uint8_t type)
{
    return type == TYPE_GEOS ? &geos_alphabet : &petscii_alphabet;
}

struct name name_from_field(const uint8_t field[NAME_LENGTH], uint8_t type, uint16_t detail)
{
    struct name name = {.type = type, .detail = detail};
    memset(name.bytes, NAME_PAD, sizeof name.bytes);
    memcpy(name.bytes, field, NAME_LENGTH);
    return name;
}

int name_decode(struct span text, struct bytes *out)
{
    return alphabet_decode(&petscii_alphabet, text, out);
}

int name_decode_field(struct span text, uint8_t *field, size_t size)
{
    return alphabet_decode_field(&petscii_alphabet, text, field, size);
}

static int decode_in_small(const struct alphabet *alphabet, struct span text, uint8_t *field,
                           size_t size)
{
    struct bytes small = {0};
    for (size_t i = 0; i < text.size; i++)
        bytes_put(&small, (uint8_t)tolower(text.data[i])); /* a %XX keeps its meaning */
    const int result = alphabet_decode_field(alphabet, span_of(&small), field, size);
    bytes_free(&small);
    return result;
}

int name_decode_plain(struct span text, uint8_t *field, size_t size)
{
    const int result = name_decode_field(text, field, size); /* its message quotes what was typed */
    return result < 0 ? result : decode_in_small(&petscii_alphabet, text, field, size);
}

void name_encode(struct span petscii, const char *reserved, struct bytes *out)
{
    alphabet_encode(&petscii_alphabet, petscii, reserved, 0, out);
}

/* The type whose suffix ends `text`; -1 if there is none. */
static int type_of(struct span text, const struct suffixes *table)
{
    return cut_suffix(&text, table);
}

/* Whether `text` ends as a file's listed name does: with a suffix that has no capital. */
static bool has_listed_suffix(const char *text)
{
    const struct span all = span_of_string(text);
    return (type_of(all, &suffixes) >= 0 || type_of(all, &text_suffixes) >= 0) &&
           !strpbrk((const char *)name_ending(all, '.').data, CAPITALS);
}

/*
 * Whether `text` is like GAME.PRG or PIC.KOA: it has no small letter, and has a suffix of capitals
 * and digits. An escape is never part of such a suffix.
 */
static bool in_capitals(const char *text)
{
    const char *suffix = (const char *)name_ending(span_of_string(text), '.').data;
    if (strpbrk(text, "abcdefghijklmnopqrstuvwxyz") || !strpbrk(suffix, CAPITALS))
        return false;
    while (isalnum((uint8_t)*suffix))
        suffix++;
    return *suffix == '\0' || *suffix == '~';
}

/* Whether the capitals in `stem`, which starts the name `typed`, stand for plain letters. */
static bool means_plain(const struct volume *volume, const char *typed, struct span stem,
                        uint8_t type)
{
    if (volume && volume->options.fold && type != TYPE_GEOS)
        return true;
    if (type == TYPE_FOLDER) /* GAMES has no suffix, and yet is a listed name */
        return in_capitals(typed);
    return !has_small_letter(stem) && !has_listed_suffix(typed);
}

int cbm_parse(const struct volume *volume, const char *text, enum view view, bool folder,
              struct spelling *out)
{
    struct span rest = span_of_string(text);
    *out = (struct spelling){.number = 1};
    int type = folder ? TYPE_FOLDER : cut_suffix(&rest, view_suffixes[view]);
    if (view_is_converted(view) && (folder || type < 0))
        return -ENOENT;
    if (type == TYPE_REL) {
        const int record_length = cut_record_length(&rest);
        out->any_detail = record_length < 0;
        out->name.detail = out->any_detail ? 0 : (uint16_t)record_length;
    }
    out->number = cut_number(&rest, UINT32_MAX);
    out->bare = type < 0;
    if (out->bare)
        type = type_of(rest, &text_suffixes) == TYPE_SEQ ? TYPE_SEQ : TYPE_PRG;
    out->name.type = (uint8_t)type;

    memset(out->name.bytes, NAME_PAD, sizeof out->name.bytes);
    const struct alphabet *alphabet = alphabet_of(out->name.type);
    int result = alphabet_decode_field(alphabet, rest, out->name.bytes, NAME_LENGTH);
    memcpy(out->as_typed, out->name.bytes, NAME_BYTES);
    if (result == 0 && means_plain(volume, text, rest, out->name.type))
        result = decode_in_small(alphabet, rest, out->name.bytes, NAME_LENGTH);
    out->folded = memcmp(out->as_typed, out->name.bytes, NAME_BYTES) != 0;

    /* DOS compares a name up to its first $A0, so "GAME" also finds "GAME",8,1. A name that
     * itself has text behind an $A0 means just that entry, or copying it would replace another. */
    const size_t length = name_unpadded(out->name.bytes, NAME_LENGTH).size;
    const bool plain = !memchr(out->name.bytes, NAME_PAD, length);
    out->stem = plain && length > 0 && length < NAME_LENGTH ? length + 1 : 0;
    return result;
}

/* A folder has no suffix, so a name that would be parsed as a file's gets its last dot escaped. */
static uint32_t folder_escapes(struct name_parts parts)
{
    char text[SPELLING_SIZE];
    spell_name(parts, text);
    if (has_listed_suffix(text) || in_capitals(text))
        return 1U << (NAME_LENGTH - 1 - name_ending(parts.field, '.').size);
    return strcmp(text, "#") == 0; /* escaped as "#...#" is, since it starts and ends alike */
}

void cbm_spell(const struct name *name, uint32_t number, enum view view, char out[SPELLING_SIZE])
{
    struct name_parts parts = {.alphabet = alphabet_of(name->type),
                               .field = {name->bytes, NAME_LENGTH},
                               .type = name->type};
    if (name->type == TYPE_FOLDER)
        parts.escapes = folder_escapes(parts);
    else
        parts.suffixes = view_suffixes[view]->of_type[name->type] ? view_suffixes[view] : &suffixes;
    if (name->type == TYPE_REL)
        snprintf(parts.detail, sizeof parts.detail, ".%u", name->detail);
    parts.number = number;
    spell_name(parts, out);
}

bool name_has_shifted_letter(const struct name *name)
{
    for (size_t i = 0; i < NAME_LENGTH && name->type != TYPE_GEOS; i++)
        if (is_capital(petscii_glyph(name->bytes[i])))
            return true;
    return false;
}

void name_append(const struct listed_name *listed, struct bytes *out)
{
    char text[SPELLING_SIZE];
    cbm_spell(&listed->name, listed->number, VIEW_PLAIN, text);
    bytes_puts(out, listed->shown ? listed->shown : text);
}
