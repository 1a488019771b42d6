/* The name and the ID in a disk's header, as a line of text. */
#pragma once

#include "directory.h"

/* A listing shows five characters as the ID: the ID itself, a gap and the DOS type. */
enum { LONG_ID_LENGTH = 5 };

/* Whether the last three of those are as the drive writes them. */
bool label_has_usual_tail(const struct directory *dir);

/* Appends the line of REPORT_LABEL. */
void label_report(const struct directory *dir, struct bytes *out);

/* The operations long_label() and set_label(). */
void cbm_long_label(struct volume *volume, struct bytes *out);
int cbm_set_label(struct volume *volume, const char *text);
