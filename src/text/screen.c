#include "cbmfs/screen.h"

#include "cbmfs/glyphs.h"
#include "cbmfs/utf8.h"

#include <string.h>
#include <sys/param.h>

enum { MIDDLE_DOT = 0x00B7, TO_GLYPH = 0x40 };
enum { BACKSPACE = 0x08, LINE_FEED = 0x0A, RETURN = 0x0D, SMALL_LETTERS = 0x0E, DOWN = 0x11 };
enum { REVERSE_ON = 0x12, HOME = 0x13, DELETE = 0x14, RIGHT = 0x1D };
enum { CAPITALS = 0x8E, UP = 0x91, REVERSE_OFF = 0x92, CLEAR = 0x93, LEFT = 0x9D };

/* By the machine's number: the code that selects a colour, and what it looks like. */
static const uint8_t ink_codes[INKS] = {0x90, 0x05, 0x1C, 0x9F, 0x9C, 0x1E, 0x1F, 0x9E,
                                        0x81, 0x95, 0x96, 0x97, 0x98, 0x99, 0x9A, 0x9B};
const struct rgb ink_colors[INKS] = {
    {0, 0, 0},       {255, 255, 255}, {136, 57, 50},   {103, 182, 189},
    {139, 63, 150},  {85, 160, 73},   {64, 49, 141},   {191, 206, 114},
    {139, 84, 41},   {87, 66, 0},     {184, 105, 98},  {80, 80, 80},
    {120, 120, 120}, {148, 224, 137}, {134, 122, 222}, {159, 159, 159}};

static const struct cell BLANK = {' ', LIGHT_BLUE, false};

static void clear_rows(struct screen *screen, size_t first)
{
    for (size_t row = first; row < SCREEN_ROWS; row++)
        for (size_t column = 0; column < SCREEN_COLUMNS; column++)
            screen->cells[row][column] = BLANK;
}

void screen_start(struct screen *screen, bool lower, row_taker *take_row, void *context)
{
    *screen = (struct screen){take_row, context, .lower = lower, .ink = LIGHT_BLUE};
    clear_rows(screen, 0);
}

static void use_row(struct screen *screen)
{
    screen->rows_used = (uint8_t)MAX(screen->rows_used, screen->row + 1);
}

static void move_down(struct screen *screen)
{
    use_row(screen);
    if (screen->row < SCREEN_ROWS - 1) {
        screen->row++;
        return;
    }
    screen->take_row(screen, screen->cells[0]);
    memmove(screen->cells[0], screen->cells[1], sizeof screen->cells - sizeof screen->cells[0]);
    clear_rows(screen, SCREEN_ROWS - 1);
    screen->rows_used--;
}

static void move_right(struct screen *screen)
{
    screen->column = (uint8_t)((screen->column + 1) % SCREEN_COLUMNS);
    if (screen->column == 0)
        move_down(screen);
}

static void move_left(struct screen *screen)
{
    if (screen->column > 0) {
        screen->column--;
    } else if (screen->row > 0) {
        screen->row--;
        screen->column = SCREEN_COLUMNS - 1;
    }
}

static void end_line(struct screen *screen)
{
    screen->quoted = screen->reverse = false;
    screen->column = 0;
    move_down(screen);
}

static void put_cell(struct screen *screen, uint8_t code, bool reverse)
{
    screen->cells[screen->row][screen->column] = (struct cell){code, screen->ink, reverse};
    use_row(screen);
    move_right(screen);
}

static void delete_left(struct screen *screen)
{
    if (screen->column == 0 && (screen->row == 0 || screen->forward))
        return;
    move_left(screen);
    struct cell *row = screen->cells[screen->row];
    for (size_t column = screen->column; column < SCREEN_COLUMNS; column++)
        row[column] = column + 1 < SCREEN_COLUMNS ? row[column + 1] : BLANK;
}

static void set_style(struct screen *screen, uint8_t code)
{
    const uint8_t *ink = memchr(ink_codes, code, sizeof ink_codes);
    if (ink)
        screen->ink = (uint8_t)(ink - ink_codes);
    else if (code == REVERSE_ON || code == REVERSE_OFF)
        screen->reverse = code == REVERSE_ON;
}

