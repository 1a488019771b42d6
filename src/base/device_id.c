#include "cbmfs/device_id.h"

#include <errno.h>
#include <fcntl.h>
#include <sys/stat.h>
#include <sys/sysmacros.h>

int device_id(int folder, const char *name, dev_t *out)
{
    struct statx status;
    if (statx(folder, name, AT_SYMLINK_NOFOLLOW | AT_NO_AUTOMOUNT | AT_STATX_DONT_SYNC, 0,
              &status) < 0)
        return errno ? -errno : -EIO;
    *out = makedev(status.stx_dev_major, status.stx_dev_minor);
    return 0;
}
