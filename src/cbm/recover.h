/* Gives lost files their entries back. */
#pragma once

#include "cbm.h"

#include "cbmfs/check.h"

/* Reports each, with `folder` before its name. Unless `write`, it only says what it would do. */
void recover_files(struct cbm *cbm, const char *folder, bool write, struct check *check);
