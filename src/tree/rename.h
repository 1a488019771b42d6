/* rename(2) in a folder of files, which is also how most editors save. */
#pragma once

#include "node.h"

/* See struct node_ops. */
int rename_child(struct node *from, struct node *child, struct node *to, const char *name);
