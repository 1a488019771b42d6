/* CP/M's names on the host. A stored name is the entry's 8 and 3 bytes, without attributes. */
#pragma once

#include "cbmfs/volume.h"

enum { CPM_FILE, CPM_USER_FOLDER }; /* the types */

/* The operations parse() and spell(). A file has the same name in all views. */
int cpm_parse(const struct volume *volume, const char *text, enum view view, bool folder,
              struct spelling *out);
void cpm_spell(const struct name *name, uint32_t number, enum view view, char out[SPELLING_SIZE]);
