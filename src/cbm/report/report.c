#include "report.h"

#include "cbm/bam.h"
#include "cbm/file/ops.h"
#include "cbm/label.h"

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
    for (slot_t slot = dir_first(dir); slot < dir_border_slot(dir); slot = dir_next(dir, slot)) {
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
        label_report(dir_of(volume), out);
        break;
    }
}
