/*
 * The gzip container. The encoder packs the payload in segments that do not refer to each other,
 * so that the next commit can copy those that it does not change.
 */
#include "container.h"

#include "cbmfs/failure.h"

#include <string.h>
#include <sys/param.h>
#define ZLIB_CONST
#include <zlib.h>

enum {
    GZIP_WINDOW = MAX_WBITS + 16,
    RAW_WINDOW = -14, /* with the next, half of zlib's usual memory, for 1% more bytes */
    MEMORY_LEVEL = 7,
    MAGIC_SIZE = 3,
    TRAILER_SIZE = 8,
    UNKNOWN_SYSTEM = 0xFF,
    BEST_RATIO = 1032, /* deflate cannot do better */
    SEGMENT_SIZE = 32 << 10,
    FLUSH_ROOM = 16,
};

/* The encoder's index is an array of these. Each says where a segment lies in the packed file. */
struct segment {
    size_t start, size;
};

bool gzip_matches(struct span file)
{
    return span_starts_with(file, "\x1F\x8B\x08"); /* 8 is deflate, the only method */
}

/* The size that the trailer claims, or 0 if that is not credible. It saves growing the buffer. */
static size_t likely_size(struct span file)
{
    const size_t claimed = file.size >= TRAILER_SIZE ? get32(file.data + file.size - 4) : 0;
    return claimed <= IMAGE_SIZE_LIMIT && claimed / BEST_RATIO <= file.size ? claimed : 0;
}

/* Like inflate(), but it goes on into the next gzip member. Any other trailing data is ignored. */
static int inflate_on(z_stream *stream)
{
    const int status = inflate(stream, Z_NO_FLUSH);
    return status == Z_STREAM_END && gzip_matches((struct span){stream->next_in, stream->avail_in})
               ? inflateReset(stream)
               : status;
}

int gzip_decode(struct span file, struct payload *payload)
{
    z_stream stream = {.next_in = file.data, .avail_in = (uInt)file.size};
    int status = inflateInit2(&stream, GZIP_WINDOW);
    if (status != Z_OK)
        return fail(ENOMEM, "out of memory");
    struct bytes *out = &payload->bytes;
    while (status == Z_OK && out->size <= IMAGE_SIZE_LIMIT) {
        bytes_reserve(out, MAX(likely_size(file), out->size) + 1);
        stream.next_out = out->data + out->size;
        stream.avail_out = (uInt)(MIN(out->room - 1, (size_t)IMAGE_SIZE_LIMIT + 1) - out->size);
        status = inflate_on(&stream);
        out->size = (size_t)(stream.next_out - out->data);
        out->data[out->size] = '\0';
    }
    const char *fault = stream.msg ? stream.msg : "it is cut short";
    inflateEnd(&stream);
    if (out->size > IMAGE_SIZE_LIMIT)
        return fail(EFBIG,
                    "it unpacks to more than 64 MiB; if it is a CMD hard disk, unpack it first");
    if (status != Z_STREAM_END)
        return fail(EMEDIUMTYPE, "its gzip data is damaged (%s); get a whole copy", fault);
    return 0;
}

struct gzip_measure gzip_measure(struct span file, size_t limit)
{
    struct gzip_measure found = {0};
    uint8_t dropped[SEGMENT_SIZE];
    z_stream stream = {.next_in = file.data, .avail_in = (uInt)file.size};
    int status = inflateInit2(&stream, GZIP_WINDOW);
    while (status == Z_OK && found.size <= limit) {
        const bool kept = found.size < sizeof found.start;
        const size_t room = kept ? sizeof found.start - found.size : sizeof dropped;
        stream.next_out = kept ? found.start + found.size : dropped;
        stream.avail_out = (uInt)room;
        status = inflate_on(&stream);
        found.size += room - stream.avail_out;
    }
    found.ran_out = found.size <= limit && stream.avail_in < MAGIC_SIZE;
    inflateEnd(&stream);
    return found;
}

