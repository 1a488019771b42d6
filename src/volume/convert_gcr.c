/* What is lost is not foretold here: the new tracks are read back, and compared with the disk. */
#include "convert_gcr.h"

#include "cbmfs/error_bytes.h"
#include "cbmfs/tracks.h"

#include <stdlib.h>
#include <string.h>

enum { NO_HEADER = 20, NO_SYNC = 21, BAD_GCR = 24, HEADER_CHECKSUM = 27, WRONG_ID = 29 };

/* A disk's blocks, in the order of an image. */
struct contents {
    struct bytes sectors, errors;
    struct block *blocks;
};

/* The blocks that share a fate. */
struct tally {
    size_t count;
    struct block first;
};

unsigned gcr_sides_of(const struct volume *disk)
{
    const struct block_ops *blocks = disk->ops->blocks;
    if (blocks->sectors(disk, 1) != 21 || blocks->sectors(disk, 18) != 19)
        return 0;
    return blocks->sectors(disk, 70) > 0 ? 2 : 1;
}

static struct contents read_contents(struct volume *disk)
{
    const struct block_ops *blocks = volume_ready(disk)->blocks;
    struct contents contents = {0};
    for (uint32_t track = 1; track <= UINT8_MAX; track++) {
        for (uint32_t sector = 0; sector < blocks->sectors(disk, (uint8_t)track); sector++) {
            const struct block block = {(uint8_t)track, (uint8_t)sector};
            uint8_t data[SECTOR_SIZE];
            blocks->read(disk, block, data);
            bytes_append(&contents.sectors, data, SECTOR_SIZE);
            contents.blocks = room_for_one(contents.blocks, contents.errors.size, sizeof block);
            contents.blocks[contents.errors.size] = block;
            bytes_put(&contents.errors, disk->ops->errors->get(disk, block));
        }
    }
    return contents;
}

static void contents_free(struct contents *contents)
{
    bytes_free(&contents->sectors);
    bytes_free(&contents->errors);
    free(contents->blocks);
}

static void count(struct tally *tally, struct block block)
{
    if (tally->count++ == 0)
        tally->first = block;
}

static void note(struct tally tally, const char *fate, struct conversion *conversion)
{
    if (tally.count == 0)
        return;
    bytes_printf(&conversion->losses, "block %u/%u", tally.first.track, tally.first.sector);
    if (tally.count > 1)
        bytes_printf(&conversion->losses, " and %zu more", tally.count - 1);
    bytes_printf(&conversion->losses, " %s\n", fate);
}

static void note_differences(struct volume *disk, const struct contents *old,
                             const struct contents *new, struct conversion *conversion)
{
    struct tally absent = {0}, data = {0}, errors[UINT8_MAX + 1] = {0};
    for (size_t i = 0; i < old->errors.size; i++) {
        const struct block block = old->blocks[i];
        if (i >= new->errors.size) {
            count(&absent, block);
            conversion->lacks_files |= disk->ops->blocks->use(disk, block) == BLOCK_FILE;
            continue;
        }
        if (old->errors.data[i] != new->errors.data[i])
            count(&errors[old->errors.data[i]], block);
        const size_t offset = i * SECTOR_SIZE;
        if (memcmp(old->sectors.data + offset, new->sectors.data + offset, SECTOR_SIZE) != 0)
            count(&data, block);
    }
    note(absent, "will be left out: a G64 ends with track 42", conversion);
    note(data, "will read back with other data", conversion);
    note(errors[0], "will read back as bad", conversion);
    for (unsigned error = 1; error < COUNT_OF(errors); error++) {
        if (errors[error].count == 0)
            continue;
        char *fate = string_format("will lose error %u: these tracks cannot show it", error);
        note(errors[error], fate, conversion);
        free(fate);
    }
}

static bool track_is_uniform(const struct volume *disk, const struct contents *contents,
                             size_t index)
{
    const struct block block = contents->blocks[index];
    const uint8_t *errors = contents->errors.data + index - block.sector;
    return memcmp(errors, errors + 1, disk->ops->blocks->sectors(disk, block.track) - 1) == 0;
}

static bool is_header_fault(uint8_t error)
{
    return error == NO_HEADER || error == NO_SYNC || error == HEADER_CHECKSUM || error == WRONG_ID;
}

/*
 * A 1541 starts to read a sector only when it has seen a sound header 2 to 7 sectors earlier. While
 * it sees other sound headers, it waits for that without end.
 */
static bool is_out_of_reach(const struct volume *disk, const struct contents *contents,
                            size_t index)
{
    enum { NEAREST = 2, FURTHEST = 7 };
    const struct block block = contents->blocks[index];
    const uint8_t *errors = contents->errors.data + index - block.sector;
    const uint32_t sectors = disk->ops->blocks->sectors(disk, block.track);
    bool waits = false;
    for (uint32_t back = 0; back < sectors; back++) {
        if (is_header_fault(errors[(block.sector + sectors - back) % sectors]))
            continue;
        if (back >= NEAREST && back <= FURTHEST)
            return false;
        waits = true;
    }
    return waits;
}

/*
 * A drive checks whichever header comes first, and then waits for an exact copy of the one that it
 * wants. So it meets a fault of one header by chance, whichever sector it is looking for.
 */
static void note_drive_errors(const struct volume *disk, const struct contents *contents,
                              struct conversion *conversion)
{
    struct tally unsure = {0}, catching = {0}, unreached = {0}, bad_gcr = {0};
    for (size_t i = 0; i < contents->errors.size; i++) {
        const uint8_t error = contents->errors.data[i];
        if (is_out_of_reach(disk, contents, i))
            count(&unreached, contents->blocks[i]);
        if (error == BAD_GCR)
            count(&bad_gcr, contents->blocks[i]);
        if ((error == NO_SYNC || error == HEADER_CHECKSUM || error == WRONG_ID) &&
            !track_is_uniform(disk, contents, i))
            count(error == WRONG_ID ? &catching : &unsure, contents->blocks[i]);
    }
    note(unsure, "may give error 20 on a drive, which needs a whole track of 21 or 27", conversion);
    note(catching,
         "may give error 20 on a drive, and make good blocks of the track give 29; only a whole "
         "track of 29 is reliable",
         conversion);
    note(unreached, "may hang or fail on a drive, after six bad headers in a row", conversion);
    note(bad_gcr, "will give error 23 on a drive, in place of 24", conversion);
}

int convert_to_gcr(struct volume *disk, struct conversion *conversion)
{
    struct contents old = read_contents(disk);
    bytes_free(&conversion->image);
    g64_encode(span_of(&old.sectors), span_of(&old.errors), conversion->gcr_sides == 2,
               &conversion->image);
    if (image_tracks(disk->image))
        bytes_puts(&conversion->losses,
                   "its raw tracks are made anew from the sectors, so the headers' IDs and any "
                   "copy protection but errors are left out\n");

    struct image *image = NULL;
    struct volume *copy = NULL;
    int result = image_from_memory(span_of(&conversion->image), IMAGE_READ, &image);
    if (result == 0)
        result = volume_open(image, &disk->options, &copy);
    if (result == 0) {
        struct contents new = read_contents(copy);
        note_differences(disk, &old, &new, conversion);
        note_drive_errors(copy, &new, conversion);
        contents_free(&new);
    }
    volume_close(copy);
    image_close(image);
    contents_free(&old);
    return result;
}
