/* A host folder or a zip full of images: which of them are open, within fixed bounds. */
#pragma once

#include "node.h"

struct archives;
struct shelved;

enum { REJECTED_SLOTS = 4096 };

enum packing { PACKED_NOT, PACKED_GZIP, PACKED_ZIP };

struct collection {
    struct tree *tree;
    char *path; /* of the host folder */
    int folder; /* opened before the mount could cover it */
    LIST_HEAD(, shelved) disks;
    struct archives *archives;
    uint64_t rejected[REJECTED_SLOTS]; /* stamps of files that turned out to be no images */
};

bool is_collection(const char *path);
int collection_open(struct tree *tree, const char *path, struct node **root);
void collection_close(struct collection *collection);
void collection_tick(struct collection *collection);

/* Closes the longest unused images until the rest are within bounds. */
void collection_trim(struct collection *collection);

/* The top folder of the open image that has this key, or NULL. */
struct node *collection_find(struct collection *collection, uint64_t key);

/* Takes over an image, and returns its top folder; NULL if it is no disk. */
struct node *collection_add(struct collection *collection, uint64_t key, struct image *image,
                            const char *path, ino_t serial, struct timespec time);

/* Goes by a regular file's first bytes. */
enum packing packing_at(int folder, const char *name);

/* Tells one state of one host file from all others. */
uint64_t file_stamp(const struct stat *stat);

/* Whether a file of this size is worth reading as an image, if it is not packed. */
bool is_image_size(uint64_t size);

bool collection_is_rejected(const struct collection *collection, uint64_t stamp);
void collection_reject(struct collection *collection, uint64_t stamp);
