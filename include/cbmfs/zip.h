/* Listing and unpacking zip archives. */
#pragma once

#include "cbmfs/bytes.h"

#include <time.h>

enum { ZIP_MAGIC_SIZE = 4, ZIP_MEMBER_LIMIT = 65535, ZIP_DEPTH_LIMIT = 32 };
enum { ZIP_SIZE_LIMIT = 64 << 20 }; /* of one unpacked member */

struct image;
struct zip;

/*
 * A member of the archive; folders are not listed. Its path is safe to show. It is relative, and
 * valid UTF-8 without control characters. It has at most ZIP_DEPTH_LIMIT components of 1 to 255
 * bytes, and none is "." or "..". No path equals another, or names a folder of another.
 */
struct zip_member {
    char *path;
    uint64_t size; /* as the archive claims */
    time_t mtime;
    int64_t data_offset; /* in the archive */
    const char *refusal; /* why it cannot be unpacked (a link, encrypted, too large); else NULL */
};

/* Whether a file that starts with these ZIP_MAGIC_SIZE bytes, or more, is a zip with members. */
bool zip_recognise(struct span start);

/*
 * Lists the archive in `file`. The caller keeps the descriptor open for zip_unpack(); its offset is
 * not used. EIO if the archive is damaged, EFBIG if it lists too much, and ELIBACC if libarchive is
 * not installed.
 */
int zip_open(int file, struct zip **out);
void zip_close(struct zip *zip);

/* Members are indexed from 0, in the order in which they are stored. */
size_t zip_count(const struct zip *zip);
const struct zip_member *zip_member(const struct zip *zip, size_t index);

/* The members in the order of strcmp(); NULL past the last. */
const struct zip_member *zip_sorted(const struct zip *zip, size_t place);

/* The first such place whose path does not sort before `path`. */
size_t zip_place_of(const struct zip *zip, const char *path);

/* NULL if no member has this path. */
const struct zip_member *zip_find(const struct zip *zip, const char *path);

/*
 * Replaces `out` with a member's contents, or empties it on failure. EFBIG past ZIP_SIZE_LIMIT,
 * whatever size was claimed. No other member is read, so the order of calls does not matter.
 */
int zip_unpack(const struct zip *zip, size_t index, struct bytes *out);

/*
 * The same for at most `size` bytes from `offset`. It needs no struct zip, only a descriptor of the
 * archive and a copy of the member. The bytes before `offset` have to be unpacked too. The checksum
 * is checked only if the part reaches the member's end.
 */
int zip_unpack_part(int file, const struct zip_member *member, size_t offset, size_t size,
                    struct bytes *out);

/* Whether a member's name and size are those of a part of a ZipCode set. */
bool zip_may_be_part(const struct zip_member *member);

/* Opens the set of such a member, from the parts beside it. A bare -ENOENT if it is no part. */
int zip_open_set(const struct zip *zip, int file, const struct zip_member *member,
                 struct image **out);
