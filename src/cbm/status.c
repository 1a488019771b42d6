#include "status.h"

#include "cbm/file/partition.h"

#include <errno.h>

/* The words are exactly those of the ROMs, where some start with a space. */
static const struct {
    uint8_t first, last;
    const char *words;
} messages[] = {
    {0, 0, " OK"},
    {1, 1, " FILES SCRATCHED"},
    {2, 2, " SELECTED PARTITION"},
    {20, 24, "READ ERROR"},
    {25, 25, " WRITE ERROR"},
    {26, 26, " WRITE PROTECT ON"},
    {27, 27, "READ ERROR"},
    {28, 28, " WRITE ERROR"},
    {29, 29, " DISK ID MISMATCH"},
    {30, 34, "SYNTAX ERROR"},
    {50, 50, " RECORD NOT PRESENT"},
    {51, 51, "OVERFLOW IN RECORD"},
    {52, 52, " FILE TOO LARGE"},
    {60, 60, " WRITE FILE OPEN"},
    {62, 62, " FILE NOT FOUND"},
    {63, 63, " FILE EXISTS"},
    {64, 64, " FILE TYPE MISMATCH"},
    {65, 65, "NO BLOCK"},
    {66, 67, "ILLEGAL TRACK OR SECTOR"},
    {70, 70, "NO CHANNEL"},
    {71, 71, "DIR ERROR"},
    {72, 72, " DISK FULL"},
    {74, 74, "DRIVE NOT READY"},
    {77, 77, "SELECTED PARTITION ILLEGAL"},
};

static const char *words_for(const struct dos_version *dos, uint8_t code)
{
    for (size_t i = 0; i < COUNT_OF(messages); i++)
        if (code >= messages[i].first && code <= messages[i].last)
            return messages[i].words;
    return code == DOS_MISMATCH ? dos->banner : "ERROR";
}

void dos_status_text(const struct dos_version *dos, struct dos_status status, struct bytes *out)
{
    const unsigned limit = dos->long_status ? 1000 : 100;
    const uint8_t code = status.code % DOS_OF_DRIVE_1;
    bytes_printf(out, "%02u,%s,%02u,%02u", code, words_for(dos, code), status.track % limit,
                 status.sector % limit);
    if (dos->long_status)
        bytes_printf(out, ",%d", status.code / DOS_OF_DRIVE_1);
}

void cbm_status_text(const struct volume *volume, struct dos_status status, struct bytes *out)
{
    dos_status_text(const_dir_of(volume)->disk->drive->dos, status, out);
}

static uint8_t read_only_code(const struct directory *dir)
{
    const struct volume *volume = &dir->volume;
    if (image_read_only(volume->image) || !volume->read_only)
        return DOS_WRITE_PROTECT_ON;
    return volume->soft_protected || volume->foreign || partition_is_unformatted(dir)
               ? DOS_MISMATCH
               : DOS_DRIVE_NOT_READY;
}

uint8_t dos_status_code(int error)
{
    static const uint8_t codes[] = {
        [ENOENT] = DOS_FILE_NOT_FOUND,     [EEXIST] = DOS_FILE_EXISTS,
        [ENOTEMPTY] = DOS_FILE_EXISTS,     [EPERM] = DOS_WRITE_PROTECT_ON,
        [EROFS] = DOS_WRITE_PROTECT_ON,    [EACCES] = DOS_WRITE_PROTECT_ON,
        [ENOSPC] = DOS_DISK_FULL,          [EFBIG] = DOS_FILE_TOO_LARGE,
        [EISDIR] = DOS_FILE_TYPE_MISMATCH, [ENOTDIR] = DOS_FILE_TYPE_MISMATCH,
        [EINVAL] = DOS_SYNTAX_ERROR,       [ENAMETOOLONG] = DOS_INVALID_NAME,
        [EILSEQ] = DOS_INVALID_NAME,       [EIO] = DOS_WRITE_ERROR,
        [ESTALE] = DOS_ID_MISMATCH,
    };
    return (size_t)error < COUNT_OF(codes) ? codes[error] : DOS_OK;
}

uint8_t cbm_status_code(const struct volume *volume, int error)
{
    return error == EROFS ? read_only_code(const_dir_of(volume)) : dos_status_code(error);
}
