/* Seeded randomness for property tests: xorshift32 (13, 17, 5), as the traces use. */
#pragma once

#include <stddef.h>
#include <stdint.h>

/* `*seed` must not be zero. */
static inline uint32_t random_next(uint32_t *seed)
{
    *seed ^= *seed << 13;
    *seed ^= *seed >> 17;
    *seed ^= *seed << 5;
    return *seed;
}

static inline uint32_t random_below(uint32_t *seed, uint32_t limit)
{
    return random_next(seed) % limit;
}

static inline void random_fill(uint32_t *seed, uint8_t *data, size_t size)
{
    for (size_t i = 0; i < size; i++)
        data[i] = (uint8_t)random_next(seed);
}
