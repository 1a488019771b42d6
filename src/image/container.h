/*
 * A container is whatever a host file wraps around the sectors: gzip, a header, or raw tracks.
 * Each kind is a row of the table in container.c.
 */
#pragma once

#include "cbmfs/gzip.h"
#include "image/commit/change.h"

/* What a container holds. */
struct payload {
    struct bytes bytes;
    size_t offset, size; /* the part of `bytes` that counts */
    enum image_hint hint;
    bool raw;                  /* it was decoded from raw tracks */
    bool swapped;              /* it is a D81 whose sides had to be exchanged */
    const char *read_only;     /* why it cannot be written; NULL if it can */
    struct bytes unreadable;   /* a byte for each sector, 1 if it gave no good data; or empty */
    struct raw_tracks *tracks; /* if it was decoded from them; they point into the container */
};

/* Whether `file` is a container of this kind, be it whole or damaged. */
typedef bool container_matcher(struct span file);

/*
 * Fills `out`, which the caller frees even on failure. If the payload lies in `file` as it is, the
 * decoder only sets `offset` and `size`, and edits go straight to the file. Otherwise it puts the
 * whole payload into `bytes`, and its row needs either an encoder or a `read_only` reason.
 */
typedef int container_decoder(struct span file, struct payload *out);

/*
 * Makes the new host file in the empty `out`, from the `old` one and the edits to its payload.
 * `index` is for the encoder's own notes on the file. It is empty at first and after any failure.
 */
typedef int container_encoder(struct span old, const struct change *edits, struct bytes *index,
                              struct bytes *out);

struct container {
    container_matcher *matches;
    container_decoder *decode;
    container_encoder *encode;
    const char *read_only;
};

container_matcher macbinary_matches, swapped_sides_matches;
container_decoder macbinary_decode, swapped_sides_decode;
container_matcher x64_matches, two_mg_matches, g64_matches, woz_matches, nib_matches;
container_decoder gzip_decode, x64_decode, two_mg_decode, g64_decode, woz_decode, nib_decode;
container_matcher nbz_matches, nibtools_matches;
container_decoder nbz_decode, nibtools_decode;
container_encoder gzip_encode;

/* A host file with its containers taken off. */
struct decoded_file {
    struct payload payload;         /* of the innermost container; the file itself if it has none */
    const struct container *packer; /* the outermost that made new bytes; NULL if none did */
    struct bytes packed;            /* the host file, if there is a packer */
    struct bytes unpacked;          /* the innermost container, if it had to be unpacked */
    struct bytes index;             /* see container_encoder */
};

/* Takes over the bytes of `file`. On failure there is nothing to free. */
int decode_file(struct bytes *file, struct decoded_file *out);
void decoded_file_free(struct decoded_file *file);
