/* The text screen of a C64 or an Apple II: what printing does to it, and how a terminal shows it.
 */
#pragma once

#include "cbmfs/bytes.h"

enum { SCREEN_COLUMNS = 40, SCREEN_ROWS = 25 };

/* Some of the C64's numbers for its colours, and what each looks like. */
enum { BLACK = 0, BLUE = 6, LIGHT_GREEN = 13, LIGHT_BLUE = 14, INKS = 16 };
extern const struct rgb {
    uint8_t red, green, blue;
} ink_colors[INKS];

struct cell {
    uint8_t code; /* PETSCII; on an Apple, ASCII */
    uint8_t ink;
    bool reverse;
};

struct screen;
typedef void row_taker(const struct screen *screen, const struct cell row[SCREEN_COLUMNS]);

struct screen {
    row_taker *take_row; /* is given each row as it scrolls off, and the rest at the end */
    void *context;       /* for take_row() */
    bool plain;          /* control codes do nothing, and stay in their cells */
    bool forward;        /* no code goes back to an earlier line, or changes the whole screen */
    bool lower;          /* the character set with small letters */
    bool apple;          /* screen_print_apple() was used */

    bool quoted, reverse;
    uint8_t ink;
    uint8_t row, column; /* of the cursor */
    uint8_t rows_used;
    struct cell cells[SCREEN_ROWS][SCREEN_COLUMNS];
};

void screen_start(struct screen *screen, bool lower, row_taker *take_row, void *context);

/* A `forward` C64 screen that appends UTF-8: with escape sequences for `color`, or else `plain`. */
void screen_start_text(struct screen *screen, bool lower, bool color, struct bytes *out);

/* Each prints `line` and a line end as its machine does, and empties it. */
void screen_print(struct screen *screen, struct bytes *line);
void screen_print_apple(struct screen *screen, struct bytes *line);

/* Hands over the rows that are still on the screen. */
void screen_end(struct screen *screen);

/* The ASCII character that an Apple shows for a byte that is no control code. */
uint8_t apple_screen_character(uint8_t code);
