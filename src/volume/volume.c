/* Runs a format's operations on a volume that is up to date, and its changes as transactions. */
#include "cbmfs/volume.h"

#include <errno.h>
#include <stdlib.h>

const struct volume_ops *volume_ready(struct volume *volume)
{
    if (volume->generation != image_generation(volume->image)) {
        volume->generation = image_generation(volume->image);
        volume->ops->reload(volume);
    }
    return volume->ops;
}

void volume_close(struct volume *volume)
{
    if (volume)
        volume->ops->close(volume);
}

struct tally {
    size_t count;
    struct entry last;
};

static void tally_entry(void *context, const struct entry *entry)
{
    struct tally *tally = context;
    *tally = (struct tally){tally->count + 1, *entry};
}

struct volume *volume_enter_whole(struct volume *volume)
{
    const struct volume_ops *ops = volume_ready(volume);
    struct tally tally = {0};
    struct volume *inside = NULL;
    if (volume->has_partitions || volume->foreign)
        ops->list(volume, tally_entry, &tally);
    if (tally.count != 1 || !tally.last.folder || ops->enter(volume, tally.last.slot, &inside) < 0)
        return NULL;
    return inside;
}

static int compare_slot(const void *slot, const void *entry)
{
    const slot_t a = *(const slot_t *)slot, b = ((const struct shown_entry *)entry)->slot;
    return (a > b) - (a < b);
}

const struct shown_entry *volume_shown(const struct volume *volume, slot_t slot)
{
    const struct shown *shown = &volume->shown;
    return shown->count
               ? bsearch(&slot, shown->entries, shown->count, sizeof *shown->entries, compare_slot)
               : NULL;
}

const char *volume_read_only(struct volume *volume)
{
    volume_ready(volume);
    const char *reason = image_read_only(volume->image);
    if (!reason && !volume->ops->writing)
        return "cbmfs does not write this format";
    return reason ? reason : volume->read_only;
}

uint8_t volume_status_code(const struct volume *volume, int error)
{
    return volume->ops->reports ? volume->ops->reports->status_code(volume, error) : 0;
}

int volume_writable(struct volume *volume)
{
    const char *reason = volume_read_only(volume);
    return reason ? fail_dos(EROFS, volume_status_code(volume, EROFS), "%s", reason) : 0;
}

/* Opens a transaction, and fails if the volume is read-only. The caller must end it either way. */
static int begin(struct volume *volume)
{
    image_begin(volume->image);
    return volume_writable(volume);
}

/* Ends a transaction that may have changed anything on the disk. */
static int end_and_reload(struct volume *volume, int result)
{
    image_invalidate(volume->image);
    return image_end(volume->image, result);
}

int volume_save(struct volume *volume, const struct save *save, slot_t *slot)
{
    const int refusal = begin(volume);
    return image_end(volume->image,
                     refusal ? refusal : volume->ops->writing->save(volume, save, slot));
}

int volume_remove(struct volume *volume, slot_t slot)
{
    const int refusal = begin(volume);
    return image_end(volume->image, refusal ? refusal : volume->ops->writing->remove(volume, slot));
}

int volume_lock(struct volume *volume, slot_t slot, bool locked)
{
    const int refusal = begin(volume);
    return image_end(volume->image,
                     refusal ? refusal : volume->ops->writing->lock(volume, slot, locked));
}

/* After -EXDEV nothing was changed, and an outer transaction may go on. */
static int end_renaming(struct volume *volume, int result)
{
    const int outcome = image_end(volume->image, result == -EXDEV ? 0 : result);
    return result == -EXDEV ? result : outcome;
}

int volume_rename(struct volume *volume, slot_t slot, const struct name *name, slot_t target)
{
    int result = begin(volume);
    if (result == 0)
        result = volume->ops->writing->rename(volume, slot, name, target);
    return end_renaming(volume, result);
}

int volume_move(struct volume *volume, slot_t slot, struct volume *to, const struct name *name,
                slot_t *target)
{
    int result = begin(volume);
    if (result == 0)
        result = volume_writable(to);
    if (result == 0)
        result = to->ops == volume->ops && to->ops->writing->move
                     ? to->ops->writing->move(volume, slot, to, name, target)
                     : -EXDEV;
    return end_renaming(volume, result);
}

int volume_set_date(struct volume *volume, slot_t slot, time_t time)
{
    const int refusal = begin(volume);
    return image_end(volume->image,
                     refusal ? refusal : volume->ops->writing->set_date(volume, slot, time));
}

int volume_make_folder(struct volume *volume, const struct name *name, slot_t *slot)
{
    if (volume->ops->writing && !volume->ops->writing->make_folder)
        return fail(EPERM, "a %s has no folders", volume->format);
    const int refusal = begin(volume);
    return image_end(volume->image,
                     refusal ? refusal : volume->ops->writing->make_folder(volume, name, slot));
}

int volume_undelete(struct volume *volume, slot_t slot, const struct name *name)
{
    const int refusal = begin(volume);
    return image_end(volume->image,
                     refusal ? refusal : volume->ops->deleted->undelete(volume, slot, name));
}

int volume_write_block(struct volume *volume, struct block block, const uint8_t data[SECTOR_SIZE])
{
    const int refusal = begin(volume);
    return end_and_reload(volume,
                          refusal ? refusal : volume->ops->blocks->write(volume, block, data));
}

int volume_move_past(struct volume *volume, slot_t slot, const slot_t *others, size_t count)
{
    int result = begin(volume);
    for (size_t i = 0; i < count && result == 0; slot = others[i++])
        result = volume->ops->writing->swap(volume, slot, others[i]);
    return end_and_reload(volume, result);
}

int volume_set_label(struct volume *volume, const char *text)
{
    const int refusal = begin(volume);
    return end_and_reload(volume,
                          refusal ? refusal : volume->ops->writing->set_label(volume, text));
}

int volume_make_bootable(struct volume *volume, const char *program, struct volume *master)
{
    if (!volume->ops->writing || !volume->ops->writing->make_bootable)
        return fail(ENOTSUP, "a %s cannot be made to boot", volume->format);
    const int refusal = begin(volume);
    return end_and_reload(
        volume, refusal ? refusal : volume->ops->writing->make_bootable(volume, program, master));
}

int volume_command(struct volume *volume, struct span line, struct dos_status *status)
{
    if (!volume->ops->writing || !volume->ops->writing->command)
        return fail(ENOTSUP, "a %s takes no commands", volume->format);
    image_begin(volume->image);
    return end_and_reload(volume, volume_ready(volume)->writing->command(volume, line, status));
}
