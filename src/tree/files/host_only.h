/* Host-only files live in memory and never touch the image. editors.h says which files they are. */
#pragma once

#include "folder.h"

struct file *host_only_find(struct folder *folder, const char *name);

/* Lists the folder's own files for the prefix "", and those that it keeps for ".cbmfs/". */
void host_only_list(struct folder *folder, const char *prefix, struct listing *out);

/* Charges the file's memory. Fails with ENOSPC if there is no room for one more host-only file. */
int host_only_admit(struct file *file);

/* The folder takes over the caller's reference. The name must be free. */
void host_only_add(struct folder *folder, struct file *file, const char *name);

/* The reverse: the caller gets the folder's reference. */
void host_only_take(struct file *file);

/* Removes the file. If it is a backup whose entry has no replacement, the entry is scratched. */
int host_only_remove(struct file *file);

/* Saves all of a folder's host-only files in the state folder, and removes them. */
void host_only_rescue(struct folder *folder);

/*
 * Temporaries, such as sedAb3xY9 and game.prg.bak, have ordinary names, so making them host-only is
 * a guess. One that is not soon renamed or removed is stored after all, or the status says why not.
 * Among converted views none could be. Call this at each tick, and once more when the tree is
 * closing and no file is open.
 */
void temporaries_tick(struct tree *tree);
