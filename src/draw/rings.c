/* Draws a volume's tracks as rings of sectors, one disc for each side, with a legend below. */
#include "cbmfs/draw.h"
#include "font.h"
#include "raster.h"

#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/param.h>

enum {
    USES = BLOCK_UNMAPPED + 1,
    TEXT = USES, /* the colour after those of the uses */
    SHADES = 3,  /* of each colour, for smooth edges; the palette starts with the background */
    HOLE = 72,   /* this and the following are in pixels */
    BAND = 210,  /* what the rings should take together */
    THINNEST_RING = 2,
    THICKEST_RING = 24,
    SMALLEST_WITH_GAP = 3, /* thinner rings and shorter sectors touch their neighbours */
    MARGIN = 16,
    TEXT_SCALE = 2,
    LINE_HEIGHT = 22,
    LINE_SIZE = 48,
    LEAST_WIDTH = 2 * MARGIN + 42 * ASCII_WIDTH * TEXT_SCALE,
    NOTES = 3, /* lines of the legend that have no colour */
};

static const float TURN = 6.2831853F;

/* The uses differ in lightness too, for those who confuse hues. */
static const struct rgb BACKGROUND = {20, 20, 28};
static const struct rgb COLORS[USES + 1] = {
    [BLOCK_FREE] = {68, 72, 88},     [BLOCK_FILE] = {86, 170, 235},
    [BLOCK_SYSTEM] = {245, 225, 90}, [BLOCK_UNOWNED] = {165, 105, 200},
    [BLOCK_ERROR] = {235, 70, 45},   [BLOCK_UNMAPPED] = {40, 62, 48},
    [TEXT] = {225, 225, 230},
};

struct rings {
    struct track {
        uint32_t sectors;
        uint8_t *uses;
    } tracks[UINT8_MAX + 1];
    uint32_t first, count; /* of the tracks that exist */
    uint32_t sides, ring_width, radius, width;
    struct line {
        char text[LINE_SIZE];
        uint32_t color; /* of the square before it; TEXT for none */
    } lines[USES + NOTES];
    uint32_t line_count;
};

static uint8_t shade_of(uint32_t color, uint32_t shade)
{
    return (uint8_t)(shade == 0 ? 0 : color * SHADES + shade);
}

static uint8_t blend(uint8_t from, uint8_t to, uint32_t shade)
{
    return (uint8_t)((from * (SHADES - shade) + to * shade) / SHADES);
}

static void read_tracks(struct rings *rings, struct volume *volume, uint32_t counts[USES])
{
    const struct block_ops *ops = volume_ready(volume)->blocks;
    for (uint32_t number = 0; number < COUNT_OF(rings->tracks); number++) {
        struct track *track = &rings->tracks[number];
        track->sectors = ops->sectors(volume, (uint8_t)number);
        if (track->sectors == 0)
            continue;
        rings->first = rings->count == 0 ? number : rings->first;
        rings->count = number - rings->first + 1;
        track->uses = allocate(track->sectors, 1);
        for (uint32_t sector = 0; sector < track->sectors; sector++) {
            const struct block block = {(uint8_t)number, (uint8_t)sector};
            track->uses[sector] = (uint8_t)ops->use(volume, block);
            counts[track->uses[sector]]++;
        }
    }
}

/* Tracks get shorter towards the hub, so a longer one half way starts a second side. */
static uint32_t count_sides(const struct rings *rings)
{
    const struct track *middle = &rings->tracks[rings->first + rings->count / 2];
    return rings->count > 0 && rings->count % 2 == 0 && middle->sectors > middle[-1].sectors ? 2
                                                                                             : 1;
}

static char *add_line(struct rings *rings, uint32_t color)
{
    rings->lines[rings->line_count].color = color;
    return rings->lines[rings->line_count++].text;
}

static void write_legend(struct rings *rings, const char *format, const uint32_t counts[USES])
{
    snprintf(add_line(rings, TEXT), LINE_SIZE, "%s", format);
    for (uint32_t use = 0; use < USES; use++)
        if (use != BLOCK_UNMAPPED || counts[use] > 0)
            snprintf(add_line(rings, use), LINE_SIZE, "  %6u %s", counts[use], block_use_name(use));
    if (rings->sides == 1)
        snprintf(add_line(rings, TEXT), LINE_SIZE, "Track %u is outermost.", rings->first);
    else
        snprintf(add_line(rings, TEXT), LINE_SIZE, "Tracks %u and %u are outermost.", rings->first,
                 rings->first + rings->count / 2);
    snprintf(add_line(rings, TEXT), LINE_SIZE, "Sectors run clockwise from the top.");
}

/*
 * The angle, in turns, from the top to a point that is `x` to the right and `y` above; x > 0. The
 * polynomial is the arc tangent to within 0.00002. libm would make every mount larger.
 */
static float angle_of(float x, float y)
{
    const float up = y < 0 ? -y : y, t = (x - up) / (x + up), s = t * t;
    const float arc =
        t * (0.999866F + s * (-0.3302995F + s * (0.180141F + s * (-0.085133F + s * 0.0208351F))));
    const float turns = 0.125F + arc / TURN;
    return y < 0 ? 0.5F - turns : turns;
}

