#include "report.h"

#include "cbm/bam.h"
#include "cbm/file/ops.h"
#include "cbm/mkfs.h"

#include "cbmfs/scan.h"
#include "cbmfs/screen.h"

#include <string.h>

enum { LABEL_FORMAT = LABEL_DOS_TYPE + 1, UNSHIFTED = 0x7F, REVERSE_ON = 0x12 };

static void list_header(const struct directory *dir, bool reverse, struct bytes *line)
{
    const uint8_t *label = dir_label(dir);
    bytes_puts(line, "0 ");
    if (reverse)
        bytes_put(line, REVERSE_ON);
    bytes_put(line, '"');
    bytes_append(line, label + LABEL_NAME, NAME_LENGTH);
    bytes_puts(line, "\" ");
    bytes_append(line, label + LABEL_ID, LABEL_FORMAT - LABEL_ID);
    const bool dos_1 = label[LABEL_FORMAT] == NAME_PAD && dir->disk->drive->dos->lists_dos_1;
    bytes_put(line, dos_1 ? '1' : label[LABEL_FORMAT]);
}

/* The first $A0 or quote closes the quotes. DOS unshifts the rest, or LIST would see tokens. */
void report_name(struct bytes *line, const uint8_t name[NAME_LENGTH])
{
    size_t length = 0;
    while (length < NAME_LENGTH && name[length] != NAME_PAD && name[length] != '"')
        length++;
    bytes_put(line, '"');
    bytes_append(line, name, length);
    bytes_put(line, '"');
    for (size_t i = length + 1; i <= NAME_LENGTH; i++)
        bytes_put(line, i < NAME_LENGTH ? name[i] & UNSHIFTED : ' ');
}

static void list_entry(const struct disk *disk, const uint8_t entry[ENTRY_SIZE], struct bytes *line)
{
    const uint8_t type = entry[ENTRY_TYPE];
    bytes_printf(line, "%-3u ", get16(entry + ENTRY_BLOCKS));
    if (get16(entry + ENTRY_BLOCKS) < 1000 || !disk->drive->dos->tight_listing)
        bytes_put(line, ' ');
    report_name(line, entry + ENTRY_NAME);
    bytes_printf(line, "%c%s%c", type & FLAG_CLOSED ? ' ' : '*', file_type_word(disk, entry),
                 type & FLAG_LOCKED ? '<' : ' ');
}

/* The lines of LOAD"$", as LIST shows them. */
void cbm_print_directory(struct volume *volume, struct screen *screen)
{
    const struct directory *dir = dir_of(volume);
    struct bytes line = {0};
    list_header(dir, !screen->plain, &line);
    for (slot_t slot = dir_first(dir); slot < BORDER_SLOT; slot = dir_next(dir, slot)) {
        if (dir_kind(dir, slot) != KIND_FREE) {
            screen_print(screen, &line);
            list_entry(dir->disk, dir_entry(dir, slot), &line);
        }
    }
    screen_print(screen, &line);
    bytes_printf(&line, "%u BLOCKS FREE.", bam_blocks_free(dir->disk));
    screen_print(screen, &line);
}

static void report_directory(struct volume *volume, struct bytes *out)
{
    struct screen screen;
    screen_start_text(&screen, volume->options.lower, volume->options.color, out);
    cbm_print_directory(volume, &screen);
    screen_end(&screen);
}

static void report_label(const struct directory *dir, struct bytes *out)
{
    const uint8_t *label = dir_label(dir);
    name_encode(name_unpadded(label + LABEL_NAME, NAME_LENGTH), ",", out);
    bytes_put(out, ',');
    name_encode(name_unpadded(label + LABEL_ID, ID_LENGTH), ",", out);
    bytes_put(out, '\n');
}

void cbm_report(struct volume *volume, enum report report, struct bytes *out)
{
    switch (report) {
    case REPORT_DIRECTORY:
        report_directory(volume, out);
        break;
    case REPORT_CHAINS:
        report_chains(dir_of(volume), out);
        break;
    case REPORT_LABEL:
        report_label(dir_of(volume), out);
        break;
    }
}

/* Whether a field of the label can hold `text` as it is. With `field`: whether it does so now. */
static bool holds(const uint8_t *field, size_t size, struct span text)
{
    uint8_t codes[NAME_LENGTH];
    return name_decode_field(text, codes, size) == 0 && (!field || memcmp(codes, field, size) == 0);
}

/* A field that is written as it was read stays, whatever its capitals and blanks would now mean. */
static int change_field(uint8_t *field, size_t size, struct span text, bool trim, bool plain)
{
    const struct span meant = trim ? trimmed(text) : text;
    if (holds(field, size, text) || holds(field, size, meant))
        return 0;
    return plain ? name_decode_plain(meant, field, size) : name_decode_field(meant, field, size);
}

/* Without a comma, the ID stays. Blanks count only in a line that report_label() could give. */
int cbm_set_label(struct volume *volume, const char *text)
{
    struct directory *dir = dir_of(volume);
    const char *comma = strrchr(text, ',');
    const struct span line = span_of_string(text);
    const struct span name = span_slice(line, 0, comma ? (size_t)(comma - text) : line.size);
    const struct span id = span_slice(line, name.size + 1, line.size);
    const bool trim = !comma || !holds(NULL, NAME_LENGTH, name) || !holds(NULL, ID_LENGTH, id);
    const bool plain = volume->options.fold || !has_small_letter(line);

    uint8_t *label = block_edit(dir->disk, dir->header) + dir->disk->drive->label_offset;
    int result = change_field(label + LABEL_NAME, NAME_LENGTH, name, trim, plain);
    if (result == 0 && comma)
        result = change_field(label + LABEL_ID, ID_LENGTH, id, trim, plain);
    if (result == 0 && comma) {
        uint8_t new_id[ID_LENGTH];
        memcpy(new_id, label + LABEL_ID, ID_LENGTH);
        mkfs_set_id(dir, new_id);
    }
    return result;
}
