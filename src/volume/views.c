/* The converted views, which are made from a file's plain contents, and turned back into them. */
#include "cbmfs/volume.h"

#include <errno.h>

enum view volume_to_view(const struct volume *volume, const struct name *name, struct span plain,
                         struct bytes *out)
{
    const struct volume_ops *ops = volume->ops;
    if (ops->text && ops->text->to_text(name, plain, out))
        return VIEW_TEXT;
    if (ops->utility && ops->utility->to_program(name, plain, out))
        return VIEW_UTILITY;
    return VIEW_PLAIN;
}

int volume_from_view(const struct volume *volume, const struct save *save, struct bytes *out)
{
    const struct volume_ops *ops = volume->ops;
    if (save->view == VIEW_TEXT && ops->text)
        return ops->text->from_text(&save->name, save->data, out);
    if (save->view == VIEW_UTILITY && ops->utility)
        return ops->utility->from_program(save->data, out);
    return fail(EINVAL, "a %s has no %s views", volume->format, view_name(save->view));
}
