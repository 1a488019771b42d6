/* Reads text as editors on the host save it, and splits it into lines. */
#pragma once

#include "cbmfs/bytes.h"

/*
 * Appends `saved` as valid UTF-8 with LF, without a byte-order mark or a final Control-Z. It may be
 * UTF-8 or UTF-16, with any line ends. Anything else is EILSEQ: a code page cannot be told from the
 * bytes.
 */
int host_text_decode(struct span saved, struct bytes *out);

enum encoding { UTF8, UTF16_LITTLE, UTF16_BIG };

/* For a text that arrives in pieces. Starts as {0}. */
struct decoder {
    enum encoding encoding;
    size_t decoded,
        searched; /* offsets: the end of the last whole line, and of the search for it */
    size_t lines;
    uint32_t character; /* the last one */
};

/*
 * Whether a text that starts so may be UTF-16 without a byte-order mark, which only the whole of it
 * can tell. `byte` is negative for the characters that a good text cannot start with.
 */
bool host_text_is_undecided(struct span start, int (*byte)(uint32_t character));

/* Appends the whole lines that `saved` has gained since the last call. It must not be undecided. */
int host_text_decode_more(struct decoder *decoder, struct span saved, struct bytes *out);

/* Walks decoded text. Start with only `rest` set. */
struct lines {
    struct span rest;
    struct span line; /* without its LF */
    size_t number;    /* from 1 */
    bool ended;       /* an LF follows `line` */
};

bool lines_next(struct lines *lines);

/* Returns `result`. If that is an error, puts "line N: " before the recorded failure's text. */
int on_line(size_t number, int result);
