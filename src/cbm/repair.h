/* The repair of one problem. */
#pragma once

#include "problem.h"

/*
 * Takes a problem that has a repair and no obstacle, and the room that it costs. Others of the same
 * kind and diagnosis may be repaired with it; after them the volume must be reloaded. False, having
 * changed nothing, if they have used up what this one needs.
 */
bool repair_problem(struct cbm *cbm, const struct problem *problem);
