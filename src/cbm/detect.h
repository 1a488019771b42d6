/* Finds the row of the drive table that an image belongs to, from its size and contents. */
#pragma once

#include "drive.h"

struct detected {
    const struct drive *drive; /* NULL if the image is no Commodore disk */
    uint8_t last_track;
    struct span contents;

    /* For a partition of a CMD drive's image. */
    const char *title;
    const uint8_t *error_bytes; /* NULL if there are none */
    const char *barred;         /* see struct disk */
};

/* `previous` is the drive that the same image had before it changed, or NULL. */
struct detected detect(const struct image *image, const struct drive *previous);

/* The same for the partition that has this number in the table of a CMD drive's image. */
struct detected detect_partition(const struct image *image, uint8_t number);

/* Whether contents of a size that the drive takes have its header too. */
bool detect_has_header(const struct drive *drive, struct span contents);

/* The members may_be() and largest() of the format. */
bool cbm_may_be(uint64_t size, struct span start);
size_t cbm_largest(const uint8_t *start);
