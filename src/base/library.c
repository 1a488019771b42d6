#include "cbmfs/library.h"

#include "cbmfs/failure.h"

#include <dlfcn.h>
#include <malloc.h>
#include <stdbool.h>
#include <string.h>

/* The heap keeps what was once in use, such as for packing a state of the history. */
static void trim_heap(void)
{
#ifdef M_TRIM_THRESHOLD
    malloc_trim(0);
#endif
}

void *library_load(const char *file, const struct library_function *functions, size_t count,
                   const char *remedy)
{
    trim_heap();
    void *handle = dlopen(file, RTLD_LAZY | RTLD_LOCAL);
    bool loaded = handle != NULL;
    for (size_t i = 0; loaded && i < count; i++) {
        void *address = dlsym(handle, functions[i].name);
        memcpy(functions[i].pointer, &address, sizeof address);
        loaded = address != NULL;
    }
    if (loaded)
        return handle;
    failure_record(ELIBACC, (struct dos_status){0}, "%s (%s)", remedy, dlerror());
    if (handle)
        dlclose(handle);
    return NULL;
}

void library_unload(void *handle)
{
    dlclose(handle);
    trim_heap();
}
