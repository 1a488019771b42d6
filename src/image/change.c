#include "change.h"

#include <limits.h>
#include <stdlib.h>
#include <string.h>
#include <sys/param.h>

enum { KEPT_ROOM = 16 << 10 };

struct saved_chunk {
    uint32_t index;
    uint32_t size;
    uint8_t bytes[CHUNK_SIZE];
};

static struct saved_chunk *saved_chunks(const struct undo *undo, size_t *count)
{
    *count = undo->chunks.size / sizeof(struct saved_chunk);
    return (void *)undo->chunks.data;
}

void undo_save(struct undo *undo, struct span file, size_t offset, size_t size)
{
    bytes_resize(&undo->touched, file.size / CHUNK_SIZE / CHAR_BIT + 1);
    for (size_t index = offset / CHUNK_SIZE; index * CHUNK_SIZE < offset + size; index++) {
        if (isset(undo->touched.data, index))
            continue;
        undo->touched.data[index / CHAR_BIT] |= (uint8_t)(1U << index % CHAR_BIT);
        struct saved_chunk chunk = {
            .index = (uint32_t)index,
            .size = (uint32_t)MIN(CHUNK_SIZE, file.size - index * CHUNK_SIZE),
        };
        memcpy(chunk.bytes, file.data + index * CHUNK_SIZE, chunk.size);
        bytes_append(&undo->chunks, &chunk, sizeof chunk);
    }
}

void undo_restore(const struct undo *undo, uint8_t *file)
{
    size_t count = 0;
    const struct saved_chunk *chunks = saved_chunks(undo, &count);
    for (size_t i = 0; i < count; i++)
        memcpy(file + (size_t)chunks[i].index * CHUNK_SIZE, chunks[i].bytes, chunks[i].size);
}

void undo_clear(struct undo *undo)
{
    size_t count = 0;
    const struct saved_chunk *chunks = saved_chunks(undo, &count);
    for (size_t i = 0; i < count; i++)
        undo->touched.data[chunks[i].index / CHAR_BIT] = 0;
    undo->chunks.size = 0;
    if (undo->chunks.room > KEPT_ROOM)
        bytes_free(&undo->chunks);
}

void undo_free(struct undo *undo)
{
    bytes_free(&undo->chunks);
    bytes_free(&undo->touched);
}

/* Adds a chunk, to the last run if it follows that. */
static void add_chunk(struct change *change, struct run chunk)
{
    struct run *last = change->count > 0 ? &change->runs[change->count - 1] : NULL;
    if (last && last->offset + last->size == chunk.offset)
        last->size += chunk.size;
    else
        change->runs[change->count++] = chunk;
}

static int by_index(const void *a, const void *b)
{
    const uint32_t left = ((const struct saved_chunk *)a)->index;
    const uint32_t right = ((const struct saved_chunk *)b)->index;
    return (left > right) - (left < right);
}

struct change change_of_edits(struct undo *undo, struct span file)
{
    size_t count = 0;
    struct saved_chunk *chunks = saved_chunks(undo, &count);
    struct change change = {.file = file, .old_size = file.size};
    if (count == 0)
        return change;
    qsort(chunks, count, sizeof *chunks, by_index);
    change.runs = allocate(count, sizeof *change.runs);
    bytes_resize(&change.saved, count * CHUNK_SIZE);
    uint8_t *before = change.saved.data;
    for (const struct saved_chunk *chunk = chunks; chunk < chunks + count; chunk++) {
        const size_t offset = (size_t)chunk->index * CHUNK_SIZE;
        if (memcmp(chunk->bytes, file.data + offset, chunk->size) == 0)
            continue;
        memcpy(before, chunk->bytes, chunk->size);
        add_chunk(&change, (struct run){offset, chunk->size, before, file.data + offset});
        before += chunk->size;
    }
    return change;
}

struct change change_between(struct span before, struct span after)
{
    const size_t size = MAX(before.size, after.size);
    struct change change = {.file = after, .old_size = before.size};
    change.runs = allocate(size / CHUNK_SIZE + 1, sizeof *change.runs);
    bytes_resize(&change.saved, 2 * size);
    const uint8_t *old = memcpy(change.saved.data, before.data, before.size);
    const uint8_t *new = memcpy(change.saved.data + size, after.data, after.size);
    for (size_t offset = 0; offset < size; offset += CHUNK_SIZE) {
        const struct run chunk = {offset, MIN(CHUNK_SIZE, size - offset), old + offset,
                                  new + offset};
        if (memcmp(chunk.before, chunk.after, chunk.size) != 0)
            add_chunk(&change, chunk);
    }
    return change;
}

void change_free(struct change *change)
{
    free(change->runs);
    bytes_free(&change->saved);
}
