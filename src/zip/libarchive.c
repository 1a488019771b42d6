#include "libarchive.h"

#include "cbmfs/failure.h"
#include "cbmfs/library.h"

#include <pthread.h>

struct libarchive libarchive;

int libarchive_load(void)
{
#define FIND(name) {"archive_" #name, &libarchive.name},
    const struct library_function functions[] = {LIBARCHIVE_FUNCTIONS(FIND)};
    static pthread_mutex_t lock = PTHREAD_MUTEX_INITIALIZER;
    static void *handle;
    pthread_mutex_lock(&lock);
    if (!handle) /* Every libarchive since 3.1 has this name. */
        handle = library_load("libarchive.so.13", functions, COUNT_OF(functions),
                              "install libarchive to read zip archives");
    const int result = handle ? 0 : -ELIBACC;
    pthread_mutex_unlock(&lock);
    return result;
}
