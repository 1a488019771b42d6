/* Finds all that is wrong with one disk or partition, and describes it (problem.c). */
#pragma once

#include "cbm/chain.h"
#include "cbm/file/ops.h"
#include "cbm/owner.h"
#include "dos/problem.h"

/* A problem, with all that its repair needs. */
struct cbm_problem {
    enum problem_kind kind;
    struct directory *dir;           /* that lists `file`; the root if there is none */
    const struct listed_name *file;  /* the file that has it; may be NULL */
    const struct listed_name *other; /* the file that it is cross-linked with; else NULL */
    struct part part;                /* of the file */
    struct fault fault;              /* the bad link; or in `fault.at` alone, the place */

    /*
     * The true count, where `stated` is a wrong one. Otherwise the blocks that are shared, that
     * come before a break, or that are in a run of consecutive ones from `fault.at`.
     */
    uint32_t blocks;
    uint32_t stated; /* or the DOS code of a read error */

    enum repair needs;    /* the lowest level that repairs it; REPAIR_NONE if none does */
    uint32_t cost;        /* the free blocks that the repair takes */
    const char *obstacle; /* why it cannot be repaired as things stand; NULL if it can */
};

/* Where an entry is. */
struct place {
    struct directory *dir;
    const struct listed_name *folder; /* the entry of `dir`; NULL for the root */
};

/* What a scan has found. */
struct scan {
    const struct disk *disk;
    struct listed_names all;   /* the entries of all directories, one directory after the other */
    struct place *places;      /* for each of those */
    struct listed_names files; /* the part of `all` that is in the directory that was asked for */
    struct cbm_problem *problems; /* those of no file first, then in directory order */
    size_t count;
    struct bytes subject, detail; /* of the problem last described */
};

/* It changes nothing, and takes time linear in the disk's size. */
struct scan scan_volume(struct directory *dir);
void scan_free(struct scan *scan);

/*
 * Describes the problem at `index`, without its obstacle; `out` is valid until the next call. The
 * subject is `folder` and the file's path, or neither if `folder` is NULL. Runs of one kind and
 * file share a line, so it returns how many problems the line covers.
 */
size_t problem_describe(struct scan *scan, size_t index, const char *folder, struct problem *out);

/* Appends a run of consecutive blocks, as run_print() does. */
void print_blocks(struct bytes *out, const struct disk *disk, struct block first, uint32_t blocks);
