/*
 * A format is a kind of image, such as Commodore disks, with the code that opens it as a volume.
 * Every format bids for an image, and the highest bidder opens it.
 */
#pragma once

#include "cbmfs/volume.h"

/* How sure a format is that an image is its own. A tie goes to the earlier row of `formats`. */
enum bid {
    BID_NONE,
    BID_GUESS,     /* a few bytes have the right values */
    BID_SIZE,      /* the size fits, and nothing in the image speaks against it */
    BID_SIGNATURE, /* the image or its container says what it is */
};

struct format {
    /* Looks at the image, and records no failure. */
    enum bid (*bid)(struct image *image);

    /* Opens an image that it has won. EMEDIUMTYPE, saying what the image is, if it is no use. */
    int (*open)(struct image *image, const struct volume_options *options, struct volume **out);

    /* Optional: makes a fresh image. Returns a bare -ENODEV for a model that is not its own. */
    int (*mkfs)(const struct mkfs_request *request, struct bytes *out);
    const char *models; /* with mkfs(): its lines in the table that `mkfs.cbmfs --help` prints */

    /*
     * Optional: whether a file of `size` bytes is worth opening, when a collection is listed.
     * `start` is its first SECTOR_SIZE bytes at most, and is empty if they are not known.
     */
    bool (*may_be)(uint64_t size, struct span start);

    /*
     * Optional: the largest size of an image that begins with `start`, or of any if that is NULL.
     * A gzipped file is unpacked no further than this to learn its size for may_be().
     */
    size_t (*largest)(const uint8_t *start);
};

extern const struct format cbm_format, cmd_format, apple_format, archive_format;

/* All formats, and then NULL. */
extern const struct format *const formats[];
