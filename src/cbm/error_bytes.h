/* Reads and changes the error bytes of a Commodore image. */
#pragma once

#include "cbmfs/error_bytes.h"

extern const struct error_ops cbm_error_ops;
