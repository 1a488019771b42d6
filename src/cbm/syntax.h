/* The pieces of a DOS command, which is PETSCII, and the patterns in it. */
#pragma once

#include "directory.h"

/* Appends the command that was typed. In one with no small letter, capitals are unshifted. */
int syntax_decode(struct span typed, struct bytes *out);

/* The letter at `index`, shifted or not; 0 past the end. */
uint8_t syntax_letter(struct span text, size_t index);

/* Takes what precedes the first `mark`, and the mark, off `rest`. Without one: all, and false. */
bool syntax_cut(struct span *rest, uint8_t mark, struct span *before);

/* Takes a drive prefix such as `0:` or `SCRATCH0:` off `text`. Error 74 for another drive. */
int syntax_cut_drive(struct span *text);

/* Error 74 if `text` ends in the number of another drive. */
int syntax_check_drive(struct span text);

/* Takes a decimal number and the separators before it off `rest`. 0 if there is none. */
uint32_t syntax_number(struct span *rest);

/* Makes a stored name of `text`, cut as by DOS. Error 30 if it is empty, a pattern or a list. */
int syntax_name(struct span text, uint8_t name[NAME_LENGTH]);

/* The first match from `slot` on, or NO_SLOT. DOS does not see the border. */
slot_t syntax_find(const struct cbm *cbm, struct span pattern, slot_t slot);

/* Error 63 if a file has this name. */
int syntax_check_unused(const struct cbm *cbm, const uint8_t name[NAME_LENGTH]);

/* Records error 62 for this name. */
int syntax_not_found(struct span name);
