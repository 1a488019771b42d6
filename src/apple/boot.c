/*
 * A master disk loads DOS for a 16K machine, and then moves it to the top of memory. INIT writes
 * DOS as it is there, so the new disk, a "slave", loads it straight to that place.
 */
#include "boot.h"

#include "apple/file/types.h"
#include "names.h"
#include "vtoc.h"

#include <errno.h>
#include <string.h>

/* Addresses as a master loads them. DOS 3.2 and 3.3 agree in all of these. */
enum {
    RELOCATOR = 0x1B00,
    POINTER_RANGES = 0x1C28, /* the relocator's lists of what it must adjust */
    CODE_RANGES = 0x1C59,

    DOS = 0x1D00,
    NAME_POINTER = 0x1D06,
    START_POINTER = 0x1D0C,
    COLD_START = 0x1D84,
    COMMAND_VOLUME = 0x2A66,
    GREETING = 0x2A75,
    VTOC_BUFFER = 0x33BB,
    CATALOG_BUFFER = 0x34BB,

    LOADER = 0x3600, /* the boot sector; with the pages after it, the start of track 0 */
    BOOT_PAGE = 0x36FE,
    LOADER_EXIT = 0x3748,
    LOADER_COUNT = 0x37E0,
    LOADER_START = 0x37E3,
    LOADER_PAGE = 0x37E7,
    LOADER_VOLUME = 0x37EB,
    DOS_END = 0x4000,
};

enum {
    LOADER_SECTORS = (DOS_END - LOADER) / SECTOR_SIZE,
    RELOCATOR_SECTORS = (DOS - RELOCATOR) / SECTOR_SIZE,
    DOS_SECTORS = (LOADER - DOS) / SECTOR_SIZE,
    MOVE_TO_48K = 0x8000,
};

/* Sectors count from 0/0 on. `first` is the one that holds the page at DOS. */
struct dos {
    uint8_t memory[DOS_END];
    size_t first;
};

static struct block nth_block(const struct apple *apple, size_t n)
{
    return (struct block){(uint8_t)(n / apple->mapped_sectors),
                          (uint8_t)(n % apple->mapped_sectors)};
}

static const uint8_t *nth_sector(const struct apple *apple, size_t n)
{
    return apple_block_read(&apple->disk, nth_block(apple, n));
}

/* Where a sector belongs in memory. */
static uint8_t *page_of(struct dos *dos, size_t n)
{
    if (n < LOADER_SECTORS)
        return dos->memory + LOADER + n * SECTOR_SIZE;
    return dos->memory + DOS + n * SECTOR_SIZE - dos->first * SECTOR_SIZE;
}

/* DOS is known by its pointer to the greeting's name, which must suit the loader's address. */
static bool starts_dos(const struct apple *master, size_t n)
{
    const uint8_t loader_page = nth_sector(master, 1)[LOADER_PAGE % SECTOR_SIZE];
    return get16(nth_sector(master, n) + NAME_POINTER - DOS) + LOADER - GREETING ==
           loader_page * SECTOR_SIZE;
}

static int load(const struct apple *master, struct dos *dos)
{
    dos->first = LOADER_SECTORS + (starts_dos(master, LOADER_SECTORS) ? 0 : RELOCATOR_SECTORS);
    for (size_t n = 0; n < dos->first + DOS_SECTORS; n++) {
        const struct block block = nth_block(master, n);
        if (!apple_block_readable(&master->disk, block))
            return fail(EMEDIUMTYPE, "sector %u/%u, where DOS belongs, cannot be read", block.track,
                        block.sector);
        if (owner_of(master, block)->count > 0)
            return fail(EMEDIUMTYPE, "it holds no whole DOS: a file has taken sector %u/%u",
                        block.track, block.sector);
        memcpy(page_of(dos, n), nth_sector(master, n), SECTOR_SIZE);
    }
    if (!starts_dos(master, dos->first) || apple_filled(nth_sector(master, 0)) == 0)
        return fail(EMEDIUMTYPE, "it holds no DOS on tracks 0-2; give a disk that boots DOS, "
                                 "such as the System Master");
    return 0;
}

/* The size of a documented 6502 instruction. */
static size_t instruction_size(uint8_t opcode)
{
    enum { JSR = 0x20 };
    if (opcode == JSR || (opcode & 0x0C) == 0x0C || (opcode & 0x1F) == 0x19)
        return 3;
    return (opcode & 0x9F) == 0 || (opcode & 0x0D) == 0x08 ? 1 : 2;
}

static void move_address(uint8_t *at)
{
    put16(at, (uint16_t)(get16(at) + MOVE_TO_48K));
}

/* These adjust the item at `at`, and return its size. */
static size_t move_pointer(uint8_t *at)
{
    move_address(at);
    return sizeof(uint16_t);
}

static size_t move_instruction(uint8_t *at)
{
    const size_t size = instruction_size(*at);
    if (size == 3 && get16(at + 1) >= DOS && get16(at + 1) < DOS_END)
        move_address(at + 1);
    return size;
}

