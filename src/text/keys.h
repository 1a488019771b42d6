/*
 * The notation that all views share: a character for each byte that has a glyph, and braces for the
 * rest. A line of it stands for keys: the bytes as they would be typed on the machine.
 */
#pragma once

#include "cbmfs/bytes.h"

/* Marks a byte given in braces. It is stored as it is: never part of a keyword, never dropped. */
enum { LITERAL = 0x100 };

/* Starts as {0}. */
struct keys {
    uint16_t *data;
    size_t size;
    size_t room;
};

void keys_put(struct keys *keys, unsigned key);
void keys_free(struct keys *keys);

struct charset {
    const char *title;
    uint32_t (*glyph)(uint8_t byte);    /* 0 if the byte needs braces */
    int (*byte)(uint32_t character);    /* -1 if the machine lacks it */
    const char *(*name)(uint8_t byte);  /* what to write in braces; NULL for hex */
    int (*code)(struct span name);      /* the reverse, for aliases too; -1 if unknown */
    const char *(*hint)(uint32_t lack); /* optional: what to write instead; NULL if nothing */
    bool runs;                          /* write a run of one code with a count */
};

/* Appends the keys for one line of valid UTF-8. */
int keys_read(struct span line, const struct charset *charset, struct keys *out);

/* Appends text that keys_read() turns into the same bytes. A literal is written in hex. */
void keys_write(const struct keys *keys, const struct charset *charset, struct bytes *out);
