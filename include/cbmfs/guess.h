/* Tells from a small part of a file whether it is worth opening as an image. */
#pragma once

#include "cbmfs/image.h"

/* A file on the host or in a zip. read() replaces what `out` holds. */
struct sampled {
    uint64_t size;
    int (*read)(const void *context, size_t offset, size_t size, struct bytes *out);
    const void *context;
    const char *name;  /* may be NULL */
    uint64_t unpacked; /* grows by the bytes that a guess has had to unpack */
    bool archives;     /* an archive, such as a T64, counts as an image */
};

/* False if the file is surely no image, plain or gzipped, or cannot be read. */
bool may_be_image(struct sampled *file);

/* Whether a file with this start, of SECTOR_SIZE bytes or more, may be an archive. */
bool may_be_archive(struct span start);

/* Fails unless these bytes are a disk image. */
int check_image(struct span file);

/*
 * Fails as opening the file would, but reads only what it must. 0 if it can be opened. ENOTSUP,
 * with what it is, for an archive that does not count.
 */
int why_no_image(struct sampled *file);

/* The read() of a host file, whose `context` points to its descriptor. */
int read_descriptor(const void *descriptor, size_t offset, size_t size, struct bytes *out);

/* After image_open() has failed with EFBIG, fails anew with what the file is, if it is well known.
 */
int name_large_file(const char *path);

/* Whether a file of this size can be an image without being gzipped. */
bool is_image_size(uint64_t size);

/* Contents decide what is an image. The name only decides whether a failure is reported. */
bool is_named_as_image(const char *path);

/* CMD's hard disks and their partitions have any size and any start, so a name earns them a look.
 */
bool is_named_as_hard_disk(const char *path);

/* The same for a T64 or a Lynx archive. */
bool is_named_as_archive(const char *path);

/* The same for all other disks, tapes and archives too. If one is not opened, it gets a note. */
bool is_named_as_known(const char *path);
