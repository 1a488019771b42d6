#include "known_files.h"

#include "cbmfs/failure.h"
#include "cbmfs/scan.h"

#include <inttypes.h>
#include <string.h>

enum { START_SIZE = 4096, ANY = '?' };

/* Bytes at an offset, among which ANY stands for any byte. */
struct mark {
    size_t offset, size;
    const char *bytes;
};
#define AT(offset, bytes)                \
    {                                    \
        offset, sizeof(bytes) - 1, bytes \
    }

struct probe {
    const struct sampled *file;
    struct span start;
};

static bool has_mark(const struct probe *probe, struct mark mark)
{
    struct bytes far = {0};
    struct span found = span_slice(probe->start, mark.offset, mark.size);
    if (found.size < mark.size && mark.offset + mark.size <= probe->file->size &&
        probe->file->read(probe->file->context, mark.offset, mark.size, &far) == 0)
        found = span_of(&far);
    bool has = found.size == mark.size;
    for (size_t i = 0; has && i < mark.size; i++)
        has = mark.bytes[i] == ANY || (uint8_t)mark.bytes[i] == found.data[i];
    bytes_free(&far);
    return has;
}

static bool has_text(const struct probe *probe, size_t within, const char *text)
{
    const struct span start = span_slice(probe->start, 0, within);
    for (size_t at = 0; at < start.size; at++) {
        struct span rest = span_slice(start, at, within);
        if (take(&rest, text))
            return true;
    }
    return false;
}

/* 0 past the end. */
static uint8_t byte_at(const struct probe *probe, size_t offset)
{
    return offset < probe->start.size ? probe->start.data[offset] : 0;
}

static bool is_one_of(uint8_t byte, const char *bytes)
{
    return byte != 0 && strchr(bytes, byte);
}

/* The line that names Lynx starts with a blank and a count, and may follow a BASIC program. */
static bool is_lynx(const struct probe *probe)
{
    return has_text(probe, SECTOR_SIZE, "lynx") &&
           (has_text(probe, SECTOR_SIZE, "\r ") || byte_at(probe, 0) == ' ');
}

/* A part's first record is sector 0 of its first track. The top bits say how it is packed. */
static bool is_later_zipcode(const struct probe *probe)
{
    return is_one_of(byte_at(probe, 2) & 0x3F, "\x09\x11\x1A\x24");
}

static bool is_sixpack(const struct probe *probe)
{
    return is_one_of(byte_at(probe, 2), "\x24\x29");
}

/* A version, a method, a checksum and sizes, then the type's letter and the name's length. */
static bool is_arc(const struct probe *probe)
{
    return is_one_of(byte_at(probe, 0), "\1\2") && byte_at(probe, 1) <= 5 &&
           is_one_of(byte_at(probe, 9), "PSUR") && byte_at(probe, 10) <= 16;
}

/* A count, and the first entry's type, last byte and name. */
static bool is_arkive(const struct probe *probe)
{
    return is_one_of(byte_at(probe, 1), "\x81\x82\x83\x84") && byte_at(probe, 3) >= ' ';
}

/* It loads where some machine's BASIC starts, and its first link leads a little further. */
static bool is_program(const struct probe *probe)
{
    const uint8_t page = byte_at(probe, 1);
    return is_one_of(page, "\x04\x08\x10\x12\x1C\x20") && byte_at(probe, 3) == page;
}

/* The system area starts on a multiple of 64 KiB, near the front. */
static bool is_cmd_hd(const struct probe *probe)
{
    enum { STEPS = 8 };
    for (size_t i = 0; i < STEPS && probe->file->size % SECTOR_SIZE == 0; i++)
        if (has_mark(probe,
                     (struct mark)AT(i * HARD_DISK_STEP + HARD_DISK_MARK_AT, HARD_DISK_MARK)))
            return true;
    return false;
}

