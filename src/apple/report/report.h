/* The catalog, the chains and the label as text: the operations report() and set_label(). */
#pragma once

#include "apple/apple.h"

void apple_report(struct volume *volume, enum report report, struct bytes *out);
void apple_report_chains(struct apple *apple, struct bytes *out);

/* The label is the volume number. */
void apple_print_directory(struct volume *volume, struct screen *screen);
int apple_set_label(struct volume *volume, const char *text);
