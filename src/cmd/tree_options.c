#include "tree_options.h"

#include "cbmfs/log.h"

#include <stdlib.h>
#include <string.h>

enum { LEAST_PARTITION_TRACKS = 3, MOST_PARTITION_TRACKS = 40, MOST_INTERLEAVE = 39 };

/* Whether `option` is `name` or `name=N`. If so, `value` is the number, or -EINVAL if it is bad. */
static bool is_number(const char *option, const char *name, int base, uint32_t least, uint32_t most,
                      int64_t *value)
{
    const size_t length = strcspn(option, "=");
    if (length != strlen(name) || strncmp(option, name, length) != 0)
        return false;
    const char *text = option[length] ? option + length + 1 : "";
    char *end;
    *value = strtoll(text, &end, base);
    if (end == text || *end || *value < least || *value > most)
        *value = base == 8
                     ? fail(EINVAL, "-o %s: give an octal mask, such as umask=022", option)
                     : fail(EINVAL, "-o %s: give a number from %u to %u", option, least, most);
    return true;
}

/* A bad value leaves its field meaningless. */
static int add_option(struct tree_options *tree, const char *option, option_taker *take_other,
                      void *context)
{
    int64_t value = 0;
    if (strcmp(option, "ro") == 0)
        tree->access = TREE_READ_ONLY;
    else if (strcmp(option, "rw") == 0)
        tree->access = TREE_WRITABLE;
    else if (strcmp(option, "text") == 0)
        tree->text = true;
    else if (strcmp(option, "archives") == 0)
        tree->archives = true;
    else if (strcmp(option, "fold") == 0)
        tree->volume.fold = true;
    else if (strcmp(option, "salvage") == 0)
        tree->volume.salvage = true;
    else if (strcmp(option, "force") == 0)
        tree->volume.force = true;
    else if (is_number(option, "history", 10, HISTORY_OFF, HISTORY_MOST, &value))
        tree->history = (int32_t)value;
    else if (is_number(option, "uid", 10, 0, UINT32_MAX - 1, &value))
        tree->uid = (uid_t)value;
    else if (is_number(option, "gid", 10, 0, UINT32_MAX - 1, &value))
        tree->gid = (gid_t)value;
    else if (is_number(option, "umask", 8, 0, ACCESSPERMS, &value))
        tree->umask = (mode_t)value;
    else if (is_number(option, "interleave", 10, 1, MOST_INTERLEAVE, &value))
        tree->volume.interleave = (uint8_t)value;
    else if (is_number(option, "partition_tracks", 10, LEAST_PARTITION_TRACKS,
                       MOST_PARTITION_TRACKS, &value))
        tree->volume.partition_tracks = (uint8_t)value;
    else
        value = take_other(context, option);
    return value < 0 ? -EINVAL : 0;
}

bool tree_options_add(struct tree_options *tree, const char *list, option_taker *take_other,
                      void *context)
{
    int result = 0;
    while (*list && result == 0) {
        size_t length = 0;
        while (list[length] && list[length] != ',')
            length += list[length] == '\\' && list[length + 1] ? 2 : 1;
        char *option = string_format("%.*s", (int)length, list);
        result = add_option(tree, option, take_other, context);
        free(option);
        list += length + (list[length] == ',');
    }
    if (result < 0)
        log_line("%s", last_failure()->text);
    return result == 0;
}
