#include "cbmfs/glyphs.h"

#include "petscii.h"

enum { POUND = 0x5C, UP_ARROW = 0x5E, LEFT_ARROW = 0x5F, SHIFTED_SPACE = 0xA0 };

/* $A0-$DF in the set with small letters. Those from U+1FB00 are Symbols for Legacy Computing. */
static const uint32_t shifted[64] = {
    0,       0x258C,  0x2584,  0x2594, '_',     0x258F, 0x2592,  0x2595,  /* $A0 */
    0x1FB8F, 0x1FB99, 0x1FB87, 0x251C, 0x2597,  0x2514, 0x2510,  0x2582,  /* $A8 */
    0x250C,  0x2534,  0x252C,  0x2524, 0x258E,  0x258D, 0x1FB88, 0x1FB82, /* $B0 */
    0x1FB83, 0x2583,  0x2713,  0x2596, 0x259D,  0x2518, 0x2598,  0x259A,  /* $B8 */
    0x2500,  'A',     'B',     'C',    'D',     'E',    'F',     'G',     /* $C0 */
    'H',     'I',     'J',     'K',    'L',     'M',    'N',     'O',     /* $C8 */
    'P',     'Q',     'R',     'S',    'T',     'U',    'V',     'W',     /* $D0 */
    'X',     'Y',     'Z',     0x253C, 0x1FB8C, 0x2502, 0x1FB96, 0x1FB98, /* $D8 */
};

/* The same codes in the power-on set; 0 where the two sets agree. */
static const uint32_t graphics[64] = {
    ' ',     0,       0,       0,      0x2581,  0,       0,       0,       /* $A0 */
    0,       0x25E4,  0,       0,      0,       0,       0,       0,       /* $A8 */
    0,       0,       0,       0,      0,       0,       0,       0,       /* $B0 */
    0,       0,       0x1FB7F, 0,      0,       0,       0,       0,       /* $B8 */
    0,       0x2660,  0x2502,  0x2500, 0x1FB77, 0x1FB76, 0x1FB7A, 0x1FB71, /* $C0 */
    0x1FB74, 0x256E,  0x2570,  0x256F, 0x1FB7C, 0x2572,  0x2571,  0x1FB7D, /* $C8 */
    0x1FB7E, 0x25CF,  0x1FB7B, 0x2665, 0x1FB70, 0x256D,  0x2573,  0x25CB,  /* $D0 */
    0x2663,  0x1FB75, 0x2666,  0,      0,       0,       0x03C0,  0x25E5,  /* $D8 */
};

uint32_t petscii_glyph(uint8_t code)
{
    switch (code) {
    case POUND:
        return 0x00A3;
    case UP_ARROW:
        return 0x2191;
    case LEFT_ARROW:
        return 0x2190;
    default:
        if (code >= 'A' && code <= 'Z')
            return (uint32_t)(code - 'A' + 'a');
        if (code >= ' ' && code <= ']')
            return code;
        if (code >= SHIFTED_SPACE && code < SHIFTED_SPACE + COUNT_OF(shifted))
            return shifted[code - SHIFTED_SPACE];
        return 0;
    }
}

int petscii_code(uint32_t glyph)
{
    if (glyph >= ' ' && glyph <= '@')
        return (int)glyph;
    if (glyph >= 'a' && glyph <= 'z')
        return (int)(glyph - 'a' + 'A');
    if (glyph >= 'A' && glyph <= 'Z')
        return (int)(glyph + PETSCII_SHIFT);
    for (int code = ' '; glyph != 0 && code <= UINT8_MAX; code++)
        if (petscii_glyph((uint8_t)code) == glyph)
            return code;
    return -1;
}

uint8_t petscii_original(uint8_t code)
{
    if (code == PETSCII_PI)
        return PETSCII_SHIFTED_PI;
    if (code >= 0xE0)
        return (uint8_t)(code - 0x40);
    return code >= 0x60 && code < PETSCII_SHIFT ? (uint8_t)(code + 0x60) : code;
}

uint32_t petscii_screen_glyph(uint8_t code, bool lower)
{
    code = petscii_original(code);
    if (lower && code != SHIFTED_SPACE)
        return petscii_glyph(code);
    if (code >= 'A' && code <= 'Z')
        return code;
    if (code >= SHIFTED_SPACE && graphics[code - SHIFTED_SPACE])
        return graphics[code - SHIFTED_SPACE];
    return petscii_glyph(code);
}

uint32_t ascii_glyph(uint8_t code)
{
    return code >= ' ' && code <= '~' ? code : 0;
}

int ascii_code(uint32_t glyph)
{
    return glyph >= ' ' && glyph <= '~' ? (int)glyph : -1;
}

uint32_t high_ascii_glyph(uint8_t code)
{
    return ascii_glyph(code ^ HIGH_BIT);
}

int high_ascii_code(uint32_t glyph)
{
    return ascii_code(glyph) < 0 ? -1 : (int)glyph | HIGH_BIT;
}