/* With Z_BLOCK, inflate() stops before the first block. */
static size_t header_size(struct span file)
{
    uint8_t unused = 0;
    z_stream stream = {.next_in = file.data, .avail_in = (uInt)file.size, .next_out = &unused};
    if (inflateInit2(&stream, GZIP_WINDOW) != Z_OK)
        return 0;
    const size_t size = inflate(&stream, Z_BLOCK) == Z_OK ? stream.total_in : 0;
    inflateEnd(&stream);
    return size;
}

/* A full flush ends on a byte boundary, and nothing after it refers to what came before. */
static bool append_segment(z_stream *stream, struct span plain, struct bytes *out)
{
    const size_t start = out->size;
    deflateReset(stream);
    bytes_resize(out, start + deflateBound(stream, plain.size) + FLUSH_ROOM);
    stream->next_in = plain.data;
    stream->avail_in = (uInt)plain.size;
    stream->next_out = out->data + start;
    stream->avail_out = (uInt)(out->size - start);
    const bool whole = deflate(stream, Z_FULL_FLUSH) == Z_OK && stream->avail_out > 0;
    bytes_resize(out, start + stream->total_out);
    return whole;
}

/* Most of an empty disk is one segment over and over. */
static void repeat_segment(struct segment segment, struct bytes *out)
{
    const size_t start = out->size;
    bytes_resize(out, start + segment.size);
    memcpy(out->data + start, out->data + segment.start, segment.size);
}

static bool touches(const struct change *change, size_t offset)
{
    for (const struct run *run = change->runs; run < change->runs + change->count; run++)
        if (run->offset < offset + SEGMENT_SIZE && run->offset + run->size > offset)
            return true;
    return false;
}

/* The old file's header, with its name, date and comment, is kept. */
int gzip_encode(struct span old, const struct change *change, struct bytes *index,
                struct bytes *out)
{
    const size_t header = header_size(old);
    z_stream stream = {0};
    if (header == 0 || deflateInit2(&stream, Z_DEFAULT_COMPRESSION, Z_DEFLATED, RAW_WINDOW,
                                    MEMORY_LEVEL, Z_DEFAULT_STRATEGY) != Z_OK)
        return fail(ENOMEM, "out of memory");
    bytes_append(out, old.data, header);

    const struct span plain = {change->file, change->new_size};
    const bool known = index->size > 0;
    bytes_resize(index, howmany(plain.size, SEGMENT_SIZE) * sizeof(struct segment));
    struct segment *segment = (void *)index->data;
    bool packed = true;
    for (size_t offset = 0; offset < plain.size && packed; offset += SEGMENT_SIZE, segment++) {
        const size_t start = out->size;
        const struct span part = span_slice(plain, offset, SEGMENT_SIZE);
        if (known && !touches(change, offset))
            bytes_append(out, old.data + segment->start, segment->size);
        else if (offset > 0 &&
                 span_equal(part, span_slice(plain, offset - SEGMENT_SIZE, SEGMENT_SIZE)))
            repeat_segment(segment[-1], out);
        else
            packed = append_segment(&stream, part, out);
        *segment = (struct segment){start, out->size - start};
    }
    deflateEnd(&stream);
    bytes_append(out, "\x03\x00", 2); /* an empty last block */
    bytes_put32(out, (uint32_t)crc32_z(0, plain.data, plain.size));
    bytes_put32(out, (uint32_t)plain.size);
    if (out->size > IMAGE_SIZE_LIMIT)
        return fail(EFBIG, "the packed image would be larger than 64 MiB");
    return packed ? 0 : fail(EIO, "cannot pack the image");
}

int gzip_pack(struct span contents, struct bytes *out)
{
    static const uint8_t header[] = {0x1F, 0x8B, Z_DEFLATED, 0, 0, 0, 0, 0, 0, UNKNOWN_SYSTEM};
    const struct change whole = {.file = contents.data, .new_size = contents.size};
    struct bytes index = {0};
    const int result = gzip_encode((struct span){header, sizeof header}, &whole, &index, out);
    bytes_free(&index);
    return result;
}
