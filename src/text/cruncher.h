/* What the tokenisers ("crunchers") of Microsoft's BASICs share, and their exact inverse. */
#pragma once

#include "listing.h"

enum { FIRST_TOKEN = 0x80, TOKEN_DATA = 0x83 };

/* Keys that are yet to be crunched. */
struct typed {
    const uint16_t *keys;
    size_t size;
};

/* A token of two bytes has its prefix in the high byte. */
typedef uint16_t token_t;

/* What the cruncher makes of the first keys outside quotes, REM and DATA. */
struct crunched {
    size_t used;   /* 0 if the first key cannot stand there */
    token_t token; /* or a plain character; 0 for nothing */
};

struct cruncher {
    struct language language;
    uint8_t rem;

    /* `typed` is not empty, and does not start with a literal. */
    struct crunched (*crunch)(const struct cruncher *cruncher, struct typed typed);

    /* The keys that type a token; NULL if it is none. */
    const char *(*keyword)(const struct cruncher *cruncher, token_t token);

    /* Optional, where blanks are dropped: whether to list one between the last two of these. */
    bool (*spaced)(token_t before, token_t left, token_t right);

    /* Optional: may refuse a token that has been typed, seeing the keys after it. */
    int (*vet)(const struct cruncher *cruncher, token_t token, struct typed rest);
};

/* For the `language` in a cruncher. */
int cruncher_tokenise(const struct language *language, const struct keys *line, struct bytes *out);
void cruncher_list(const struct language *language, struct span line, struct keys *out);
