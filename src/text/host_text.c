#include "cbmfs/host_text.h"

#include "cbmfs/failure.h"
#include "cbmfs/scan.h"
#include "cbmfs/utf8.h"

#include <errno.h>
#include <string.h>
#include <sys/param.h>

enum {
    BYTE_ORDER_MARK = 0xFEFF,
    END_OF_FILE = 0x1A, /* Control-Z, with which MS-DOS and CP/M end or pad a text */
    HIGH_SURROGATE = 0xD800,
    LOW_SURROGATE = 0xDC00,
    SURROGATE_MASK = 0xFC00,
    LINE_END_WEIGHT = 256, /* byte-swapped, U+2500 is '%'; a line end is better evidence */
};

static uint32_t unit_at(const uint8_t *at, enum encoding encoding)
{
    return encoding == UTF16_LITTLE ? get16(at) : (uint32_t)(at[0] << 8 | at[1]);
}

/* Scores a byte order by the amount of ASCII that it finds. */
static size_t evidence(struct span saved, enum encoding encoding)
{
    size_t sum = 0;
    for (size_t i = 0; i + 1 < saved.size; i += 2) {
        const uint32_t unit = unit_at(saved.data + i, encoding);
        if (unit == '\n' || unit == '\r')
            sum += LINE_END_WEIGHT;
        else if (unit >= ' ' && unit <= '~')
            sum++;
    }
    return sum;
}

/* Whether this is text in UTF-8 but for a few zero bytes. UTF-16 has one for each ASCII character.
 */
static bool has_stray_zeros(struct span saved)
{
    size_t zeros = 0;
    uint32_t character = 0;
    for (struct span rest = saved; rest.size > 0;) {
        const size_t length = utf8_decode(rest, &character);
        if (length == 0 || (character < ' ' && !strchr("\t\n\r\x1A", (int)character)))
            return false;
        zeros += character == 0;
        skip(&rest, length);
    }
    return zeros <= saved.size / 4;
}

/* UTF8 if there is no such mark. */
static enum encoding marked_encoding(struct span saved)
{
    if (saved.size >= 2 && unit_at(saved.data, UTF16_LITTLE) == BYTE_ORDER_MARK)
        return UTF16_LITTLE;
    return saved.size >= 2 && unit_at(saved.data, UTF16_BIG) == BYTE_ORDER_MARK ? UTF16_BIG : UTF8;
}

static enum encoding encoding_of(struct span saved)
{
    if (marked_encoding(saved) != UTF8)
        return marked_encoding(saved);
    if (saved.size < 2 || saved.size % 2 != 0 || !memchr(saved.data, 0, saved.size) ||
        has_stray_zeros(saved))
        return UTF8;
    const size_t little = evidence(saved, UTF16_LITTLE);
    const size_t big = evidence(saved, UTF16_BIG);

    /* With no line end and little ASCII, it is more likely UTF-8 with a stray zero. */
    if (MAX(little, big) < MIN(saved.size / 4, LINE_END_WEIGHT))
        return UTF8;
    return big > little ? UTF16_BIG : UTF16_LITTLE;
}

/* Has the same contract as utf8_decode(). */
static size_t utf16_decode(struct span text, enum encoding encoding, uint32_t *character)
{
    const uint32_t first = text.size >= 2 ? unit_at(text.data, encoding) : LOW_SURROGATE;
    if ((first & SURROGATE_MASK) == LOW_SURROGATE)
        return 0;
    if ((first & SURROGATE_MASK) != HIGH_SURROGATE) {
        *character = first;
        return 2;
    }
    const uint32_t second = text.size >= 4 ? unit_at(text.data + 2, encoding) : 0;
    if ((second & SURROGATE_MASK) != LOW_SURROGATE)
        return 0;
    *character = 0x10000 + ((first - HIGH_SURROGATE) << 10) + (second - LOW_SURROGATE);
    return 4;
}

static int take_character(struct span *saved, enum encoding encoding, uint32_t *character)
{
    const size_t length = encoding == UTF8 ? utf8_decode(*saved, character)
                                           : utf16_decode(*saved, encoding, character);
    if (length == 0 && encoding == UTF8)
        return fail(EILSEQ,
                    "byte $%02x is not UTF-8; if the text is in a code page such as Latin-1, "
                    "save it as UTF-8",
                    saved->data[0]);
    if (length == 0)
        return fail(EILSEQ, "half a character of UTF-16; save the text as UTF-8");
    if (*character == 0)
        return fail(EILSEQ, "a zero byte: this is not text in UTF-8 or UTF-16");
    skip(saved, length);
    return 0;
}

static int decode(struct decoder *decoder, struct span saved, struct bytes *out)
{
    while (saved.size > 0) {
        const uint32_t previous = decoder->character;
        const int result = take_character(&saved, decoder->encoding, &decoder->character);
        if (result < 0)
            return on_line(decoder->lines + 1, result);
        const uint32_t character = decoder->character;
        if (character == BYTE_ORDER_MARK || (character == '\n' && previous == '\r'))
            continue;
        const bool line_end = character == '\n' || character == '\r';
        utf8_append(out, line_end ? '\n' : character);
        decoder->lines += line_end;
    }
    return 0;
}

int host_text_decode(struct span saved, struct bytes *out)
{
    struct decoder decoder = {.encoding = encoding_of(saved)};
    const size_t start = out->size;
    const int result = decode(&decoder, saved, out);
    while (out->size > start && out->data[out->size - 1] == END_OF_FILE)
        bytes_resize(out, out->size - 1);
    return result;
}

bool host_text_is_undecided(struct span start, int (*byte)(uint32_t character))
{
    if (start.size < 2)
        return true;
    for (enum encoding order = UTF16_LITTLE; order <= UTF16_BIG; order++) {
        const uint32_t unit = unit_at(start.data, order);
        if (unit <= UINT8_MAX || (unit & SURROGATE_MASK) == HIGH_SURROGATE || byte(unit) >= 0)
            return true;
    }
    return false;
}

int host_text_decode_more(struct decoder *decoder, struct span saved, struct bytes *out)
{
    decoder->encoding = marked_encoding(saved);
    const size_t step = decoder->encoding == UTF8 ? 1 : 2;
    const size_t start = decoder->decoded;
    for (; decoder->searched + step <= saved.size; decoder->searched += step) {
        const uint8_t *at = saved.data + decoder->searched;
        const uint32_t unit = step == 1 ? *at : unit_at(at, decoder->encoding);
        if (unit == '\n' || unit == '\r')
            decoder->decoded = decoder->searched + step;
    }
    return decode(decoder, span_slice(saved, start, decoder->decoded - start), out);
}

bool lines_next(struct lines *lines)
{
    if (lines->rest.size == 0)
        return false;
    const uint8_t *end = memchr(lines->rest.data, '\n', lines->rest.size);
    lines->line = lines->rest;
    if (end)
        lines->line.size = (size_t)(end - lines->rest.data);
    lines->ended = end != NULL;
    lines->number++;
    skip(&lines->rest, lines->line.size + lines->ended);
    return true;
}

int on_line(size_t number, int result)
{
    return result < 0 ? fail(-result, "line %zu: %s", number, last_failure()->text) : result;
}
