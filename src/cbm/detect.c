#include "detect.h"

#include "block.h"
#include "cbm/cmd/table.h"
#include "cbm/layout/layout.h"

#include "cbmfs/sector.h"

#include <string.h>
#include <sys/param.h>

/* An image that lacks more blocks than this is taken for one with fewer tracks and padding. */
enum { MOST_MISSING = 8 };

static size_t largest_size(const struct drive *drive)
{
    return (size_t)drive_blocks_before(drive, drive->most_tracks + 1U) * (SECTOR_SIZE + 1) +
           IMAGE_MOST_PADDING;
}

/* The last track, if the size is exactly that of a disk, with or without error bytes; else 0. */
static uint8_t exact_tracks(const struct drive *drive, uint64_t size)
{
    size_t blocks = drive_blocks_before(drive, drive->last_track);
    for (uint32_t track = drive->last_track; track <= drive->most_tracks; track++) {
        blocks += drive_sectors(drive, track);
        if (size == blocks * SECTOR_SIZE || size == blocks * (SECTOR_SIZE + 1))
            return (uint8_t)track;
    }
    return 0;
}

/* Whether the size can be that of an image which a transfer has padded or cut. */
static bool is_rough_size(const struct drive *drive, uint64_t size)
{
    const size_t least =
        drive->fewest_tracks
            ? drive_header_offset(drive) + (size_t)2 * SECTOR_SIZE
            : (size_t)drive_blocks_before(drive, drive->last_track + 1U) * SECTOR_SIZE;
    return size >= least && size <= largest_size(drive);
}

/* A label or a protection may have changed one of a floppy's three signs. */
bool detect_has_header(const struct drive *drive, struct span contents)
{
    if (drive->layout->starts_image)
        return drive->layout->starts_image(drive, contents.data);
    const uint8_t *header = contents.data + drive_header_offset(drive);
    const uint8_t *dos_type = header + drive->label_offset + LABEL_DOS_TYPE;
    return same_block(get_block(header), drive->header_link) +
               (header[HEADER_VERSION] == drive->version) +
               (memcmp(dos_type, drive->dos_type, strlen(drive->dos_type)) == 0) >=
           2;
}

/* The last track of such an image, or 0. As its size says little, its header must be right. */
static uint8_t rough_tracks(const struct drive *drive, struct span contents)
{
    if (!is_rough_size(drive, contents.size) || !detect_has_header(drive, contents))
        return 0;
    const uint8_t fewest = drive->fewest_tracks ? drive->fewest_tracks : drive->last_track;
    for (uint8_t last = fewest; last <= drive->most_tracks; last++)
        if (block_has_error_bytes(contents, drive_blocks_before(drive, last + 1U)))
            return last;
    const size_t blocks = contents.size / SECTOR_SIZE + (drive->fewest_tracks ? MOST_MISSING : 0);
    uint8_t last = drive->most_tracks;
    while (last > fewest && drive_blocks_before(drive, last + 1U) > blocks)
        last--;
    return last;
}

static bool recognises(const struct drive *drive, struct span contents, uint8_t last_track,
                       const struct drive *previous)
{
    if (drive->layout->recognises && !drive->layout->recognises(drive, last_track, contents))
        return false;
    const uint8_t *header = contents.data + drive_header_offset(drive);
    if (!drive->recognises || drive->recognises(drive, header, last_track))
        return true;
    return drive == previous && last_track >= drive->last_track && drive_still_fits(drive, header);
}

static struct detected find_drive(struct span contents, bool exact, const struct drive *previous)
{
    for (const struct drive *drive = drives; drive->title; drive++) {
        if (drive->native)
            continue;
        const uint8_t last_track =
            exact ? exact_tracks(drive, contents.size) : rough_tracks(drive, contents);
        if (last_track && recognises(drive, contents, last_track, previous))
            return (struct detected){drive, last_track, .contents = contents};
    }
    return (struct detected){0};
}

