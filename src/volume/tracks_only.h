#pragma once

#include "cbmfs/volume.h"

/*
 * For a raw image that has just been refused. With `salvage`, opens it as a volume with no files,
 * so that its tracks can be seen. Otherwise it fails again, and adds that advice to the reason.
 */
int tracks_only_open(struct image *image, const struct volume_options *options,
                     struct volume **out);
