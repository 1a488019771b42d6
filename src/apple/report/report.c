#include "report.h"

#include "apple/directory.h"
#include "apple/file/types.h"
#include "apple/names.h"
#include "apple/vtoc.h"

#include "cbmfs/glyphs.h"
#include "cbmfs/screen.h"

static uint8_t volume_number(const struct apple *apple)
{
    return apple_block_read(&apple->disk, VTOC_BLOCK)[VTOC_VOLUME];
}

typedef void line_printer(void *context, struct bytes *line);

static void set_high_bits(struct bytes *line)
{
    for (size_t i = 0; i < line->size; i++)
        line->data[i] |= HIGH_BIT;
}

/* Gives `print` each line as CATALOG sends it to the screen. `print` empties the line. */
static void print_catalog(const struct apple *apple, line_printer *print, void *context)
{
    struct bytes line = {0};
    bytes_printf(&line, "DISK VOLUME %03u", volume_number(apple));
    set_high_bits(&line);
    print(context, &line);
    print(context, &line);
    for (slot_t slot = 0; slot < apple->catalog_end; slot++) {
        if (!catalog_is_listed(apple, slot))
            continue;
        /* CATALOG prints only the low byte of the count. */
        const uint8_t *entry = catalog_entry(apple, slot);
        bytes_printf(&line, "%c%s %03u ", entry[ENTRY_TYPE] & TYPE_LOCKED ? '*' : ' ',
                     apple_type_letter(entry[ENTRY_TYPE]), entry[ENTRY_BLOCKS]);
        set_high_bits(&line);
        bytes_append(&line, entry + ENTRY_NAME, NAME_BYTES);
        print(context, &line);
    }
}

struct terminal {
    bool color; /* without it, no character is inverse or flashes */
    struct bytes *out;
};

/* Control characters are left out. */
static void print_on_terminal(void *context, struct bytes *line)
{
    enum { FLASHING = 0x40 };
    const struct terminal *terminal = context;
    const struct span text = name_unpadded(span_of(line).data, line->size);
    for (size_t i = 0; i < text.size; i++) {
        const uint8_t code = text.data[i], character = apple_screen_character(code);
        if (code < HIGH_BIT && terminal->color)
            bytes_printf(terminal->out, "\33[%sm%c\33[m", code & FLASHING ? "5;7" : "7", character);
        else if (ascii_glyph(character))
            bytes_put(terminal->out, character);
    }
    bytes_put(terminal->out, '\n');
    bytes_free(line);
}

static void print_on_screen(void *screen, struct bytes *line)
{
    screen_print_apple(screen, line);
}

void apple_print_directory(struct volume *volume, struct screen *screen)
{
    print_catalog(apple_of(volume), print_on_screen, screen);
}

void apple_report(struct volume *volume, enum report report, struct bytes *out)
{
    struct apple *apple = apple_of(volume);
    if (report == REPORT_DIRECTORY)
        print_catalog(apple, print_on_terminal, &(struct terminal){volume->options.color, out});
    else if (report == REPORT_CHAINS)
        apple_report_chains(apple, out);
    else
        bytes_printf(out, "%u\n", volume_number(apple));
}

int apple_set_label(struct volume *volume, const char *text)
{
    uint8_t number;
    const int result = vtoc_parse_volume(text, &number);
    if (result == 0)
        apple_block_edit(&apple_of(volume)->disk, VTOC_BLOCK)[VTOC_VOLUME] = number;
    return result;
}
