/* What fsck, the reports and the command channel say about a disk from the rig. */
#pragma once

#include "rig.h"

#include "cbmfs/check.h"

/* Runs a check. Appends its lines to `out`, each after "note: ", "fault: " or "repaired: ". */
struct check findings_of(struct volume *volume, struct check check, struct bytes *out);

/* Asserts the whole report, and that a check which may not repair has changed nothing. */
void findings_expect(struct volume *volume, struct check check, const char *expected);
#define EXPECT_CHECK(volume, level, expected) \
    findings_expect(volume, (struct check){.repair = (level)}, expected)

void findings_expect_report(struct volume *volume, enum report report, const char *expected);

/* Asserts a command's status, and that one which fails has changed nothing. */
void findings_expect_status(struct volume *volume, const char *command, const char *expected);

/* A GEOS file in Convert format: VLIR with records of these sizes, or if `count` is 0 sequential.
 */
struct bytes findings_convert(const char *name, const size_t *sizes, size_t count);
