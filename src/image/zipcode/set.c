#include "set.h"

#include "image/commit/hostfile.h"

#include "cbmfs/failure.h"
#include "cbmfs/log.h"

#include <dirent.h>
#include <fcntl.h>
#include <stdlib.h>
#include <string.h>

unsigned zipcode_named_part(const char *name)
{
    const int part = name[0] - '0';
    return part >= 1 && part <= ZIPCODE_PARTS && name[1] == '!' ? (unsigned)part : 0;
}

/* The length of a name, less the suffixes that a host has added. */
static size_t stem_length(const char *name)
{
    static const char *const SUFFIXES[] = {".gz", ".prg", ".z64"};
    size_t length = strlen(name);
    for (size_t i = 0; i < COUNT_OF(SUFFIXES); i++) {
        const size_t size = strlen(SUFFIXES[i]);
        if (length > size && strncasecmp(name + length - size, SUFFIXES[i], size) == 0)
            length -= size;
    }
    return length;
}

bool zipcode_same_set(const char *a, const char *b)
{
    return zipcode_named_part(a) && zipcode_named_part(b) && stem_length(a) == stem_length(b) &&
           strncasecmp(a + 1, b + 1, stem_length(a) - 1) == 0;
}

/* A number that changes with the file; 0 if there is none. */
static uint64_t stamp_of(int folder, const char *name)
{
    struct stat status;
    if (!name || fstatat(folder, name, &status, AT_SYMLINK_NOFOLLOW) < 0)
        return 0;
    const int64_t facts[] = {(int64_t)status.st_ino, status.st_size, nanoseconds(status.st_ctim)};
    return hash_bytes(0, (struct span){(const uint8_t *)facts, sizeof facts}) | 1;
}

static uint64_t stamp_of_parts(const struct zipcode_set *set)
{
    uint64_t stamp = 0;
    for (size_t i = 0; i < ZIPCODE_PARTS; i++)
        stamp += stamp_of(set->folder, set->names[i]);
    return stamp;
}

/* The name with another digit in front, to be freed; NULL if the folder has no such file. */
static char *existing_twin(int folder, const char *name, char digit)
{
    char *twin = string_format("%c%s", digit, name + 1);
    if (stamp_of(folder, twin) != 0)
        return twin;
    free(twin);
    return NULL;
}

/* Beside 1!game and 1!GAME, 2!GAME belongs to the second, even if the first has no part 2. */
static bool is_of_another_set(const struct zipcode_set *set, const char *name)
{
    char *twin = existing_twin(set->folder, name, set->name[0]);
    const bool other = twin && stamp_of(set->folder, twin) != stamp_of(set->folder, set->name);
    free(twin);
    return other;
}

/* A name that differs only in its digit comes first, and then the lowest of the others. */
static void find_parts(struct zipcode_set *set)
{
    bool exact[ZIPCODE_PARTS];
    set->folder_stamp = stamp_of(set->folder, ".");
    for (size_t i = 0; i < ZIPCODE_PARTS; i++) {
        free(set->names[i]);
        set->names[i] = existing_twin(set->folder, set->name, (char)('1' + i));
        exact[i] = set->names[i];
    }
    if (!memchr(exact, false, ZIPCODE_PARTS - 1))
        return; /* a search of a large folder must not list it again for each set */
    int folder = open_file_at(set->folder, ".", O_RDONLY | O_DIRECTORY);
    DIR *listing = folder < 0 ? NULL : fdopendir(folder);
    if (!listing) {
        close_if_open(&folder);
        return;
    }
    for (const struct dirent *entry; (entry = readdir(listing));) {
        const char *name = entry->d_name;
        if (!zipcode_same_set(name, set->name))
            continue;
        const size_t i = zipcode_named_part(name) - 1;
        if (exact[i] || (set->names[i] && strcmp(set->names[i], name) < 0) ||
            is_of_another_set(set, name))
            continue;
        free(set->names[i]);
        set->names[i] = string_copy(name);
    }
    closedir(listing);
}

/* A file that cannot be read counts as missing, and one that is too large as damaged. */
static void read_part(int folder, const char *name, struct bytes *out)
{
    struct hostfile file;
    int result = hostfile_open(folder, name, false, &file);
    if (result == 0 && file.status.st_size > ZIPCODE_LARGEST_PART)
        bytes_resize(out, SECTOR_SIZE);
    else if (result == 0)
        result = hostfile_read(&file, out);
    if (result < 0) {
        log_line("%s: %s", name, last_failure()->text);
        failure_clear();
        bytes_free(out);
    }
    hostfile_close(&file);
}

/* A file whose start is lost is still known by its name, if another part is there. */
struct zipcode_set *zipcode_set_read(int folder, const char *name, struct span file)
{
    if (!zipcode_named_part(name) || file.size > ZIPCODE_LARGEST_PART)
        return NULL;
    struct zipcode_set *set = allocate(1, sizeof *set);
    *set = (struct zipcode_set){.folder = folder, .name = name};
    find_parts(set);
    set->stamp = stamp_of_parts(set);
    bool has_part = false;
    for (size_t i = 0; i < ZIPCODE_PARTS; i++) {
        if (set->names[i])
            read_part(folder, set->names[i], &set->parts[i]);
        has_part |= zipcode_part(span_of(&set->parts[i])) == i + 1;
    }
    if (has_part)
        return set;
    zipcode_set_free(set);
    return NULL;
}

void zipcode_set_free(struct zipcode_set *set)
{
    for (size_t i = 0; set && i < ZIPCODE_PARTS; i++) {
        free(set->names[i]);
        bytes_free(&set->parts[i]);
    }
    free(set);
}

bool zipcode_set_changed(struct zipcode_set *set)
{
    if (stamp_of(set->folder, ".") != set->folder_stamp)
        find_parts(set);
    return stamp_of_parts(set) != set->stamp;
}
