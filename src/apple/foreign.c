#include "foreign.h"

/* ProDOS and Pascal keep their directory in block 2, which starts at this sector of track 0. */
enum { BLOCK_2_SECTOR = 11, BLOCK_2_OFFSET = 1024 };

enum { PRODOS_KIND = 4, PRODOS_VOLUME = 0xF, PRODOS_ENTRY_SIZE = 0x23, PRODOS_ENTRIES = 0x24 };
enum { PASCAL_NEXT_BLOCK = 2, PASCAL_KIND = 4, PASCAL_NAME = 6, PASCAL_NAME_BYTES = 7 };
enum { CPM_TRACK = 3, CPM_ENTRY_SIZE = 32, CPM_NAME_BYTES = 11, CPM_USERS = 32, CPM_UNUSED = 0xE5 };

static bool is_prodos(const uint8_t *header)
{
    return get16(header) == 0 && header[PRODOS_KIND] >> 4 == PRODOS_VOLUME &&
           header[PRODOS_ENTRY_SIZE] == 39 && header[PRODOS_ENTRIES] == 13;
}

static bool is_pascal(const uint8_t *header)
{
    return get16(header) == 0 && get16(header + PASCAL_NEXT_BLOCK) == 6 &&
           get16(header + PASCAL_KIND) == 0 && header[PASCAL_NAME] >= 1 &&
           header[PASCAL_NAME] <= PASCAL_NAME_BYTES;
}

static bool is_cpm_entry(const uint8_t *entry)
{
    if (entry[0] == CPM_UNUSED)
        return true;
    for (size_t i = 1; i <= CPM_NAME_BYTES; i++)
        if ((entry[i] & 0x7F) < ' ') /* the high bits are attributes */
            return false;
    return entry[0] < CPM_USERS;
}

static bool is_cpm(const uint8_t *directory)
{
    for (size_t at = 0; at < SECTOR_SIZE; at += CPM_ENTRY_SIZE)
        if (!is_cpm_entry(directory + at))
            return false;
    return true;
}

static const char *system_of(const uint8_t *header)
{
    if (is_prodos(header))
        return "ProDOS";
    return is_pascal(header) ? "Pascal" : NULL;
}

const char *apple_foreign_system(const struct disk *disk)
{
    /* By offset, as an 800K disk or a hard disk has no geometry here. */
    static const size_t offsets[] = {BLOCK_2_OFFSET, (size_t)BLOCK_2_SECTOR * SECTOR_SIZE};
    const struct span contents = image_contents(disk->image);
    for (size_t i = 0; i < COUNT_OF(offsets); i++)
        if (offsets[i] + SECTOR_SIZE <= contents.size && system_of(contents.data + offsets[i]))
            return system_of(contents.data + offsets[i]);
    return is_cpm(apple_sector(disk, (struct block){CPM_TRACK, 0})) ? "CP/M" : NULL;
}
