/* The versions of Commodore BASIC: their keywords, and how their crunchers find them. */
#pragma once

#include "cruncher.h"

enum version { BASIC_2, BASIC_3_5, BASIC_4, BASIC_4_PLUS, BASIC_7, VERSION_COUNT };

enum { TOKEN_REM = 0x8F };

/* It points into itself, so it must not be copied. */
struct dialect {
    struct cruncher cruncher;
    struct charset charset;
    enum version version;
};

/* `capitals` is for a listing in which they stand for unshifted letters. */
void dialect_init(struct dialect *dialect, enum version version, bool capitals);

/* For a listing that may be in 2.0 instead: refuses a later keyword that is used as a variable. */
void dialect_doubt(struct dialect *dialect);

/* Such as "3.5". */
const char *version_name(enum version version);
