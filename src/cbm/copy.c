#include "copy.h"

#include "alloc.h"
#include "cbm/file/geos.h"
#include "cbm/file/measure.h"
#include "cbm/file/ops.h"
#include "label.h"
#include "mkfs.h"
#include "owner.h"

#include <string.h>

/* The notes are an array of these, by block_index(): a file that starts there, and its copy. */
struct copied {
    bool known;
    slot_t original, copy;
};

/* DolphinDOS has a BAM in that place, and PrologicDOS its label. */
static bool has_room_for_geos(const struct drive *drive)
{
    const uint8_t bam = drive->bam[1].count.offset;
    return drive->label_offset + drive->label_size <= HEADER_BORDER &&
           (bam < HEADER_BORDER || bam >= HEADER_GEOS_END);
}

/* A border on the directory's track stays there, so that the files have as much room as before. */
static void copy_geos_header(struct directory *to, const struct directory *from)
{
    const struct block border = from->border.track == from->header.track && !to->disk->drive->native
                                    ? alloc_directory(to->disk, to->header)
                                    : alloc_first(to->disk, to->header);
    put_block(block_clear(to->disk, border) + BLOCK_LINK, FULL_END);
    uint8_t *header = block_edit(to->disk, to->header);
    put_block(header + HEADER_BORDER, border);
    memcpy(header + HEADER_SIGNATURE, block_read(from->disk, from->header) + HEADER_SIGNATURE,
           HEADER_GEOS_END - HEADER_SIGNATURE);
}

/* The DOS type becomes the new drive's, unless someone has put other characters there. */
int cbm_copy_label(struct volume *volume, struct volume *source)
{
    struct directory *to = dir_of(volume);
    const struct directory *from = dir_of(source);
    memcpy(block_edit(to->disk, to->header) + to->disk->drive->label_offset, dir_label(from),
           LABEL_ID + (label_has_usual_tail(from) ? ID_LENGTH : LONG_ID_LENGTH));
    mkfs_set_id(to, dir_label(from) + LABEL_ID);
    if (from->border.track != 0 && has_room_for_geos(to->disk->drive))
        copy_geos_header(to, from);
    return 0;
}

/* A separator often points to a block at random. It is a line of art, and no file is lost. */
static bool is_only_a_line(const uint8_t entry[ENTRY_SIZE], const struct measure *measure)
{
    return measure->kind == KIND_ART ||
           (measure->damaged && (entry[ENTRY_TYPE] & TYPE_MASK) == TYPE_DEL &&
            get16(entry + ENTRY_BLOCKS) == 0);
}

/* Whether two entries that start at one block are names for the same blocks. */
static bool are_twins(const struct directory *dir, slot_t a, slot_t b)
{
    const enum kind kind = dir_kind(dir, a);
    const bool same_structure =
        memcmp(dir_entry(dir, a) + ENTRY_SIDE, dir_entry(dir, b) + ENTRY_SIDE,
               ENTRY_GEOS_TYPE - ENTRY_SIDE) == 0;
    return kind == dir_kind(dir, b) && kind != KIND_PARTITION &&
           (kind == KIND_PLAIN || same_structure);
}

/* Stores the contents under an entry in `*copy`, which is a free slot or NO_SLOT. */
static int copy_contents(struct directory *to, struct directory *from, slot_t slot, slot_t *copy)
{
    if (dir_kind(from, slot) == KIND_VLIR && !measure_slot(from, slot).damaged)
        return geos_copy_vlir(to, from->disk, dir_entry(from, slot), copy);
    struct bytes data = {0};
    int result = cbm_read(&from->volume, slot, VIEW_RAW, &data);
    struct save save = {*copy, file_listed_name(from, slot), .exact = true, .data = span_of(&data)};
    if (save.name.type == TYPE_REL && dir_entry(from, slot)[ENTRY_SIDE] == 0)
        save.name.type = TYPE_SEQ; /* it is a mere chain, whatever its type says */
    if (result == 0)
        result = file_store(to, &save, copy);
    bytes_free(&data);
    return result;
}

/* Points `entry` to the blocks of the file in `slot`. A count that was true stays true. */
static void take_blocks(uint8_t entry[ENTRY_SIZE], const struct measure *original,
                        struct directory *dir, slot_t slot)
{
    put_block(entry + ENTRY_START, get_block(dir_entry(dir, slot) + ENTRY_START));
    put_block(entry + ENTRY_SIDE, get_block(dir_entry(dir, slot) + ENTRY_SIDE));
    if (get16(entry + ENTRY_BLOCKS) == original->blocks)
        put16(entry + ENTRY_BLOCKS, (uint16_t)measure_slot(dir, slot).blocks);
}

/* Art that starts on a track starts in the directory, as other blocks may be files' here. */
static void take_no_blocks(uint8_t entry[ENTRY_SIZE], const struct directory *dir)
{
    if (entry[ENTRY_START] != 0)
        put_block(entry + ENTRY_START, owner_art_start(dir->disk));
    put_block(entry + ENTRY_SIDE, NO_BLOCK);
}

static struct copied *note_for(struct bytes *notes, const struct disk *disk, struct block start)
{
    bytes_resize(notes, disk->blocks * sizeof(struct copied));
    return (struct copied *)(void *)notes->data + block_index(disk, start);
}

int cbm_copy_entry(struct volume *volume, struct volume *source, slot_t slot, struct bytes *notes)
{
    struct directory *to = dir_of(volume), *from = dir_of(source);
    uint8_t entry[ENTRY_SIZE];
    memcpy(entry, dir_entry(from, slot), ENTRY_SIZE);
    const struct measure measure = measure_slot(from, slot);
    const struct block start = get_block(entry + ENTRY_START);
    struct copied none = {0};
    struct copied *first =
        block_valid(from->disk, start) ? note_for(notes, from->disk, start) : &none;
    const bool line = is_only_a_line(entry, &measure);
    const bool twin = first->known && !measure.damaged && are_twins(from, first->original, slot);

    slot_t copy = slot >= dir_border_slot(from) && to->border.track != 0
                      ? dir_border_slot(to) + slot % BLOCK_SLOTS
                      : NO_SLOT;
    int result = 0;
    if (!line && !twin)
        result = copy_contents(to, from, slot, &copy);
    else if (copy == NO_SLOT)
        result = dir_find_slot(to, &copy);
    if (result < 0)
        return result;

    if (line)
        take_no_blocks(entry, to);
    else
        take_blocks(entry, &measure, to, twin ? first->copy : copy);
    if (!line && !twin)
        *first = (struct copied){true, slot, copy};
    owner_drop(to, copy);
    dir_write(to, copy, entry);
    owner_claim(to, copy);
    return 0;
}
