#include "pc64.h"

#include "cbm/names.h"

#include "cbmfs/scan.h"

#include <string.h>

enum { PC64_NAME = 8, PC64_RECORD_LENGTH = 25, PC64_HEADER = 26 };

int pc64_letter_type(uint8_t letter)
{
    static const char letters[] = {
        [TYPE_DEL] = 'D', [TYPE_SEQ] = 'S', [TYPE_PRG] = 'P', [TYPE_USR] = 'U', [TYPE_REL] = 'R'};
    const char *found = memchr(letters, (int)to_capital(letter), sizeof letters);
    return found ? (int)(found - letters) : -1;
}

int pc64_type(const char *host_name)
{
    const struct span suffix = name_ending(span_of_string(host_name), '.');
    if (suffix.size != strlen("p00") || !is_digit(suffix.data[1]) || !is_digit(suffix.data[2]))
        return -1;
    return pc64_letter_type(suffix.data[0]);
}

bool pc64_matches(struct span file)
{
    static const char signature[PC64_NAME] = "C64File";
    return file.size >= sizeof signature && memcmp(file.data, signature, sizeof signature) == 0;
}

/* The header has no type. Some programs fill in the record length for a PRG too. */
int pc64_parse(struct span file, const char *host_name, struct name *name, struct span *contents)
{
    if (file.size < PC64_HEADER)
        return fail(EINVAL, "it is a PC64 file (P00) that ends in its header; get a whole copy");
    const uint8_t record_length = file.data[PC64_RECORD_LENGTH];
    int type = pc64_type(host_name);
    if (type < 0)
        type = record_length > 0 ? TYPE_REL : TYPE_PRG;
    if (type == TYPE_REL && (record_length == 0 || record_length == UINT8_MAX))
        return fail(EINVAL, "its PC64 header gives a REL file the record length %u", record_length);

    *name =
        name_from_field(file.data + PC64_NAME, (uint8_t)type, type == TYPE_REL ? record_length : 0);
    for (size_t i = NAME_LENGTH; i-- > 0;)
        if (name->bytes[i] == 0)
            memset(name->bytes + i, NAME_PAD, NAME_LENGTH - i);
    *contents = span_slice(file, PC64_HEADER, file.size);
    return 0;
}
