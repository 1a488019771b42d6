#include "resolve.h"

#include "file.h"
#include "tree/model/open_image.h"
#include "wrappers.h"

enum view preferred_view(const struct directory *directory, enum view view)
{
    return view == VIEW_PLAIN && directory->open_image->tree->options.text ? VIEW_TEXT : view;
}

static int resolve_view(struct directory *directory, const char *name, enum view view,
                        struct resolved *out)
{
    const struct volume *volume = directory->volume;
    *out = (struct resolved){.view = view};
    int result = volume->ops->parse(volume, name, view, false, &out->spelling);
    struct dentry *dentry = result == 0 ? dentry_find(directory, &out->spelling) : NULL;
    if (!dentry && view == VIEW_PLAIN && wrapper_parse(volume, name, &out->spelling, &result))
        dentry = dentry_find(directory, &out->spelling);
    if (!dentry && !view_is_converted(view))
        dentry = dentry_find_alias(directory, name);
    if (!dentry || !file_has_view(dentry, view))
        return result;
    out->dentry = dentry;
    if (result < 0) /* an alias may be a name that no entry can have */
        failure_clear();
    return 0;
}

int resolve_name(struct directory *directory, enum view view, const char *name,
                 struct resolved *out)
{
    const enum view preferred = preferred_view(directory, view);
    int result = resolve_view(directory, name, preferred, out);
    if (!out->dentry && preferred != view) {
        struct resolved plain;
        const int plain_result = resolve_view(directory, name, view, &plain);
        if (plain.dentry || result == -ENOENT) {
            *out = plain;
            result = plain_result;
        }
    }
    if (result == -ENOENT && view == VIEW_UTILITY)
        return fail(EINVAL, "a utility's name must end in .prg");
    return result == -ENOENT ? fail(EINVAL, "no text view can have this suffix") : result;
}
