/* A tokenised BASIC program, half way between its file and its listing. */
#pragma once

#include "cbmfs/bytes.h"

/* What a machine's editor lets a line be. */
struct line_limits {
    uint16_t last_number;
    size_t longest;  /* in bytes, after tokenising */
    bool ends_at_00; /* so that it cannot hold a zero */
};

struct line {
    uint16_t number;
    uint16_t skew;   /* its link, less the address of the next line */
    size_t at, size; /* its bytes, in the program's `text` */
    size_t source;   /* which line of the listing it came from */
};

/* What follows the last line and the end marker. */
struct tail {
    struct bytes bytes;
    bool fixed;       /* it is code or data that has to stay at `address` */
    uint32_t address; /* if fixed */
    size_t source;
};

/* Starts as {0}. */
struct program {
    struct line *lines;
    size_t count, room;
    struct bytes text;
    struct tail tail;
    bool verbatim;     /* the lines are not as an editor would leave them, and are kept so */
    bool leading_zero; /* the file starts one byte early, at the zero before the first line */
    bool unterminated; /* the end marker is missing, or is part of the tail */
};

/* Sets `at` and `size` itself. */
void program_add(struct program *program, struct line line, struct span text);
struct span program_text(const struct program *program, size_t index);
void program_free(struct program *program);

/* Whether typing the lines in would give just these lines, in this order. */
bool program_is_typable(const struct program *program, const struct line_limits *limits);

/* Does as the machine's editor: sorts, lets a later line replace an earlier, drops empty ones. */
void program_sort(struct program *program);
