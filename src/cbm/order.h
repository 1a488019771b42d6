/* The slots of a directory, and dividers, which are empty DEL files with no block. */
#pragma once

#include "cbmfs/order.h"

extern const struct order_ops cbm_order_ops;
