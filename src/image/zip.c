#include "cbmfs/zip.h"

#include "cbmfs/failure.h"
#include "cbmfs/image.h"
#include "zip_library.h"
#include "zip_paths.h"

#include <errno.h>
#include <locale.h>
#include <stdlib.h>
#include <string.h>
#include <sys/param.h>
#include <unistd.h>

enum {
    READ_SIZE = 4096, /* small, as walking the headers reads once for each member */
    UNPACK_STEP = 64 << 10,
    LISTING_LIMIT = 16 << 20, /* bytes of central directory, and of paths */
};

/* A member's local header: a fixed part, a name and extra fields. Its data follows. */
enum { NAME_LENGTH = 26, EXTRA_LENGTH = 28, FIXED_SIZE = 30, LONGEST_HEADER = 30 + 2 * UINT16_MAX };

static const char too_large[] = "it unpacks to more than 64 MiB";

struct zip {
    const struct libarchive *library;
    int file;
    int64_t size;
    struct zip_member *members;
    int64_t *data_offsets; /* of each member */
    size_t count;
};

/* One pass of libarchive over the file. */
struct reader {
    const struct zip *zip;
    struct archive *archive;
    int64_t offset; /* where it reads next */
    int64_t budget; /* how much more it may read for one header */
    uint8_t buffer[READ_SIZE];
};

bool zip_recognise(struct span start)
{
    /* A member's header, or the marks of an archive that was meant to span disks. */
    static const char *const magics[] = {"PK\3\4", "PK\7\10", "PK00"};
    for (size_t i = 0; i < COUNT_OF(magics) && start.size >= ZIP_MAGIC_SIZE; i++)
        if (memcmp(start.data, magics[i], ZIP_MAGIC_SIZE) == 0)
            return true;
    return false;
}

static la_ssize_t read_file(struct archive *archive, void *context, const void **data)
{
    (void)archive;
    struct reader *reader = context;
    const ssize_t got = reader->budget > 0
                            ? pread(reader->zip->file, reader->buffer, READ_SIZE, reader->offset)
                            : -1;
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
    const int64_t size = reader->zip->size;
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
    const char *cause =
        reader->archive ? reader->zip->library->error_string(reader->archive) : NULL;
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
    const struct libarchive *library = reader->zip->library;
    struct archive *archive = reader->archive = library->read_new();
    reader->budget = LISTING_LIMIT;
    if (!archive)
        return reader_failed(reader);
    if (listing) {
        library->read_support_format_zip_seekable(archive);
        library->read_set_seek_callback(archive, seek_file);
    } else {
        library->read_support_format_zip_streamable(archive);
    }
    const int status = library->read_open(archive, reader, NULL, read_file, NULL);
    return status == ARCHIVE_OK ? 0 : reader_failed(reader);
}

static bool is_folder(const struct zip *zip, struct archive_entry *entry)
{
    const char *name = zip->library->entry_pathname(entry);
    return zip->library->entry_filetype(entry) == AE_IFDIR ||
           (name && *name && name[strlen(name) - 1] == '\\');
}

/* Returns 1, 0 at the end, or -errno. */
static int next_header(struct reader *reader, struct archive_entry **entry)
{
    reader->budget = LISTING_LIMIT;
    const int status = reader->zip->library->read_next_header(reader->archive, entry);
    if (status == ARCHIVE_EOF)
        return 0;
    return status == ARCHIVE_OK || status == ARCHIVE_WARN ? 1 : reader_failed(reader);
}

static struct zip_member describe(const struct libarchive *library, struct archive_entry *entry)
{
    const char *name = library->entry_pathname(entry);
    const int64_t size = library->entry_size(entry);
    struct zip_member member = {.path = zip_safe_path(name ? name : ""),
                                .size = (uint64_t)MAX(size, 0),
                                .mtime = library->entry_mtime(entry)};
    if (library->entry_filetype(entry) != AE_IFREG)
        member.refusal = "it is a link or a device, not a file";
    else if (library->entry_is_encrypted(entry))
        member.refusal = "it is encrypted";
    else if (member.size > IMAGE_SIZE_LIMIT)
        member.refusal = too_large;
    return member;
}

