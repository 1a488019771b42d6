/* A change to a file: the chunks that differ, with their old bytes. */
#pragma once

#include "cbmfs/bytes.h"

enum { CHUNK_SIZE = 256 };

/* Adjacent chunks. Past the end of either version, the file counts as zeros. */
struct run {
    size_t offset, size;
    const uint8_t *before, *after;
};

struct change {
    struct span file; /* all of the new version */
    size_t old_size;
    struct run *runs; /* ascending */
    size_t count;
    struct bytes saved; /* holds what the runs point to, unless that is in `file` */
};

/* Remembers the old bytes of a buffer that is edited in place. Starts as {0}. */
struct undo {
    struct bytes chunks;  /* struct saved_chunk, in the order of their first edit */
    struct bytes touched; /* a bit for each chunk of the buffer */
};

/* Call before a range of `file` is edited. */
void undo_save(struct undo *undo, struct span file, size_t offset, size_t size);
void undo_restore(const struct undo *undo, uint8_t *file);

/* Forgets all, but keeps some memory for the next time. */
void undo_clear(struct undo *undo);
void undo_free(struct undo *undo);

/* What the edits have really changed. The result borrows `file`. */
struct change change_of_edits(struct undo *undo, struct span file);

/* What turns one file into another. The result borrows `after`. */
struct change change_between(struct span before, struct span after);

void change_free(struct change *change);
