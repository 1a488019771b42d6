/* The text view of a Commodore BASIC program. */
#include "cbmfs/text.h"

#include "cbmfs/host_text.h"
#include "cbmfs/scan.h"
#include "dialect.h"
#include "linked.h"
#include "source.h"

#define CALLS "\x9E\xB7" /* SYS, USR */

enum { ADDRESS_SIZE = 2 };

static void write_view(const struct program *program, struct header header, struct bytes *out)
{
    header_write(header, out);
    const size_t start = out->size;
    struct dialect dialect;
    dialect_init(&dialect, header.version, NOTATION_MIXED);
    listing_write(program, &dialect.cruncher.language, out);

    /* A listing in capitals is read as unshifted, so its shifted letters need braces. */
    if (source_is_in_capitals(span_slice(span_of(out), start, SIZE_MAX))) {
        bytes_resize(out, start);
        dialect_init(&dialect, header.version, NOTATION_CAPITALS);
        listing_write(program, &dialect.cruncher.language, out);
    }
}

bool basic_to_text(struct span program, struct bytes *out)
{
    if (program.size < ADDRESS_SIZE)
        return false;
    const uint16_t address = get16(program.data);
    const struct layout layout = {address, machine_start(address), TOKEN_REM, CALLS};
    struct program parsed = {0};
    skip(&program, ADDRESS_SIZE);
    const bool is_basic = linked_parse(program, &layout, &parsed);
    if (is_basic)
        write_view(&parsed, machine_of(&parsed, address), out);
    program_free(&parsed);
    return is_basic;
}

static int build(const struct program *program, uint16_t address, struct bytes *out)
{
    const size_t start = out->size;
    bytes_resize(out, start + ADDRESS_SIZE);
    put16(out->data + start, address);
    const int result = linked_build(program, address, out);
    if (result < 0)
        bytes_resize(out, start);
    return result;
}

int basic_from_text(struct span text, struct bytes *out)
{
    struct bytes decoded = {0};
    struct program program = {0};
    uint16_t address = 0;
    int result = host_text_decode(text, &decoded);
    if (result == 0)
        result = source_read(span_of(&decoded), &program, &address);
    if (result == 0)
        result = build(&program, address, out);
    program_free(&program);
    bytes_free(&decoded);
    return result;
}
