#include "linked.h"

#include "cbmfs/failure.h"
#include "cbmfs/host_text.h"
#include "cbmfs/scan.h"

#include <errno.h>
#include <stdlib.h>
#include <string.h>

enum {
    LINK_SIZE = 2,
    HEAD_SIZE = 4,
    PAGE = 0x100,
    XMODEM_PADDING = 0x1A,
    STRAY_BYTES = 8,
    STRAY_BYTES_BESIDE_A_CALL = 2,
};

/* The routine that mends the links after LOAD counts a whole line in one byte. */
const struct line_limits linked_limits = {
    .last_number = 63999,
    .longest = UINT8_MAX - HEAD_SIZE - 1,
    .zero_terminated = true,
};

/* A line as it lies in memory. */
struct stored_line {
    struct line line;
    struct span text;
    size_t start, end;
};

static bool is_usual_start(const struct layout *layout, size_t at)
{
    return layout->usual_start != 0 && layout->address + at == layout->usual_start;
}

/* BASIC tests only a link's high byte, except on the CBM-II, whose programs start in page zero. */
static bool stops_basic(uint16_t link, uint16_t address)
{
    return link == 0 || (link < PAGE && address >= PAGE);
}

/* Whether the two zeros that BASIC itself ends a program with are at `at`. */
static bool has_end_marker(struct span memory, size_t at)
{
    return at + LINK_SIZE <= memory.size && get16(memory.data + at) == 0;
}

/*
 * Reads the line at `at`. A zero ends it, whatever its link says. But LOAD skips a zero in the
 * first byte of the text, so that one ends the line only if the link agrees.
 */
static bool line_at(struct span memory, size_t at, uint16_t address, struct stored_line *out)
{
    const size_t text = at + HEAD_SIZE;
    if (text >= memory.size || stops_basic(get16(memory.data + at), address))
        return false;
    const uint16_t link = get16(memory.data + at);
    const size_t from = link == address + text + 1 ? text : text + 1;
    const uint8_t *zero = memchr(memory.data + from, 0, memory.size - from);
    if (!zero)
        return false;
    out->start = at;
    out->end = (size_t)(zero - memory.data) + 1;
    out->text = (struct span){memory.data + text, out->end - 1 - text};
    out->line = (struct line){.number = get16(memory.data + at + LINK_SIZE),
                              .link_error = (uint16_t)(link - address - out->end)};
    return address + out->end <= UINT16_MAX;
}

static bool is_call(uint8_t byte, const struct layout *layout)
{
    return byte != 0 && strchr(layout->calls, byte);
}

/* The index of the next byte that is neither in quotes nor in a remark; the size if none is. */
static size_t next_code(struct span text, size_t at, const struct layout *layout)
{
    for (bool quoted = false; at < text.size; at++) {
        if (text.data[at] == '"')
            quoted = !quoted;
        else if (!quoted)
            return text.data[at] == layout->rem ? text.size : at;
    }
    return text.size;
}

static bool reads_as_basic(struct span text, const struct layout *layout)
{
    for (size_t i = next_code(text, 0, layout); i < text.size; i = next_code(text, i + 1, layout))
        if (text.data[i] < ' ')
            return false;
    return text.size > 0 && text.size <= linked_limits.longest;
}

/*
 * LOAD mends wrong links, so programs with them exist. But machine code with no end marker before
 * it looks like such a line too, so a line with a wrong link is judged by its neighbours.
 */
static bool is_plausible(struct span memory, const struct layout *layout,
                         const struct stored_line *stored, const struct line *previous)
{
    const struct line *line = &stored->line;
    if (line->link_error == 0 || (previous && line->link_error == previous->link_error))
        return true;

    struct stored_line next;
    const bool has_next = line_at(memory, stored->end, layout->address, &next);
    const bool usual = is_usual_start(layout, stored->start);
    if (has_next && (next.line.link_error == 0 || next.line.link_error == line->link_error) &&
        reads_as_basic(next.text, layout) &&
        (previous || usual || (layout->address + stored->start) % PAGE == 1))
        return true;
    if (!reads_as_basic(stored->text, layout) ||
        (previous ? line->number <= previous->number : !usual))
        return false;
    if (!previous && is_call(stored->text.data[0], layout))
        return true;
    if (has_next)
        return next.line.number > line->number && reads_as_basic(next.text, layout);
    return line->number <= linked_limits.last_number &&
           (stored->end + LINK_SIZE > memory.size || has_end_marker(memory, stored->end));
}

static bool is_padding(struct span bytes)
{
    for (size_t i = 0; i < bytes.size; i++)
        if (bytes.data[i] != 0 && bytes.data[i] != XMODEM_PADDING)
            return false;
    return true;
}

