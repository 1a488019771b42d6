#include "large.h"

#include "cbmfs/failure.h"
#include "cbmfs/image.h"

#include <string.h>

/* Partitions start at 24-bit numbers of 512 bytes. With 32 bits, sums of sizes must not wrap. */
static const uint64_t LARGEST = SIZE_MAX > UINT32_MAX ? UINT64_C(8) << 30 : 256 << 20;

static bool is_hard_disk(int file)
{
    uint8_t found[sizeof HARD_DISK_MARK - 1];
    for (size_t offset = HARD_DISK_MARK_AT; offset < IMAGE_SIZE_LIMIT; offset += HARD_DISK_STEP)
        if (device->read(file, offset, found, sizeof found) == 0 &&
            memcmp(found, HARD_DISK_MARK, sizeof found) == 0)
            return true;
    return false;
}

int large_open(const struct hostfile *file, struct lazy_file **out)
{
    if (!is_hard_disk(file->descriptor))
        return refuse_size();
    if ((uint64_t)file->status.st_size > LARGEST)
        return fail(EOVERFLOW, "it is a CMD hard disk of more than %s",
                    SIZE_MAX > UINT32_MAX ? "8 GiB, which no drive can use; cut a copy to that size"
                                          : "256 MiB, which needs a 64-bit build of cbmfs");
    return fail_if(lazy_open(file->descriptor, &file->status, out), "cannot map it");
}
