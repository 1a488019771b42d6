/* The text view of an Applesoft program. */
#include "cbmfs/text.h"

#include "ascii.h"
#include "cbmfs/failure.h"
#include "cbmfs/host_text.h"
#include "cbmfs/scan.h"
#include "cruncher.h"
#include "linked.h"

#include <string.h>

#define CALLS "\x8C\xAF\xD5" /* CALL, &, USR */

enum {
    START = 0x0801,
    TOKEN_REM = 0xB2,
    TOKEN_PRINT = 0xBA,
    TOKEN_AT = 0xC5,
    TOKEN_PLUS = 0xC8,
    TOKEN_MINUS = 0xC9,
    TOKEN_GREATER = 0xCF,
    TOKEN_LESS = 0xD1,
    FIRST_FUNCTION = 0xD2,
};

// clang-format off
static const char *const keywords[] = {
    "END", "FOR", "NEXT", "DATA", "INPUT", "DEL", "DIM", "READ",
    "GR", "TEXT", "PR#", "IN#", "CALL", "PLOT", "HLIN", "VLIN",
    "HGR2", "HGR", "HCOLOR=", "HPLOT", "DRAW", "XDRAW", "HTAB", "HOME",
    "ROT=", "SCALE=", "SHLOAD", "TRACE", "NOTRACE", "NORMAL", "INVERSE", "FLASH",
    "COLOR=", "POP", "VTAB", "HIMEM:", "LOMEM:", "ONERR", "RESUME", "RECALL",
    "STORE", "SPEED=", "LET", "GOTO", "RUN", "IF", "RESTORE", "&",
    "GOSUB", "RETURN", "REM", "STOP", "ON", "WAIT", "LOAD", "SAVE",
    "DEF", "POKE", "PRINT", "CONT", "LIST", "CLEAR", "GET", "NEW",
    "TAB(", "TO", "FN", "SPC(", "THEN", "AT", "NOT", "STEP",
    "+", "-", "*", "/", "^", "AND", "OR", ">",
    "=", "<", "SGN", "INT", "ABS", "USR", "FRE", "SCRN(",
    "PDL", "POS", "SQR", "RND", "LOG", "EXP", "COS", "SIN",
    "TAN", "ATN", "PEEK", "LEN", "STR$", "VAL", "ASC", "CHR$",
    "LEFT$", "RIGHT$", "MID$",
};
// clang-format on

static bool is_token(token_t token)
{
    return token >= FIRST_TOKEN && token < FIRST_TOKEN + COUNT_OF(keywords);
}

static const char *keyword_of(const struct cruncher *cruncher, token_t token)
{
    (void)cruncher;
    return is_token(token) ? keywords[token - FIRST_TOKEN] : NULL;
}

/* How many keys type this keyword; 0 if they do not. Blanks inside it do not matter. */
static size_t match(struct typed typed, const char *keyword)
{
    size_t used = 0;
    for (; *keyword; keyword++, used++) {
        while (used < typed.size && typed.keys[used] == ' ')
            used++;
        if (used == typed.size || to_capital(typed.keys[used]) != (uint8_t)*keyword)
            return 0;
    }
    return used;
}

/* The ROM's PARSE reads ATN or A TO instead of AT, but only if no blank follows the T. */
static bool continues_at(struct typed typed, size_t used)
{
    const uint32_t next = used < typed.size ? to_capital(typed.keys[used]) : 0;
    return next == 'N' || next == 'O';
}

/* Small letters count as capitals, as they do from the enhanced IIe on. */
static struct crunched crunch(const struct cruncher *cruncher, struct typed typed, enum place place)
{
    (void)cruncher;
    (void)place;
    const token_t key = (token_t)to_capital(typed.keys[0]);
    if (key == ' ')
        return (struct crunched){1, 0};
    if (key == '?')
        return (struct crunched){1, TOKEN_PRINT};
    for (token_t token = FIRST_TOKEN; is_token(token); token++) {
        const char *keyword = keywords[token - FIRST_TOKEN];
        const size_t used = keyword[0] == key ? match(typed, keyword) : 0;
        if (used > 0 && !(token == TOKEN_AT && continues_at(typed, used)))
            return (struct crunched){used, token};
    }
    return (struct crunched){key < FIRST_TOKEN, key};
}

static bool is_function(token_t token)
{
    return is_token(token) &&
           (token >= FIRST_FUNCTION || strchr(keywords[token - FIRST_TOKEN], '('));
}

static bool is_relation(token_t token)
{
    return token >= TOKEN_GREATER && token <= TOKEN_LESS;
}

static bool opens_operand(token_t token)
{
    return token == '(' || token == ',' || token == ';' || is_function(token);
}

/* LIST puts a blank on both sides of every token. This keeps only those that aid reading. */
static bool spaced(token_t before, token_t left, token_t right)
{
    const bool sign =
        (left == TOKEN_PLUS || left == TOKEN_MINUS) && (is_token(before) || opens_operand(before));
    if (sign || opens_operand(left) || right == ':' || (is_relation(left) && is_relation(right)))
        return false;
    return left == ':' || is_token(left) || is_token(right);
}

static int refuse_control(const struct cruncher *cruncher, token_t token, struct typed rest)
{
    (void)cruncher;
    (void)rest;
    if (token == 0 || token >= ' ')
        return 0;
    return fail(EINVAL, "the control character U+%04X stands outside quotes", token);
}

const struct cruncher applesoft_cruncher = {
    .language = {&low_ascii, &linked_limits, cruncher_tokenise, cruncher_list, NULL},
    .rem = TOKEN_REM,
    .prefixes = "",
    .crunch = crunch,
    .keyword = keyword_of,
    .spaced = spaced,
    .check = refuse_control,
};

bool applesoft_to_text(struct span program, struct bytes *out)
{
    static const struct layout layout = {START, START, TOKEN_REM, CALLS};
    struct program parsed = {0};
    const bool is_basic = linked_parse(program, &layout, &parsed);
    if (is_basic)
        listing_write(&parsed, &applesoft_cruncher.language, out);
    program_free(&parsed);
    return is_basic;
}

int applesoft_from_text(struct span text, struct bytes *out)
{
    struct bytes decoded = {0};
    struct program program = {0};
    int result = host_text_decode(text, &decoded);
    if (result == 0)
        result = listing_read(span_of(&decoded), &applesoft_cruncher.language, &program);
    if (result == 0)
        result = linked_build(&program, START, out);
    program_free(&program);
    bytes_free(&decoded);
    return result;
}
