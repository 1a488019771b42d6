/* cbmdisk dir --thumbnail, which file managers run. */
#pragma once

#include <stdbool.h>

/* `size_text` is that of --size, or NULL. It logs a failure, and returns whether all went well. */
bool write_thumbnail(const char *path, const char *size_text, const char *target);
