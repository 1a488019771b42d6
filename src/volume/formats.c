/* The table of formats, and the choice of one for an image or for mkfs. */
#include "cbmfs/format.h"

#include "known_files.h"
#include "tracks_only.h"

#include "cbmfs/tracks.h"

#include <errno.h>

const struct format *const formats[] = {&cbm_format, &cmd_format, &apple_format, &archive_format,
                                        NULL};

static int open_format(struct image *image, const struct volume_options *options,
                       struct volume **out)
{
    const struct format *winner = NULL;
    enum bid best = BID_NONE;
    if (image_contents(image).size == 0 && image_damage(image))
        return fail(EMEDIUMTYPE, "%s", image_damage(image));
    for (size_t i = 0; formats[i]; i++) {
        const bool may_bid = !image_is_large(image) || formats[i] == &cmd_format;
        const enum bid bid = may_bid ? formats[i]->bid(image) : BID_NONE;
        if (bid > best) {
            best = bid;
            winner = formats[i];
        }
    }
    if (image_check_reads(image) < 0)
        return -EIO;
    const struct span contents = image_contents(image);
    const int result = winner ? winner->open(image, options, out) : refuse_unknown(contents.size);
    if (result == -EMEDIUMTYPE && (!winner || best == BID_SIZE))
        refuse_known(contents);
    return result;
}

int volume_open(struct image *image, const struct volume_options *options, struct volume **out)
{
    const struct raw_tracks *tracks = image_tracks(image);
    int result = tracks ? raw_tracks_check(tracks) : 0;
    if (result == 0)
        result = open_format(image, options, out);
    return tracks && result == -EMEDIUMTYPE ? tracks_only_open(image, options, out) : result;
}

int volume_mkfs(const struct mkfs_request *request, struct bytes *out)
{
    for (size_t i = 0; formats[i]; i++) {
        const int result = formats[i]->mkfs ? formats[i]->mkfs(request, out) : -ENODEV;
        if (result != -ENODEV)
            return result;
    }
    return fail(ENODEV, "unknown model '%s'; mkfs.cbmfs --help lists them", request->model);
}
