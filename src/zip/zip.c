#include "cbmfs/zip.h"

#include "cbmfs/failure.h"
#include "libarchive.h"
#include "paths.h"

#include <locale.h>
#include <stdlib.h>
#include <string.h>
#include <sys/param.h>
#include <sys/stat.h>
#include <unistd.h>

enum {
    READ_SIZE = 4096, /* small, as walking the headers reads once for each member */
    UNPACK_STEP = 64 << 10,
    USUAL_HEADER = 1024,
    LISTING_LIMIT = 16 << 20, /* bytes of central directory, and of paths */
};

/* A member's local header: a fixed part, a name and extra fields. Its data follows. */
enum { NAME_LENGTH = 26, EXTRA_LENGTH = 28, FIXED_SIZE = 30, LONGEST_HEADER = 30 + 2 * UINT16_MAX };

static const char too_large[] = "it unpacks to more than 64 MiB";

struct zip {
    int file;
    struct zip_member *members;
    const struct zip_member **sorted;
    size_t count;
};

/* One pass of libarchive over the file. */
struct reader {
    struct archive *archive;
    int file;
    int64_t size;   /* of the file, when listing */
    int64_t offset; /* where it reads next */
    int64_t budget; /* how much more it may read for one header */
    uint8_t buffer[READ_SIZE];
};

bool zip_recognise(struct span start)
{
    /* A member's header, or either mark of an archive that was meant to span disks. */
    return span_starts_with(start, "PK\3\4") || span_starts_with(start, "PK\7\10") ||
           span_starts_with(start, "PK00");
}

static la_ssize_t read_file(struct archive *archive, void *context, const void **data)
{
    (void)archive;
    struct reader *reader = context;
    const ssize_t got =
        reader->budget > 0 ? pread(reader->file, reader->buffer, READ_SIZE, reader->offset) : -1;
    if (got < 0)
        return ARCHIVE_FATAL;
    reader->offset += got;
    reader->budget -= got;
    *data = reader->buffer;
    return got;
}

static la_int64_t seek_file(struct archive *archive, void *context, la_int64_t offset, int whence)
{
    (void)archive;
    struct reader *reader = context;
    const int64_t size = reader->size;
    const int64_t base = whence == SEEK_END ? size : whence == SEEK_CUR ? reader->offset : 0;
    if (offset < -base || offset > size - base)
        return ARCHIVE_FATAL;
    reader->offset = base + offset;
    return reader->offset;
}

static int reader_failed(const struct reader *reader)
{
    if (reader->budget <= 0)
        return fail(EFBIG, "the zip archive's directory is larger than 16 MiB");
    const char *cause = reader->archive ? libarchive.error_string(reader->archive) : NULL;
    if (!cause)
        return fail(EIO, "the zip archive is damaged or cut short");
    return fail(EIO, "the zip archive is damaged or of an unknown kind (%.*s)",
                (int)strcspn(cause, "\n"), cause);
}

/*
 * Listing goes by the central directory, as a stream would have to unpack members to pass them.
 * Unpacking reads a stream from the member's header, as the directory can only be walked in order.
 */
static int start_reader(struct reader *reader, bool listing)
{
    struct archive *archive = reader->archive = libarchive.read_new();
    reader->budget = LISTING_LIMIT;
    if (!archive)
        return reader_failed(reader);
    if (listing) {
        libarchive.read_support_format_zip_seekable(archive);
        libarchive.read_set_seek_callback(archive, seek_file);
    } else {
        libarchive.read_support_format_zip_streamable(archive);
    }
    const int status = libarchive.read_open(archive, reader, NULL, read_file, NULL);
    return status == ARCHIVE_OK ? 0 : reader_failed(reader);
}

static bool is_folder(struct archive_entry *entry)
{
    const char *name = libarchive.entry_pathname(entry);
    return libarchive.entry_filetype(entry) == AE_IFDIR ||
           (name && *name && name[strlen(name) - 1] == '\\');
}

