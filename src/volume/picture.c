/* volume_picture(): draws a volume's blocks, with tracks across and sectors down. */
#include "cbmfs/error_bytes.h"

#include <stdlib.h>
#include <sys/param.h>

enum {
    MARGIN = 7,        /* columns for the sector numbers */
    MOST_COLUMNS = 88, /* for the marks; more tracks than fit are drawn in bands */
    MOST_ROWS = 48,    /* longer tracks have several sectors to a mark */
    LABEL_STEP = 5,
    USES = BLOCK_UNMAPPED + 1,
};

/* A mark for several sectors shows the use with the highest rank. */
static const struct {
    const char *mark;
    const char *meaning;
    uint8_t rank;
} LEGEND[USES] = {
    [BLOCK_FREE] = {"·", "free", 1},     [BLOCK_FILE] = {"■", "file", 2},
    [BLOCK_SYSTEM] = {"S", "system", 4}, [BLOCK_UNOWNED] = {"?", "unowned", 3},
    [BLOCK_ERROR] = {"X", "error", 5},   [BLOCK_UNMAPPED] = {"-", "outside the BAM", 0},
};

const char *block_use_name(enum block_use use)
{
    return LEGEND[use].meaning;
}

struct picture {
    struct volume *volume;
    struct bytes *out;
    uint32_t first_track, tracks;
    uint32_t sectors; /* of the longest track */
    uint32_t blocks;
    uint32_t sectors_per_mark;
    uint32_t mark_width;
    uint32_t counts[USES];
};

static uint32_t sectors_on(const struct picture *picture, uint32_t track)
{
    return picture->volume->ops->blocks->sectors(picture->volume, (uint8_t)track);
}

static void measure(struct picture *picture)
{
    for (uint32_t track = 0; track <= UINT8_MAX; track++) {
        const uint32_t sectors = sectors_on(picture, track);
        if (sectors == 0)
            continue;
        if (picture->blocks == 0)
            picture->first_track = track;
        picture->tracks = track - picture->first_track + 1;
        picture->sectors = MAX(picture->sectors, sectors);
        picture->blocks += sectors;
    }
    picture->mark_width = 2 * picture->tracks <= MOST_COLUMNS ? 2 : 1;
    picture->sectors_per_mark = 1;
    while (picture->sectors > MOST_ROWS * picture->sectors_per_mark)
        picture->sectors_per_mark *= 2;
}

static void end_line(struct bytes *out)
{
    size_t size = out->size;
    while (size > 0 && out->data[size - 1] == ' ')
        size--;
    bytes_resize(out, size);
    bytes_put(out, '\n');
}

/* Numbers the first track and every fifth, each starting above its column. */
static void draw_ruler(const struct picture *picture, uint32_t first, uint32_t end)
{
    struct bytes *out = picture->out;
    const size_t start = out->size;
    bytes_puts(out, "track");
    for (uint32_t track = first; track < end; track++) {
        const size_t column = MARGIN + (size_t)(track - first) * picture->mark_width;
        const size_t used = out->size - start;
        if ((track == first || track % LABEL_STEP == 0) && used < column)
            bytes_printf(out, "%*s%u", (int)(column - used), "", track);
    }
    end_line(out);
}

/* Counts the blocks under one mark, and returns the mark. */
static const char *take_mark(struct picture *picture, uint32_t track, uint32_t first)
{
    const uint32_t end = MIN(first + picture->sectors_per_mark, sectors_on(picture, track));
    const char *mark = " ";
    uint8_t rank = 0;
    for (uint32_t sector = first; sector < end; sector++) {
        const struct block block = {(uint8_t)track, (uint8_t)sector};
        const enum block_use use = picture->volume->ops->blocks->use(picture->volume, block);
        picture->counts[use]++;
        if (LEGEND[use].rank >= rank) {
            rank = LEGEND[use].rank;
            mark = LEGEND[use].mark;
        }
    }
    return mark;
}

static void draw_band(struct picture *picture, uint32_t first, uint32_t end)
{
    uint32_t sectors = 0;
    for (uint32_t track = first; track < end; track++)
        sectors = MAX(sectors, sectors_on(picture, track));

    draw_ruler(picture, first, end);
    for (uint32_t sector = 0; sector < sectors; sector += picture->sectors_per_mark) {
        bytes_printf(picture->out, "%*u  ", MARGIN - 2, sector);
        for (uint32_t track = first; track < end; track++)
            bytes_printf(picture->out, "%s%*s", take_mark(picture, track, sector),
                         (int)picture->mark_width - 1, "");
        end_line(picture->out);
    }
    end_line(picture->out);
}

static void draw_legend(const struct picture *picture)
{
    struct space space;
    picture->volume->ops->blocks->space(picture->volume, &space);
    for (uint32_t use = 0; use < USES; use++) {
        const uint32_t count = picture->counts[use];
        if (use == BLOCK_UNMAPPED && count == 0)
            continue;
        bytes_printf(picture->out, "%s %u %s", LEGEND[use].mark, count, LEGEND[use].meaning);
        if (use == BLOCK_FREE && count != space.free_blocks)
            bytes_printf(picture->out, " (%u for files)", space.free_blocks);
        bytes_puts(picture->out, "   ");
    }
    end_line(picture->out);
    if (picture->sectors_per_mark > 1)
        bytes_printf(picture->out, "A mark stands for %u sectors, and shows the most notable.\n",
                     picture->sectors_per_mark);
}

/* How many of these follow each other on one track, with one code. */
static size_t run_length(const struct bad_block *bad, size_t count)
{
    size_t length = 1;
    while (length < count && bad[length].code == bad->code &&
           bad[length].block.track == bad->block.track &&
           bad[length].block.sector == bad->block.sector + length)
        length++;
    return length;
}

/* Lists the blocks that have this code, if any: "error 23: 1/0-20 17/3". */
static void draw_code(struct bad_blocks bad, uint32_t code, struct bytes *out)
{
    size_t line = SIZE_MAX; /* where it starts */
    for (size_t i = 0, length; i < bad.count; i += length) {
        const struct block first = bad.items[i].block;
        length = run_length(&bad.items[i], bad.count - i);
        if (bad.items[i].code != code)
            continue;
        if (line == SIZE_MAX || out->size - line > MOST_COLUMNS - sizeof " 255/254-255") {
            bytes_puts(out, line == SIZE_MAX ? "" : "\n");
            line = out->size;
            bytes_printf(out, "error %u:", code);
        }
        bytes_printf(out, " %u/%u", first.track, first.sector);
        if (length > 1)
            bytes_printf(out, "-%zu", first.sector + length - 1);
    }
    if (line != SIZE_MAX)
        bytes_put(out, '\n');
}

void volume_picture(struct volume *volume, struct bytes *out)
{
    struct picture picture = {.volume = volume, .out = out};
    volume_ready(volume);
    measure(&picture);
    bytes_printf(out, "%s, %u blocks\n\n", volume->format, picture.blocks);

    /* The bands are equally wide, so that each side of a two-sided disk gets one. */
    const uint32_t bands = howmany(picture.tracks, MOST_COLUMNS);
    const uint32_t end = picture.first_track + picture.tracks;
    for (uint32_t first = picture.first_track, next; first < end; first = next) {
        next = MIN(first + howmany(picture.tracks, bands), end);
        draw_band(&picture, first, next);
    }
    draw_legend(&picture);

    const struct bad_blocks bad = volume_bad_blocks(volume);
    for (uint32_t code = 1; code <= UINT8_MAX; code++)
        draw_code(bad, code, out);
    free(bad.items);
}
