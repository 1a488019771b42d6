#include "names.h"

#include "dos/names.h"
#include "files.h"

#include "cbmfs/glyphs.h"
#include "cbmfs/scan.h"

#include <string.h>

static uint32_t other_case(uint32_t character)
{
    return is_capital(to_capital(character)) ? character ^ ('a' - 'A') : character;
}

static uint32_t glyph_of(uint8_t code)
{
    return other_case(ascii_glyph(code));
}

static int code_of(uint32_t glyph)
{
    return ascii_code(other_case(glyph));
}

/* As in PETSCII, the usual letters are shown small, and the rare small ones as capitals. */
static const struct alphabet alphabet = {"a CP/M name", glyph_of, code_of};

static int decode_part(struct span text, uint8_t *field, size_t size)
{
    const int result = alphabet_decode_field(&alphabet, text, field, size);
    const size_t length = name_unpadded(field, size).size;
    memset(field + length, ' ', size - length);
    return result;
}

int cpm_parse(const struct volume *volume, const char *text, enum view view, bool folder,
              struct spelling *out)
{
    (void)volume;
    (void)view;
    struct span stem = span_of_string(text);
    *out = (struct spelling){.number = cut_number(&stem, UINT32_MAX),
                             .name.type = folder ? CPM_USER_FOLDER : CPM_FILE};
    const struct span type = name_ending(stem, '.');
    stem.size -= type.size > 0 ? type.size + 1 : 0;
    memset(out->as_typed, NAME_PAD, NAME_BYTES);
    int result = decode_part(stem, out->as_typed, CPM_STEM);
    if (result == 0)
        result = decode_part(type, out->as_typed + CPM_STEM, CPM_TYPE);
    for (size_t i = 0; i < NAME_BYTES; i++)
        out->name.bytes[i] = (uint8_t)to_capital(out->as_typed[i]);
    out->folded = memcmp(out->as_typed, out->name.bytes, NAME_BYTES) != 0;
    return result;
}

static size_t length_of(const uint8_t *field, size_t size)
{
    while (size > 0 && field[size - 1] == ' ')
        size--;
    return size;
}

/* Only the dot before the type stands as it is, and a blank stem is one escaped space. */
void cpm_spell(const struct name *name, uint32_t number, enum view view, char out[SPELLING_SIZE])
{
    (void)view;
    const size_t stem = 1 + length_of(name->bytes + 1, CPM_STEM - 1);
    const size_t type = length_of(name->bytes + CPM_STEM, CPM_TYPE);
    uint8_t field[CPM_NAME + 1];
    memcpy(field, name->bytes, stem);
    field[stem] = '.';
    memcpy(field + stem + 1, name->bytes + CPM_STEM, type);
    struct name_parts parts = {.alphabet = &alphabet,
                               .field = {field, type > 0 ? stem + 1 + type : stem},
                               .escapes = stem == 1 && field[0] == ' ',
                               .number = number};
    for (size_t i = 0; i < parts.field.size; i++)
        parts.escapes |= (uint32_t)(field[i] == '.' && i != stem) << i;
    spell_name(parts, out);
}
