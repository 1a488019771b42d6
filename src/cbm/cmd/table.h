/* The partition table of a CMD drive's image: an FD's floppy disk (D1M, D2M, D4M), or an HD (DHD).
 */
#pragma once

#include "cbm/directory.h"

struct medium {
    const char *model;     /* for mkfs; NULL for a hard disk */
    const char *title;     /* for people */
    const char *read_only; /* why cbmfs does not write it; else NULL */
    size_t system;         /* where a floppy disk has its system area */
    size_t size;           /* of a floppy disk, without error bytes */
    size_t entries;        /* where the table is in the system area */
    uint32_t count;        /* of entries */
};

struct table {
    const struct medium *medium; /* NULL if the image has no table */
    struct span blocks;          /* the image, without error bytes or padding */
    const uint8_t *error_bytes;  /* NULL if there are none */
    size_t system;
};

struct partition_type {
    const char *word;  /* as a listing shows it; NULL if there is no partition */
    const char *model; /* the drive whose disk it holds; NULL if it holds no files */
    const char *title;
};

struct partition {
    const struct partition_type *type;
    const uint8_t *name;
    uint64_t offset; /* in bytes, like `size`; it may reach past the image's end */
    size_t size;
};

/* These look at a few bytes only. */
struct table table_of_floppy(struct span contents);
struct table table_of(struct span contents);

/* Any number may be asked for. Partitions have those from 1 on. */
struct partition table_partition(const struct table *table, uint32_t number);

/* The number of the partition that the drive selects when it starts, right or wrong. */
uint8_t table_default(const struct table *table);

/* Whether this byte of the image is in the system area. */
bool table_is_system(const struct table *table, uint64_t offset);

/* Why writing to a partition could harm something else; NULL if it cannot. */
const char *table_flaw(const struct table *table, uint32_t number);

/* The members mkfs(), may_be() and largest() of the format. */
int table_mkfs(const struct mkfs_request *request, struct bytes *out);
bool table_may_be(uint64_t size, struct span start);
size_t table_largest(const uint8_t *start);
