#include "json.h"

#include "cbmfs/scan.h"
#include "cbmfs/utf8.h"

#include <sha2.h>
#include <string.h>
#include <unistd.h>

enum { SURROGATE_ESCAPE = 0xDC00, DELETE = 0x7F, FIRST_AFTER_CONTROLS = 0xA0 };

static void put_key(struct bytes *out, const char *key)
{
    bytes_puts(out, ",\"");
    bytes_puts(out, key);
    bytes_puts(out, "\":");
}

static bool is_plain(uint8_t byte)
{
    return byte >= ' ' && byte < DELETE && byte != '"' && byte != '\\';
}

/* A byte that is not UTF-8 becomes \udcXX, from which Python makes that byte again. */
static void put_text(struct bytes *out, const char *key, const char *text)
{
    put_key(out, key);
    bytes_puts(out, text ? "\"" : "null");
    for (struct span rest = span_of_string(text ? text : ""); rest.size > 0;) {
        size_t length = 0;
        uint32_t character = FIRST_AFTER_CONTROLS;
        while (is_plain(rest.data[length]))
            length++;
        if (length == 0)
            length = utf8_decode(rest, &character);
        if (length > 0 && character >= FIRST_AFTER_CONTROLS)
            bytes_append(out, rest.data, length);
        else if (character == '"' || character == '\\')
            bytes_printf(out, "\\%c", (int)character);
        else
            bytes_printf(out, "\\u%04x",
                         length > 0 ? character : (uint32_t)SURROGATE_ESCAPE + *rest.data);
        skip(&rest, length > 0 ? length : 1);
    }
    bytes_puts(out, text ? "\"" : "");
}

static void put_number(struct bytes *out, const char *key, uint64_t number, bool is_known)
{
    char digits[sizeof "18446744073709551615"], *at = digits + sizeof digits;
    *--at = '\0';
    do
        *--at = (char)('0' + number % 10);
    while ((number /= 10) > 0);
    put_key(out, key);
    bytes_puts(out, is_known ? at : "null");
}

static void put_flag(struct bytes *out, const char *key, bool flag)
{
    put_key(out, key);
    bytes_puts(out, flag ? "true" : "false");
}

static void put_name(struct bytes *out, const struct name *name)
{
    char hex[2 * NAME_BYTES + 1] = {0};
    size_t size = NAME_BYTES;
    while (size > 0 && name->bytes[size - 1] == NAME_PAD)
        size--;
    for (size_t i = 0; i < 2 * size; i++)
        hex[i] = "0123456789abcdef"[name->bytes[i / 2] >> (i % 2 ? 0 : 4) & 0xF];
    put_text(out, "name_hex", hex);
}

/* A disk knows no time zone, so the date is given as it is stored. */
static void put_date(struct bytes *out, time_t date)
{
    char text[32];
    struct tm local;
    const bool is_known =
        date != 0 && localtime_r(&date, &local) && strftime(text, sizeof text, "%FT%T", &local);
    put_text(out, "date", is_known ? text : NULL);
}

static void put_sum(struct job *job, const struct place *place)
{
    struct bytes data = {0};
    char sum[SHA256_DIGEST_STRING_LENGTH];
    const struct image *image = place_is_disk(place) ? place_volume(place)->image : NULL;
    const bool is_large = image && image_is_large(image);
    int result = is_large ? 0 : place_read(place, &data);
    const struct span all = is_large ? image_contents(image) : span_of(&data);
    SHA256Data(all.data, all.size, sum);
    result = is_large ? image_check_reads(image) : result;
    put_text(&job->out, "sha256", job_check(job, place->path, result) ? sum : NULL);
    bytes_free(&data);
}

/* What a mount would say. This call has opened the image only for reading. */
static const char *why_read_only(const struct place *disk, const struct volume *volume)
{
    const struct stat *file = image_stat(volume->image);
    if (image_container_read_only(volume->image))
        return image_container_read_only(volume->image);
    if (volume->read_only)
        return volume->read_only;
    if (!S_ISREG(file->st_mode))
        return "the image is in a zip";
    return file->st_mode & (S_IWUSR | S_IWGRP | S_IWOTH) && access(place_host_path(disk), W_OK) == 0
               ? NULL
               : "there is no permission to write the image file";
}

/* A label is "name,id", or an Apple disk's volume number, which counts as its ID. */
static void put_disk(struct bytes *out, const struct place *disk)
{
    struct volume *volume = place_volume(disk);
    const struct volume_ops *ops = volume_ready(volume);
    struct bytes label = {0};
    struct space space = {0};
    if (ops->reports)
        ops->reports->report(volume, REPORT_LABEL, &label);
    if (ops->blocks)
        ops->blocks->space(volume, &space);
    char *rest = (char *)label.data, *first = strsep(&rest, ",\n"), *second = strsep(&rest, "\n");
    put_text(out, "format", volume->format);
    put_text(out, "label", rest ? first : NULL);
    put_text(out, "id", volume->is_archive ? NULL : rest ? second : first);
    put_number(out, "free_blocks", space.free_blocks, ops->blocks);
    put_text(out, "read_only", why_read_only(disk, volume));
    bytes_free(&label);
}

static void put_entry(struct bytes *out, const struct entry *entry)
{
    put_text(out, "type", entry->type);
    put_name(out, &entry->name);
    put_number(out, "blocks", entry->blocks, true);
    put_number(out, "load_address", entry->address, entry->has_address);
    put_date(out, entry->date);
    put_flag(out, "locked", entry->locked);
    put_flag(out, "unclosed", entry->unclosed);
    put_flag(out, "damaged", entry->damaged);
}

void json_describe(struct job *job, const struct place *place, bool with_sum)
{
    struct bytes *out = &job->out;
    const struct entry *entry = place_entry(place);
    const bool is_file = !S_ISDIR(place->stat.st_mode), is_disk = !is_file && place_is_disk(place);
    if (is_file && !entry && !place_volume(place))
        return;
    bytes_puts(out, "{\"kind\":");
    bytes_puts(out, is_file ? "\"file\"" : is_disk ? "\"disk\"" : "\"folder\"");
    put_text(out, "path", place->path);
    if (is_disk)
        put_disk(out, place);
    if (is_file)
        put_number(out, "size", (uint64_t)place->stat.st_size, true);
    if (entry)
        put_entry(out, entry);
    if (with_sum && entry && entry->damaged)
        put_text(out, "sha256", NULL);
    else if (with_sum && (is_file || is_disk))
        put_sum(job, place);
    bytes_puts(out, "}\n");
}
