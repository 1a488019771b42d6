#include "table.h"

#include "cbm/layout/layout.h"
#include "cbm/mkfs.h"

#include <errno.h>
#include <string.h>
#include <sys/param.h>

/* Offsets in the system area. A drive's size is stored there with its three bytes far apart. */
enum {
    SYSTEM_DEVICES = 0x500,
    SYSTEM_STARTS = 0x538,
    START_STRIDE = 0x38,
    SYSTEM_SETTINGS = 0x5E0,
    SYSTEM_DEFAULT = 0x5E2,
    SYSTEM_MARK = HARD_DISK_MARK_AT,
    MARK_SIZE = 16,
};

/* An entry is much like a file's. Its start and size count units, in three bytes, highest first. */
enum { PARTITION_START = 21, PARTITION_SIZE = 29, UNIT = 512 };
enum { PARTITION_NATIVE = 1, PARTITION_SYSTEM = 0xFF };

static const char fd_mark[] = "CMD FD SERIES   ";

/* The system area is the last of 81 tracks. */
#define FD(model, title, track)                                                   \
    {                                                                             \
        model, title, NULL, (size_t)80 * (track), (size_t)81 * (track), 0x800, 32 \
    }

static const struct medium floppies[] = {
    FD("d1m", "CMD FD disk (D1M)", 10240),
    FD("d2m", "CMD FD disk (D2M)", 20480),
    FD("d4m", "CMD FD disk (D4M)", 40960),
};

static const struct medium hard_disk = {.title = "CMD hard disk (DHD)",
                                        .read_only = "cbmfs does not write a CMD hard disk",
                                        .entries = 0x10000,
                                        .count = 255};

static const struct partition_type types[] = {
    {.word = NULL},
    {"NAT", "dnp", "CMD native partition"},
    {"41", "1541", "CMD partition for a 1541"},
    {"71", "1571", "CMD partition for a 1571"},
    {"81", "1581", "CMD partition for a 1581"},
    {"81C", "1581", "CMD partition for a 1581 with CP/M"},
    {.word = "PRN"},
    {.word = "FOR"},
    {.word = "???"},
};

static size_t largest_size(const struct medium *medium)
{
    return medium->size + medium->size / SECTOR_SIZE + IMAGE_MOST_PADDING;
}

static bool has_mark(struct span contents, size_t system, const char *mark)
{
    return span_starts_with(span_slice(contents, system + SYSTEM_MARK, MARK_SIZE), mark);
}

struct table table_of_floppy(struct span contents)
{
    for (const struct medium *fd = floppies; fd < floppies + COUNT_OF(floppies); fd++) {
        if (contents.size < fd->size || contents.size > largest_size(fd) ||
            !has_mark(contents, fd->system, "CMD FD SERIES"))
            continue;
        const bool has_errors = block_has_error_bytes(contents, fd->size / SECTOR_SIZE);
        return (struct table){fd,
                              {contents.data, fd->size},
                              has_errors ? contents.data + fd->size : NULL,
                              fd->system};
    }
    return (struct table){.blocks = span_of_string("")};
}

struct table table_of(struct span contents)
{
    const struct table floppy = table_of_floppy(contents);
    for (size_t at = 0; !floppy.medium && at < MIN(contents.size, IMAGE_SIZE_LIMIT);
         at += HARD_DISK_STEP)
        if (has_mark(contents, at, HARD_DISK_MARK) && at + hard_disk.entries < contents.size)
            return (struct table){&hard_disk, contents, .system = at};
    return floppy;
}

static uint64_t get_units(const uint8_t *at)
{
    return ((uint64_t)at[0] << 16 | get16_big(at + 1)) * UNIT;
}

struct partition table_partition(const struct table *table, uint32_t number)
{
    const struct partition none = {.type = types};
    if (!table->medium || number == 0 || number >= table->medium->count)
        return none;
    const struct span entry = span_slice(
        table->blocks, table->system + table->medium->entries + (size_t)number * ENTRY_SIZE,
        ENTRY_SIZE);
    if (entry.size < ENTRY_SIZE || entry.data[ENTRY_TYPE] == 0)
        return none;
    return (struct partition){&types[MIN(entry.data[ENTRY_TYPE], COUNT_OF(types) - 1)],
                              entry.data + ENTRY_NAME, get_units(entry.data + PARTITION_START),
                              (size_t)MIN(get_units(entry.data + PARTITION_SIZE), SIZE_MAX)};
}

