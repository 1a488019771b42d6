#include "copy.h"

#include "cbmfs/listed_names.h"

#include <stdlib.h>
#include <string.h>

struct item {
    struct listed_name listed;
    bool folder, locked;
    time_t date;
};

/* The copying of one directory. */
struct copy {
    struct volume *target, *source;
    struct conversion *conversion;
    const char *path; /* of the directory, with a last slash; empty at the top */
    struct item *items;
    size_t count;
    struct bytes notes; /* see copy_entry() in volume.h */
};

static int copy_directory(struct copy copy);

static void collect(void *context, const struct entry *entry)
{
    struct copy *copy = context;
    if (entry->folder && copy->source->foreign) /* it has the other system's files */
        return;
    copy->items = room_for_one(copy->items, copy->count, sizeof *copy->items);
    copy->items[copy->count++] = (struct item){
        {entry->slot, .name = entry->name}, entry->folder, entry->locked, entry->date};
}

static int compare_slots(const void *a, const void *b)
{
    const slot_t first = ((const struct item *)a)->listed.slot;
    const slot_t second = ((const struct item *)b)->listed.slot;
    return (first > second) - (first < second);
}

/* Whether the target's format can look into the source's own structures. */
static bool are_akin(const struct copy *copy)
{
    return copy->target->ops == copy->source->ops;
}

/* An archive's label has no ID, and may be empty or too long for a disk. */
static int copy_title(const struct copy *copy, struct bytes *label)
{
    const size_t whole = strcspn(bytes_string(label), ",");
    for (bytes_resize(label, whole); label->size > 0; bytes_resize(label, label->size - 1))
        if (volume_set_label(copy->target, bytes_string(label)) == 0)
            break;
    if (label->size < whole)
        bytes_puts(&copy->conversion->losses, "the end of the label is left out: it is too long\n");
    return 0;
}

static int copy_label(const struct copy *copy)
{
    struct volume *target = copy->target, *source = copy->source;
    const struct write_ops *writing = volume_ready(target)->writing;
    if (are_akin(copy) && writing->copy_label) {
        image_begin(target->image);
        image_invalidate(target->image);
        return image_end(target->image, writing->copy_label(target, source));
    }
    if (!source->ops->reports)
        return 0;
    struct bytes label = {0};
    source->ops->reports->report(source, REPORT_LABEL, &label);
    bytes_resize(&label, strcspn(bytes_string(&label), "\n"));
    const int result = source->is_archive ? copy_title(copy, &label)
                                          : volume_set_label(target, bytes_string(&label));
    bytes_free(&label);
    return result;
}

/* Not the present time, so that one source always gives one result. */
static int copy_date(const struct copy *copy, const struct item *item, slot_t slot)
{
    struct volume *target = copy->target;
    return target->ops->writing->set_date ? volume_set_date(target, slot, item->date) : 0;
}

static int read_and_save(const struct copy *copy, const struct item *item)
{
    struct bytes data = {0};
    int result = copy->source->ops->read(copy->source, item->listed.slot, VIEW_RAW, &data);
    const struct name *name = &item->listed.name;
    /* Whole records are kept as they are, and the rest is padded as by DOS. */
    const bool exact = name->detail > 0 && data.size > 0 && data.size % name->detail == 0;
    const struct save save = {
        NO_SLOT, *name, VIEW_RAW, .locked = item->locked, .data = span_of(&data), .exact = exact};
    slot_t slot = NO_SLOT;
    if (result == 0)
        result = volume_save(copy->target, &save, &slot);
    if (result == 0)
        result = copy_date(copy, item, slot);
    bytes_free(&data);
    return result;
}

static int copy_file(struct copy *copy, const struct item *item)
{
    struct volume *target = copy->target;
    const struct write_ops *writing = volume_ready(target)->writing;
    if (!are_akin(copy) || !writing->copy_entry)
        return read_and_save(copy, item);
    const uint64_t edit_count = image_edit_count(target->image);
    image_begin(target->image);
    const int result = writing->copy_entry(target, copy->source, item->listed.slot, &copy->notes);
    /* Undoing nothing would still cost a reload, and a disk may have thousands of damaged files. */
    image_end(target->image, image_edit_count(target->image) == edit_count ? 0 : result);
    return result;
}

static int copy_folder(const struct copy *copy, const struct item *item, const char *name)
{
    char *path = string_format("%s%s/", copy->path, name);
    struct copy inside = {.conversion = copy->conversion, .path = path};
    slot_t slot = NO_SLOT;
    int result = copy->source->ops->enter(copy->source, item->listed.slot, &inside.source);
    if (result == 0)
        result = volume_make_folder(copy->target, &item->listed.name, &slot);
    if (result == 0)
        result = copy_date(copy, item, slot);
    if (result == 0 && item->locked)
        result = volume_lock(copy->target, slot, true);
    if (result == 0)
        result = volume_ready(copy->target)->enter(copy->target, slot, &inside.target);
    if (result == 0)
        result = copy_directory(inside);
    volume_close(inside.target);
    volume_close(inside.source);
    free(path);
    return result;
}

/* Only a lack of room is a failure. With any other fault, the entry is left out. */
static int copy_item(struct copy *copy, const struct item *item)
{
    char name[SPELLING_SIZE];
    copy->source->ops->spell(&item->listed.name, item->listed.number, VIEW_PLAIN, name);
    const int result = item->folder ? copy_folder(copy, item, name) : copy_file(copy, item);
    if (result == -ENOSPC)
        return fail(ENOSPC, "at %s, %s", name, last_failure()->text);
    if (result < 0) {
        bytes_printf(&copy->conversion->losses, "%s%s is left out: %s\n", copy->path, name,
                     last_failure()->text);
        copy->conversion->lacks_files = true;
    }
    return 0;
}

static int copy_directory(struct copy copy)
{
    copy.items = room_for_one(NULL, 0, sizeof *copy.items);
    volume_ready(copy.source)->list(copy.source, collect, &copy);
    number_namesakes(copy.items, copy.count, sizeof *copy.items);
    qsort(copy.items, copy.count, sizeof *copy.items, compare_slots);
    if (copy_label(&copy) < 0)
        bytes_printf(&copy.conversion->losses, "the label is left out: %s\n", last_failure()->text);
    int result = 0;
    for (size_t i = 0; i < copy.count && result == 0; i++)
        result = copy_item(&copy, &copy.items[i]);
    free(copy.items);
    bytes_free(&copy.notes);
    return result;
}

int copy_volume(struct volume *target, struct volume *source, struct conversion *conversion)
{
    return copy_directory((struct copy){target, source, conversion, .path = ""});
}
