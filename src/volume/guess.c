#include "cbmfs/guess.h"

#include "known_files.h"

#include "cbmfs/format.h"
#include "cbmfs/gzip.h"

#include <fcntl.h>
#include <fnmatch.h>
#include <stdlib.h>
#include <string.h>
#include <sys/param.h>
#include <unistd.h>

enum {
    SMALLEST_IMAGE = 64 << 10, /* well below a 13-sector disk */
    LARGEST_IMAGE = 16 << 20,  /* well above the largest hard disk */
    CLAIM_SIZE = 4,            /* gzip's last bytes give the size */
};

bool is_image_size(uint64_t size)
{
    return size >= SMALLEST_IMAGE && size <= LARGEST_IMAGE;
}

static bool fits_a_format(uint64_t size, struct span start)
{
    for (size_t i = 0; formats[i]; i++)
        if (formats[i] != &archive_format && formats[i]->may_be && formats[i]->may_be(size, start))
            return true;
    return false;
}

bool may_be_archive(struct span start)
{
    return archive_format.may_be(start.size, start);
}

static size_t largest_image(const uint8_t *start)
{
    size_t most = 0;
    for (size_t i = 0; formats[i]; i++) {
        const size_t size = formats[i]->largest ? formats[i]->largest(start) : 0;
        most = MAX(most, size);
    }
    return most;
}

/* Whether a container knows these bytes: it takes its header off, or finds the rest missing. */
static bool has_header(struct span start)
{
    struct image *image;
    if (image_from_memory(start, IMAGE_READ, &image) < 0)
        return true;
    const bool known = image_hint(image) != HINT_NONE;
    image_close(image);
    return known;
}

/* Whether a file that is not gzipped may be an image. */
static bool may_be_plain_image(uint64_t size, struct span start)
{
    const size_t inside = image_macbinary_size(start, size);
    if (inside > 0)
        return is_image_size(inside);
    return fits_a_format(size, start) || (size > SECTOR_SIZE && has_header(start));
}

/* An NBZ may be smaller than any disk. */
static bool is_small_container(uint64_t size, struct span start)
{
    return size > SECTOR_SIZE && size < SMALLEST_IMAGE && has_header(start);
}

/* An upper bound on the size of `size` bytes once they are gzipped. */
static size_t packed_room(size_t size)
{
    return size + size / 8;
}

static bool claims_disk_size(const struct sampled *file)
{
    struct bytes end = {0};
    if (file->size <= packed_room(largest_image(NULL)))
        file->read(file->context, (size_t)file->size - CLAIM_SIZE, CLAIM_SIZE, &end);
    const size_t claim = end.size == CLAIM_SIZE ? get32(end.data) : 0;
    bytes_free(&end);
    return fits_a_format(claim, span_of_string("")) && file->size <= packed_room(claim);
}

/* Unpacks up to `limit` bytes. `ran_out` means that too little was read to tell the size. */
static struct gzip_measure measure(struct sampled *file, size_t limit)
{
    struct bytes packed = {0};
    struct gzip_measure found = {0};
    if (file->read(file->context, 0, packed_room(limit), &packed) == 0)
        found = gzip_measure(span_of(&packed), limit);
    found.ran_out &= packed.size < file->size;
    file->unpacked += found.size;
    bytes_free(&packed);
    return found;
}

/*
 * The size at the end of a gzip file is only that of its last member, or is padding, so a wrong one
 * rules nothing out. In that case this unpacks as much as an image with any start can hold, and
 * more only if the start is that of a larger one, such as a hard disk.
 */
static bool may_hold_image(struct sampled *file)
{
    static const uint8_t blank[SECTOR_SIZE];
    if (claims_disk_size(file))
        return true;
    const size_t usual = largest_image(blank);
    struct gzip_measure found = measure(file, usual);
    if (found.size > usual && largest_image(found.start) > usual)
        found = measure(file, largest_image(found.start));
    const struct span start = {found.start, MIN(found.size, SECTOR_SIZE)};
    return found.ran_out || may_be_plain_image(found.size, start) ||
           (file->archives && may_be_archive(start));
}

bool may_be_image(struct sampled *file)
{
    if (file->name && is_named_as_hard_disk(file->name))
        return true;
    struct bytes start = {0};
    bool may = file->read(file->context, 0, SECTOR_SIZE, &start) == 0;
    if (may && gzip_matches(span_of(&start)) && file->size >= CLAIM_SIZE)
        may = may_hold_image(file);
    else if (may)
        may = (is_image_size(file->size) && may_be_plain_image(file->size, span_of(&start))) ||
              is_small_container(file->size, span_of(&start)) ||
              (file->archives && may_be_archive(span_of(&start)));
    bytes_free(&start);
    return may;
}