/*
 * Whether the tail must keep its address: the program has a number that points into it, or it is
 * more than the stray bytes that SAVE and file transfers leave.
 */
static bool is_tail_fixed(const struct program *program, const struct layout *layout)
{
    const struct span tail = span_of(&program->tail.bytes);
    bool calls = false;
    for (size_t line = 0; line < program->count; line++) {
        struct span text = program_text(program, line);
        for (size_t at; (at = next_code(text, 0, layout)) < text.size;) {
            uint32_t number = 0;
            calls = calls || is_call(text.data[at], layout);
            skip(&text, at);
            if (take_number(&text, 10, &number) == 0)
                skip(&text, 1);
            else if (number >= program->tail.address && number - program->tail.address < tail.size)
                return true;
        }
    }
    return tail.size > (calls ? STRAY_BYTES_BESIDE_A_CALL : STRAY_BYTES) && !is_padding(tail);
}

static void parse_tail(struct span memory, size_t at, const struct layout *layout,
                       struct program *out)
{
    out->unterminated = !has_end_marker(memory, at);
    if (!out->unterminated)
        at += LINK_SIZE;
    bytes_append(&out->tail.bytes, memory.data + at, memory.size - at);
    out->tail.address = (uint32_t)(layout->address + at);
    out->tail.fixed = out->tail.bytes.size > 0 && is_tail_fixed(out, layout);
}

/* The first PETs, and machine code monitors, save from the zero at the start of the page. */
static bool has_leading_zero(struct span memory, uint16_t address)
{
    struct stored_line first;
    return address % PAGE == 0 && memory.size > 0 && memory.data[0] == 0 &&
           !(line_at(memory, 0, address, &first) && first.line.link_error == 0);
}

/* SAVE after NEW writes just the end marker. Applesoft adds one stray byte. */
static bool is_empty_program(struct span memory, size_t at, const struct layout *layout)
{
    return is_usual_start(layout, at) && has_end_marker(memory, at) &&
           memory.size <= at + LINK_SIZE + 1;
}

bool linked_parse(struct span memory, const struct layout *layout, struct program *out)
{
    out->leading_zero = has_leading_zero(memory, layout->address);
    size_t at = out->leading_zero;
    for (struct stored_line stored; line_at(memory, at, layout->address, &stored);
         at = stored.end) {
        const struct line *previous = out->count > 0 ? &out->lines[out->count - 1] : NULL;
        if (!is_plausible(memory, layout, &stored, previous))
            break;
        program_add(out, stored.line, stored.text);
    }
    if (out->count == 0 && !is_empty_program(memory, at, layout))
        return false;
    out->verbatim = !program_is_typable(out, &linked_limits);
    parse_tail(memory, at, layout, out);
    return true;
}

static int build_line(const struct program *program, size_t index, uint16_t address,
                      struct bytes *memory)
{
    const struct line *line = &program->lines[index];
    const size_t next = address + memory->size + HEAD_SIZE + line->size + 1;
    const uint16_t link = (uint16_t)(next + line->link_error);
    if (next > UINT16_MAX)
        return fail(EINVAL, "the program runs past the end of memory here");
    if (stops_basic(link, address))
        return fail(EINVAL, "its link would read as the program's end; delete the ;@links lines");

    uint8_t head[HEAD_SIZE];
    put16(head, link);
    put16(head + LINK_SIZE, line->number);
    bytes_append(memory, head, sizeof head);
    bytes_append(memory, program_text(program, index).data, line->size);
    bytes_put(memory, 0);
    return 0;
}

static int check_tail(const struct tail *tail, size_t address)
{
    const long long moved = (long long)address - tail->address;
    if (!tail->fixed || moved == 0)
        return 0;
    return fail(EINVAL,
                "the machine code or data at $%04x would move to $%04zx; make the BASIC part %lld "
                "byte%s %s, or delete the ;@code lines if they are not needed",
                tail->address, address, llabs(moved), llabs(moved) == 1 ? "" : "s",
                moved > 0 ? "shorter" : "longer");
}

int linked_build(const struct program *program, uint16_t address, struct bytes *out)
{
    struct bytes memory = {0};
    int result = 0;
    bytes_resize(&memory, program->leading_zero);
    for (size_t i = 0; result == 0 && i < program->count; i++)
        result = on_line(program->lines[i].source, build_line(program, i, address, &memory));
    if (!program->unterminated)
        bytes_resize(&memory, memory.size + LINK_SIZE);
    if (result == 0)
        result = on_line(program->tail.source, check_tail(&program->tail, address + memory.size));
    if (result == 0) {
        bytes_append(out, memory.data, memory.size);
        bytes_append(out, program->tail.bytes.data, program->tail.bytes.size);
    }
    bytes_free(&memory);
    return result;
}
