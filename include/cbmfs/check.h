/* What fsck.cbmfs asks of a DOS, and how the DOS answers. */
#pragma once

#include "cbmfs/memory.h"

#include <stdbool.h>
#include <stdint.h>

enum repair {
    REPAIR_NONE, /* -n */
    REPAIR_SAFE, /* -p: only what cannot lose data */
    REPAIR_ALL,  /* -y */
};

enum finding {
    FINDING_NOTE,     /* worth knowing, but nothing to repair: unowned blocks, error bytes */
    FINDING_FAULT,    /* left as it is */
    FINDING_REPAIRED, /* also a recovered file, and blocks freed by validating */
    FINDING_KINDS,
};

struct check {
    enum repair repair;
    bool validate; /* free unowned blocks */
    bool recover;  /* give entries back to scratched files and nameless chains */

    /* Gets one line for each finding, without a line end. May be NULL. */
    void (*report)(void *context, enum finding finding, const char *line);
    void *context;

    uint32_t found[FINDING_KINDS];
    uint32_t beyond_repair; /* of the notes, those about a fault that no run can repair for now */
};

/* Counts and reports a finding. The line names the file, as it is listed, and the track/sector. */
void check_report(struct check *check, enum finding finding, const char *format, ...)
    PRINTF_LIKE(3, 4);
