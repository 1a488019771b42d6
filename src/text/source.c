#include "source.h"

#include "cbmfs/failure.h"
#include "cbmfs/host_text.h"
#include "cbmfs/scan.h"
#include "dialect.h"

/* How a line is read. Any line of the listing may have a say in it. */
struct reading {
    struct header header;
    enum notation notation;
};

static int survey(struct source *source, struct span line, size_t number)
{
    signs_read(&source->signs, line);
    return headers_read(&source->headers, trimmed(line), number);
}

static struct reading reading_of(const struct source *source)
{
    return (struct reading){headers_result(&source->headers), signs_notation(&source->signs)};
}

static int read_as(struct source *source, struct reading reading, struct span line, size_t number)
{
    struct dialect dialect;
    if (source->framing.stated)
        reading.notation = source->framing.notation;
    dialect_init(&dialect, reading.header.version, reading.notation);
    if (reading.header.ambiguous)
        dialect_refuse_variables(&dialect);
    if (reading.notation == NOTATION_GAZETTE)
        dialect.cruncher.language.translate = gazette_translate;
    if (reading.notation == NOTATION_C64STUDIO)
        dialect.cruncher.language.translate = c64studio_translate;
    return reader_add(&source->reader, &dialect.cruncher.language, line, number);
}

int source_read(struct span text, struct program *out, uint16_t *address)
{
    struct source source = {0};
    int result = 0;
    for (struct lines lines = {.rest = text}; result == 0 && lines_next(&lines);)
        result = on_line(lines.number, survey(&source, lines.line, lines.number));
    const struct reading reading = reading_of(&source);
    for (struct lines lines = {.rest = text}; result == 0 && lines_next(&lines);) {
        result = framing_read(&source.framing, &lines.line, lines.rest.size == 0);
        if (result == 0)
            result = read_as(&source, reading, lines.line, lines.number);
        result = on_line(lines.number, result);
    }
    reader_finish(&source.reader, out);
    *address = reading.header.address;
    source_free(&source);
    return result;
}

bool source_is_in_capitals(struct span text)
{
    struct signs signs = {0};
    for (struct lines lines = {.rest = text}; signs.small == 0 && lines_next(&lines);)
        signs_read(&signs, lines.line);
    return signs_notation(&signs) == NOTATION_CAPITALS;
}

/* Tries the line in each way that later lines could bring about. C64Studio's header comes first. */
static bool reads_otherwise(struct source *source, struct span line, size_t number)
{
    struct reading reading = reading_of(source);
    const bool settled = source->headers.own_line != 0;
    for (enum version version = 0; version < (settled ? 1 : VERSION_COUNT); version++) {
        if (!settled)
            reading.header = (struct header){.version = version};
        for (reading.notation = 0; reading.notation < NOTATION_COUNT; reading.notation++)
            if (reading.notation != NOTATION_C64STUDIO &&
                read_as(source, reading, line, number) == 0)
                return true;
    }
    return false;
}

int source_check(struct source *source, struct span line, size_t number)
{
    int result = survey(source, line, number);
    if (result == 0)
        result = framing_read(&source->framing, &line, false);
    if (result < 0)
        return result;
    const struct failure before = *last_failure();
    reader_forget_text(&source->reader);
    result = read_as(source, reading_of(source), line, number);
    if (result == 0)
        return 0;
    const struct failure cause = *last_failure();
    const bool excused = reads_otherwise(source, line, number);
    failure_restore(excused ? &before : &cause);
    return excused ? 0 : result;
}

void source_free(struct source *source)
{
    framing_free(&source->framing);
    reader_free(&source->reader);
}