/* A RAMLink's memory starts with a native partition too, but has more behind it. */
static struct detected find_native(struct span contents)
{
    enum { RAMLINK_MARK = 0xA10 }; /* from the end */
    const struct detected found = {drive_named("dnp"), native_last_track(contents),
                                   .contents = contents};
    const size_t size = (size_t)found.last_track * NATIVE_TRACK_SIZE;
    const bool fits =
        contents.size <= size + size / SECTOR_SIZE + IMAGE_MOST_PADDING ||
        (contents.size % NATIVE_TRACK_SIZE == 0 && contents.size <= largest_size(found.drive) &&
         !span_starts_with(span_slice(contents, contents.size - RAMLINK_MARK, RAMLINK_MARK),
                           "RAMLINK"));
    return found.last_track > 0 && fits ? found : (struct detected){0};
}

struct detected detect(const struct image *image, const struct drive *previous)
{
    if (image_hint(image) != HINT_NONE && image_hint(image) != HINT_COMMODORE)
        return (struct detected){0};
    const struct span contents = image_contents(image);
    if (table_of_floppy(contents).medium)
        return (struct detected){0};
    const struct detected found = find_drive(contents, true, previous),
                          native = find_native(contents);

    /* Three native tracks are as long as a 40-track D64, and a cut partition has any size. */
    if (native.drive && (contents.size == (size_t)native.last_track * NATIVE_TRACK_SIZE ||
                         !found.drive || !detect_has_header(found.drive, contents)))
        return native;
    return found.drive ? found : find_drive(contents, false, previous);
}

struct detected detect_partition(const struct image *image, uint8_t number)
{
    const struct table table = table_of(image_contents(image));
    const struct partition partition = table_partition(&table, number);
    if (!partition.type->model)
        return (struct detected){0};
    const struct drive *drive = drive_named(partition.type->model);
    const struct span all = span_slice(table.blocks, partition.offset, partition.size);
    uint8_t last_track = drive->last_track;
    if (drive->native) {
        const uint8_t room = (uint8_t)MAX(1, MIN(partition.size / NATIVE_TRACK_SIZE, last_track));
        last_track = native_last_track(all) ? MIN(native_last_track(all), room) : room;
    } else if (drive->recognises && all.size >= drive_header_offset(drive) + SECTOR_SIZE &&
               !drive->recognises(drive, all.data + drive_header_offset(drive), last_track)) {
        drive = drive_named("1570");
    }
    const size_t size = (size_t)drive_blocks_before(drive, last_track + 1U) * SECTOR_SIZE;
    return (struct detected){drive,
                             last_track,
                             span_slice(all, 0, size),
                             partition.type->title,
                             .error_bytes = table.error_bytes && all.size >= size
                                                ? table.error_bytes + partition.offset / SECTOR_SIZE
                                                : NULL,
                             .barred = table_flaw(&table, number) ? table_flaw(&table, number)
                                                                  : table.medium->read_only};
}

/* Files of many kinds have such a size, so the boot block has to be blank, or a C128's. */
static bool may_be_native(const struct drive *drive, uint64_t size, struct span start)
{
    return size > 0 && size % NATIVE_TRACK_SIZE == 0 && size <= largest_size(drive) &&
           start.size >= SECTOR_SIZE &&
           (sector_is_blank(start.data) || span_starts_with(start, "CBM"));
}

bool cbm_may_be(uint64_t size, struct span start)
{
    for (const struct drive *drive = drives; drive->title; drive++)
        if (drive->native ? may_be_native(drive, size, start)
                          : exact_tracks(drive, size) || is_rough_size(drive, size))
            return true;
    return false;
}

size_t cbm_largest(const uint8_t *start)
{
    size_t most = 0;
    for (const struct drive *drive = drives; drive->title; drive++) {
        const size_t size = largest_size(drive);
        const struct layout *layout = drive->layout;
        /* No start tells a native partition, and other files should not be unpacked that far. */
        if (size > most && !drive->native &&
            (!start || !layout->starts_image || layout->starts_image(drive, start)))
            most = size;
    }
    return most;
}
