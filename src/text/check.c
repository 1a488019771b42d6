/* Finds a wrong line in a text that is still being written. */
#include "cbmfs/text.h"

#include "ascii.h"
#include "cbmfs/host_text.h"
#include "source.h"

#include <stdlib.h>

struct text_check {
    enum text_kind kind;
    struct decoder decoder;
    struct source source; /* for Commodore BASIC */
    struct reader reader; /* for Apple's BASICs */
    struct keys keys;     /* for text files */
};

struct text_check *text_check_new(enum text_kind kind)
{
    struct text_check *check = allocate(1, sizeof *check);
    check->kind = kind;
    return check;
}

void text_check_free(struct text_check *check)
{
    if (!check)
        return;
    source_free(&check->source);
    reader_free(&check->reader);
    keys_free(&check->keys);
    free(check);
}

static int check_line(struct text_check *check, struct span line, size_t number)
{
    check->keys.size = 0;
    reader_forget_text(&check->reader);
    switch (check->kind) {
    case TEXT_PETSCII:
        return keys_read(line, &petscii_text, &check->keys);
    case TEXT_BASIC:
        return source_check(&check->source, line, number);
    case TEXT_APPLE:
        return keys_read(line, &high_ascii_text, &check->keys);
    case TEXT_APPLESOFT:
        return reader_add(&check->reader, &applesoft_cruncher.language, line, number);
    case TEXT_INTEGER:
        return reader_add(&check->reader, &integer_language, line, number);
    default:
        return 0;
    }
}

int text_check_more(struct text_check *check, struct span text)
{
    if (host_text_is_undecided(text, check->kind == TEXT_PETSCII ? petscii_text.byte : ascii_code))
        return 0;
    struct bytes decoded = {0};
    struct lines lines = {.number = check->decoder.lines};
    int result = host_text_decode_more(&check->decoder, text, &decoded);
    for (lines.rest = span_of(&decoded); result == 0 && lines_next(&lines);)
        result = on_line(lines.number, check_line(check, lines.line, lines.number));
    bytes_free(&decoded);
    return result;
}
