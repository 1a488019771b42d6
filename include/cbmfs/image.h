/*
 * A disk image in memory, and the host file behind it. This layer takes off containers, such as
 * gzip, and makes changes atomic. It knows no DOS.
 */
#pragma once

#include "cbmfs/bytes.h"

#include <sys/stat.h>

enum { SECTOR_SIZE = 256, IMAGE_SIZE_LIMIT = 64 << 20 };

/* Transfers and file systems fill a file up to a whole packet or cluster. This much is allowed for.
 */
enum { IMAGE_MOST_PADDING = 16 << 10 };

struct image;

enum image_access {
    IMAGE_READ,
    IMAGE_WRITE, /* read-only if the file cannot be written; EBUSY if another cbmfs writes it */
    IMAGE_WRITE_BRIEFLY, /* the same for a command that ends soon: other writers wait for it */
};

/* Which DOS and sector order the container says that it holds, if it says so. */
enum image_hint { HINT_NONE, HINT_COMMODORE, HINT_APPLE_DOS_ORDER, HINT_APPLE_PRODOS_ORDER };

/*
 * Opens `path`, following links, and recovers from a journal that a power cut left. A part of a
 * ZipCode set opens the whole set.
 */
int image_open(const char *path, enum image_access access, struct image **out);

/* The same for `name` in the open folder `folder`, following no link. The caller keeps `folder`. */
int image_open_at(int folder, const char *name, enum image_access access, struct image **out);

/* An image that lives in memory alone, made from a copy of a whole file's bytes. */
int image_from_memory(struct span file, enum image_access access, struct image **out);

/* The size of the data behind the MacBinary header of a file that begins so; 0 if it has none. */
size_t image_macbinary_size(struct span start, uint64_t file_size);

/* Writes a new image file, whole or not at all. EEXIST unless `overwrite`; EBUSY if mounted. */
int image_create(const char *path, struct span contents, bool overwrite);

/* Makes all commits durable and removes the journal. The image is freed even if that fails. */
int image_close(struct image *image);

/* The sectors and whatever follows them, such as error bytes. Valid until image_reload(). */
struct span image_contents(const struct image *image);
enum image_hint image_hint(const struct image *image);

/* A CMD hard disk has this mark in its system area, which starts on a multiple of the step. */
#define HARD_DISK_MARK "CMD HD  \x8D\x03\x88\x8E\x02\x88\xEA\x60"
enum { HARD_DISK_STEP = 64 << 10, HARD_DISK_MARK_AT = 0x5F0 };

/*
 * A CMD hard disk in a plain host file may exceed IMAGE_SIZE_LIMIT. It is then read-only, and its
 * contents are read as they are used: see lazy_contents(). image_file() and image_unpacked() are
 * empty. After reading from any image, image_check_reads() gives EIO if that may be wrong.
 */
bool image_is_large(const struct image *image);
int image_check_reads(const struct image *image);

/* Whether the sectors were decoded from raw tracks or ZipCode, and so always have error bytes. */
bool image_is_raw(const struct image *image);

/* Those tracks, for tracks.h; NULL if there are none. Valid until image_reload(). */
const struct raw_tracks *image_tracks(const struct image *image);

/* Whether the file is a D81 that has the two sides of each track exchanged. The contents have not.
 */
bool image_is_swapped(const struct image *image);

/* The whole file, with its containers. Edits may show in it only after their commit. */
struct span image_file(const struct image *image);

/* The same, but not packed. Edits show in it at once. */
struct span image_unpacked(const struct image *image);

/* Whether a raw Apple track gave no good data for the sector at `offset`. */
bool image_unreadable(const struct image *image, size_t offset);

/* Why sectors are lost, if the container can tell: "ZipCode part 2 is missing". Else NULL. */
const char *image_damage(const struct image *image);

/* Whether a file with a lower number opens the same ZipCode set, so that a search may skip this. */
bool image_is_later_part(const struct image *image);

/* Why the image cannot be changed, in words; NULL if it can. */
const char *image_read_only(const struct image *image);

/* The same, as far as its container decides that. */
const char *image_container_read_only(const struct image *image);

/* Until the next reload: makes the host file read-only for this reason, and releases its lock. */
void image_stop_writing(struct image *image, const char *reason);

/* The host file as it was when last read or written; zeros for an image in memory. */
const struct stat *image_stat(const struct image *image);

/* Of an image that has a host file: its absolute path, to be freed, and its file_id(). */
char *image_path(const struct image *image);
uint32_t image_file_id(const struct image *image);

/*
 * The name and number of another program that has the host file open for writing, to be freed. NULL
 * if none can be seen. Programs that take the lock do not count.
 */
char *image_other_writer(struct image *image);

/*
 * After image_want_keep(), the keeper is called once, just before the next commit that changes
 * anything. Meanwhile the image shows its old contents again.
 */
typedef void image_keeper(void *context);
void image_set_keeper(struct image *image, image_keeper *keeper, void *context);
void image_want_keep(struct image *image);

/*
 * A transaction groups edits, and transactions nest. image_end() takes the result of the work and
 * returns the final result. The outermost one commits if its result is not negative and no inner
 * one has failed. Other programs then see the whole change, but it need not be durable yet.
 * Otherwise, or if the host refuses the write, all edits are undone. ESTALE means that another
 * program has changed the file.
 */
void image_begin(struct image *image);
int image_end(struct image *image, int result);

/* Within a transaction, returns a writable pointer to a range that lies inside the contents. */
uint8_t *image_edit(struct image *image, size_t offset, size_t size);

/*
 * A counter that tells when to drop whatever was derived from the contents. It grows when a
 * transaction is undone, on a reload, and when a caller asks for that with image_invalidate().
 */
uint64_t image_generation(const struct image *image);
void image_invalidate(struct image *image);

/* A counter that grows with every change to the contents, edits included. */
uint64_t image_edit_count(const struct image *image);

/* Whether a commit has changed the contents, or the transaction under way has edited them. */
bool image_was_edited(const struct image *image);

/* Puts all commits on stable storage. */
int image_sync(struct image *image);

/* Call about twice a second. It syncs the image and removes the journal when that has expired. */
int image_tick(struct image *image);

/*
 * Whether another program has changed, replaced or removed the file. `thorough` also compares the
 * bytes, unless a write that leaves no new time stamp, as through mmap, can be ruled out.
 */
bool image_changed(struct image *image, bool thorough);

/*
 * Reads the file again. On failure the old contents stay, and image_changed() stays true. Those of
 * a large image that was overwritten cannot stay, so it becomes empty, which counts as success.
 */
int image_reload(struct image *image);
