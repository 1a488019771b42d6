/* Memory for large tables that are filled at once. */
#pragma once

#include <stddef.h>

/* Like allocate(), but its pages are mapped in one go, which is far cheaper than a fault each. */
void *allocate_mapped(size_t count, size_t size) __attribute__((returns_nonnull));
