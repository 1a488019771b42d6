#include "block.h"

#include "cbmfs/linux.h"

#include <assert.h>
#include <string.h>

/* An error byte is the disk controller's job code, or in some images DOS's own number. */
enum { JOB_OK = 1, JOB_FIRST_ERROR = 2, JOB_LAST_ERROR = 11, JOB_NOT_READY = 15 };
enum { END_OF_FILE = 0x1A }; /* CP/M's, with which XMODEM pads */
enum { DOS_LAST_READ_ERROR = DOS_READ_ERROR + JOB_LAST_ERROR - JOB_FIRST_ERROR };

/*
 * If padding follows, the size does not tell. Padding is zeros, or $1A, or whatever was in a
 * buffer. Error bytes are all codes, and most are 0 or 1 for a good block.
 */
bool block_has_error_bytes(struct span contents, size_t blocks)
{
    const struct span rest = span_slice(contents, blocks * SECTOR_SIZE, contents.size);
    if (rest.size <= blocks)
        return rest.size == blocks;
    if (rest.size > blocks + IMAGE_MOST_PADDING)
        return false;
    size_t good = 0, unsaid = 0, filler = 0;
    for (size_t i = 0; i < blocks; i++) {
        const uint8_t code = rest.data[i];
        if (code > DOS_LAST_READ_ERROR && code != DOS_DRIVE_NOT_READY)
            return false;
        good += code == JOB_OK;
        unsaid += code == 0;
        filler += code == END_OF_FILE;
    }
    return 2 * (good + unsaid) > blocks && unsaid + filler < blocks;
}

void block_load(struct disk *disk, uint8_t last_track, struct span contents)
{
    uint32_t blocks = 0;
    for (uint32_t track = 0; track <= TRACK_LIMIT; track++) {
        disk->track_start[track] = blocks;
        if (track >= disk->drive->first_track && track <= last_track)
            blocks += drive_sectors(disk->drive, track);
    }
    const size_t whole = contents.size / SECTOR_SIZE;
    disk->contents = contents;
    disk->blocks = blocks;
    disk->present = whole < blocks ? (uint32_t)whole : blocks;
    disk->error_bytes = block_has_error_bytes(contents, blocks)
                            ? contents.data + (size_t)blocks * SECTOR_SIZE
                            : NULL;
    disk->generation++;
    memset(disk->remnant, 0, SECTOR_SIZE);
    if (whole < blocks)
        memcpy(disk->remnant, contents.data + whole * SECTOR_SIZE, contents.size % SECTOR_SIZE);
}

/* A hard disk has many partitions, whose unused blocks must cost no memory. */
void *block_array(const struct disk *disk, size_t size)
{
    return disk->partition ? allocate(disk->blocks, size) : allocate_mapped(disk->blocks, size);
}

struct block block_after(const struct disk *disk, struct block block)
{
    if (block.sector + 1U < track_sectors(disk, block.track))
        return (struct block){block.track, (uint8_t)(block.sector + 1)};
    return (struct block){(uint8_t)(block.track + 1), 0};
}

bool block_missing(const struct disk *disk, struct block block)
{
    return block_index(disk, block) >= disk->present;
}

uint8_t block_error_byte(const struct disk *disk, struct block block)
{
    if (disk->error_bytes)
        return disk->error_bytes[block_index(disk, block)];
    return block_missing(disk, block) ? JOB_FIRST_ERROR : JOB_OK;
}

uint8_t block_error(const struct disk *disk, struct block block)
{
    const uint8_t code = block_error_byte(disk, block);
    if (code <= JOB_OK)
        return DOS_OK;
    if (code <= JOB_LAST_ERROR)
        return (uint8_t)(DOS_READ_ERROR + code - JOB_FIRST_ERROR);
    if (code == JOB_NOT_READY || code == DOS_DRIVE_NOT_READY)
        return DOS_DRIVE_NOT_READY;
    return code >= DOS_READ_ERROR && code <= DOS_LAST_READ_ERROR ? code : DOS_READ_ERROR;
}

uint8_t error_byte_for(uint32_t code)
{
    if (code >= DOS_READ_ERROR && code <= DOS_LAST_READ_ERROR)
        return (uint8_t)(code - DOS_READ_ERROR + JOB_FIRST_ERROR);
    return code == DOS_OK ? JOB_OK : code == DOS_DRIVE_NOT_READY ? JOB_NOT_READY : 0;
}

static uint8_t *edit(struct disk *disk, const uint8_t *at, size_t size)
{
    return image_edit(disk->image, (size_t)(at - image_contents(disk->image).data), size);
}

void block_set_error(struct disk *disk, struct block block, uint8_t code)
{
    *edit(disk, disk->error_bytes + block_index(disk, block), 1) = error_byte_for(code);
}

const uint8_t *block_read(const struct disk *disk, struct block block)
{
    static const uint8_t zeros[SECTOR_SIZE];
    if (!block_valid(disk, block))
        return zeros;
    const size_t index = block_index(disk, block);
    if (index < disk->present)
        return disk->contents.data + index * SECTOR_SIZE;
    return index == disk->present ? disk->remnant : zeros;
}

bool block_has_boot(const struct disk *disk)
{
    const struct span data = {block_read(disk, BOOT_BLOCK), SECTOR_SIZE};
    return !disk->parent && span_starts_with(data, "CBM");
}

uint8_t *block_edit_system(struct disk *disk, struct block block)
{
    assert(block_valid(disk, block) && !block_missing(disk, block));
    if (block_error(disk, block))
        block_set_error(disk, block, DOS_OK);
    return edit(disk, block_read(disk, block), SECTOR_SIZE);
}

uint8_t *block_edit(struct disk *disk, struct block block)
{
    disk->generation++;
    return block_edit_system(disk, block);
}

uint8_t *block_clear(struct disk *disk, struct block block)
{
    return memset(block_edit(disk, block), 0, SECTOR_SIZE);
}

void block_write(struct disk *disk, struct block block, const uint8_t data[SECTOR_SIZE])
{
    if (block_error(disk, block) || memcmp(block_read(disk, block), data, SECTOR_SIZE) != 0)
        memmove(block_edit(disk, block), data, SECTOR_SIZE);
}

void block_list_add(struct block_list *list, struct block block)
{
    list->at = room_for_one(list->at, list->count, sizeof block);
    list->at[list->count++] = block;
}

void block_list_append(struct block_list *list, struct block_list more)
{
    for (uint32_t i = 0; i < more.count; i++)
        block_list_add(list, more.at[i]);
}