/* Returns 1, 0 at the end, or -errno. */
static int next_header(struct reader *reader, struct archive_entry **entry)
{
    reader->budget = LISTING_LIMIT;
    const int status = libarchive.read_next_header(reader->archive, entry);
    if (status == ARCHIVE_EOF)
        return 0;
    return status == ARCHIVE_OK || status == ARCHIVE_WARN ? 1 : reader_failed(reader);
}

static struct zip_member describe(const struct reader *reader, struct archive_entry *entry)
{
    const char *name = libarchive.entry_pathname(entry);
    const int64_t size = libarchive.entry_size(entry);
    struct zip_member member = {.path = zip_safe_path(name ? name : ""),
                                .size = (uint64_t)MAX(size, 0),
                                .mtime = libarchive.entry_mtime(entry),
                                .data_offset = libarchive.filter_bytes(reader->archive, 0)};
    if (libarchive.entry_filetype(entry) != AE_IFREG)
        member.refusal = "it is a link or a device, not a file";
    else if (libarchive.entry_is_encrypted(entry))
        member.refusal = "it is encrypted";
    else if (member.size > ZIP_SIZE_LIMIT)
        member.refusal = too_large;
    return member;
}

static int list_members(struct zip *zip, struct reader *reader)
{
    struct archive_entry *entry = NULL;
    size_t path_bytes = 0;
    int result = start_reader(reader, true);
    while (result >= 0 && (result = next_header(reader, &entry)) > 0) {
        if (is_folder(entry))
            continue;
        if (zip->count == ZIP_MEMBER_LIMIT)
            return fail(EFBIG, "the zip archive has more than %d files", ZIP_MEMBER_LIMIT);
        zip->members = room_for_one(zip->members, zip->count, sizeof *zip->members);
        zip->members[zip->count] = describe(reader, entry);
        path_bytes += strlen(zip->members[zip->count++].path);
        if (path_bytes > LISTING_LIMIT)
            return fail(EFBIG, "the zip archive has more than 16 MiB of names");
    }
    return result;
}

static int compare_paths(const void *a, const void *b)
{
    const struct zip_member *const *left = a, *const *right = b;
    return strcmp((*left)->path, (*right)->path);
}

static void sort_members(struct zip *zip)
{
    const size_t each = sizeof(const struct zip_member *);
    zip->sorted = allocate(zip->count, each);
    for (size_t i = 0; i < zip->count; i++)
        zip->sorted[i] = &zip->members[i];
    qsort((void *)zip->sorted, zip->count, each, compare_paths);
}

int zip_open(int file, struct zip **out)
{
    struct stat status;
    if (fstat(file, &status) < 0)
        return fail_errno("cannot read the zip archive");
    if (libarchive_load() < 0)
        return -ELIBACC;

    struct zip *zip = allocate(1, sizeof *zip);
    zip->file = file;
    struct reader reader = {.file = file, .size = status.st_size};
    /* libarchive gives names in the locale's encoding, and none that it cannot convert. */
    locale_t utf8 = newlocale(LC_CTYPE_MASK, "C.UTF-8", (locale_t)0), previous = uselocale(utf8);
    const int result = list_members(zip, &reader);
    libarchive.read_free(reader.archive);
    uselocale(previous);
    if (utf8)
        freelocale(utf8);
    if (result < 0) {
        zip_close(zip);
        return result;
    }
    zip_make_unique(zip->members, zip->count);
    sort_members(zip);
    *out = zip;
    return 0;
}

void zip_close(struct zip *zip)
{
    for (size_t i = 0; i < zip->count; i++)
        free(zip->members[i].path);
    free(zip->members);
    free((void *)zip->sorted);
    free(zip);
}

size_t zip_count(const struct zip *zip)
{
    return zip->count;
}

const struct zip_member *zip_member(const struct zip *zip, size_t index)
{
    return &zip->members[index];
}

const struct zip_member *zip_sorted(const struct zip *zip, size_t place)
{
    return place < zip->count ? zip->sorted[place] : NULL;
}

