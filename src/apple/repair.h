/* The faults of single files, and their repair. */
#pragma once

#include "apple.h"
#include "cbmfs/check.h"

/*
 * Reports a fault as "subject: problem". If the check allows repairs of this level, the line also
 * gives the remedy, and the caller is told to apply it.
 */
bool apple_found(struct check *check, enum repair level, const char *subject, const char *remedy,
                 const char *problem, ...) PRINTF_LIKE(5, 6);

/* Each looks at one listed file that is not art. Those after the first skip a broken one. */
int apple_check_lists(struct apple *apple, struct check *check, slot_t slot);
int apple_check_sharing(struct apple *apple, struct check *check, slot_t slot);
int apple_check_figures(struct apple *apple, struct check *check, slot_t slot);
