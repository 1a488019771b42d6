/* Draws a volume's directory as its machine shows it. */
#include "cbmfs/draw.h"
#include "font.h"
#include "raster.h"

#include "cbmfs/glyphs.h"
#include "cbmfs/scan.h"
#include "cbmfs/utf8.h"

#include <assert.h>
#include <stdlib.h>
#include <string.h>
#include <sys/param.h>

enum {
    MOST_ROWS = 320, /* a full D81 fits */
    SCALE = 2,       /* pixels to a dot, each way */
    BORDER = 16,     /* dots */
    INSET = 4,       /* dots of the border that are paper, so that no letter runs into it */
    THUMBNAIL_DOTS = 256,
    THUMBNAIL_BORDER = 8,
    TYPE_COLUMN = 24,
};

/* All the rows that the screen has shown. */
struct page {
    struct volume *volume;
    struct screen screen;
    struct cell (*rows)[SCREEN_COLUMNS];
    uint32_t count, left_out;
    uint32_t width, height, border; /* of the picture, in dots; the first two include the border */
    uint32_t size;                  /* of a thumbnail, in pixels */
};

static void keep_row(const struct screen *screen, const struct cell row[SCREEN_COLUMNS])
{
    struct page *page = screen->context;
    if (page->count == MOST_ROWS) {
        page->left_out++;
        return;
    }
    page->rows = room_for_one(page->rows, page->count, sizeof *page->rows);
    memcpy(page->rows[page->count++], row, sizeof *page->rows);
}

/* The last row gives way to a note of how many are missing. */
static void note_left_out(struct page *page)
{
    char *note = string_format("... AND %u MORE LINES", page->left_out + 1);
    for (size_t i = 0, length = strlen(note); i < SCREEN_COLUMNS; i++)
        page->rows[MOST_ROWS - 1][i] = (struct cell){
            i < length ? (uint8_t)note[i] : ' ', page->screen.apple ? LIGHT_GREEN : LIGHT_BLUE, 0};
    free(note);
}

/* For a format that prints no listing of its own, such as CP/M: a line like a drive's. */
static void print_entry(void *context, const struct entry *entry)
{
    struct page *page = context;
    struct bytes line = {0};
    char name[SPELLING_SIZE];
    page->volume->ops->spell(&entry->name, 1, VIEW_PLAIN, name);
    bytes_printf(&line, "%-4u \"", entry->blocks);
    struct span rest = span_of_string(name);
    uint32_t glyph;
    for (size_t size; (size = utf8_decode(rest, &glyph)) > 0; skip(&rest, size))
        bytes_put(&line, petscii_code(glyph) < 0 ? '?' : (uint8_t)petscii_code(glyph));
    bytes_puts(&line, "\" ");
    while (line.size < TYPE_COLUMN)
        bytes_put(&line, ' ');
    bytes_puts(&line, entry->type ? entry->type : "");
    screen_print(&page->screen, &line);
}

static void fill_page(struct page *page, struct volume *volume, bool lower)
{
    const struct volume_ops *ops = volume_ready(volume);
    page->volume = volume;
    screen_start(&page->screen, lower, keep_row, page);
    if (ops->reports && ops->reports->print_directory)
        ops->reports->print_directory(volume, &page->screen);
    else
        ops->list(volume, print_entry, page);
    screen_end(&page->screen);
    if (page->left_out > 0)
        note_left_out(page);
}

static uint32_t cell_width(const struct page *page)
{
    return page->screen.apple ? ASCII_WIDTH : PETSCII_WIDTH;
}

