/* The error bytes with which an image marks its bad blocks. */
#pragma once

#include "cbmfs/volume.h"

/* A code is DOS's own, such as 23; 0 is a good block's. Callers pass only blocks that exist. */
struct error_ops {
    uint8_t (*get)(struct volume *volume, struct block block);

    /* Returns 0, or fails with the reason why the block cannot be given this code. */
    int (*check)(struct volume *volume, struct block block, uint32_t code);

    /* Within a transaction. A block that has the code already keeps the byte that says so. */
    int (*set)(struct volume *volume, struct block block, uint8_t code);
};

struct bad_block {
    struct block block;
    uint8_t code;
};

/* Free `items`. */
struct bad_blocks {
    struct bad_block *items;
    size_t count;
};

/* In the order of the blocks. It is empty if the format has no error bytes. */
struct bad_blocks volume_bad_blocks(struct volume *volume);

/* Gives these blocks their codes, as a transaction. Unless `adds`, all others become good. */
int volume_set_errors(struct volume *volume, struct bad_blocks bad, bool adds);

/* Appends error bytes to a fresh image, or fails if its format has none. */
int fresh_image_add_error_bytes(struct bytes *contents);