static void obey(struct screen *screen, uint8_t code)
{
    set_style(screen, code);
    if (code == SMALL_LETTERS || code == CAPITALS)
        screen->lower = code == SMALL_LETTERS;
    else if (code == DOWN)
        move_down(screen);
    else if (code == UP && screen->row > 0)
        screen->row--;
    else if (code == RIGHT)
        move_right(screen);
    else if (code == LEFT)
        move_left(screen);
    else if (code == HOME || code == CLEAR)
        screen->row = screen->column = 0;
    if (code == CLEAR) {
        clear_rows(screen, 0);
        screen->rows_used = 0;
    }
}

/* In quotes, only RETURN and DELETE act. The other control codes show as a reversed character. */
void screen_print(struct screen *screen, struct bytes *line)
{
    for (size_t i = 0; i < line->size; i++) {
        const uint8_t code = line->data[i];
        screen->quoted ^= code == '"';
        if (code % HIGH_BIT >= ' ' || screen->plain)
            put_cell(screen, code, screen->reverse);
        else if (code % HIGH_BIT == RETURN)
            end_line(screen);
        else if (code == DELETE)
            delete_left(screen);
        else if (screen->quoted)
            put_cell(screen, code + TO_GLYPH, true);
        else if (screen->forward)
            set_style(screen, code);
        else
            obey(screen, code);
    }
    end_line(screen);
    bytes_free(line);
}

/* Bytes without HIGH_BIT are inverse or flash, and have only the first 64 characters. */
uint8_t apple_screen_character(uint8_t code)
{
    const uint8_t low = code % TO_GLYPH;
    if (code >= HIGH_BIT)
        return code ^ HIGH_BIT;
    return low < ' ' ? low + TO_GLYPH : low;
}

void screen_print_apple(struct screen *screen, struct bytes *line)
{
    screen->apple = true;
    screen->ink = LIGHT_GREEN;
    for (size_t i = 0; i < line->size; i++) {
        const uint8_t code = line->data[i], character = apple_screen_character(code);
        if (character >= ' ')
            put_cell(screen, character, code < HIGH_BIT);
        else if (character == RETURN)
            end_line(screen);
        else if (character == LINE_FEED)
            move_down(screen);
        else if (character == BACKSPACE)
            move_left(screen);
    }
    end_line(screen);
    bytes_free(line);
}

void screen_end(struct screen *screen)
{
    for (size_t row = 0; row < screen->rows_used; row++)
        screen->take_row(screen, screen->cells[row]);
}

static void put_style(struct cell cell, struct bytes *out)
{
    const struct rgb ink = ink_colors[cell.ink], paper = ink_colors[BLUE];
    bytes_printf(out, "\33[%d;38;2;%u;%u;%u;48;2;%u;%u;%um", cell.reverse ? 7 : 27, ink.red,
                 ink.green, ink.blue, paper.red, paper.green, paper.blue);
}

static void put_text_row(const struct screen *screen, const struct cell row[SCREEN_COLUMNS])
{
    struct bytes *out = screen->context;
    const struct cell *end = row + SCREEN_COLUMNS;
    while (screen->plain && end > row && petscii_screen_glyph(end[-1].code, screen->lower) == ' ')
        end--;
    for (const struct cell *cell = row; cell < end; cell++) {
        const uint32_t glyph = petscii_screen_glyph(cell->code, screen->lower);
        if (!screen->plain &&
            (cell == row || cell->ink != cell[-1].ink || cell->reverse != cell[-1].reverse))
            put_style(*cell, out);
        utf8_append(out, glyph ? glyph : MIDDLE_DOT);
    }
    bytes_puts(out, screen->plain ? "\n" : "\33[m\n");
}

void screen_start_text(struct screen *screen, bool lower, bool color, struct bytes *out)
{
    screen_start(screen, lower, put_text_row, out);
    screen->plain = !color;
    screen->forward = true;
}
