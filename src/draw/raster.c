#include "raster.h"

#include "cbmfs/failure.h"
#include "cbmfs/library.h"

#include <png.h>
#include <setjmp.h>
#include <stdlib.h>

#define LIBPNG_FUNCTIONS(X)        \
    X(create_info_struct)          \
    X(create_write_struct)         \
    X(destroy_write_struct)        \
    X(set_IHDR)                    \
    X(set_PLTE)                    \
    X(set_compression_level)       \
    X(set_compression_mem_level)   \
    X(set_compression_window_bits) \
    X(set_packing)                 \
    X(set_write_fn)                \
    X(write_end)                   \
    X(write_info)                  \
    X(write_row)

/* For zlib. Higher values take more time or memory, and gain little. */
enum { LEVEL = 4, MEMORY_LEVEL = 5, WINDOW_BITS = 13 };

struct writer {
    struct {
#define DECLARE(name) __typeof__(png_##name) *(name);
        LIBPNG_FUNCTIONS(DECLARE)
    } libpng;
    png_struct *png;
    png_info *info;
    uint8_t *pixels;
    struct bytes *out;
    jmp_buf on_error;
};

/* For libpng's callbacks, which could find it only by calling functions that it holds. */
static _Thread_local struct writer *current;

static void give_up(png_struct *png, const char *message)
{
    (void)png;
    failure_record(EIO, (struct dos_status){0}, "libpng failed: %s", message);
    longjmp(current->on_error, 1);
}

static void append(png_struct *png, png_byte *data, size_t size)
{
    (void)png;
    bytes_append(current->out, data, size);
}

static void flush(png_struct *png)
{
    (void)png;
}

static int write_png(struct writer *writer, const struct raster *raster)
{
    if (setjmp(writer->on_error))
        return -EIO;
    png_struct *png = writer->png =
        writer->libpng.create_write_struct(PNG_LIBPNG_VER_STRING, NULL, give_up, NULL);
    png_info *info = writer->info = writer->libpng.create_info_struct(png);
    if (!info)
        return fail(ENOMEM, "libpng could not start");
    png_color palette[PNG_MAX_PALETTE_LENGTH];
    for (size_t i = 0; i < raster->colors; i++) {
        const struct rgb color = raster->palette[i];
        palette[i] = (png_color){color.red, color.green, color.blue};
    }
    writer->libpng.set_write_fn(png, NULL, append, flush);
    writer->libpng.set_compression_level(png, LEVEL);
    writer->libpng.set_compression_mem_level(png, MEMORY_LEVEL);
    writer->libpng.set_compression_window_bits(png, WINDOW_BITS);
    writer->libpng.set_IHDR(png, info, raster->width, raster->height,
                            raster->palette && raster->colors <= INKS ? 4 : 8,
                            raster->palette ? PNG_COLOR_TYPE_PALETTE : PNG_COLOR_TYPE_RGB,
                            PNG_INTERLACE_NONE, PNG_COMPRESSION_TYPE_BASE, PNG_FILTER_TYPE_BASE);
    if (raster->palette)
        writer->libpng.set_PLTE(png, info, palette, (int)raster->colors);
    writer->libpng.write_info(png, info);
    writer->libpng.set_packing(png);
    for (uint32_t y = 0; y < raster->height; y++) {
        raster->draw_row(raster->context, y, writer->pixels);
        writer->libpng.write_row(png, writer->pixels);
    }
    writer->libpng.write_end(png, info);
    return 0;
}

/* The library is unloaded again, so that a mount does not stay larger for one `ls -l .cbmfs`. */
int raster_to_png(const struct raster *raster, struct bytes *out)
{
    struct writer writer = {.out = out};
#define FIND(name) {"png_" #name, &writer.libpng.name},
    const struct library_function functions[] = {LIBPNG_FUNCTIONS(FIND)};
    void *library = library_load("libpng16.so.16", functions, COUNT_OF(functions),
                                 "install libpng to draw pictures");
    if (!library)
        return -ELIBACC;
    const size_t start = out->size;
    writer.pixels = allocate(raster->width, sizeof(struct rgb));
    current = &writer;
    const int result = write_png(&writer, raster);
    current = NULL;
    if (result < 0)
        bytes_resize(out, start);
    writer.libpng.destroy_write_struct(&writer.png, &writer.info);
    free(writer.pixels);
    library_unload(library);
    return result;
}