/* Gives the ink of each dot in one row. Characters that the border cuts off are left out. */
static void draw_dots(const struct page *page, uint32_t y, uint8_t *inks)
{
    const struct screen *screen = &page->screen;
    const uint8_t paper = screen->apple ? BLACK : BLUE;
    const uint32_t width = cell_width(page), inside = page->width - 2 * page->border;
    memset(inks, screen->apple ? BLACK : LIGHT_BLUE, page->width);
    const uint32_t to_edge = MIN(y, page->height - 1 - y);
    if (to_edge + INSET >= page->border)
        memset(inks + page->border - INSET, paper, inside + 2 * INSET);
    if (to_edge < page->border)
        return;
    inks += page->border;
    y -= page->border;
    for (uint32_t column = 0; y / FONT_HEIGHT < page->count && column < inside / width; column++) {
        const struct cell cell = page->rows[y / FONT_HEIGHT][column];
        const char *dots = screen->apple ? ascii_dots(cell.code, y % FONT_HEIGHT)
                                         : petscii_dots(cell.code, screen->lower, y % FONT_HEIGHT);
        for (uint32_t x = 0; x < width; x++)
            *inks++ = (dots[x] == '#') != cell.reverse ? cell.ink : paper;
    }
}

static void draw_row(const void *context, uint32_t y, uint8_t *pixels)
{
    const struct page *page = context;
    if (y % SCALE != 0)
        return;
    draw_dots(page, y / SCALE, pixels);
    for (size_t x = page->width; x-- > 0;)
        memset(pixels + x * SCALE, pixels[x], SCALE);
}

static int draw_page(struct volume *volume, bool lower, struct bytes *out)
{
    struct page page = {.border = BORDER};
    fill_page(&page, volume, lower);
    page.width = SCREEN_COLUMNS * cell_width(&page) + 2 * BORDER;
    page.height = MAX(page.count, 1) * FONT_HEIGHT + 2 * BORDER;
    const struct raster raster = {
        page.width * SCALE, page.height * SCALE, ink_colors, INKS, draw_row, &page};
    const int result = raster_to_png(&raster, out);
    free(page.rows);
    return result;
}

int draw_directory(struct volume *volume, struct bytes *out)
{
    return draw_page(volume, false, out);
}

int draw_directory_lower(struct volume *volume, struct bytes *out)
{
    return draw_page(volume, true, out);
}

/* The dots under a pixel of a thumbnail, across or down. There is at least one. */
static uint32_t first_dot(const struct page *page, uint32_t pixel)
{
    return pixel * THUMBNAIL_DOTS / page->size;
}

static uint32_t dot_count(const struct page *page, uint32_t pixel)
{
    return MAX(first_dot(page, pixel + 1) - first_dot(page, pixel), 1);
}

/* A pixel is the mean of its dots. */
static void draw_thumbnail_row(const void *context, uint32_t y, uint8_t *pixels)
{
    const struct page *page = context;
    uint8_t inks[THUMBNAIL_DOTS / LEAST_THUMBNAIL][THUMBNAIL_DOTS];
    const uint32_t down = dot_count(page, y);
    for (uint32_t i = 0; i < down; i++)
        draw_dots(page, first_dot(page, y) + i, inks[i]);
    for (uint32_t x = 0; x < page->size; x++) {
        const uint32_t count = down * dot_count(page, x);
        assert(count > 0);
        uint32_t red = 0, green = 0, blue = 0;
        for (uint32_t i = 0; i < count; i++) {
            const struct rgb color = ink_colors[inks[i % down][first_dot(page, x) + i / down]];
            red += color.red;
            green += color.green;
            blue += color.blue;
        }
        *pixels++ = (uint8_t)(red / count);
        *pixels++ = (uint8_t)(green / count);
        *pixels++ = (uint8_t)(blue / count);
    }
}

int draw_thumbnail(struct volume *volume, uint32_t size, struct bytes *out)
{
    struct page page = {.width = THUMBNAIL_DOTS,
                        .height = THUMBNAIL_DOTS,
                        .border = THUMBNAIL_BORDER,
                        .size = size};
    struct volume *inside = volume_enter_whole(volume);
    fill_page(&page, inside ? inside : volume, volume->options.lower);
    volume_close(inside);
    const struct raster raster = {size, size, .draw_row = draw_thumbnail_row, .context = &page};
    const int result = raster_to_png(&raster, out);
    free(page.rows);
    return result;
}
