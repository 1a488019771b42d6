/*
 * ZipCode: a 1541 disk that is packed into the four files 1!name to 4!name. A fifth has tracks 36
 * to 40. image_open() opens a set on the host by any of its parts; this is for sets elsewhere.
 */
#pragma once

#include "cbmfs/image.h"

/* A part has 175 sectors at most, so this leaves room for padding. */
enum { ZIPCODE_PARTS = 5, ZIPCODE_LARGEST_PART = 64 << 10 };

/*
 * Which part a file is, from 1 to 5, or 0 if it is none. Its first 6 bytes suffice, or 1 KiB if it
 * is gzipped. A part has no signature, so a caller should ask for the right name too.
 */
unsigned zipcode_part(struct span start);

/* Which part a file's name says that it is; 0 if it does not start with 1! to 5!. */
unsigned zipcode_named_part(const char *name);

/* Whether two names are of one set. Letter case does not count, nor does .prg, .z64 or .gz. */
bool zipcode_same_set(const char *a, const char *b);

/*
 * Makes a read-only D64 in memory. `parts[0]` is part 1. Each may be gzipped, and has a null `data`
 * if it is missing. Sectors that no part gives have an error, and image_damage() says why.
 * EMEDIUMTYPE if there is no whole sector.
 */
int image_from_zipcode(const struct span parts[ZIPCODE_PARTS], struct image **out);

/* The same, as if part `number` had been opened: it must be there, and is the image_file(). */
int image_from_part(const struct span parts[ZIPCODE_PARTS], unsigned number, struct image **out);

/* Whether an image was opened by one of its parts. */
bool image_is_set(const struct image *image);

/* The name of such an image's part in its host folder; NULL if there is none. */
const char *image_part_name(const struct image *image, unsigned number);
