#include "files.h"

#include "cbm/chain.h"

#include "cbmfs/glyphs.h"
#include "cbmfs/sector.h"

#include <string.h>
#include <sys/param.h>

/* A file has an entry for each 16 bytes of block numbers. Its size is counted in extents. */
enum { USER, NAME, READ_ONLY = 9, EXTENT = 12, LAST_BYTES, EXTENT_HIGH, RECORDS, BLOCKS };
enum { BLOCKS_SIZE = 16, EXTENT_RECORDS = 128, LOW_EXTENTS = 32, HIGH_EXTENTS = 64 };
enum { UNUSED = 0xE5, DIRECTORY_BLOCKS = 2, SECTOR_ENTRIES = SECTOR_SIZE / CPM_ENTRY_SIZE };

/* Every fourth entry may have the dates of the three before it. */
enum { DATES_USER = 0x21, DATES_EVERY = 4, DATES_SIZE = 10, DATE_OF_CHANGE = 5 };

enum { SIDE_TRACKS = 35, TWO_SIDES = 0xFF };

struct cpm_layout {
    uint8_t tracks, skew;
    uint8_t block_sectors;
    uint16_t blocks;
};

static const struct cpm_layout C64 = {35, 1, 4, 136}, ONE_SIDED = {35, 5, 4, 170},
                               TWO_SIDED = {70, 5, 8, 170}, C1581 = {80, 1, 8, 397};

static bool is_left_out(const struct cpm_layout *layout, struct block at)
{
    if (layout == &C64)
        return at.track < 3 || at.track == 18 || at.sector > 16;
    if (layout == &C1581)
        return at.track == 40 && at.sector < 20;
    const unsigned track = at.track % SIDE_TRACKS;
    return (track == 1 && at.sector == 5) || ((track == 1 || track == 18) && at.sector == 0);
}

static bool has_two_sides(const struct disk *disk)
{
    return track_sectors(disk, SIDE_TRACKS + 1) == track_sectors(disk, 1);
}

/* The C128 goes by the boot sector alone. The other signs are for a disk that has lost that. */
static const struct cpm_layout *layout_of(const struct directory *dir)
{
    const struct disk *disk = dir->disk;
    if (track_sectors(disk, 1) == 40 && track_sectors(disk, C1581.tracks) == 40)
        return &C1581;
    if (track_sectors(disk, 1) != 21 || track_sectors(disk, 18) != 19)
        return NULL;
    if (span_starts_with((struct span){block_read(disk, BOOT_BLOCK), SECTOR_SIZE}, "CBM"))
        return block_read(disk, BOOT_BLOCK)[SECTOR_SIZE - 1] == TWO_SIDES ? &TWO_SIDED : &ONE_SIDED;
    const struct span label = {dir_label(dir) + LABEL_NAME, NAME_LENGTH};
    if (span_starts_with(label, "CP/M DISK") ||
        (!span_starts_with(label, "CP/M PLUS") &&
         sector_cpm_files(block_read(disk, (struct block){1, 10})) <= 0))
        return &C64;
    return has_two_sides(disk) ? &TWO_SIDED : &ONE_SIDED;
}

static void list_sectors(struct cpm *cpm)
{
    const struct cpm_layout *layout = cpm->layout;
    const bool lacks_side = layout == &TWO_SIDED && !has_two_sides(cpm->disk);
    const uint8_t last = lacks_side ? SIDE_TRACKS : layout->tracks;
    struct block *next = cpm->sectors;
    for (uint8_t track = 1; track <= last; track++) {
        const uint32_t count = track_sectors(cpm->disk, track);
        for (uint32_t i = 0; i < count && next < cpm->sectors + CPM_MOST_SECTORS; i++) {
            const struct block at = {track, (uint8_t)(i * layout->skew % count)};
            if (!is_left_out(layout, at))
                *next++ = at;
        }
    }
}

