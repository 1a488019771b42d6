/* Reads a fuzzer's input as changes to a sound file, so that no corpus is needed to get deep. */
#pragma once

#include "cbmfs/bytes.h"

#include <sys/param.h>

enum { PATCH_HEADER_SIZE = 5, PATCH_CUT = 0xFF };

/* Each patch is a length, an offset whose top byte scales it down, and bytes; or else a cut. */
static inline void apply_patches(struct span input, struct bytes *file)
{
    for (size_t at = 0; at + PATCH_HEADER_SIZE <= input.size && file->size > 0;) {
        const uint8_t length = input.data[at];
        const uint32_t place = get32(input.data + at + 1);
        size_t offset = ((place & 0xFFFFFF) >> (place >> 24) % 16) % file->size;
        at += PATCH_HEADER_SIZE;
        if (length == PATCH_CUT)
            bytes_resize(file, offset);
        for (size_t end = MIN(at + length % 16, input.size); at < end; at++, offset++)
            if (offset < file->size)
                file->data[offset] = input.data[at];
    }
}
