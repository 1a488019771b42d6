/*
 * The program is not on the disk yet, so the sector finds out at boot time how to start it. It
 * reads the load address, and has BASIC go by that. The KERNAL could load the file instead, but a
 * program that lies at $0B00 would then overwrite the sector before that has run.
 */
#include "boot.h"

#include "bam.h"
#include "directory.h"
#include "names.h"

#include <errno.h>
#include <string.h>

/* The C128's addresses. */
enum {
    DEVICE = 0xBA,
    LOAD_ADDRESS = 0xFB, /* two bytes that the system leaves alone */
    INPUT_BUFFER = 0x0200,
    SECTOR = 0x0B00,
    EXECUTE_LINE = 0xAFA5, /* X and Y point to the byte before it */
    SETBNK = 0xFF68,
    SETLFS = 0xFFBA,
    SETNAM = 0xFFBD,
    OPEN = 0xFFC0,
    CLOSE = 0xFFC3,
    CHKIN = 0xFFC6,
    CLRCHN = 0xFFCC,
    CHRIN = 0xFFCF,
};

/* The parts of the sector that follow the code. */
enum { NAME_AT = 0x60, LINE_AT = 0x80, LINE_SIZE = SECTOR_SIZE - LINE_AT };

#define WORD(address) (address) & 0xFF, (address) >> 8
#define JSR(address) 0x20, WORD(address)

static void put_code(struct bytes *out, uint8_t name_size)
{
    enum { FILE_NUMBER = 1 };
    /* clang-format off */
    const uint8_t code[] = {
        0xA9, FILE_NUMBER,              /* lda #            */
        0xA6, DEVICE,                   /* ldx              */
        0xA0, 0,                        /* ldy #0: a PRG    */
        JSR(SETLFS),
        0x98,                           /* tya              */
        0xAA,                           /* tax              */
        JSR(SETBNK),
        0xA9, name_size,                /* lda #            */
        0xA2, NAME_AT,                  /* ldx #            */
        0xA0, SECTOR >> 8,              /* ldy #            */
        JSR(SETNAM),
        JSR(OPEN),
        0xA2, FILE_NUMBER,              /* ldx #            */
        JSR(CHKIN),
        JSR(CHRIN),
        0x85, LOAD_ADDRESS,             /* sta              */
        JSR(CHRIN),
        0x85, LOAD_ADDRESS + 1,         /* sta              */
        JSR(CLRCHN),
        0xA9, FILE_NUMBER,              /* lda #            */
        JSR(CLOSE),
        0xA2, LINE_SIZE - 1,            /* ldx #            */
        0xBD, WORD(SECTOR + LINE_AT),   /* copy: lda ,x     */
        0x9D, WORD(INPUT_BUFFER),       /* sta ,x           */
        0xCA,                           /* dex              */
        0x10, 0xF7,                     /* bpl copy         */
        0xA0, (INPUT_BUFFER - 1) >> 8,  /* ldy #; X is $FF  */
        0x4C, WORD(EXECUTE_LINE),       /* jmp              */
    };
    /* clang-format on */
    bytes_append(out, code, sizeof code);
}

/* `name` holds no zero byte. Bank 15 has the ROMs from $4000 on, so code up there needs bank 0. */
static void put_sector(struct bytes *out, const char *name)
{
    enum { MESSAGE_AT = 7 };
    bytes_puts(out, "CBM");
    bytes_resize(out, MESSAGE_AT); /* no more sectors are to be loaded */
    bytes_puts(out, name);
    bytes_resize(out, out->size + 2); /* ends the message, and names no file to be loaded */
    put_code(out, (uint8_t)(strlen("0:") + strlen(name)));
    bytes_resize(out, NAME_AT);
    bytes_printf(out, "0:%s", name);
    bytes_resize(out, LINE_AT);
    bytes_printf(out, "IFPEEK(%d)=1THENRUN\"%s\",U(PEEK(%d))", LOAD_ADDRESS, name, DEVICE);
    bytes_printf(out, ":ELSEBOOT\"%s\",U(PEEK(%d)),B(-15*(PEEK(%d)<64))", name, DEVICE,
                 LOAD_ADDRESS + 1);
    bytes_resize(out, SECTOR_SIZE);
}

/* Takes the name of the file, or of its text view. */
static int parse_program(const char *text, char out[NAME_LENGTH + 1])
{
    struct spelling spelling;
    int result = cbm_parse(NULL, text, VIEW_TEXT, false, &spelling);
    if (result == -ENOENT)
        result = cbm_parse(NULL, text, VIEW_PLAIN, false, &spelling);
    if (result < 0)
        return fail(-result, "the program to boot: %s", last_failure()->text);
    if (spelling.name.type != TYPE_PRG)
        return fail(EINVAL, "the program to boot must be a .prg");
    const struct span name = name_unpadded(spelling.name.bytes, NAME_LENGTH);
    memcpy(out, name.data, name.size);
    out[name.size] = '\0';
    if (name.size == 0 || strcspn(out, "\",:=\r") != name.size || *out == '@' ||
        spelling.number != 1)
        return fail(EINVAL, "a C128 cannot load a program by that name, which must not be empty, "
                            "start with @, or have any of \" , : = ~N %%00 %%0D");
    return 0;
}

int cbm_make_bootable(struct volume *volume, const char *program, struct volume *master)
{
    struct disk *disk = dir_of(volume)->disk;
    char name[NAME_LENGTH + 1];
    if (master)
        return fail(EINVAL, "--dos is for an Apple disk; a Commodore disk takes --boot NAME");
    if (!disk->drive->dos->serial)
        return fail(EINVAL, "a C128 boots only from a serial drive, and so not from a %s",
                    volume->format);
    const int result = parse_program(program, name);
    if (result < 0)
        return result;
    struct bytes sector = {0};
    put_sector(&sector, name);
    block_write(disk, BOOT_BLOCK, sector.data);
    bam_take(disk, BOOT_BLOCK);
    bytes_free(&sector);
    return 0;
}
