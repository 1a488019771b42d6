/* The text view of Integer BASIC. A stored line is its length, its number, its tokens and $01. */
#include "cbmfs/text.h"

#include "ascii.h"
#include "cbmfs/failure.h"
#include "cbmfs/host_text.h"
#include "cbmfs/scan.h"
#include "integer_syntax.h"
#include "listing.h"

#include <errno.h>
#include <stdio.h>
#include <sys/param.h>

enum {
    HEAD_SIZE = 3,
    OVERHEAD = HEAD_SIZE + 1,
    NUMBER_SIZE = 3,
    QUOTED_KEYS = 20,
    MOST_KEYS = 2048,
    LARGEST_PROGRAM = UINT16_MAX,
};

static const struct line_limits limits = {INT16_MAX, UINT8_MAX - OVERHEAD, false};

static int refuse_syntax(const struct keys *line, size_t error_at)
{
    if (error_at == line->size)
        return fail(EINVAL, "syntax error: the last statement is not complete");
    const struct keys rest = {line->data + error_at, MIN(line->size - error_at, QUOTED_KEYS)};
    struct bytes text = {0};
    keys_write(&rest, &high_ascii, &text);
    const int result = fail(EINVAL, "syntax error at: %s", bytes_string(&text));
    bytes_free(&text);
    return result;
}

static int tokenise(const struct language *language, const struct keys *line, struct bytes *out)
{
    (void)language;
    size_t error_at = 0;
    if (line->size > MOST_KEYS)
        return fail(EINVAL, "too long; split it");
    switch (integer_parse(line, out, &error_at)) {
    case SYNTAX_GOOD:
        return 0;
    case SYNTAX_BIG_NUMBER:
        return fail(EINVAL, "a number is larger than %d", INT16_MAX);
    case SYNTAX_TOO_DEEP:
        return fail(EINVAL, "an expression is nested too deeply");
    default:
        return refuse_syntax(line, error_at);
    }
}

static void put_word(const char *word, struct keys *out)
{
    for (; *word; word++)
        keys_put(out, (uint8_t)*word | HIGH_BIT);
}

static void put_literals(struct span bytes, struct keys *out)
{
    for (size_t i = 0; i < bytes.size; i++)
        keys_put(out, LITERAL | bytes.data[i]);
}

/* A constant is a first digit and a value. The digit is listed too if it is not the value's. */
static void list_number(const uint8_t number[NUMBER_SIZE], struct keys *out)
{
    char digits[sizeof "65535"];
    snprintf(digits, sizeof digits, "%u", get16(number + 1));
    const int first = number[0] ^ HIGH_BIT;
    if (first != digits[0])
        keys_put(out, first == '0' ? number[0] : LITERAL | number[0]);
    put_word(digits, out);
}

/* Lists characters up to the next token; in a remark, to the end. Returns their count. */
static size_t list_characters(struct span text, uint8_t after, struct keys *out)
{
    size_t count = 0;
    for (; count < text.size && (text.data[count] & HIGH_BIT || after == INTEGER_REM); count++) {
        const bool closes = after == INTEGER_OPEN_QUOTE && text.data[count] == (HIGH_BIT | '"');
        keys_put(out, closes ? LITERAL | text.data[count] : text.data[count]);
    }
    return count;
}

/* Lists what LIST would. Returns the size of the statement, without a colon after it. */
static size_t list_statement(struct span text, struct keys *out)
{
    const size_t size = text.size;
    while (text.size > 0 && text.data[0] != INTEGER_COLON) {
        const uint8_t byte = text.data[0];
        if (is_digit(byte ^ (uint32_t)HIGH_BIT) && text.size >= NUMBER_SIZE) {
            list_number(text.data, out);
            skip(&text, NUMBER_SIZE);
        } else if (byte & HIGH_BIT) {
            skip(&text, list_characters(text, 0, out));
        } else {
            put_word(integer_spelling(byte) ? integer_spelling(byte) : "?", out);
            skip(&text, 1);
            if (byte == INTEGER_OPEN_QUOTE || byte == INTEGER_REM)
                skip(&text, list_characters(text, byte, out));
        }
    }
    return size - text.size;
}

