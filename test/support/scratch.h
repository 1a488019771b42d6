/* A folder for a test's files, which is also its working folder and XDG_STATE_HOME. */
#pragma once

#include "cbmfs/bytes.h"

/* The folder is in memory if the host allows. The log is collected instead of printed. */
void scratch_enter(void);
void scratch_leave(void);

/* Whether a line with `words` has been logged. */
bool scratch_logged(const char *words);

/* These end the program if they fail. A file keeps its inode, and gets the device's time. */
void scratch_put(const char *path, struct span contents);
void scratch_patch(const char *path, size_t offset, struct span data);
void scratch_stamp(const char *path, int64_t time);
struct bytes scratch_get(const char *path);

bool scratch_holds(const char *path, struct span contents);

/* Makes the folder, or removes all that is in it. */
void scratch_clear(const char *path);

/* Hidden files count; a missing folder has none. */
size_t scratch_count(const char *path);
