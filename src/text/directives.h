/* The lines of a listing that carry what is not BASIC. To other tools they are comments. */
#pragma once

#include "program.h"

#define DIRECTIVE ";@"

/* Takes what follows DIRECTIVE. `next` is the pattern for the lines to come. */
int directive_read(struct span text, struct program *program, struct line *next);

/* Each appends what is needed, if anything: before all lines, before one, and after all. */
void directives_write_head(const struct program *program, struct bytes *out);
void directives_write_links(const struct program *program, size_t index, struct bytes *out);
void directives_write_tail(const struct program *program, struct bytes *out);
