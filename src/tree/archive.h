/* A zip as a read-only folder, with each image in it turned into a folder. */
#pragma once

#include "collection.h"

/* The few zips that are kept open. */
struct archives *archives_new(void);
void archives_free(struct archives *archives);

/* The top folder of the zip at `path` in the collection. */
int archive_open(struct collection *collection, const char *path, ino_t serial, struct node **out);

/* The same, but NULL unless there is an image in it. */
struct node *archive_of_images(struct collection *collection, const char *path, ino_t serial);
