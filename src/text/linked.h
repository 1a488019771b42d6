/*
 * How Commodore BASIC and Applesoft, both Microsoft's, lay a program out in memory. Each line is a
 * link to the next, a number, its text and a zero; a link of zero ends the program.
 */
#pragma once

#include "program.h"

extern const struct line_limits linked_limits;

struct layout {
    uint16_t address;  /* of the first byte */
    uint8_t rem;       /* the token */
    const char *calls; /* the tokens that run machine code */
};

/* False if `memory` does not start with a program. The caller frees `out` either way. */
bool linked_parse(struct span memory, const struct layout *layout, struct program *out);

/* Refuses a program that does not fit in memory, or that would move a fixed tail. */
int linked_build(const struct program *program, uint16_t address, struct bytes *out);
