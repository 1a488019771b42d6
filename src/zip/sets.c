/* The parts of a ZipCode set in a zip. They lie in one folder, and are found by name. */
#include "cbmfs/zip.h"

#include "cbmfs/zipcode.h"

#include <errno.h>
#include <stdlib.h>
#include <string.h>

/* How many names are compared in search of a part that is spelled in another way. */
enum { MOST_COMPARED = 1024 };

static const char *name_of(const struct zip_member *member)
{
    const char *slash = strrchr(member->path, '/');
    return slash ? slash + 1 : member->path;
}

bool zip_may_be_part(const struct zip_member *member)
{
    return zipcode_named_part(name_of(member)) && member->size <= ZIPCODE_LARGEST_PART &&
           !member->refusal;
}

/* The member whose path differs only in the digit; or NULL. */
static const struct zip_member *twin_of(const struct zip *zip, const struct zip_member *member,
                                        unsigned part)
{
    char *path = string_copy(member->path);
    path[name_of(member) - member->path] = (char)('0' + part);
    const struct zip_member *twin = zip_find(zip, path);
    free(path);
    return twin;
}

/* Beside 1!game and 1!GAME, 2!GAME belongs to the second, even if the first has no part 2. */
static const struct zip_member *alike(const struct zip *zip, const struct zip_member *member,
                                      unsigned part)
{
    const char *name = name_of(member);
    char *start = string_format("%.*s%u!", (int)(name - member->path), member->path, part);
    const size_t first = zip_place_of(zip, start);
    const struct zip_member *found = NULL;
    for (size_t place = first; place < first + MOST_COMPARED && !found; place++) {
        const struct zip_member *other = zip_sorted(zip, place);
        if (!other || strncmp(other->path, start, strlen(start)) != 0)
            break;
        if (zipcode_same_set(other->path + (name - member->path), name) &&
            !twin_of(zip, other, zipcode_named_part(name)))
            found = other;
    }
    free(start);
    return found;
}

int zip_open_set(const struct zip *zip, int file, const struct zip_member *member,
                 struct image **out)
{
    struct bytes data[ZIPCODE_PARTS] = {0};
    struct span parts[ZIPCODE_PARTS] = {0};
    const unsigned named = zipcode_named_part(name_of(member));
    bool has_part = false;
    for (unsigned i = 0; i < ZIPCODE_PARTS; i++) {
        const struct zip_member *part = twin_of(zip, member, i + 1);
        if (!part)
            part = alike(zip, member, i + 1);
        if (part && zip_may_be_part(part) &&
            zip_unpack_part(file, part, 0, ZIPCODE_LARGEST_PART + 1, &data[i]) == 0)
            parts[i] = span_of(&data[i]);
        has_part |= zipcode_part(span_of(&data[i])) == i + 1;
    }
    const int result =
        has_part && parts[named - 1].data ? image_from_part(parts, named, out) : -ENOENT;
    for (size_t i = 0; i < ZIPCODE_PARTS; i++)
        bytes_free(&data[i]);
    return result;
}