static int try_to_open(struct span file, bool archives)
{
    struct image *image = NULL;
    struct volume *volume = NULL;
    int result = image_from_memory(file, IMAGE_READ, &image);
    if (result == 0)
        result = volume_open(image, &(struct volume_options){0}, &volume);
    if (result == 0 && volume->is_archive && !archives)
        result = fail(ENOTSUP, "it is a %s", volume->format);
    volume_close(volume);
    image_close(image);
    return result;
}

int check_image(struct span file)
{
    return try_to_open(file, false);
}

/* Only its start is unpacked. */
static int refuse_gzip(struct sampled *file)
{
    const struct gzip_measure found = measure(file, SMALLEST_IMAGE);
    if (refuse_known((struct span){found.start, MIN(found.size, SECTOR_SIZE)}))
        return -EMEDIUMTYPE;
    return fail(EMEDIUMTYPE, "it is a gzip file that holds no Commodore or Apple DOS disk image");
}

int why_no_image(struct sampled *file)
{
    struct bytes data = {0};
    struct sampled any = *file;
    any.archives = true;
    const bool may_be = may_be_image(&any);
    const size_t size = may_be ? (size_t)MIN(file->size, IMAGE_SIZE_LIMIT) : SECTOR_SIZE;
    int result = file->read(file->context, 0, size, &data);
    if (result == 0 && may_be)
        result = try_to_open(span_of(&data), file->archives);
    else if (result == 0 && gzip_matches(span_of(&data)))
        result = refuse_gzip(file);
    else if (result == 0)
        result = refuse_known_sample(file) ? -EMEDIUMTYPE : refuse_unknown(file->size);
    bytes_free(&data);
    return result;
}

int read_descriptor(const void *descriptor, size_t offset, size_t size, struct bytes *out)
{
    bytes_resize(out, size);
    const ssize_t count = pread(*(const int *)descriptor, out->data, size, (off_t)offset);
    bytes_resize(out, count < 0 ? 0 : (size_t)count);
    return count < 0 ? fail_errno("cannot read") : 0;
}

int name_large_file(const char *path)
{
    struct stat status;
    const int file = open(path, O_RDONLY | O_CLOEXEC | O_NOCTTY | O_NONBLOCK);
    if (file < 0)
        return -EFBIG;
    const bool known = fstat(file, &status) == 0 && status.st_size > IMAGE_SIZE_LIMIT &&
                       refuse_known_sample(&(struct sampled){(uint64_t)status.st_size,
                                                             read_descriptor, .context = &file});
    close(file);
    return known ? -EMEDIUMTYPE : -EFBIG;
}

/* Whether the suffix, or the one before .gz, matches a pattern. */
static bool has_suffix(const char *path, const char *const *patterns, size_t count)
{
    size_t end = strlen(path);
    if (end >= strlen(".gz") && strcasecmp(path + end - strlen(".gz"), ".gz") == 0)
        end -= strlen(".gz");
    const char *dot = memrchr(path, '.', end);
    char suffix[sizeof "moof"] = "";
    if (!dot || path + end - dot > (ptrdiff_t)sizeof suffix)
        return false;
    memcpy(suffix, dot + 1, (size_t)(path + end - dot - 1));
    bool matches = false;
    for (size_t i = 0; i < count; i++)
        matches = matches || fnmatch(patterns[i], suffix, FNM_CASEFOLD) == 0;
    return matches;
}

bool is_named_as_image(const char *path)
{
    static const char *const PATTERNS[] = {"[dg][0-9][0-9]", "d[124]m", "dnp", "dhd", "x64", "dsk",
                                           "[dp]o",          "2mg",     "nib", "nbz", "woz"};
    return has_suffix(path, PATTERNS, COUNT_OF(PATTERNS));
}

bool is_named_as_hard_disk(const char *path)
{
    static const char *const PATTERNS[] = {"dhd", "dnp"};
    return has_suffix(path, PATTERNS, COUNT_OF(PATTERNS));
}

bool is_named_as_archive(const char *path)
{
    static const char *const PATTERNS[] = {"t64", "lnx", "lynx"};
    return has_suffix(path, PATTERNS, COUNT_OF(PATTERNS));
}

bool is_named_as_known(const char *path)
{
    /* clang-format off */
    static const char *const PATTERNS[] = {
        "[ptz]64", "tap", "crt", "tcrt", "[psur]0[0-9]", "lnx", "lynx", "lbr", "ar[ck]", "sda", "sfx",
        "scp", "hfe", "ipf", "fdi", "a2r", "moof",
        "s[dh]k", "b[nqx]y", "bs[ceq]", "sea", "acu", "hdv", "dc42", "dc", "sit", "hqx",
        "7z", "rar", "lha", "lzh", "tar", "tgz", "xz", "bz2", "zst", "adf", "dms", "atr", "iso"};
    /* clang-format on */
    const char *slash = strrchr(path, '/');
    return has_suffix(path, PATTERNS, COUNT_OF(PATTERNS)) ||
           fnmatch("[1-6]!*", slash ? slash + 1 : path, 0) == 0; /* ZipCode */
}
