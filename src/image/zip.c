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

static const char too_large[] = "it unpacks to more than 64 MiB";

struct zip {
    const struct libarchive *library;
    locale_t utf8; /* libarchive gives names in the locale's encoding, or not at all */
    int file;
    int64_t size;
    struct zip_member *members;
    size_t count;

    /* libarchive only goes forwards, so its reader is kept between members. */
    struct archive *reader;
    size_t next;    /* the index of the member that it meets next */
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

static la_ssize_t read_file(struct archive *reader, void *context, const void **data)
{
    (void)reader;
    struct zip *zip = context;
    const ssize_t got =
        zip->budget > 0 ? pread(zip->file, zip->buffer, READ_SIZE, zip->offset) : -1;
    if (got < 0)
        return ARCHIVE_FATAL;
    zip->offset += got;
    zip->budget -= got;
    *data = zip->buffer;
    return got;
}

static la_int64_t seek_file(struct archive *reader, void *context, la_int64_t offset, int whence)
{
    (void)reader;
    struct zip *zip = context;
    const int64_t base = whence == SEEK_END ? zip->size : whence == SEEK_CUR ? zip->offset : 0;
    if (offset < -base || offset > zip->size - base)
        return ARCHIVE_FATAL;
    zip->offset = base + offset;
    return zip->offset;
}

static void stop_reader(struct zip *zip)
{
    if (zip->reader)
        zip->library->read_free(zip->reader);
    zip->reader = NULL;
}

static int reader_failed(struct zip *zip)
{
    if (zip->budget <= 0)
        return fail(EFBIG, "the zip archive's directory is larger than 16 MiB");
    const char *cause = zip->reader ? zip->library->error_string(zip->reader) : NULL;
    if (!cause)
        return fail(EIO, "the zip archive is damaged or cut short");
    return fail(EIO, "the zip archive is damaged or of an unknown kind (%.*s)",
                (int)strcspn(cause, "\n"), cause);
}

/* The streaming reader is left out: to list a member it may have to unpack it, however large. */
static int start_reader(struct zip *zip)
{
    const struct libarchive *library = zip->library;
    stop_reader(zip);
    zip->next = 0;
    zip->offset = 0;
    zip->budget = LISTING_LIMIT;
    zip->reader = library->read_new();
    if (!zip->reader || library->read_support_format_zip_seekable(zip->reader) != ARCHIVE_OK ||
        library->read_set_seek_callback(zip->reader, seek_file) != ARCHIVE_OK ||
        library->read_open(zip->reader, zip, NULL, read_file, NULL) != ARCHIVE_OK)
        return reader_failed(zip);
    return 0;
}

static bool is_folder(const struct zip *zip, struct archive_entry *entry)
{
    const char *name = zip->library->entry_pathname(entry);
    return zip->library->entry_filetype(entry) == AE_IFDIR ||
           (name && *name && name[strlen(name) - 1] == '\\');
}

/* Moves on to the next member. Returns 1, 0 at the end, or -errno. */
static int next_member(struct zip *zip, struct archive_entry **entry)
{
    do {
        zip->budget = LISTING_LIMIT;
        const int status = zip->library->read_next_header(zip->reader, entry);
        if (status == ARCHIVE_EOF)
            return 0;
        if (status != ARCHIVE_OK && status != ARCHIVE_WARN)
            return reader_failed(zip);
    } while (is_folder(zip, *entry));
    zip->next++;
    return 1;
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

static int list_members(struct zip *zip)
{
    struct archive_entry *entry = NULL;
    size_t room = 0, path_bytes = 0;
    int result = start_reader(zip);
    while (result >= 0 && (result = next_member(zip, &entry)) > 0) {
        if (zip->count == ZIP_MEMBER_LIMIT)
            return fail(EFBIG, "the zip archive has more than %d files", ZIP_MEMBER_LIMIT);
        if (zip->count == room) {
            room = 2 * room + 1;
            zip->members = reallocate(zip->members, room, sizeof *zip->members);
        }
        zip->members[zip->count] = describe(zip->library, entry);
        path_bytes += strlen(zip->members[zip->count++].path);
        if (path_bytes > LISTING_LIMIT)
            return fail(EFBIG, "the zip archive has more than 16 MiB of names");
    }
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
    zip->library = library;
    zip->utf8 = newlocale(LC_CTYPE_MASK, "C.UTF-8", (locale_t)0);
    zip->file = file;
    zip->size = status.st_size;

    locale_t previous = uselocale(zip->utf8);
    const int result = list_members(zip);
    uselocale(previous);
    stop_reader(zip);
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
    stop_reader(zip);
    if (zip->utf8)
        freelocale(zip->utf8);
    for (size_t i = 0; i < zip->count; i++)
        free(zip->members[i].path);
    free(zip->members);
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

static int go_to_member(struct zip *zip, size_t index)
{
    struct archive_entry *entry = NULL;
    int result = !zip->reader || zip->next > index ? start_reader(zip) : 0;
    while (result >= 0 && zip->next <= index)
        if ((result = next_member(zip, &entry)) == 0)
            return fail(ESTALE, "the zip archive has changed since it was listed");
    return result;
}

static int read_member(struct zip *zip, struct bytes *out)
{
    zip->budget = INT64_MAX;
    for (;;) {
        const size_t size = out->size, step = MIN(UNPACK_STEP, IMAGE_SIZE_LIMIT + 1 - size);
        bytes_resize(out, size + step);
        const la_ssize_t got = zip->library->read_data(zip->reader, out->data + size, step);
        if (got < 0)
            return reader_failed(zip);
        bytes_resize(out, size + (size_t)got);
        if (got == 0)
            return 0;
        if (out->size > IMAGE_SIZE_LIMIT)
            return fail(EFBIG, "%s", too_large);
    }
}

int zip_unpack(struct zip *zip, size_t index, struct bytes *out)
{
    bytes_free(out);
    const char *refusal = zip->members[index].refusal;
    if (refusal)
        return fail(refusal == too_large ? EFBIG : EACCES, "%s", refusal);

    locale_t previous = uselocale(zip->utf8);
    int result = go_to_member(zip, index);
    uselocale(previous);
    if (result >= 0)
        result = read_member(zip, out);
    if (result < 0)
        bytes_free(out);
    if (result < 0 || zip->next == zip->count)
        stop_reader(zip);
    return result;
}
