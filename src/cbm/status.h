/* The drive's error channel: its codes, and the operations status_text() and status_code(). */
#pragma once

#include "cbmfs/volume.h"

enum dos_code {
    DOS_OK = 0,
    DOS_FILES_SCRATCHED = 1,
    DOS_SELECTED_PARTITION = 2,
    DOS_READ_ERROR = 20,
    DOS_NO_SYNC = 21,
    DOS_WRITE_ERROR = 25,
    DOS_WRITE_PROTECT_ON = 26,
    DOS_ID_MISMATCH = 29,
    DOS_SYNTAX_ERROR = 30,
    DOS_INVALID_COMMAND = 31,
    DOS_LONG_LINE = 32,
    DOS_INVALID_NAME = 33,
    DOS_NO_NAME = 34,
    DOS_FILE_TOO_LARGE = 52,
    DOS_FILE_NOT_FOUND = 62,
    DOS_FILE_EXISTS = 63,
    DOS_FILE_TYPE_MISMATCH = 64,
    DOS_NO_BLOCK = 65,
    DOS_ILLEGAL_TRACK_OR_SECTOR = 66,
    DOS_ILLEGAL_SYSTEM_TRACK_OR_SECTOR = 67,
    DOS_NO_CHANNEL = 70,
    DOS_DIRECTORY_ERROR = 71,
    DOS_DISK_FULL = 72,
    DOS_MISMATCH = 73,
    DOS_DRIVE_NOT_READY = 74,
    DOS_ILLEGAL_PARTITION = 77,
    DOS_OF_DRIVE_1 = 0x80, /* added to a code that concerns the second drive */
};

struct dos_version;

void dos_status_text(const struct dos_version *dos, struct dos_status status, struct bytes *out);
uint8_t dos_status_code(int error);

void cbm_status_text(const struct volume *volume, struct dos_status status, struct bytes *out);
uint8_t cbm_status_code(const struct volume *volume, int error);
