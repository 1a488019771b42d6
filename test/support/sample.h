/* Disks with a little of everything on them, made through the volume interface. */
#pragma once

#include "cbmfs/volume.h"

/*
 * Appends a disk that holds "program", "notes", "large" and a scratched file, and where the DOS has
 * them "records" and a folder. Ends the program if the model is unknown.
 */
void sample_disk(const char *model, struct bytes *out);

/* The type suffix of a file of records, or of any other data, on this volume. */
const char *sample_suffix(struct volume *volume, bool records);

/* NO_SLOT if there is none. The type does not count. */
slot_t sample_find(struct volume *volume, const char *stem);

/* Saves `size` bytes, which depend on `seed` and their place alone, as a new file or in `slot`. */
int sample_save(struct volume *volume, slot_t slot, const char *name, size_t size, uint32_t seed,
                bool patch);

/* An empty name if the volume cannot parse it. */
struct name sample_name(struct volume *volume, const char *text, bool folder);
