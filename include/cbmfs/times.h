/*
 * The times of the files that were written on one image, which a disk has no place for. They are
 * kept in the state folder, and each holds only for the contents that it was noted with.
 */
#pragma once

#include "cbmfs/order.h"

struct times;

/* Gives NULL for an image in memory, which only the two functions for one file do not take. */
struct times *times_new(struct image *image);
void times_free(struct times *times);

/* Writes what has been noted to the state folder. A failure is logged once. */
void times_store(struct times *times);

/* A file on the image. */
struct timed_file {
    struct volume *volume;
    const struct entry *entry;
    uint32_t key;
};

/* The key of a slot in the folder whose own key is `folder`. That is 0 at the top. */
uint32_t times_key(uint32_t folder, slot_t slot);

/* `saved` says that the contents have just been written. */
void times_note(struct times *times, struct timed_file file, struct timespec time, bool saved);
bool times_recall(struct times *times, struct timed_file file, struct timespec *out);

/*
 * Notes `time` for each file on the disk that has neither a note nor a date. Unless they are
 * `saved`, this alone is no reason to store anything.
 */
void times_cover(struct times *times, struct volume *volume, struct timespec time, bool saved);

/*
 * Call after entries have moved to `volume`, whose key is `folder`, from the folder with the key
 * `former`, which may be the same. The notes move with their files.
 */
void times_follow(struct times *times, struct volume *volume, uint32_t former, uint32_t folder,
                  const struct slot_move *moves, size_t count);

/* The files that were saved since times_new(), as the volume has them now. */
struct saved_files {
    struct saved_file *items;
    size_t count;
};

struct saved_files saved_files_on(struct times *times, struct volume *volume);
void saved_files_free(struct saved_files *files);

const char *saved_files_path(const struct saved_files *files, size_t index);

/* Leaves those that `volume` lacks or has with other contents; all of them if it is NULL. */
void saved_files_keep_lost(struct saved_files *files, struct volume *volume);
