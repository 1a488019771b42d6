/*
 * Archives of Commodore files, which are only read. A parser says where each file lies, and
 * archive.c makes a volume of that. docs/archives.md has the formats.
 */
#pragma once

#include "cbm/names.h"

enum { MOST_MEMBERS = 2048, TITLE_LENGTH = 24 };

/* One file. The spans lie in the image. */
struct member {
    struct name name;
    struct span head, body; /* the contents are the two together */
    const char *fault;      /* why they are not the whole file; else NULL */
};

struct archive {
    struct volume volume;
    struct span title;      /* up to TITLE_LENGTH bytes of PETSCII, with no padding */
    struct member *members; /* by slot */
    size_t count;
};

struct archive_parser {
    const char *format;                 /* for people */
    bool (*matches)(struct span start); /* looks at SECTOR_SIZE bytes at most */

    /* Adds the members of a file that matches. EMEDIUMTYPE if it cannot tell any. */
    int (*parse)(struct archive *archive, struct span file);
};

extern const struct archive_parser t64_parser, lynx_parser;

/* Faults. */
#define CUT_SHORT "the archive is cut short before the end of this file"
#define TOO_MANY_MEMBERS "the archive has more files than cbmfs reads"

void archive_add(struct archive *archive, struct member member);

/* Adds a damaged file that stands for the rest of the directory, so that no copy seems complete. */
void archive_break_off(struct archive *archive, const char *fault);
