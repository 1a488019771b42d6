/* Which Unicode character (glyph) stands for which code of PETSCII or ASCII. */
#pragma once

#include <stdbool.h>
#include <stdint.h>

enum { HIGH_BIT = 0x80 };

/*
 * The glyph in the set with small and capital letters; 0 if the code has none. No two codes share a
 * glyph, so control codes, $A0, and the repeats at $60-$7F and $E0-$FF have none.
 */
uint32_t petscii_glyph(uint8_t code);

/* The reverse; -1 if PETSCII lacks the character. */
int petscii_code(uint32_t glyph);

/* $60-$7F and $E0-$FF repeat other codes. Returns the code that is repeated, or else `code`. */
uint8_t petscii_original(uint8_t code);

/* What the screen shows in that set, or else in the power-on set; 0 for a control code. */
uint32_t petscii_screen_glyph(uint8_t code, bool lower);

/* Like petscii_glyph() and petscii_code(), for printable ASCII without and with HIGH_BIT. */
uint32_t ascii_glyph(uint8_t code);
int ascii_code(uint32_t glyph);
uint32_t high_ascii_glyph(uint8_t code);
int high_ascii_code(uint32_t glyph);