static int list_members(struct zip *zip, struct reader *reader)
{
    struct archive_entry *entry = NULL;
    size_t room = 0, path_bytes = 0;
    int result = start_reader(reader, true);
    while (result >= 0 && (result = next_header(reader, &entry)) > 0) {
        if (is_folder(zip, entry))
            continue;
        if (zip->count == ZIP_MEMBER_LIMIT)
            return fail(EFBIG, "the zip archive has more than %d files", ZIP_MEMBER_LIMIT);
        if (zip->count == room) {
            room = 2 * room + 1;
            zip->members = reallocate(zip->members, room, sizeof *zip->members);
            zip->data_offsets = reallocate(zip->data_offsets, room, sizeof *zip->data_offsets);
        }
        zip->data_offsets[zip->count] = zip->library->filter_bytes(reader->archive, 0);
        zip->members[zip->count] = describe(zip->library, entry);
        path_bytes += strlen(zip->members[zip->count++].path);
        if (path_bytes > LISTING_LIMIT)
            return fail(EFBIG, "the zip archive has more than 16 MiB of names");
    }
    return result;
}

/* libarchive gives names in the locale's encoding, or not at all. */
static int list_in_utf8(struct zip *zip)
{
    locale_t utf8 = newlocale(LC_CTYPE_MASK, "C.UTF-8", (locale_t)0), previous = uselocale(utf8);
    struct reader reader = {.zip = zip};
    const int result = list_members(zip, &reader);
    zip->library->read_free(reader.archive);
    uselocale(previous);
    if (utf8)
        freelocale(utf8);
    return result;
}

int zip_open(int file, struct zip **out)
{
    struct stat status;
    if (fstat(file, &status) < 0)
        return fail_errno("cannot read the zip archive");
    const struct libarchive *library = libarchive_load();
    if (!library)
        return -ELIBACC;

    struct zip *zip = allocate(1, sizeof *zip);
    *zip = (struct zip){.library = library, .file = file, .size = status.st_size};
    const int result = list_in_utf8(zip);
    if (result < 0) {
        zip_close(zip);
        return result;
    }
    zip_make_unique(zip->members, zip->count);
    *out = zip;
    return 0;
}

void zip_close(struct zip *zip)
{
    for (size_t i = 0; i < zip->count; i++)
        free(zip->members[i].path);
    free(zip->members);
    free(zip->data_offsets);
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

static bool is_header(const uint8_t *at, size_t size)
{
    return memcmp(at, "PK\3\4", ZIP_MAGIC_SIZE) == 0 &&
           size == (size_t)FIXED_SIZE + get16(at + NAME_LENGTH) + get16(at + EXTRA_LENGTH);
}

/* libarchive tells only where a member's header ends. Returns where it starts, or -1. */
static int64_t find_header(int file, int64_t end)
{
    const size_t reach = (size_t)MIN(end, LONGEST_HEADER);
    uint8_t *before = reallocate(NULL, reach, 1);
    int64_t start = -1;
    if (pread(file, before, reach, end - (int64_t)reach) == (ssize_t)reach)
        for (size_t size = FIXED_SIZE; size <= reach && start < 0; size++)
            if (is_header(before + reach - size, size))
                start = end - (int64_t)size;
    free(before);
    return start;
}

static int read_data(struct reader *reader, struct bytes *out)
{
    reader->budget = INT64_MAX;
    for (;;) {
        const size_t size = out->size, step = MIN(UNPACK_STEP, IMAGE_SIZE_LIMIT + 1 - size);
        bytes_resize(out, size + step);
        const la_ssize_t got =
            reader->zip->library->read_data(reader->archive, out->data + size, step);
        if (got < 0)
            return reader_failed(reader);
        bytes_resize(out, size + (size_t)got);
        if (got == 0)
            return 0;
        if (out->size > IMAGE_SIZE_LIMIT)
            return fail(EFBIG, "%s", too_large);
    }
}

static int read_member(struct reader *reader, struct bytes *out)
{
    struct archive_entry *entry = NULL;
    int result = start_reader(reader, false);
    if (result == 0)
        result = next_header(reader, &entry);
    if (result == 0)
        return reader_failed(reader);
    return result < 0 ? result : read_data(reader, out);
}

int zip_unpack(const struct zip *zip, size_t index, struct bytes *out)
{
    bytes_free(out);
    const char *refusal = zip->members[index].refusal;
    if (refusal)
        return fail(refusal == too_large ? EFBIG : EACCES, "%s", refusal);
    struct reader reader = {.zip = zip, .offset = find_header(zip->file, zip->data_offsets[index])};
    if (reader.offset < 0)
        return fail(ESTALE, "the zip archive has changed since it was listed");

    const int result = read_member(&reader, out);
    zip->library->read_free(reader.archive);
    if (result < 0)
        bytes_free(out);
    return result;
}
