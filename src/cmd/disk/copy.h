/* Copies and moves files and folders between places, for cp and mv. */
#pragma once

#include "place.h"

#include <bsd/sys/tree.h>

struct copier {
    bool recursive;
    bool moves;
    int64_t at;                   /* see struct contents */
    struct span input;            /* what the source "-" holds */
    RB_HEAD(made_set, made) made; /* what this call has written */
    struct names leftover;        /* host files and folders to remove once their copies are safe */
};

/* A `name` in `folder`, or with a null name the folder itself. */
struct destination {
    const struct place *folder;
    const char *name;
    bool typed;            /* the user gave the name, so it did not come from a disk */
    const char *as_folder; /* the target as typed, if its slash asks for a new folder; else NULL */
};

int refuse_missing_folder(void);

/* Copies or moves what an operand names into a folder, or onto a name. It logs failures. */
bool copy_operand(struct copier *copier, const char *path, struct destination to);

/* Whether to go on after a failure. In an image, or in a move, nothing would be committed. */
bool copy_goes_on(const struct copier *copier, struct destination to);

void copier_free(struct copier *copier);
