#include "states.h"

#include "cbmfs/failure.h"
#include "cbmfs/gzip.h"
#include "cbmfs/state.h"

#include <dirent.h>
#include <fcntl.h>
#include <stdlib.h>
#include <string.h>
#include <sys/statvfs.h>
#include <unistd.h>

enum { MOST_BYTES = 256 << 20, MOST_SECONDS = 90 * 24 * 60 * 60 };
enum { SWEEP_BYTES = MOST_BYTES / 16 }; /* a process sweeps again when it has added so much */
enum { NS_PER_MS = 1000000, TWIN_SECONDS = 60 };

/* A commit's journal can take twice the image's size, and must not fail for the sake of a state. */
enum { IMAGES_TO_SPARE = 3 };

static uint64_t added, sweep_due; /* in bytes */

static bool is_state(const char *name)
{
    const char *dot = strrchr(name, '.');
    return dot && dot > name && strcmp(dot, STATE_SUFFIX) == 0;
}

/* Adds the states in the folder `path`, and with `deeper` those in its folders. */
static void collect(int base, const char *path, bool deeper, struct states *out)
{
    const int folder = openat(base, path, O_RDONLY | O_DIRECTORY | O_NOFOLLOW | O_CLOEXEC);
    DIR *stream = folder < 0 ? NULL : fdopendir(folder);
    for (const struct dirent *entry; stream && (entry = readdir(stream));) {
        const char *name = entry->d_name;
        struct stat status;
        if (deeper && strcmp(name, ".") != 0 && strcmp(name, "..") != 0)
            collect(base, name, false, out);
        if (deeper || !is_state(name) || fstatat(folder, name, &status, AT_SYMLINK_NOFOLLOW) < 0)
            continue;
        out->items = room_for_one(out->items, out->count, sizeof *out->items);
        out->items[out->count++] = (struct state){
            strcmp(path, ".") == 0 ? string_copy(name) : string_format("%s/%s", path, name),
            status.st_mtim, (uint64_t)status.st_size};
    }
    if (stream)
        closedir(stream);
}

static int by_age(const void *first, const void *second)
{
    const struct state *a = first, *b = second;
    if (a->time.tv_sec != b->time.tv_sec)
        return a->time.tv_sec < b->time.tv_sec ? -1 : 1;
    if (a->time.tv_nsec != b->time.tv_nsec)
        return a->time.tv_nsec < b->time.tv_nsec ? -1 : 1;
    return strcmp(a->path, b->path);
}

static struct states list(int base, bool deeper)
{
    struct states states = {0};
    collect(base, ".", deeper, &states);
    if (states.count > 0)
        qsort(states.items, states.count, sizeof *states.items, by_age);
    return states;
}

struct states states_list(int folder)
{
    return list(folder, false);
}

void states_free(struct states *states)
{
    while (states->count > 0)
        free(states->items[--states->count].path);
    free(states->items);
}

/* It has no colon, which make, tar and rsync would trip over. */
static char *name_for_now(void)
{
    struct timespec now = {0};
    struct tm local = {0};
    char text[32];
    clock_gettime(CLOCK_REALTIME, &now);
    localtime_r(&now.tv_sec, &local);
    strftime(text, sizeof text, "%F_%H-%M-%S", &local);
    return string_format("%s.%03ld" STATE_SUFFIX, text, now.tv_nsec / NS_PER_MS);
}

static int check_room(int folder, size_t size)
{
    struct statvfs host;
    const bool is_tight = fstatvfs(folder, &host) == 0 && host.f_blocks > 0 &&
                          (uint64_t)host.f_bavail * host.f_frsize < size;
    return is_tight ? fail(ENOSPC, "the state folder is nearly full") : 0;
}

/* The name of the newest state, to be freed, if that has just been kept and is this very file. */
static char *find_twin(int folder, struct span packed)
{
    struct states states = states_list(folder);
    const struct state *newest = states.count > 0 ? &states.items[states.count - 1] : NULL;
    struct bytes old = {0};
    const bool is_twin =
        newest && newest->size == packed.size && time(NULL) - newest->time.tv_sec < TWIN_SECONDS &&
        state_read(folder, newest->path, &old) == 0 && span_equal(span_of(&old), packed);
    char *name = is_twin ? string_copy(newest->path) : NULL;
    bytes_free(&old);
    states_free(&states);
    return name;
}

static int write_state(int folder, struct span packed, size_t spare, char **name)
{
    do {
        free(*name);
        *name = name_for_now();
    } while (faccessat(folder, *name, F_OK, 0) == 0);
    int result = check_room(folder, packed.size + spare);
    if (result == 0)
        result = state_write(folder, *name, DRAFT_NAME, packed, true);
    added += result == 0 ? packed.size : 0;
    return result;
}

int states_add(int folder, struct span contents, char **name)
{
    struct bytes packed = {0};
    int result = gzip_pack(contents, &packed);
    *name = result == 0 ? find_twin(folder, span_of(&packed)) : NULL;
    if (result == 0 && !*name)
        result = write_state(folder, span_of(&packed), IMAGES_TO_SPARE * contents.size, name);
    if (*name)
        (*name)[strlen(*name) - strlen(STATE_SUFFIX)] = '\0';
    bytes_free(&packed);
    return result;
}

void states_trim(int folder, size_t count)
{
    struct states states = states_list(folder);
    for (size_t i = 0; i + count < states.count; i++)
        unlinkat(folder, states.items[i].path, 0);
    states_free(&states);
}

/* The folder of a disk goes with its last state. */
static void remove_state(int base, char *path)
{
    unlinkat(base, path, 0);
    *strchr(path, '/') = '\0';
    struct states left = {0};
    collect(base, path, false, &left);
    char *record = string_format("%s/" RECORD_NAME, path);
    if (left.count == 0 && (unlinkat(base, record, 0) == 0 || errno == ENOENT))
        unlinkat(base, path, AT_REMOVEDIR);
    free(record);
    states_free(&left);
}

void states_sweep(void)
{
    const int base = added > sweep_due ? state_open_folder(HISTORY_FOLDER, false) : -1;
    if (base < 0)
        return;
    sweep_due = added + SWEEP_BYTES;
    struct states states = list(base, true);
    const time_t oldest = time(NULL) - MOST_SECONDS;
    uint64_t total = 0;
    for (size_t i = states.count; i-- > 0;) {
        total += states.items[i].size;
        if (total > MOST_BYTES || states.items[i].time.tv_sec < oldest)
            remove_state(base, states.items[i].path);
    }
    states_free(&states);
    close(base);
}
