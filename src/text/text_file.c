/* The text view of SEQ and T files. Their charsets turn the machine's RETURN into LF. */
#include "cbmfs/text.h"

#include "ascii.h"
#include "cbmfs/host_text.h"
#include "directives.h"
#include "petscii.h"

#define LOW_ASCII DIRECTIVE "low-ascii"

/* The first line that the view of a T file without high bits has. */
static const struct {
    const char *line;
    const struct charset *charset;
} low_views[] = {
    {LOW_ASCII "\n", &low_ascii_text},
    {LOW_ASCII " lf\n", &low_ascii_lf_text},
};

/* The first `literals` bytes are written in hex. */
static void to_text(struct span file, const struct charset *charset, size_t literals,
                    struct bytes *out)
{
    struct keys keys = {0};
    for (size_t i = 0; i < file.size; i++)
        keys_put(&keys, i < literals ? LITERAL | file.data[i] : file.data[i]);
    keys_write(&keys, charset, out);
    keys_free(&keys);
}

/* Takes the line that announces low ASCII, if it is there, and gives the charset for the rest. */
static const struct charset *take_apple_charset(struct lines *lines)
{
    for (size_t i = 0; i < COUNT_OF(low_views); i++)
        if (span_starts_with(lines->rest, low_views[i].line) && lines_next(lines))
            return low_views[i].charset;
    return &high_ascii_text;
}

static int read_lines(struct span text, bool apple, struct keys *out)
{
    struct lines lines = {.rest = text};
    const struct charset *charset = apple ? take_apple_charset(&lines) : &petscii_text;
    while (lines_next(&lines)) {
        const int result = keys_read(lines.line, charset, out);
        if (result < 0)
            return on_line(lines.number, result);
        if (lines.ended)
            keys_put(out, (unsigned)charset->byte('\n'));
    }
    return 0;
}

static int from_text(struct span saved, bool apple, struct bytes *out)
{
    struct bytes text = {0};
    struct keys keys = {0};
    int result = host_text_decode(saved, &text);
    if (result == 0)
        result = read_lines(span_of(&text), apple, &keys);
    for (size_t i = 0; result == 0 && i < keys.size; i++)
        bytes_put(out, (uint8_t)keys.data[i]);
    keys_free(&keys);
    bytes_free(&text);
    return result;
}

void petscii_to_text(struct span petscii, struct bytes *out)
{
    to_text(petscii, &petscii_text, 0, out);
}

int petscii_from_text(struct span text, struct bytes *out)
{
    return from_text(text, false, out);
}

static size_t count_glyphs(struct span file, const struct charset *charset)
{
    size_t count = 0;
    for (size_t i = 0; i < file.size; i++)
        count += charset->glyph(file.data[i]) != 0;
    return count;
}

/* Whether the view of a file with high bits would start like that of one without. */
static bool mimics_low_view(struct span file)
{
    for (size_t i = 0; i < sizeof LOW_ASCII - 1; i++)
        if (i == file.size || high_ascii_glyph(file.data[i]) != (uint8_t)LOW_ASCII[i])
            return false;
    return true;
}

/* The view is the one that needs the fewest braces. */
void apple_to_text(struct span file, struct bytes *out)
{
    const size_t low = count_glyphs(file, &low_ascii_lf_text) > count_glyphs(file, &low_ascii_text);
    if (count_glyphs(file, low_views[low].charset) > count_glyphs(file, &high_ascii_text)) {
        bytes_puts(out, low_views[low].line);
        to_text(file, low_views[low].charset, 0, out);
    } else {
        to_text(file, &high_ascii_text, mimics_low_view(file), out);
    }
}

int apple_from_text(struct span text, struct bytes *out)
{
    return from_text(text, true, out);
}
