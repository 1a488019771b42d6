#include "label.h"

#include "detect.h"
#include "mkfs.h"

#include "cbmfs/scan.h"

#include <string.h>

bool label_has_usual_tail(const struct directory *dir)
{
    const struct drive *drive = dir->disk->drive;
    const uint8_t usual[] = {drive->label_gap ? drive->label_gap : NAME_PAD,
                             (uint8_t)drive->dos_type[0], (uint8_t)drive->dos_type[1]};
    return memcmp(dir_label(dir) + LABEL_ID + ID_LENGTH, usual, sizeof usual) == 0;
}

static void append_label(const uint8_t *label, size_t id_length, struct bytes *out)
{
    name_encode(name_unpadded(label + LABEL_NAME, NAME_LENGTH), ",", out);
    bytes_put(out, ',');
    name_encode(name_unpadded(label + LABEL_ID, id_length), ",", out);
    bytes_put(out, '\n');
}

void label_report(const struct directory *dir, struct bytes *out)
{
    append_label(dir_label(dir), ID_LENGTH, out);
}

void cbm_long_label(struct volume *volume, struct bytes *out)
{
    const struct directory *dir = dir_of(volume);
    append_label(dir_label(dir), label_has_usual_tail(dir) ? ID_LENGTH : LONG_ID_LENGTH, out);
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

/* An ID of three or four characters is more likely one of two, with a stray blank. */
static bool is_whole_id(struct span id)
{
    return holds(NULL, ID_LENGTH, id) ||
           (holds(NULL, LONG_ID_LENGTH, id) && !holds(NULL, LONG_ID_LENGTH - 1, id));
}

/* Without a comma, the ID stays. Blanks count only in a line whose fields fit as they stand. */
int cbm_set_label(struct volume *volume, const char *text)
{
    struct directory *dir = dir_of(volume);
    const char *comma = strrchr(text, ',');
    const struct span line = span_of_string(text);
    const struct span name = span_slice(line, 0, comma ? (size_t)(comma - text) : line.size);
    const struct span id = span_slice(line, name.size + 1, line.size);
    const bool trim = !comma || !holds(NULL, NAME_LENGTH, name) || !is_whole_id(id);
    const bool plain = volume->options.fold || !has_small_letter(line);

    uint8_t *label = block_edit(dir->disk, dir->header) + dir->disk->drive->label_offset;
    int result = change_field(label + LABEL_NAME, NAME_LENGTH, name, trim, plain);
    if (result < 0 || !comma)
        return result;
    const bool is_long = holds(label + LABEL_ID, LONG_ID_LENGTH, id) ||
                         !holds(NULL, ID_LENGTH, trim ? trimmed(id) : id);
    const bool was_known = detect(volume->image, dir->disk->drive).drive;
    result = change_field(label + LABEL_ID, is_long ? LONG_ID_LENGTH : ID_LENGTH, id, trim, plain);
    if (result == 0 && was_known && !detect(volume->image, dir->disk->drive).drive)
        return fail(EINVAL,
                    "the image has an odd size, and only the end of its ID tells its format");
    if (result == 0) {
        uint8_t new_id[ID_LENGTH];
        memcpy(new_id, label + LABEL_ID, ID_LENGTH);
        mkfs_set_id(dir, new_id);
    }
    return result;
}