static bool is_ramlink(const struct probe *probe)
{
    enum { SYSTEM_SIZE = 4096 };
    const uint64_t size = probe->file->size;
    return size > 0 && size <= IMAGE_SIZE_LIMIT && size % SYSTEM_SIZE == 0 &&
           has_mark(probe, (struct mark)AT((size_t)size - SYSTEM_SIZE + 0x5F0, "RAMLINK     "));
}

static bool is_kryoflux(const struct probe *probe)
{
    return has_text(probe, SECTOR_SIZE, "KryoFlux");
}

static bool is_binscii(const struct probe *probe)
{
    return has_text(probe, START_SIZE, "FiLeStArTfIlEsTaRt");
}

static bool is_binhex(const struct probe *probe)
{
    return has_text(probe, START_SIZE, "(This file must be converted with BinHex");
}

static bool is_web_page(const struct probe *probe)
{
    return has_text(probe, 64, "<!DOCTYPE html") || has_text(probe, 64, "<html");
}

/* The header starts with a name, and the size of the data is a multiple of 512. */
static bool is_diskcopy(const struct probe *probe)
{
    return byte_at(probe, 0) < 64 && byte_at(probe, 0x41) > 0 && byte_at(probe, 0x42) % 2 == 0;
}

static const char CBMCONVERT[] = "make a D64 of it with cbmconvert",
                  CMD[] = "copy its files to a D81 with an emulator",
                  EMULATOR[] = "use it in an emulator",
                  FLUX[] = "convert it to a sector image with Greaseweazle or HxC's tools",
                  CIDERPRESS[] = "open it with CiderPress", UNPACK[] = "unpack it first",
                  ONE_FILE[] = "that is no disk, but can be copied onto one",
                  OTHER[] = "cbmfs reads only Commodore and Apple DOS disks",
                  ZIPCODE[] = "put the parts into one folder, as 1!name to 4!name",
                  DOWNLOAD[] = "download the file itself";

