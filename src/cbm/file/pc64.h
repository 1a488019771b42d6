/* The PC64 emulator's files: P00, S00, U00, R00 and D00. Each holds one file behind a header. */
#pragma once

#include "cbmfs/volume.h"

/* The type whose word starts with this letter, in either case; -1 if there is none. */
int pc64_letter_type(uint8_t letter);

/* The type that a host name such as GAME.P00 or notes.s01 stands for; -1 if it is none such. */
int pc64_type(const char *host_name);

/* Whether `file` starts with the signature. */
bool pc64_matches(struct span file);

/* Gives the name and the contents of what such a file holds. EINVAL if it is cut short. */
int pc64_parse(struct span file, const char *host_name, struct name *name, struct span *contents);
