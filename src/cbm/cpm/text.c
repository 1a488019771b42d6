#include "text.h"

#include "files.h"

#include "cbmfs/glyphs.h"

#include <string.h>

enum { END_OF_TEXT = 0x1A };

/* Text has at most one such byte in so many. WordStar sets the high bit at the end of each word. */
enum { ONE_CONTROL_IN = 16, ONE_HIGH_IN = 3 };

static bool is_plain(uint8_t byte)
{
    return ascii_glyph(byte) != 0 || (byte != 0 && strchr("\t\n\f\r", byte));
}

static bool is_text(struct span text)
{
    size_t controls = 0, high = 0;
    for (size_t i = 0; i < text.size; i++) {
        controls += !is_plain(text.data[i] % HIGH_BIT);
        high += text.data[i] >= HIGH_BIT;
    }
    return !memchr(text.data, 0, text.size) && controls <= text.size / ONE_CONTROL_IN &&
           high <= text.size / ONE_HIGH_IN;
}

bool cpm_to_text(const struct name *name, struct span plain, struct bytes *out)
{
    (void)name;
    const uint8_t *end = memchr(plain.data, END_OF_TEXT, plain.size);
    struct span text = {plain.data, end ? (size_t)(end - plain.data) : plain.size};
    while (text.size > 0 && text.data[text.size - 1] == 0)
        text.size--;

    /* A program may have Control-Z among its first bytes. */
    const bool ends_early = plain.size - text.size > CPM_RECORD;
    if (!is_text(text) || (ends_early && !memchr(text.data, '\n', text.size)))
        return false;
    const bool is_wordstar = memmem(text.data, text.size, "\x8D\n", 2); /* a soft line end */
    for (size_t i = 0; i < text.size; i++) {
        const uint8_t byte = is_wordstar ? text.data[i] % HIGH_BIT : text.data[i];
        if (!is_plain(byte))
            bytes_printf(out, "{$%02x}", byte);
        else if (byte != '\r')
            bytes_put(out, byte);
        else if (i + 1 == text.size || text.data[i + 1] % HIGH_BIT != '\n')
            bytes_put(out, '\n');
    }
    return true;
}
