/* A host folder or a zip full of images. Only a bounded number of its images are open at once. */
#pragma once

#include "cbmfs/guess.h"
#include "tree/core/node.h"

enum { KNOWN_KINDS = 4096 };

/* How a host file or a zip member that is no image is shown. */
enum file_kind { KIND_UNKNOWN, KIND_PLAIN, KIND_ZIP, KIND_LATER_PART };

struct collection {
    struct tree *tree;
    bool zipped;  /* the collection is one zip, and the host folder is the one that holds it */
    char *path;   /* of the host folder */
    int folder;   /* the host folder, opened before the mount could cover it */
    dev_t device; /* of the host folder */
    bool relayed; /* see mounts_is_relay() */
    LIST_HEAD(, cached_image) images;
    struct mounts *mounts;
    struct zip_listings *listings;
    struct zip_members *members;
    struct {
        uint64_t stamp;
        enum file_kind kind;
    } kinds[KNOWN_KINDS];
};

/* Which image is meant, and where it comes from. */
struct image_source {
    uint64_t key; /* tells it from the collection's other images */
    uint64_t zip; /* the stamp of the zip that holds it, or 0 */
    int folder;   /* with `name`: the host file */
    const char *name;
    ino_t ino;
    struct timespec time;
};

bool is_collection(const char *path);

/* Sets `tree->collection`, which the caller closes even on failure. */
int collection_open(struct tree *tree, const char *path);
void collection_close(struct collection *collection);
void collection_tick(struct collection *collection);

/* Closes the longest unused images until the rest are within bounds. */
void collection_trim(struct collection *collection);

/* The top folder of this image if it is open; else NULL. */
struct node *collection_find(struct collection *collection, const struct image_source *source);

/* Takes over the image at `path`, and returns its top folder; NULL if no format can read it. */
struct node *collection_add(struct collection *collection, const struct image_source *source,
                            struct image *image, const char *path);

/*
 * A mount shows a ZipCode set as its first part, and the others as they are. For such a later part,
 * this closes the image, notes the kind and returns true.
 */
bool collection_leaves_part(struct collection *collection, uint64_t stamp, struct image *image);

/*
 * For a file that is shown as it is: if its name promises a disk, a tape or an archive, the log is
 * to say once why that is not opened. The first returns true if the caller is to call the second.
 */
bool collection_owes_reason(struct collection *collection, uint64_t stamp, const char *path);
void collection_give_reason(const struct collection *collection, const char *path,
                            struct sampled *file);

/* Goes by a regular file's first bytes. */
bool is_zip(int file);

/* Whether an error, such as a lack of descriptors, says nothing about the file that gave it. */
bool is_transient(int error);

/* A cache of what files turned out to be, by stamp. Nothing is noted after a transient failure. */
enum file_kind collection_recall(const struct collection *collection, uint64_t stamp);
void collection_note(struct collection *collection, uint64_t stamp, enum file_kind kind);
