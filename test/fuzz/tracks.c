/* Decodes raw track images: the first byte picks a sound one, and the rest damages it. */
#include "cbmfs/tracks.h"
#include "../unit/image/track_writer.h"
#include "image/container.h"
#include "patches.h"

#include <assert.h>

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size);

enum { KINDS = RAW_FLUX + 1, STARTS = 2 * KINDS };

/* Most tracks are left out, for speed. */
static struct span sound_image(size_t choice)
{
    static struct bytes images[STARTS];
    static struct raw_disk disk;
    if (images[choice].size == 0) {
        disk = (struct raw_disk){choice % KINDS,  36,           choice < KINDS ? 16 : 13,
                                 .rotation = 186, .turn = 8150, .marker = 5};
        for (unsigned track = 0; track < disk.tracks; track++)
            if (track != 17 && (track != 35 || choice < KINDS))
                disk.faults[first_sector(&disk, track)] = FAULT_NO_TRACK;
        disk.faults[first_sector(&disk, 17) + 1] = FAULT_NO_DATA;
        write_raw_disk(&disk, &images[choice]);
    }
    return span_of(&images[choice]);
}

static void check(const struct payload *disk)
{
    const size_t size = disk->bytes.size, unit = SECTOR_SIZE + 1, sectors = size / unit;
    struct bytes report = {0};
    raw_tracks_report(disk->tracks, &report);
    bytes_free(&report);
    if (disk->hint == HINT_COMMODORE) {
        assert(size % unit == 0 && sectors >= 683);
        assert(sectors == 1366 || (sectors <= 802 && (sectors - 683) % 17 == 0));
    } else {
        assert(size == disk->unreadable.size * SECTOR_SIZE);
        assert(disk->unreadable.size >= 455 && disk->unreadable.size <= 640);
    }
}

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size)
{
    if (size == 0)
        return 0;
    struct bytes file = {0};
    const struct span start = sound_image(data[0] % STARTS);
    bytes_append(&file, start.data, start.size);
    apply_patches((struct span){data + 1, size - 1}, &file);

    /* With no room to spare, so that the sanitizer sees any read past the end. */
    file = (struct bytes){reallocate(file.data, file.size, 1), file.size, file.size};
    struct decoded_file decoded;
    if (decode_file(&file, &decoded) == 0 && decoded.payload.tracks)
        check(&decoded.payload);
    decoded_file_free(&decoded);
    return 0;
}
