/* The shapes of characters. Each function gives one row of dots, in which '#' is ink. */
#pragma once

#include <stdbool.h>
#include <stdint.h>

enum { FONT_HEIGHT = 8, PETSCII_WIDTH = 8, ASCII_WIDTH = 7 };

/* For a code that is no control code. `lower` is the set with small letters. */
const char *petscii_dots(uint8_t code, bool lower, uint32_t row);

/* For a code from ' ' to $7F. */
const char *ascii_dots(uint8_t code, uint32_t row);