void cpm_load(const struct directory *dir, struct cpm *out)
{
    *out = (struct cpm){.disk = dir->disk, .layout = layout_of(dir)};
    memset(out->entries, UNUSED, sizeof out->entries);
    if (!out->layout)
        return;
    list_sectors(out);
    for (size_t i = 0; i < (size_t)DIRECTORY_BLOCKS * out->layout->block_sectors; i++) {
        const uint8_t *data = block_read(out->disk, out->sectors[i]);
        const bool lost = block_error(out->disk, out->sectors[i]) || sector_is_wiped(data);
        out->has_lost_entries |= lost;
        out->has_directory |= !lost && sector_cpm_files(data) >= 0;
        if (!lost || (dir->volume.options.salvage && !sector_is_wiped(data)))
            memcpy(out->entries + i * SECTOR_ENTRIES, data, SECTOR_SIZE);
    }
}

/* The high bits of a name are attributes. */
static bool is_same_file(const uint8_t *a, const uint8_t *b)
{
    size_t i = NAME;
    while (i < NAME + CPM_NAME && (a[i] | HIGH_BIT) == (b[i] | HIGH_BIT))
        i++;
    return i == NAME + CPM_NAME && a[USER] == b[USER];
}

int cpm_user(const struct cpm *cpm, size_t index)
{
    if (index >= CPM_MOST_ENTRIES || cpm->entries[index][USER] >= CPM_USERS)
        return -1;
    for (size_t i = 0; i < index; i++)
        if (is_same_file(cpm->entries[i], cpm->entries[index]))
            return -1;
    return cpm->entries[index][USER];
}

static size_t blocks_in_entry(const struct cpm *cpm)
{
    return cpm->layout->blocks > UINT8_MAX ? BLOCKS_SIZE / 2 : BLOCKS_SIZE;
}

/* The place in `sectors` of one that an entry lists. Block 0 is a hole. */
static size_t place_of(const struct cpm *cpm, const uint8_t *entry, size_t sector)
{
    const size_t size = cpm->layout->block_sectors, i = sector / size;
    const size_t block =
        blocks_in_entry(cpm) == BLOCKS_SIZE ? entry[BLOCKS + i] : get16(entry + BLOCKS + 2 * i);
    return block == 0 ? 0 : block * size + sector % size;
}

/* Where the last extent that an entry covers starts in the file. */
static size_t extent_offset(const uint8_t *entry)
{
    const size_t high = entry[EXTENT_HIGH] % HIGH_EXTENTS, low = entry[EXTENT] % LOW_EXTENTS;
    return (high * LOW_EXTENTS + low) * EXTENT_RECORDS * CPM_RECORD;
}

static size_t end_of(const uint8_t *entry)
{
    return extent_offset(entry) + (size_t)MIN(entry[RECORDS], EXTENT_RECORDS) * CPM_RECORD;
}

/* A date is days from the end of 1977, and hour and minute in BCD. */
static time_t date_of(const struct cpm *cpm, size_t index)
{
    const uint8_t *dates = cpm->entries[index | (DATES_EVERY - 1)];
    if (dates[USER] != DATES_USER)
        return 0;
    const uint8_t *date = dates + index % DATES_EVERY * DATES_SIZE + DATE_OF_CHANGE;
    struct tm local = {.tm_year = 78,
                       .tm_mday = get16(date),
                       .tm_hour = date[2] / 16 * 10 + date[2] % 16,
                       .tm_min = date[3] / 16 * 10 + date[3] % 16,
                       .tm_isdst = -1};
    const time_t time = get16(date) > 0 && local.tm_hour < 24 ? mktime(&local) : 0;
    return MAX(time, 0);
}

/* Copies what an entry has of the `size` bytes that follow, if `out` is not NULL. */
static int read_entry(const struct cpm *cpm, const uint8_t *entry, size_t size, uint8_t *out)
{
    const struct cpm_layout *layout = cpm->layout;
    int result = 0;
    if (entry[RECORDS] > EXTENT_RECORDS || entry[EXTENT] >= LOW_EXTENTS ||
        entry[EXTENT_HIGH] % HIGH_BIT >= HIGH_EXTENTS)
        result = fail(EIO, "its CP/M entry has an impossible size");
    for (size_t done = 0; done < size; done += SECTOR_SIZE) {
        const size_t place = place_of(cpm, entry, done / SECTOR_SIZE);
        const size_t block = place / layout->block_sectors;
        if (block == 0)
            continue;
        if (block < DIRECTORY_BLOCKS || block >= layout->blocks) {
            result = fail(EIO, "its CP/M entry lists block %zu, which no file can have", block);
            continue;
        }
        const struct block at = cpm->sectors[place];
        if (at.track == 0)
            result = fail(EIO, "it goes on to the second side, which the image lacks");
        else if (block_error(cpm->disk, at))
            result = fault_fail(cpm->disk, error_fault(at));
        if (out)
            memcpy(out + done, block_read(cpm->disk, at), MIN(SECTOR_SIZE, size - done));
    }
    return result;
}

