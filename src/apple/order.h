/* The slots of the catalog, and dividers, which are T files whose list lies off the disk. */
#pragma once

#include "cbmfs/order.h"

extern const struct order_ops apple_order_ops;
