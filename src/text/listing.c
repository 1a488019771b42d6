#include "listing.h"

#include "cbmfs/failure.h"
#include "cbmfs/host_text.h"
#include "cbmfs/scan.h"
#include "directives.h"

#include <errno.h>
#include <string.h>

enum { MOST_TEXT = 1 << 20 }; /* far more than 64K, as later lines may replace earlier ones */

static int take_line_number(struct reader *reader, const struct line_limits *limits,
                            struct span *text)
{
    const uint32_t last = reader->program.verbatim ? UINT16_MAX : limits->last_number;
    uint32_t number = 0;
    if (take_number(text, 10, &number) == 0)
        return fail(EINVAL, "no line number; give it one, join it to the line before, or start it "
                            "with ; to make it a comment");
    if (number > last)
        return fail(EINVAL, "the line number is too large: the last is %u", last);
    reader->line.number = (uint16_t)number;
    skip_blanks(text);
    return 0;
}

static int check_tokens(const struct reader *reader, const struct line_limits *limits)
{
    const struct span tokens = span_of(&reader->tokens);
    if (reader->program.text.size + tokens.size > MOST_TEXT)
        return fail(EINVAL, "the program is too large for the machine's memory");
    if (reader->program.verbatim)
        return 0;
    if (tokens.size > limits->longest)
        return fail(EINVAL, "too long: %zu bytes when tokenised, and BASIC takes %zu; split it",
                    tokens.size, limits->longest);
    if (limits->zero_terminated && memchr(tokens.data, 0, tokens.size))
        return fail(EINVAL, "{$00} would end the line there; use CHR$(0)");
    return 0;
}

/* Outside quotes, a tab is only layout, and becomes a space. */
static struct span without_tabs(struct span text, struct bytes *copy)
{
    bytes_resize(copy, 0);
    bytes_append(copy, text.data, text.size);
    bool quoted = false;
    for (size_t i = 0; i < copy->size; i++) {
        quoted ^= copy->data[i] == '"';
        if (!quoted && copy->data[i] == '\t')
            copy->data[i] = ' ';
    }
    return span_of(copy);
}

static int read_numbered(struct reader *reader, const struct language *language, struct span whole)
{
    struct span text = without_tabs(trimmed(whole), &reader->untabbed);
    reader->keys.size = 0;
    bytes_resize(&reader->tokens, 0);
    int result = take_line_number(reader, language->limits, &text);
    if (language->translate) {
        bytes_resize(&reader->translated, 0);
        language->translate(text, &reader->translated);
        text = trimmed(span_of(&reader->translated));
    }
    if (result == 0)
        result = keys_read(text, language->charset, &reader->keys);
    if (result == 0)
        result = language->tokenise(language, &reader->keys, &reader->tokens);
    if (result == 0)
        result = check_tokens(reader, language->limits);
    if (result == 0 && !reader->program.verbatim)
        result = wrapped_check(&reader->wrapped, whole, reader->line);
    if (result == 0)
        program_add(&reader->program, reader->line, span_of(&reader->tokens));
    return result;
}

int reader_add(struct reader *reader, const struct language *language, struct span text,
               size_t source)
{
    struct span rest = trimmed(text);
    reader->line.source = source;
    if (take(&rest, DIRECTIVE))
        return directive_read(rest, &reader->program, &reader->line);
    return rest.size == 0 || rest.data[0] == ';' ? 0 : read_numbered(reader, language, text);
}

void reader_forget_text(struct reader *reader)
{
    reader->program.count = 0;
    bytes_resize(&reader->program.text, 0);
}

void reader_finish(struct reader *reader, struct program *out)
{
    if (!reader->program.verbatim)
        program_sort(&reader->program);
    *out = reader->program;
    reader->program = (struct program){0};
}

void reader_free(struct reader *reader)
{
    program_free(&reader->program);
    wrapped_free(&reader->wrapped);
    keys_free(&reader->keys);
    bytes_free(&reader->untabbed);
    bytes_free(&reader->translated);
    bytes_free(&reader->tokens);
}

int listing_read(struct span text, const struct language *language, struct program *out)
{
    struct reader reader = {0};
    int result = 0;
    for (struct lines lines = {.rest = text}; result == 0 && lines_next(&lines);)
        result = on_line(lines.number, reader_add(&reader, language, lines.line, lines.number));
    reader_finish(&reader, out);
    reader_free(&reader);
    return result;
}

/* Reading trims each line, so a space at either end is made a literal. */
static void protect_space(uint16_t *key, const struct charset *charset)
{
    if (charset->glyph((uint8_t)*key) == ' ')
        *key |= LITERAL;
}

static void write_line(uint16_t number, struct keys *keys, const struct charset *charset,
                       struct bytes *out)
{
    bytes_printf(out, "%u", number);
    if (keys->size > 0) {
        protect_space(&keys->data[0], charset);
        protect_space(&keys->data[keys->size - 1], charset);
        bytes_put(out, ' ');
        keys_write(keys, charset, out);
    }
    bytes_put(out, '\n');
}

void listing_write(const struct program *program, const struct language *language,
                   struct bytes *out)
{
    struct keys keys = {0};
    directives_write_head(program, out);
    for (size_t i = 0; i < program->count; i++) {
        directives_write_links(program, i, out);
        keys.size = 0;
        language->list(language, program_text(program, i), &keys);
        write_line(program->lines[i].number, &keys, language->charset, out);
    }
    directives_write_tail(program, out);
    keys_free(&keys);
}