/* Whether the keys from `start` on are tokenised to exactly these bytes. */
static bool round_trips(const struct keys *keys, size_t start, struct span bytes)
{
    if (keys->size == start)
        return bytes.size == 0;
    const struct keys part = {keys->data + start, keys->size - start};
    struct bytes tokens = {0};
    size_t error_at = 0;
    const bool same = part.size <= MOST_KEYS &&
                      integer_parse(&part, &tokens, &error_at) == SYNTAX_GOOD &&
                      span_equal(span_of(&tokens), bytes);
    bytes_free(&tokens);
    return same;
}

static void fall_back_on_hex(struct keys *keys, size_t start, struct span bytes)
{
    if (round_trips(keys, start, bytes))
        return;
    keys->size = start;
    put_literals(bytes, keys);
}

static void list(const struct language *language, struct span line, struct keys *out)
{
    (void)language;
    const size_t line_start = out->size;
    for (struct span rest = line; rest.size > 0;) {
        const size_t start = out->size;
        const size_t size = list_statement(rest, out);
        fall_back_on_hex(out, start, (struct span){rest.data, size});
        if (size < rest.size)
            put_word(size + 1 < rest.size ? ": " : ":", out);
        skip(&rest, MIN(size + 1, rest.size));
    }
    fall_back_on_hex(out, line_start, line);
}

const struct language integer_language = {&high_ascii, &limits, tokenise, list, NULL};

/* A program is loaded to end at HIMEM, so no edit moves what follows its lines. */
static void parse(struct span file, struct program *out)
{
    while (file.size >= OVERHEAD && file.data[0] >= OVERHEAD && file.data[0] <= file.size &&
           file.data[file.data[0] - 1] == INTEGER_END_OF_LINE) {
        program_add(out, (struct line){.number = get16(file.data + 1)},
                    (struct span){file.data + HEAD_SIZE, file.data[0] - (size_t)OVERHEAD});
        skip(&file, file.data[0]);
    }
    bytes_append(&out->tail.bytes, file.data, file.size);
    out->verbatim = !program_is_typable(out, &limits);
}

bool integer_basic_to_text(struct span program, struct bytes *out)
{
    if (program.size > LARGEST_PROGRAM)
        return false;
    struct program parsed = {0};
    parse(program, &parsed);
    const bool is_basic = parsed.count > 0 || program.size == 0;
    if (is_basic)
        listing_write(&parsed, &integer_language, out);
    program_free(&parsed);
    return is_basic;
}

static int check(const struct program *program)
{
    size_t size = program->tail.bytes.size;
    for (size_t i = 0; i < program->count; i++) {
        const struct line *line = &program->lines[i];
        size += line->size + OVERHEAD;
        if (line->size > limits.longest)
            return on_line(line->source, fail(EINVAL, "too long; split it"));
        if (size > LARGEST_PROGRAM)
            return on_line(line->source, fail(EINVAL, "the program outgrows the memory here"));
    }
    return 0;
}

static void build(const struct program *program, struct bytes *out)
{
    for (size_t i = 0; i < program->count; i++) {
        const struct span text = program_text(program, i);
        uint8_t head[HEAD_SIZE] = {(uint8_t)(text.size + OVERHEAD)};
        put16(head + 1, program->lines[i].number);
        bytes_append(out, head, sizeof head);
        bytes_append(out, text.data, text.size);
        bytes_put(out, INTEGER_END_OF_LINE);
    }
    bytes_append(out, program->tail.bytes.data, program->tail.bytes.size);
}

int integer_basic_from_text(struct span text, struct bytes *out)
{
    struct bytes decoded = {0};
    struct program program = {0};
    int result = host_text_decode(text, &decoded);
    if (result == 0)
        result = listing_read(span_of(&decoded), &integer_language, &program);
    if (result == 0)
        result = check(&program);
    if (result == 0)
        build(&program, out);
    program_free(&program);
    bytes_free(&decoded);
    return result;
}
