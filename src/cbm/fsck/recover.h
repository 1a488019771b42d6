/* fsck --recover: gives lost files their entries back, and a disk its header. */
#pragma once

#include "cbm/directory.h"

#include "cbmfs/check.h"

bool recover_needs_header(const struct directory *dir);

/* Reports the lost header, and writes a new one if the check allows it. False if it does not. */
bool recover_header(struct directory *dir, const char *folder, struct check *check);

/* Gives a native partition's lost subdirectories their entries back. Their files come with them. */
void recover_folders(struct directory *root, const char *folder, struct check *check);

/*
 * Recovers the lost files, and reports each with `folder` before its name. `all_lost` is for a disk
 * that has lost both header and directory: chains that meet all come back, and the directory grows
 * wherever it can.
 */
void recover_files(struct directory *dir, const char *folder, bool all_lost, struct check *check);