/* Newton's method, from a guess that is at most an eighth too large. */
static float length_of(float x, float y)
{
    const float up = y < 0 ? -y : y, square = x * x + y * y;
    float length = MAX(x, up) + MIN(x, up) / 2;
    length = (length + square / length) / 2;
    return (length + square / length) / 2;
}

/* How much of a pixel is covered, at `part` of the way through a ring or sector of this size. */
static float cover(float part, float size)
{
    return size < SMALLEST_WITH_GAP ? 1 : MIN(MIN(part, 1 - part) * size, 1);
}

static uint8_t sector_pixel(const struct track *track, float radius, float turns, float covered)
{
    const float place = turns * (float)track->sectors;
    const uint32_t sector = MIN((uint32_t)place, track->sectors - 1);
    const float along = cover(place - (float)sector, TURN * radius / (float)track->sectors);
    return shade_of(track->uses[sector], (uint32_t)(MIN(covered, along) * SHADES + 0.5F));
}

/* Draws one row of a side, outwards from `center`, which is `up` below it. */
static void draw_disc(const struct rings *rings, uint32_t side, float up, uint8_t *center)
{
    const uint32_t count = rings->count / rings->sides;
    for (uint32_t x = 0; x < rings->radius; x++) {
        const float right = (float)x + 0.5F, radius = length_of(right, up);
        const float depth = ((float)rings->radius - radius) / (float)rings->ring_width;
        if (depth < 0)
            break;
        const uint32_t ring = (uint32_t)depth;
        const struct track *track =
            ring < count ? &rings->tracks[rings->first + side * count + ring] : NULL;
        if (!track || track->sectors == 0)
            continue;
        const float turns = angle_of(right, up);
        const float covered = cover(depth - (float)ring, (float)rings->ring_width);
        center[x] = sector_pixel(track, radius, turns, covered);
        *(center - x - 1) = sector_pixel(track, radius, 1 - turns, covered);
    }
}

static void draw_line(const struct line *line, uint32_t row, uint32_t room, uint8_t *pixels)
{
    const size_t width = MIN(strlen(line->text) * ASCII_WIDTH * TEXT_SCALE, room);
    for (size_t x = 0; x < width; x++) {
        const size_t dot = x / TEXT_SCALE;
        if (ascii_dots((uint8_t)line->text[dot / ASCII_WIDTH], row)[dot % ASCII_WIDTH] == '#')
            pixels[x] = shade_of(TEXT, SHADES);
    }
    if (line->color != TEXT)
        memset(pixels, shade_of(line->color, SHADES), (size_t)FONT_HEIGHT * TEXT_SCALE);
}

static void draw_row(const void *context, uint32_t y, uint8_t *pixels)
{
    const struct rings *rings = context;
    const uint32_t half = rings->radius + MARGIN;
    memset(pixels, 0, rings->width);
    if (y < 2 * half) {
        for (uint32_t side = 0; side < rings->sides; side++)
            draw_disc(rings, side, (float)half - (float)y - 0.5F,
                      pixels + rings->width * (2 * side + 1) / (2 * rings->sides));
        return;
    }
    const uint32_t line = (y - 2 * half) / LINE_HEIGHT;
    const uint32_t row = (y - 2 * half) % LINE_HEIGHT / TEXT_SCALE;
    if (line < rings->line_count && row < FONT_HEIGHT)
        draw_line(&rings->lines[line], row, rings->width - MARGIN, pixels + MARGIN);
}

int draw_rings(struct volume *volume, struct bytes *out)
{
    struct rings rings = {0};
    uint32_t counts[USES] = {0};
    read_tracks(&rings, volume, counts);
    rings.sides = count_sides(&rings);
    const uint32_t count = MAX(rings.count / rings.sides, 1);
    rings.ring_width = MIN(MAX(howmany(BAND, count), THINNEST_RING), THICKEST_RING);
    rings.radius = HOLE + count * rings.ring_width;
    const uint32_t side_size = 2 * (rings.radius + MARGIN);
    rings.width = MAX(rings.sides * side_size, LEAST_WIDTH);
    write_legend(&rings, volume->format, counts);

    struct rgb palette[1 + COUNT_OF(COLORS) * SHADES];
    for (uint32_t color = 0; color < COUNT_OF(COLORS); color++)
        for (uint32_t shade = 0; shade <= SHADES; shade++)
            palette[shade_of(color, shade)] =
                (struct rgb){blend(BACKGROUND.red, COLORS[color].red, shade),
                             blend(BACKGROUND.green, COLORS[color].green, shade),
                             blend(BACKGROUND.blue, COLORS[color].blue, shade)};
    const uint32_t height = side_size + rings.line_count * LINE_HEIGHT + MARGIN;
    const struct raster raster = {rings.width,       height,   palette,
                                  COUNT_OF(palette), draw_row, &rings};
    const int result = raster_to_png(&raster, out);
    for (size_t i = 0; i < COUNT_OF(rings.tracks); i++)
        free(rings.tracks[i].uses);
    return result;
}
