/* ASCII as the Apple II stores it. */
#pragma once

#include "keys.h"

enum { HIGH_BIT = 0x80 };

/* "CTRL-A" to "CTRL-Z" for 1 to 26, else NULL; and the reverse, else -1. */
const char *control_name(uint8_t code);
int control_code(struct span name);

extern const struct charset low_ascii;       /* Applesoft */
extern const struct charset high_ascii;      /* Integer BASIC */
extern const struct charset high_ascii_text; /* T files, with line ends and tabs */