uint8_t table_default(const struct table *table)
{
    return table->medium ? table->blocks.data[table->system + SYSTEM_DEFAULT] : 0;
}

static uint64_t system_end(const struct table *table)
{
    const struct medium *medium = table->medium;
    return medium->size ? medium->size
                        : table->system + medium->entries + (size_t)medium->count * ENTRY_SIZE;
}

bool table_is_system(const struct table *table, uint64_t offset)
{
    return offset >= table->system && offset < system_end(table);
}

static bool overlaps(const struct partition *partition, uint64_t start, uint64_t end)
{
    return MAX(partition->offset, start) < MIN(partition->offset + partition->size, end);
}

const char *table_flaw(const struct table *table, uint32_t number)
{
    const struct partition partition = table_partition(table, number);
    if (overlaps(&partition, table->system, system_end(table)))
        return "the partition overlaps the system area";
    for (uint32_t i = 1; i < table->medium->count; i++) {
        const struct partition other = table_partition(table, i);
        if (i != number && overlaps(&partition, other.offset, other.offset + other.size))
            return "the partition overlaps another";
    }
    return NULL;
}

static void put_entry(uint8_t *entry, uint8_t type, const char *name, size_t size)
{
    entry[ENTRY_TYPE] = type;
    memcpy(memset(entry + ENTRY_NAME, NAME_PAD, NAME_LENGTH), name, strnlen(name, NAME_LENGTH));
    entry[PARTITION_SIZE + 1] = (uint8_t)(size / UNIT >> 8);
    entry[PARTITION_SIZE + 2] = (uint8_t)(size / UNIT);
}

/* The drive has one device, which starts at 0. Where a second would start, there is its size. */
static void write_system(const struct medium *medium, size_t partition_size, uint8_t *system)
{
    memset(system + SYSTEM_DEVICES + 1, UINT8_MAX, SYSTEM_SETTINGS - SYSTEM_DEVICES - 1);
    for (size_t i = 0; i < 3; i++) {
        system[SYSTEM_STARTS + i * START_STRIDE] = 0;
        system[SYSTEM_STARTS + i * START_STRIDE + 1] =
            (uint8_t)(medium->system / UNIT >> 8 * (2 - i));
    }
    system[SYSTEM_DEFAULT] = system[SYSTEM_DEFAULT + 1] = 1;
    memcpy(system + SYSTEM_MARK, fd_mark, MARK_SIZE);

    uint8_t *entries = system + medium->entries;
    for (size_t next = 1; next <= medium->count / BLOCK_SLOTS; next++)
        put_block(entries + (next - 1) * SECTOR_SIZE,
                  next < medium->count / BLOCK_SLOTS ? (struct block){1, (uint8_t)next} : FULL_END);
    put_entry(entries, PARTITION_SYSTEM, "SYSTEM", 0);
    put_entry(entries + ENTRY_SIZE, PARTITION_NATIVE, "PARTITION 1", partition_size);
}

int table_mkfs(const struct mkfs_request *request, struct bytes *out)
{
    for (const struct medium *fd = floppies; fd < floppies + COUNT_OF(floppies); fd++) {
        if (strcmp(fd->model, request->model) != 0)
            continue;
        struct mkfs_request native = *request;
        native.model = "dnp";
        native.tracks = (uint8_t)(fd->system / NATIVE_TRACK_SIZE);
        const int result = cbm_mkfs(&native, out);
        if (result < 0)
            return result;
        const size_t partition_size = out->size;
        bytes_resize(out, fd->size);
        write_system(fd, partition_size, out->data + fd->system);
        return 0;
    }
    return -ENODEV;
}

bool table_may_be(uint64_t size, struct span start)
{
    (void)start;
    for (const struct medium *fd = floppies; fd < floppies + COUNT_OF(floppies); fd++)
        if (size >= fd->size && size <= largest_size(fd))
            return true;
    return false;
}

/* No start tells these disks, and most files should not be unpacked that far. */
size_t table_largest(const uint8_t *start)
{
    return start ? 0 : largest_size(&floppies[COUNT_OF(floppies) - 1]);
}