size_t zip_place_of(const struct zip *zip, const char *path)
{
    size_t low = 0, high = zip->count;
    while (low < high) {
        const size_t middle = low + (high - low) / 2;
        if (strcmp(zip->sorted[middle]->path, path) < 0)
            low = middle + 1;
        else
            high = middle;
    }
    return low;
}

const struct zip_member *zip_find(const struct zip *zip, const char *path)
{
    const struct zip_member *member = zip_sorted(zip, zip_place_of(zip, path));
    return member && strcmp(member->path, path) == 0 ? member : NULL;
}

static bool is_header(const uint8_t *at, size_t size)
{
    return memcmp(at, "PK\3\4", ZIP_MAGIC_SIZE) == 0 &&
           size == (size_t)FIXED_SIZE + get16(at + NAME_LENGTH) + get16(at + EXTRA_LENGTH);
}

/* libarchive tells only where a member's header ends. Returns where it starts, or -1. */
static int64_t find_header(int file, int64_t end, int64_t longest)
{
    const size_t reach = (size_t)MIN(end, longest);
    uint8_t *before = reallocate(NULL, reach, 1);
    int64_t start = -1;
    if (pread(file, before, reach, end - (int64_t)reach) == (ssize_t)reach)
        for (size_t size = FIXED_SIZE; size <= reach && start < 0; size++)
            if (is_header(before + reach - size, size))
                start = end - (int64_t)size;
    free(before);
    return start;
}

/* The checksum comes last, so a part that reaches the member's end is read on to the very end. */
static int read_data(struct reader *reader, size_t offset, size_t size, bool to_end,
                     struct bytes *out)
{
    uint8_t step[UNPACK_STEP];
    reader->budget = INT64_MAX;
    for (size_t done = 0; to_end || out->size < size;) {
        const size_t wanted = to_end ? sizeof step : MIN(sizeof step, offset + size - done);
        const la_ssize_t got = libarchive.read_data(reader->archive, step, wanted);
        if (got <= 0)
            return got < 0 ? reader_failed(reader) : 0;
        const struct span part = span_slice((struct span){step, (size_t)got},
                                            offset - MIN(offset, done), size - out->size);
        bytes_append(out, part.data, part.size);
        done += (size_t)got;
        if (done > ZIP_SIZE_LIMIT)
            return fail(EFBIG, "%s", too_large);
    }
    return 0;
}

static int start_member(struct reader *reader, const struct zip_member *member)
{
    reader->offset = find_header(reader->file, member->data_offset, USUAL_HEADER);
    if (reader->offset < 0)
        reader->offset = find_header(reader->file, member->data_offset, LONGEST_HEADER);
    if (reader->offset < 0)
        return fail(ESTALE, "the zip archive has changed since it was listed");

    struct archive_entry *entry = NULL;
    int result = start_reader(reader, false);
    if (result == 0)
        result = next_header(reader, &entry);
    return result == 0 ? reader_failed(reader) : MIN(result, 0);
}

int zip_unpack_part(int file, const struct zip_member *member, size_t offset, size_t size,
                    struct bytes *out)
{
    bytes_free(out);
    if (member->refusal)
        return fail(member->refusal == too_large ? EFBIG : EACCES, "%s", member->refusal);
    if (libarchive_load() < 0)
        return -ELIBACC;

    struct reader reader = {.file = file};
    const size_t rest = (size_t)member->size - MIN((size_t)member->size, offset);
    bytes_reserve(out, MIN(size, rest));
    int result = start_member(&reader, member);
    if (result == 0)
        result = read_data(&reader, offset, size, size >= rest, out);
    libarchive.read_free(reader.archive);
    if (result < 0)
        bytes_free(out);
    return result;
}

int zip_unpack(const struct zip *zip, size_t index, struct bytes *out)
{
    return zip_unpack_part(zip->file, &zip->members[index], 0, ZIP_SIZE_LIMIT, out);
}
