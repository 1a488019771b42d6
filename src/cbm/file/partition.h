/* The 1581's partitions: runs of blocks without links, which may be formatted as subdirectories. */
#pragma once

#include "cbm/chain.h"
#include "cbm/directory.h"

/* Finds the entries that are subdirectories, and fills in `disk->folders`. */
void partition_load(struct directory *dir);

/* Finds a partition's entry in its parent, which it reloads if need be. False if it is gone. */
bool partition_attach(struct directory *dir);

/* Measures a partition's blocks, up to the end of the disk or the first system block. */
struct chain partition_measure(const struct disk *disk, const uint8_t entry[ENTRY_SIZE]);

/* Whether a partition has three or more whole tracks and a header. It may still overlap others. */
bool partition_formatted(const struct disk *disk, const uint8_t entry[ENTRY_SIZE]);

/* Whether enter() accepts this slot. Of several entries for one subdirectory, the first counts. */
bool partition_is_folder(const struct directory *dir, slot_t slot);

/* `/0:name,...,C`. It refuses what DOS does, except a name in use, and writes no data. */
int partition_create(struct directory *dir, const uint8_t name[NAME_LENGTH], struct block start,
                     uint16_t blocks);

/* `/0:name`: opens a partition of three or more whole tracks, formatted or not; see cbm_close(). */
int partition_select(struct directory *dir, slot_t slot, struct directory **out);

/* The innermost of `volume.selected`, or `origin`; NULL if one is gone. See cbm_close_up_to(). */
struct directory *partition_open_selected(struct directory *origin);

/* cbm_save() for TYPE_PARTITION. A partition that exists keeps its place and size. */
int partition_save(struct directory *dir, const struct save *save, slot_t *slot);

/* The operations make_folder() and enter(), for the subdirectories of native partitions too. */
int cbm_make_folder(struct volume *volume, const struct name *name, slot_t *slot);
int cbm_enter(struct volume *volume, slot_t slot, struct volume **out);

/* Whether `dir` is in a partition that has no header yet. */
bool partition_is_unformatted(const struct directory *dir);