int cpm_file(const struct cpm *cpm, size_t index, struct entry *out, struct bytes *data)
{
    const size_t reach = blocks_in_entry(cpm) * cpm->layout->block_sectors * SECTOR_SIZE;
    const uint8_t *first = cpm->entries[index], *last = first, *own[CPM_MOST_ENTRIES];
    size_t count = 0;
    for (size_t i = index; i < CPM_MOST_ENTRIES; i++) {
        const uint8_t *entry = cpm->entries[i];
        if (!is_same_file(entry, first))
            continue;
        own[count++] = entry;
        last = end_of(entry) > end_of(last) ? entry : last;
        if (extent_offset(entry) < extent_offset(cpm->entries[index]))
            index = i;
    }
    first = cpm->entries[index];
    const size_t last_bytes =
        last[RECORDS] > 0 && last[LAST_BYTES] < CPM_RECORD ? last[LAST_BYTES] : 0;
    const size_t size = end_of(last) - (last_bytes > 0 ? CPM_RECORD - last_bytes : 0);
    *out = (struct entry){.size = size,
                          .raw_size = size,
                          .date = date_of(cpm, index),
                          .locked = first[READ_ONLY] & HIGH_BIT,
                          .type = "CPM",
                          .blocks = (uint16_t)MIN(howmany(size, SECTOR_SIZE), UINT16_MAX)};
    memset(out->name.bytes, NAME_PAD, NAME_BYTES);
    for (size_t i = 0; i < CPM_NAME; i++)
        out->name.bytes[i] = first[NAME + i] % HIGH_BIT;

    /* Without all of the directory, a hole cannot be told from a lost entry, nor can the end. */
    int result = 0;
    if (extent_offset(first) >= reach)
        result = fail(EIO, "its first CP/M entry is missing");
    if (cpm->has_lost_entries && end_of(last) >= count * reach)
        result = fail(EIO, "a part of it may be listed in a lost sector of CP/M's directory");
    if (data)
        bytes_resize(data, data->size + size);
    while (count-- > 0) {
        const size_t start = extent_offset(own[count]) / reach * reach;
        for (size_t i = 0; i < count; i++)
            if (extent_offset(own[i]) / reach * reach == start)
                result = fail(EIO, "two CP/M entries list the same part of it");
        const size_t offset = MIN(start, size);
        uint8_t *to = data ? data->data + data->size - size + offset : NULL;
        if (read_entry(cpm, own[count], MIN(reach, size - offset), to) < 0)
            result = -EIO;
    }
    return result;
}

/* CPM_MOST_SECTORS if it has none. */
static size_t find_place(const struct cpm *cpm, struct block sector)
{
    size_t place = 0;
    while (place < CPM_MOST_SECTORS && !same_block(cpm->sectors[place], sector))
        place++;
    return place;
}

bool cpm_may_use(const struct cpm *cpm, struct block sector)
{
    return find_place(cpm, sector) < CPM_MOST_SECTORS;
}

bool cpm_uses(const struct cpm *cpm, struct block sector)
{
    const size_t place = find_place(cpm, sector);
    for (size_t i = 0; i < CPM_MOST_ENTRIES; i++) {
        if (cpm->entries[i][USER] >= CPM_USERS)
            continue;
        for (size_t j = 0; j < blocks_in_entry(cpm) * cpm->layout->block_sectors; j++)
            if (place_of(cpm, cpm->entries[i], j) == place)
                return true;
    }
    return false;
}
