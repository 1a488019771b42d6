/* The changes that repair the problems of a scan. */
#pragma once

#include "scan.h"

/*
 * Repairs a problem that has a remedy, no obstacle, and room for its cost. Others of the same kind
 * and scan may follow it; after them the volume must be reloaded.
 */
void repair_problem(const struct cbm_problem *problem);
