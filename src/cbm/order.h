/* The slots of a directory, and dividers, which are empty DEL files that start on track 0. */
#pragma once

#include "cbmfs/order.h"

extern const struct order_ops cbm_order_ops;
