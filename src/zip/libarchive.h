/* libarchive, loaded on first use. */
#pragma once

#include <archive.h>
#include <archive_entry.h>

#define LIBARCHIVE_FUNCTIONS(X)         \
    X(entry_filetype)                   \
    X(entry_is_encrypted)               \
    X(entry_mtime)                      \
    X(entry_pathname)                   \
    X(entry_size)                       \
    X(error_string)                     \
    X(filter_bytes)                     \
    X(read_data)                        \
    X(read_free)                        \
    X(read_new)                         \
    X(read_next_header)                 \
    X(read_open)                        \
    X(read_set_seek_callback)           \
    X(read_support_format_zip_seekable) \
    X(read_support_format_zip_streamable)

/* A pointer to each function archive_NAME(), in a member called NAME. */
extern struct libarchive {
#define DECLARE(name) __typeof__(archive_##name) *(name);
    LIBARCHIVE_FUNCTIONS(DECLARE)
} libarchive;

/* Call before using `libarchive`. ELIBACC if it is not installed. */
int libarchive_load(void);
