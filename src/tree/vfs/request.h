/* The steps that requests on a tree have in common. cbmfs/tree.h has the requests themselves. */
#pragma once

#include "tree/core/inode.h"

/* Starts a request on an id. Gives its inode, with its node in place and its image up to date. */
int request_begin(struct tree *tree, uint64_t id, struct inode **out);

/* The same, but it also fails if the inode is retired or its image is unusable. */
int request_begin_usable(struct tree *tree, uint64_t id, struct inode **out);

/* Finds another such inode within a request. */
int request_usable(struct tree *tree, uint64_t id, struct inode **out);

/* EIO if what the request has read of the node's image may be wrong; otherwise `result`. */
int request_check_reads(const struct node *node, int result);

/* Ends a request, and returns `result`. A failure goes to the log and to the image's status. */
int request_end(const struct inode *inode, const char *name, int result);

/* Gives the inode's stat. See pages_stamp() for `after_change`. */
void request_describe(struct inode *inode, bool after_change, struct tree_stat *out);

/* Answers a lookup: gives the node an inode, counts the lookup, and releases the node. */
struct inode *request_answer(struct tree *tree, uint64_t folder, const char *name,
                             const struct found *found, struct tree_stat *out);

/* Opens an inode within a request. */
int handle_new(struct inode *inode, pid_t process, int flags, bool creator,
               struct tree_opened *out);

/* Notes that a process has changed the file through this handle: see handle_flush(). */
void handle_note_writer(struct handle *handle, pid_t process);

/* Closes the file that tree_read() keeps open in case more of it is wanted. */
void tree_end_read(struct tree *tree);