/* A list is its size in bytes, and then the start and the end of each range. */
static bool move_ranges(uint8_t *memory, size_t list, size_t (*move)(uint8_t *at))
{
    enum { RANGE_SIZE = 4 };
    const size_t end_of_list = list + 1 + memory[list];
    for (size_t range = list + 1; range < end_of_list; range += RANGE_SIZE) {
        const size_t start = get16(memory + range), end = get16(memory + range + 2);
        if (start < DOS || start > end || end >= DOS_END)
            return false;
        for (size_t at = start; at < end && at + 2 < DOS_END;)
            at += move(memory + at);
    }
    return memory[list] > 0;
}

/* Does what a master's relocator does on a 48K machine. */
static int relocate(uint8_t *memory)
{
    put16(memory + START_POINTER, DOS);
    put16(memory + LOADER_EXIT, COLD_START);
    if (!move_ranges(memory, POINTER_RANGES, move_pointer) ||
        !move_ranges(memory, CODE_RANGES, move_instruction))
        return fail(EMEDIUMTYPE, "its DOS is damaged: the relocator in 0/11 has false tables");
    return 0;
}

/* What INIT changes as it runs, less the variables that DOS sets again before it reads them. */
static void prepare(uint8_t *memory, const uint8_t *vtoc, const struct name *greeting)
{
    memory[BOOT_PAGE] = memory[LOADER_PAGE];
    /* 0 means any volume. An image has none in its tracks, so emulators supply the default. */
    memory[LOADER_VOLUME] = vtoc[VTOC_VOLUME] == DEFAULT_VOLUME ? DEFAULT_VOLUME : 0;
    memory[COMMAND_VOLUME] = 0;
    memcpy(memory + GREETING, greeting->bytes, NAME_BYTES);
    memcpy(memory + VTOC_BUFFER, vtoc, SECTOR_SIZE);
    memset(memory + CATALOG_BUFFER, 0, SECTOR_SIZE);
}

static int parse_greeting(const char *text, struct name *out)
{
    struct spelling spelling;
    const int result = apple_parse(NULL, text, VIEW_PLAIN, false, &spelling);
    if (result == -ENOENT)
        return fail(EINVAL, "the greeting has no name");
    if (result < 0)
        return fail(-result, "the greeting: %s", last_failure()->text);
    *out = spelling.name;
    out->type = spelling.bare ? TYPE_APPLESOFT : out->type;
    out->detail = 0;
    if (spelling.number != 1)
        return fail(EINVAL, "DOS finds the greeting by its name alone, so that cannot have a ~N");
    if (out->type != TYPE_APPLESOFT && out->type != TYPE_INTEGER)
        return fail(EINVAL, "the greeting must be a .bas or an .int, which can then BRUN or EXEC "
                            "another file");
    return 0;
}

static int take_dos(const struct apple *apple, struct volume *master, struct dos *dos)
{
    if (master->ops != apple->volume.ops)
        return fail(EMEDIUMTYPE, "a %s holds no Apple DOS", master->format);
    int result = load(apple_of(master), dos);
    if (result == 0 && apple_of(master)->mapped_sectors != apple->mapped_sectors)
        return fail(EINVAL, "the master is a %s, so the new disk must be one too", master->format);
    if (result < 0 || get16(dos->memory + START_POINTER) != RELOCATOR)
        return result;
    result = relocate(dos->memory);
    memset(dos->memory + RELOCATOR, 0, DOS - RELOCATOR);
    /* DOS 3.3 leaves the relocator's sectors empty, and DOS 3.2 closes the gap. */
    if (apple->mapped_sectors == DOS32_SECTORS) {
        dos->first = LOADER_SECTORS;
        dos->memory[LOADER_COUNT] = DOS_SECTORS;
        dos->memory[LOADER_START] = (DOS + MOVE_TO_48K) / SECTOR_SIZE;
    }
    return result;
}

int apple_make_bootable(struct volume *volume, const char *greeting, struct volume *master)
{
    static const uint8_t empty_applesoft[] = {0, 0};
    const struct apple *apple = apple_of(volume);
    struct save save = {.slot = NO_SLOT, .data = {empty_applesoft, 0}};
    struct dos dos = {0};
    if (!master)
        return fail(EINVAL, "--boot is for a Commodore disk; an Apple disk needs --dos MASTER");
    int result = parse_greeting(greeting ? greeting : "HELLO", &save.name);
    if (result == 0)
        result = take_dos(apple, master, &dos);
    if (result < 0)
        return result;

    prepare(dos.memory, apple_block_read(&apple->disk, VTOC_BLOCK), &save.name);
    for (size_t n = 0; n < dos.first + DOS_SECTORS; n++)
        memcpy(apple_block_edit(&apple->disk, nth_block(apple, n)), page_of(&dos, n), SECTOR_SIZE);

    slot_t slot;
    save.data.size = save.name.type == TYPE_APPLESOFT ? sizeof empty_applesoft : 0;
    return volume_save(volume, &save, &slot);
}
