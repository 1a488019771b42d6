/* What the fuzzers ask of a pair of conversions. */
#pragma once

#include "cbmfs/failure.h"
#include "cbmfs/text.h"

#include <stdlib.h>
#include <string.h>

typedef bool to_text_function(struct span file, struct bytes *out);
typedef int from_text_function(struct span text, struct bytes *out);

static inline void check_file(to_text_function *to_text, from_text_function *from_text,
                              struct span file)
{
    struct bytes text = {0};
    struct bytes again = {0};
    if (to_text(file, &text)
            ? from_text(span_of(&text), &again) != 0 || !span_equal(span_of(&again), file)
            : text.size != 0)
        abort();
    bytes_free(&text);
    bytes_free(&again);
}

/* Takes the input as a file and as saved text. Views give the file again; refusals name a line. */
static inline void check_view(to_text_function *to_text, from_text_function *from_text,
                              struct span input)
{
    struct bytes file = {0};
    check_file(to_text, from_text, input);
    if (from_text(input, &file) == 0)
        check_file(to_text, from_text, span_of(&file));
    else if (file.size != 0 || strncmp(last_failure()->text, "line ", strlen("line ")) != 0)
        abort();
    bytes_free(&file);
}
