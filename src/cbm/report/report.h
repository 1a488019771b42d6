/* The texts that describe a disk (listing, chains, label). */
#pragma once

#include "cbm/directory.h"

void cbm_report(struct volume *volume, enum report report, struct bytes *out);
void cbm_print_directory(struct volume *volume, struct screen *screen);

/* Appends a name to a line of a listing, with its quotes and padding. */
void report_name(struct bytes *line, const uint8_t name[NAME_LENGTH]);

/* Appends REPORT_CHAINS. */
void report_chains(struct directory *dir, struct bytes *out);