/* The first row wins whose marks are there, and whose test passes if it has one. */
static const struct {
    const char *what, *advice;
    struct mark marks[2];
    bool (*test)(const struct probe *probe);
} KNOWN[] = {
    /* clang-format off */
    {"a TAP recording of a tape", EMULATOR, .marks = {AT(0, "C?" "?-TAPE-RAW")}},
    {"a cartridge (CRT)", EMULATOR, .marks = {AT(0, "C64 CARTRIDGE")}},
    {"a cartridge (CRT)", EMULATOR, .marks = {AT(4, " CARTRIDGE")}},
    {"a cartridge (CRT)", EMULATOR, .marks = {AT(5, " CARTRIDGE")}},
    {"a tapecart image (TCRT)", EMULATOR, .marks = {AT(0, "tapecartImage")}},
    {"a SID tune", "play it with a SID player", .marks = {AT(0, "?SID\0")}},
    {"a VICE snapshot", EMULATOR, .marks = {AT(0, "VICE Snapshot File")}},
    {"a P64 flux image", "convert it to G64 with micro64disktool", .marks = {AT(0, "P64-15")}},
    {"a G81 image of raw tracks", EMULATOR, .marks = {AT(0, "MFM-1581")}},
    {"a GEOS file in Convert format (CVT)", ONE_FILE, .marks = {AT(46, "GEOS file")}},
    {"a GEOS file in Convert format (CVT)", ONE_FILE, .marks = {AT(34, "formatted GEOS file")}},
    {"a 64NET file (N64)", EMULATOR, .marks = {AT(0, "C64\1")}},
    {"an LBR archive", EMULATOR, .marks = {AT(0, "DWB ")}},
    {"an LHA archive", UNPACK, .marks = {AT(2, "-lh?-")}},
    {"a self-extracting LHA archive (SFX)", UNPACK, .marks = {AT(0xE8B, "-lh?-")}},

    {"an SCP flux image", FLUX, .marks = {AT(0, "SCP")}},
    {"an HFE image of raw tracks", FLUX, .marks = {AT(0, "HXCPICFE")}},
    {"an HFE image of raw tracks", FLUX, .marks = {AT(0, "HXCHFEV3")}},
    {"an IPF image of raw tracks", FLUX, .marks = {AT(0, "CAPS\0")}},
    {"an FDI image of raw tracks", FLUX, .marks = {AT(0, "Formatted Disk Image")}},
    {"a KryoFlux stream", FLUX, {AT(0, "\x0D")}, is_kryoflux},
    {"an A2R flux image", "convert it to WOZ with Applesauce", .marks = {AT(0, "A2R?\xFF\n\r\n")}},
    {"a MOOF image of a Macintosh disk", CIDERPRESS, .marks = {AT(0, "MOOF\xFF\n\r\n")}},

    {"a ShrinkIt archive (SHK, SDK)", CIDERPRESS, .marks = {AT(0, "N\xF5" "F\xE9l\xE5")}},
    {"a Binary II archive (BNY, BXY)", CIDERPRESS, .marks = {AT(0, "\nGL"), AT(18, "\2")}},
    {"a self-extracting ShrinkIt archive (SEA)", CIDERPRESS, .marks = {AT(0x2EE5, "N\xF5" "F\xE9l\xE5")}},
    {"an AppleLink archive (ACU)", CIDERPRESS, .marks = {AT(4, "fZink")}},
    {"an AppleSingle file", ONE_FILE, .marks = {AT(0, "\0\5\x16\0")}},
    {"an AppleSingle file", ONE_FILE, .marks = {AT(0, "\0\x16\5\0")}},
    {"the AppleDouble header of another file", "use that file", .marks = {AT(0, "\0\5\x16\7")}},
    {"a StuffIt archive", UNPACK, .marks = {AT(0, "S???"), AT(10, "rLau")}},
    {"a StuffIt archive", UNPACK, .marks = {AT(0, "StuffIt")}},
    {"a hard disk with an Apple partition map", CIDERPRESS, .marks = {AT(0, "ER"), AT(512, "PM")}},
    {"an Apple ProDOS disk", "cbmfs reads only DOS 3.3 and 3.2, so use a tool for ProDOS",
     .marks = {AT(0x400, "\0\0\3\0"), AT(0x423, "\x27\x0D")}},
    {"a Macintosh disk (HFS)", CIDERPRESS, .marks = {AT(0x400, "BD"), AT(0x40E, "\0\3")}},
    {"a Macintosh disk (MFS)", CIDERPRESS, .marks = {AT(0x400, "\xD2\xD7")}},
    {"a DiskCopy 4.2 image", CIDERPRESS, {AT(0x40, "\0?" "?\0"), AT(0x52, "\1\0")}, is_diskcopy},

    {"a zip inside another file", UNPACK, .marks = {AT(0, "PK\3\4")}},
    {"a gzip file inside another file", UNPACK, .marks = {AT(0, "\x1F\x8B\x08")}},
    {"a 7-Zip archive", UNPACK, .marks = {AT(0, "7z\xBC\xAF\x27\x1C")}},
    {"a RAR archive", UNPACK, .marks = {AT(0, "Rar!\x1A\7")}},
    {"a tar archive", UNPACK, .marks = {AT(257, "ustar")}},
    {"an xz file", UNPACK, .marks = {AT(0, "\xFD" "7zXZ\0")}},
    {"a bzip2 file", UNPACK, .marks = {AT(0, "BZh?1AY&SY")}},
    {"a Zstandard file", UNPACK, .marks = {AT(0, "\x28\xB5\x2F\xFD")}},
    {"a compress file (.Z)", UNPACK, .marks = {AT(0, "\x1F\x9D")}},
    {"an Amiga disk (ADF)", OTHER, .marks = {AT(0, "DOS"), AT(0x6E000, "\0\0\0\2")}},
    {"a packed Amiga disk (DMS)", OTHER, .marks = {AT(0, "DMS!")}},
    {"an Atari disk (ATR)", OTHER, .marks = {AT(0, "\x96\x02")}},
    {"an Amstrad CPC or Spectrum disk", OTHER, .marks = {AT(0, "MV - CPC")}},
    {"an Amstrad CPC or Spectrum disk", OTHER, .marks = {AT(0, "EXTENDED CPC DSK")}},
    {"a PC disk (FAT)", OTHER, .marks = {AT(0, "\xEB?\x90"), AT(510, "\x55\xAA")}},
    {"a Git LFS pointer", DOWNLOAD, .marks = {AT(0, "version https://git-lfs")}},
    {"a web page", DOWNLOAD, .test = is_web_page},
    {"BinSCII text", CIDERPRESS, .test = is_binscii},
    {"BinHex text", UNPACK, .test = is_binhex},
    {"a Lynx archive with a damaged start", "get a whole copy", .test = is_lynx},

    /* These lie far into the file, which may have to be unpacked to get there. */
    {"a CD image (ISO)", OTHER, .marks = {AT(0x8001, "CD001")}},
    {"a 3.5-inch disk of UniDOS, AmDOS or OzDOS", CIDERPRESS, .marks = {AT(0x22027, "\x7A"), AT(0x22034, "\x32\x20")}},
    {"a 3.5-inch disk of OzDOS", CIDERPRESS, .marks = {AT(0x44027, "\x7A"), AT(0x44034, "\x32\x20")}},
    {"a CMD hard disk (DHD)", "unpack it, and end its name in .dhd", .test = is_cmd_hd},
    {"a CMD RAMLink's memory", CMD, .test = is_ramlink},

    /* These have no signature. */
    {"a part of a ZipCode set", ZIPCODE, .marks = {AT(0, "\xFE\3"), AT(5, "\0")}},
    {"a part of a ZipCode set", ZIPCODE, {AT(0, "\0\4?\0")}, is_later_zipcode},
    {"a part of a SixPack ZipCode set", EMULATOR, {AT(0, "\xFF\3")}, is_sixpack},
    {"a part of a file-packed ZipCode set", EMULATOR, .marks = {AT(0, "\xFF\3")}},
    {"a Commodore program (PRG)", ONE_FILE, {AT(0, "\1")}, is_program},
    {"a Commodore ARC archive", CBMCONVERT, .test = is_arc},
    {"an Arkive archive (ARK)", CBMCONVERT, {AT(20, "\0\0\0\0\0\0")}, is_arkive},
    /* clang-format on */
};

