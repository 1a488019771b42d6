/* Makes a PNG of a picture that is drawn row by row, so that it is never in memory whole. */
#pragma once

#include "cbmfs/screen.h"

struct raster {
    uint32_t width, height;
    const struct rgb *palette; /* if it is NULL, a pixel is three bytes: red, green and blue */
    size_t colors;

    /* Is called for each row in turn. `pixels` still holds the row before. */
    void (*draw_row)(const void *context, uint32_t y, uint8_t *pixels);
    const void *context;
};

/* Appends to `out`. ELIBACC if libpng is not installed. */
int raster_to_png(const struct raster *raster, struct bytes *out);
