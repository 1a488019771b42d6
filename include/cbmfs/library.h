/*
 * Shared libraries that are loaded only when they are needed. Linked in, they and the libraries
 * behind them would cost every mount megabytes and milliseconds.
 */
#pragma once

#include <stddef.h>

struct library_function {
    const char *name;
    void *pointer; /* to the function pointer that is to be set */
};

/*
 * Loads `file`, and finds the functions. Returns a handle. Else it returns NULL, and
 * records ELIBACC with the words of `remedy`.
 */
void *library_load(const char *file, const struct library_function *functions, size_t count,
                   const char *remedy);

/* Unloads it, and gives the system back the memory that it has freed. */
void library_unload(void *handle);
