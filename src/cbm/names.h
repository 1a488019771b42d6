/* Converts between a Commodore file's name and type and its name on the host (docs/names.md). */
#pragma once

#include "cbmfs/listed_names.h"
#include "dos/names.h"

enum { NAME_LENGTH = 16 };

/* The values of `name.type`. Those up to TYPE_MASK are the low bits of an entry's type byte. */
enum file_type {
    TYPE_DEL,
    TYPE_SEQ,
    TYPE_PRG,
    TYPE_USR,
    TYPE_REL,
    TYPE_CBM, /* as a `name.type`: on a drive that has no partitions, listed as .t05 */
    TYPE_DIR, /* as a `name.type`: one that is no subdirectory, listed as .t06 */
    TYPE_MASK = 0x0F,
    TYPE_PARTITION, /* a 1581's TYPE_CBM as raw blocks, listed as .cbm */
    TYPE_FOLDER,    /* any subdirectory, or a partition of a CMD drive */
    TYPE_GEOS,
};

/* The operations parse() and spell(). `volume` is only asked for `fold`, and may be NULL. */
int cbm_parse(const struct volume *volume, const char *text, enum view view, bool folder,
              struct spelling *out);
void cbm_spell(const struct name *name, uint32_t number, enum view view, char out[SPELLING_SIZE]);

/* Appends the name that the mounted folder shows, or else the one that a fresh mount would. */
void name_append(const struct listed_name *listed, struct bytes *out);

/* Makes a struct name from the name field of an entry. */
struct name name_from_field(const uint8_t field[NAME_LENGTH], uint8_t type, uint16_t detail);

/* alphabet_decode(), alphabet_decode_field() and alphabet_encode() for PETSCII. */
int name_decode(struct span text, struct bytes *out);
int name_decode_field(struct span text, uint8_t *field, size_t size);
void name_encode(struct span petscii, const char *reserved, struct bytes *out);

/* Like name_decode_field(), but capitals give plain letters too. */
int name_decode_plain(struct span text, uint8_t *field, size_t size);

bool name_has_shifted_letter(const struct name *name);
