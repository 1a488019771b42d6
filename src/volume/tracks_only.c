/* The volume of a raw disk that no DOS can read. */
#include "tracks_only.h"

#include "cbmfs/log.h"

#include <stdlib.h>

static int parse(const struct volume *volume, const char *text, enum view view, bool folder,
                 struct spelling *out)
{
    (void)volume, (void)text, (void)view, (void)folder, (void)out;
    return -ENOENT;
}

static void spell(const struct name *name, uint32_t number, enum view view, char out[SPELLING_SIZE])
{
    (void)name, (void)number, (void)view;
    out[0] = '\0';
}

static void reload(struct volume *volume)
{
    (void)volume;
}

static void close_volume(struct volume *volume)
{
    free(volume);
}

static void list(struct volume *volume, entry_visitor *visit, void *context)
{
    (void)volume, (void)visit, (void)context;
}

static int stat_slot(struct volume *volume, slot_t slot, struct entry *out)
{
    (void)volume, (void)slot, (void)out;
    return -ENOENT;
}

static int read_slot(struct volume *volume, slot_t slot, enum view view, struct bytes *out)
{
    (void)volume, (void)slot, (void)view, (void)out;
    return -ENOENT;
}

int tracks_only_open(struct image *image, const struct volume_options *options, struct volume **out)
{
    static const struct volume_ops ops = {.parse = parse,
                                          .spell = spell,
                                          .reload = reload,
                                          .close = close_volume,
                                          .list = list,
                                          .stat = stat_slot,
                                          .read = read_slot};
    if (!options->salvage)
        return fail(EMEDIUMTYPE, "%s; to see its tracks, %s", last_failure()->text, advice.salvage);
    *out = allocate(1, sizeof **out);
    **out = (struct volume){.ops = &ops,
                            .image = image,
                            .options = *options,
                            .format = "disk of raw tracks with no DOS",
                            .generation = image_generation(image)};
    if (options->file_name)
        log_line("%s: %s; only its tracks are shown", options->file_name, last_failure()->text);
    return 0;
}
