/* Which Unicode character stands for which PETSCII code. */
#pragma once

#include <stdint.h>

/*
 * In the set with small and capital letters; 0 if the code has no glyph of its own. No two codes
 * share one, so control codes, $A0, and the repeats at $60-$7F and $E0-$FF have none.
 */
uint32_t petscii_glyph(uint8_t code);

/* The reverse; -1 if PETSCII lacks the character. */
int petscii_code(uint32_t glyph);

/* What the screen shows in the power-on set, of capitals and graphics; 0 for a control code. */
uint32_t petscii_screen_glyph(uint8_t code);
