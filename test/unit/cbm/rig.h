/* Commodore disks in memory, worked on by name as the tree would. A rig_*() that is void asserts.
 */
#pragma once

#include "cbmfs/volume.h"

#include <criterion/criterion.h>
#include <errno.h>

/* A block's data bytes, so that `n * FULL` is the size of a file of n full blocks. */
#define FULL ((size_t)254)

/* The bytes of a fresh image, named "trace" with the ID "t1". */
struct bytes rig_image(const char *model);

/* Opens `file`, and frees it. `options` may be NULL. */
struct volume *rig_open(struct bytes file, const struct volume_options *options);
struct volume *rig_fresh(const char *model);

/* Closes a root volume and its image. */
void rig_close(struct volume *volume);

/* Closes it, and opens what it held with other options. */
struct volume *rig_reopen(struct volume *volume, const struct volume_options *options);

struct bytes rig_copy(const struct volume *volume);
uint32_t rig_crc(const struct volume *volume);

struct name rig_name(const char *text, bool folder);

/* NO_SLOT if there is no such file or folder. */
slot_t rig_find(struct volume *volume, const char *text);
struct entry rig_stat(struct volume *volume, const char *text);
struct volume *rig_enter(struct volume *volume, const char *text);
size_t rig_count(struct volume *volume);
struct space rig_space(struct volume *volume);

/* The traces' data. */
struct bytes rig_data(size_t size, uint32_t seed);

/* Creates, replaces or patches, and checks that fits() gave the same answer. */
int rig_save(struct volume *volume, const char *text, struct span data, bool patch);
int rig_try(struct volume *volume, const char *text, size_t size, uint32_t seed);
void rig_write(struct volume *volume, const char *text, size_t size, uint32_t seed);

/* As a write at `offset`, and a truncation, would. */
int rig_write_at(struct volume *volume, const char *text, size_t offset, size_t size,
                 uint32_t seed);
int rig_resize(struct volume *volume, const char *text, size_t size);

void rig_remove(struct volume *volume, const char *text);
int rig_make_folder(struct volume *volume, const char *text);

struct bytes rig_read(struct volume *volume, const char *text);
int rig_read_error(struct volume *volume, const char *text);

/* Asserts that the file starts with rig_data(), and unless it is a REL file, ends with it. */
void rig_expect(struct volume *volume, const char *text, size_t size, uint32_t seed);

uint8_t rig_peek(struct volume *volume, struct block block, size_t offset);

/* Changes bytes behind the volume's back, even if it is read-only. */
void rig_poke(struct volume *volume, struct block block, size_t offset, const void *bytes,
              size_t size);
#define RIG_POKE(volume, track, sector, offset, ...)                                  \
    rig_poke(volume, (struct block){track, sector}, offset, (uint8_t[]){__VA_ARGS__}, \
             sizeof((uint8_t[]){__VA_ARGS__}))

/* A block's number in the image of a root volume. */
size_t rig_index(const struct volume *volume, struct block block);

enum block_use rig_use(struct volume *volume, uint8_t track, uint8_t sector);
uint32_t rig_blocks(struct volume *volume, enum block_use use);

/* How many blocks differ from those in `before`, which is freed. */
size_t rig_changed(const struct volume *volume, struct bytes before);

/* Asserts that what the volume has kept up to date is what loading it anew gives. */
void rig_expect_coherent(struct volume *volume);
