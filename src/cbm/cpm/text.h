/* The text view of a CP/M file. It is only for reading, so it need not give the same bytes back. */
#pragma once

#include "cbmfs/volume.h"

/* The operation to_text(). CP/M has no types, so the contents decide. */
bool cpm_to_text(const struct name *name, struct span plain, struct bytes *out);
