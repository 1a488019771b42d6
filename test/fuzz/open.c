/* Opens a file: the input itself, or a sample disk in a container, patched and resized. */
#include "damaged.h"
#include "patches.h"

#include <assert.h>
#include <string.h>
#include <zlib.h>

enum mode { AS_IT_IS, BARE, X64, TWO_MG, GZIP, MACBINARY, MODES };
enum { HEADER_SIZE = 64, TWO_MG_OFFSET = 0x18, TWO_MG_LENGTH = 0x1C, MOST_STORED = 0xFFFF };

static void append_header(enum mode mode, size_t size, struct bytes *file)
{
    bytes_puts(file, mode == X64 ? "C\x15\x41\x64" : "2IMG");
    bytes_resize(file, HEADER_SIZE);
    put32(file->data + TWO_MG_OFFSET, HEADER_SIZE);
    put32(file->data + TWO_MG_LENGTH, (uint32_t)size);
}

static void append_macbinary(size_t size, struct bytes *file)
{
    enum { DATA_SIZE = 83, MACBINARY_SIZE = 128 };
    bytes_append(file, "\0\1a", 3);
    bytes_resize(file, MACBINARY_SIZE);
    put32(file->data + DATA_SIZE, __builtin_bswap32((uint32_t)size));
}

/* In stored blocks, which cost no time to make. */
static void append_gzip(struct span disk, struct bytes *file)
{
    bytes_append(file, (uint8_t[10]){0x1F, 0x8B, Z_DEFLATED}, 10);
    for (size_t at = 0; at < disk.size; at += MOST_STORED) {
        const struct span block = span_slice(disk, at, MOST_STORED);
        uint8_t header[5] = {at + block.size == disk.size};
        put16(header + 1, (uint16_t)block.size);
        put16(header + 3, (uint16_t)~block.size);
        bytes_append(file, header, sizeof header);
        bytes_append(file, block.data, block.size);
    }
    uint8_t trailer[8];
    put32(trailer, (uint32_t)crc32_z(0, disk.data, disk.size));
    put32(trailer + 4, (uint32_t)disk.size);
    bytes_append(file, trailer, sizeof trailer);
}

/* Sizes count in sectors, with error bytes or without, and then in bytes. */
static void build_file(enum mode mode, struct span input, struct bytes *file)
{
    const struct span disk = take_sample(&input);
    if (mode == X64 || mode == TWO_MG)
        append_header(mode, disk.size, file);
    if (mode == MACBINARY)
        append_macbinary(disk.size, file);
    if (mode == GZIP)
        append_gzip(disk, file);
    else
        bytes_append(file, disk.data, disk.size);
    const size_t sectors = take_byte(&input);
    const uint8_t odd = take_byte(&input);
    const size_t size = file->size + sectors * SECTOR_SIZE;
    bytes_resize(file, odd == UINT8_MAX ? size + size / SECTOR_SIZE : size - (size_t)odd * 4);
    apply_patches(input, file);
}

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size)
{
    struct span input = {data, size};
    const enum mode mode = take_byte(&input) % MODES;
    struct bytes file = {0};
    if (mode == AS_IT_IS)
        bytes_append(&file, input.data, input.size);
    else
        build_file(mode, input, &file);

    failure_clear();
    struct volume *volume = open_bytes(span_of(&file), &(struct volume_options){0});
    assert(volume || strlen(last_failure()->text) > 0);
    if (volume) {
        struct space space;
        list_entries(volume, false, &file);
        if (volume->ops->blocks)
            volume->ops->blocks->space(volume, &space);
        close_disk(volume);
    }
    bytes_free(&file);
    return 0;
}
