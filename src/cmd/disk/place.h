/*
 * A place is a file or folder that a path leads to: on the host, or inside an image or a zip. This
 * module hides which, and keeps one tree for each image, so that a call is one transaction on it.
 * Functions return 0 or -errno, for check_result().
 */
#pragma once

#include "cbmfs/tree.h"

struct place {
    char *path;               /* as the user would type it */
    struct open_tree *inside; /* the image or zip that it is in; NULL on the host */
    struct tree *tree;        /* with `id`: its node there */
    uint64_t id;
    struct stat stat; /* links are followed */
};

enum purpose { FOR_READING, FOR_WRITING };

/*
 * Follows a path through any image or zip on its way. One at its end stays a host file, unless a
 * slash follows it. The caller frees `out`, even on failure.
 */
int place_find(const char *path, enum purpose purpose, struct place *out);
int place_child(const struct place *folder, const char *name, struct place *out);
bool place_exists(const char *path, enum purpose purpose);

/* Finds the folder that holds `path`, which need not exist. The caller frees the name too. */
int place_find_parent(const char *path, enum purpose purpose, struct place *out, char **name);
void place_free(struct place *place);

/* Makes a place stand for a node that has been looked up or made. */
void place_set_node(struct place *place, struct open_tree *open, const struct tree_stat *node);

/*
 * Turns a host file into the top folder of its contents. EMEDIUMTYPE if it is no image or zip. An
 * archive or a ZipCode set counts as an image only FOR_READING.
 */
int place_enter(struct place *place, enum purpose purpose);

/* The same, but an ordinary file stays as it is. It fails for one that is named as an image. */
int place_enter_if_image(struct place *place, enum purpose purpose);

/* If it is named as a disk, a tape or an archive that no format opens, fails with what it is. */
int place_check_known(const struct place *place);

/* Like place_find(), for a path that must lead to a disk or one of its partitions. */
int place_find_disk(const char *path, enum purpose purpose, struct place *out);

/* As tree_volume() and tree_entry(). Both are NULL on the host. */
struct volume *place_volume(const struct place *place);
const struct entry *place_entry(const struct place *place);

/* The path of the host file that a place is inside. */
const char *place_host_path(const struct place *place);

/* Gives EBUSY, and says where the image is mounted, be it as part of a collection. */
int place_refuse_busy(const char *path);

bool is_same_file(const char *path, const struct stat *file);

/* Whether it is the top folder of a disk or an archive. */
bool place_is_disk(const struct place *place);

/* The same for what may well lie on a disk itself: an archive, or a part of a ZipCode set. */
bool place_is_packed(const struct place *place);

/*
 * Whether it is a ZipCode set that a search meets under another name too. Before a host file is
 * entered, this knows only the usual case.
 */
bool place_is_later_part(const struct place *place);

/* Both results are to be freed. A last name may be "." or "..", and is empty for "/". */
char *path_join(const char *folder, const char *name);
char *path_last_name(const char *path);
bool is_dots(const char *name);

struct names {
    char **items;
    size_t count;
};

void names_add(struct names *names, const char *name);
void names_free(struct names *names);

/* Calls `visit` for each file in a folder on a disk. It is quicker than place_list(). */
typedef void place_visitor(void *context, const char *name, const struct place *child);
int place_each(const struct place *folder, place_visitor *visit, void *context);

/* Appends a folder's names: in directory order on a disk, and elsewhere sorted by their bytes. */
int place_list(const struct place *folder, struct names *out);

/* Appends a file's contents. For a disk, those are its image file's. */
int place_read(const struct place *file, struct bytes *out);

/* The same for an open host file. Knowing its size saves a system call; 0 if it is not known. */
int read_all(int file, size_t expected, struct bytes *out);

/*
 * Opens for writing the images that these paths run through. All calls do so in the same order, so
 * that no two wait for each other. A failure shows when the path is used.
 */
void places_lock(const struct names *paths);

/* Whether a host file is an image that is open for writing. */
bool place_is_being_changed(const struct place *file);

/* Has places_close() begin with the image that a place is in. */
void place_commit_first(const struct place *place);

/*
 * Closes the images that this thread has opened, which no place may be in any more. With `commit`,
 * their changes are made durable one by one, until one fails. It logs failures.
 */
bool places_close(bool commit);