bool refuse_known_sample(const struct sampled *file)
{
    struct bytes start = {0};
    size_t row = file->read(file->context, 0, START_SIZE, &start) < 0 ? COUNT_OF(KNOWN) : 0;
    const struct probe probe = {file, span_of(&start)};
    while (row < COUNT_OF(KNOWN) &&
           !(has_mark(&probe, KNOWN[row].marks[0]) && has_mark(&probe, KNOWN[row].marks[1]) &&
             (!KNOWN[row].test || KNOWN[row].test(&probe))))
        row++;
    bytes_free(&start);
    if (row < COUNT_OF(KNOWN))
        failure_record(EMEDIUMTYPE, (struct dos_status){0}, "it is %s; %s", KNOWN[row].what,
                       KNOWN[row].advice);
    return row < COUNT_OF(KNOWN);
}

static int read_span(const void *context, size_t offset, size_t size, struct bytes *out)
{
    const struct span part = span_slice(*(const struct span *)context, offset, size);
    bytes_resize(out, 0);
    bytes_append(out, part.data, part.size);
    return 0;
}

bool refuse_known(struct span file)
{
    return refuse_known_sample(&(struct sampled){file.size, read_span, .context = &file});
}

int refuse_unknown(uint64_t size)
{
    /* No disk has its directory before this offset, so a shorter file was hardly meant to be one.
     */
    enum { FIRST_DIRECTORY = 17 * 13 * SECTOR_SIZE };
    if (size == 0)
        return fail(EMEDIUMTYPE, "it is empty; make a disk with mkfs.cbmfs -f");
    return fail(EMEDIUMTYPE,
                "its %" PRIu64 " bytes are no Commodore or Apple DOS disk image; "
                "check that it is the right file, and whole%s",
                size,
                size < FIRST_DIRECTORY ? "; mkfs.cbmfs makes a new disk under another name" : "");
}
