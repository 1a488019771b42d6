/* Tells disks of other systems (CP/M, track loaders) from DOS disks, even badly damaged ones. */
#pragma once

#include "directory.h"

extern const char FOREIGN_CPM[]; /* such a disk has this very pointer as its `what` */

struct other_system {
    const char *what;   /* for `volume.foreign`; NULL if the disk is DOS's */
    bool has_directory; /* false if other data lies where the directory belongs */
};

/* Judges a whole disk, which must be loaded. On a sound disk, it reads only a few blocks. */
struct other_system foreign_system(struct directory *dir);

/* Whether the header is blank, or has other data in its place. */
bool foreign_header_lost(const struct directory *dir);

/* Whether the blocks outside the directory look like those of DOS files. */
bool foreign_has_dos_data(const struct directory *dir);

/* Whether most of the data in an unloaded image is in chains, if it is read as `drive`'s. */
bool foreign_mostly_chains(const struct drive *drive, uint8_t last_track, struct span contents);
