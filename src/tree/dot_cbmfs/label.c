/* .cbmfs/label: a list of one line. */
#include "list_file.h"

#include <stdlib.h>

static bool is_offered(const struct volume_ops *ops)
{
    return ops->reports;
}

static void show(struct directory *directory, struct bytes *out)
{
    const struct volume_ops *ops = volume_ready(directory->volume);
    if (ops->reports->long_label)
        ops->reports->long_label(directory->volume, out);
    else
        ops->reports->report(directory->volume, REPORT_LABEL, out);
}

/* Tries the line and undoes it. Not in a batch, which is one transaction, and checks its close. */
static int parse(struct directory *directory, const char *line, struct list_item *out)
{
    struct volume *volume = directory->volume;
    out->key = 0;
    if (directory->open_image->tree->options.batch)
        return 1;
    image_begin(volume->image);
    const int result = volume_set_label(volume, line);
    image_end(volume->image, -ECANCELED);
    volume_ready(volume);
    return result < 0 ? result : 1;
}

static int apply(struct directory *directory, const struct list *list)
{
    if (list->count == 0)
        return 0;
    const struct span text = list->items[0].text;
    char *line = string_format("%.*s", (int)text.size, (const char *)text.data);
    const int result = volume_set_label(directory->volume, line);
    free(line);
    return result;
}

const struct list_kind label_list = {"label", is_offered, show, parse, apply};
