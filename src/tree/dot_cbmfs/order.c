/* .cbmfs/order: the listed names in directory order. A line in double quotes is a new divider. */
#include "cbmfs/order.h"
#include "cbmfs/scan.h"
#include "list_file.h"
#include "tree/files/host_only.h"

#include <stdlib.h>
#include <string.h>

static bool is_offered(const struct volume_ops *ops)
{
    return ops->order;
}

static void show(struct directory *directory, struct bytes *out)
{
    folder_lend_names(directory);
    const struct shown *shown = &directory->volume->shown;
    for (size_t i = 0; i < shown->count; i++)
        bytes_printf(out, "%s\n", shown->entries[i].name);
    folder_take_names(directory);
}

/* Finds any spelling that the folder or its .cbmfs/text would. */
static struct dentry *find_entry(struct directory *directory, const char *name)
{
    struct resolved file;
    struct spelling spelling;
    char listed[SPELLING_SIZE] = "";
    struct dentry *subfolder =
        folder_parse_subfolder(folder_from(folder_main(directory)), name, &spelling) == 0
            ? dentry_find(directory, &spelling)
            : NULL;
    if (subfolder)
        dentry_spell(subfolder, VIEW_PLAIN, listed);
    for (enum view view = VIEW_PLAIN; view <= VIEW_TEXT && strcmp(listed, name) != 0; view++)
        if (resolve_name(directory, view, name, &file) == 0 && file.dentry)
            return file.dentry;
    return subfolder;
}

/* Takes off the blanks around a name, the "./" of find and the "/" of a folder. */
static char *tidied(const char *line)
{
    struct span name = trimmed(span_of_string(line));
    take(&name, "./");
    name.size -= name.size > 0 && name.data[name.size - 1] == '/';
    return string_format("%.*s", (int)name.size, (const char *)name.data);
}

/* Other tools give a divider any block, but mostly the type DEL. */
static bool is_divider(const struct dentry *dentry)
{
    const struct entry *entry = &dentry->entry;
    return entry->slot != NO_SLOT && !entry->folder &&
           ((entry->blocks == 0 && entry->raw_size == 0) || strcmp(entry->type, "DEL") == 0);
}

/* A divider before a file of its name would be what DOS finds. */
static int parse_divider(struct directory *directory, const char *text, struct name *out)
{
    struct volume *volume = directory->volume;
    const struct dentry *listed = text[0] ? find_entry(directory, text) : NULL;
    const int result = volume->ops->order->parse_divider(volume, text, out);
    const struct dentry *namesake = result == 0 ? dentry_named(directory, out, 1) : NULL;
    if ((listed && listed != namesake) || (namesake && !is_divider(namesake)))
        return fail(EINVAL, "a divider cannot have a file's name; to move the file, leave out the "
                            "quotes");
    if (result < 0)
        return result;
    struct space space;
    volume->ops->blocks->space(volume, &space);
    if (!namesake && space.free_slots == 0)
        return fail_dos(ENOSPC, volume_status_code(volume, ENOSPC), "the directory is full");
    return 1;
}

/* What `ls` lists but the disk does not hold is skipped. */
static int parse(struct directory *directory, const char *line, struct list_item *out)
{
    char *name = tidied(line);
    const size_t length = strlen(name);
    const struct dentry *dentry = find_entry(directory, line);
    int result = 0;
    if (!dentry && length > 0 && strcmp(name, line) != 0)
        dentry = find_entry(directory, name);
    if (dentry) {
        out->key = dentry->entry.slot;
        result = dentry->entry.slot != NO_SLOT;
    } else if (length >= 2 && name[0] == '"' && name[length - 1] == '"') {
        name[length - 1] = '\0';
        result = parse_divider(directory, name + 1, &out->name);
    } else if (strcmp(name, DOT_CBMFS) != 0 &&
               !host_only_find(folder_from(folder_main(directory)), name)) {
        result = fail_dos(ENOENT, volume_status_code(directory->volume, ENOENT),
                          "the folder has no such name%s",
                          name[0] == '"' ? ", and a divider must end in a quote" : "");
    }
    if (result >= 0)
        failure_clear();
    free(name);
    return result;
}

/* The whole order that a list stands for. */
struct plan {
    struct slot_infos slots;
    bool *is_named; /* for each of them */
    struct placing *order;
    size_t count;
    bool ignores_border; /* the list has an entry of GEOS's border before another */
};

static bool *is_named(const struct plan *plan, slot_t slot)
{
    return &plan->is_named[slot_infos_find(plan->slots, slot) - plan->slots.items];
}

/* The first file that the list leaves out. The list describes the directory up to there. */
static slot_t first_left_out(const struct plan *plan, struct directory *directory)
{
    struct dentry *dentry = dentry_first(directory);
    while (dentry && dentry->entry.slot != NO_SLOT &&
           (*is_named(plan, dentry->entry.slot) || is_divider(dentry)))
        dentry = dentry_next(dentry);
    return dentry ? dentry->entry.slot : NO_SLOT;
}

/* Takes over a divider that is there already, so that a list can be written any number of times. */
static slot_t reuse_divider(const struct plan *plan, const struct name *name, slot_t end)
{
    for (size_t i = 0; i < plan->slots.count && plan->slots.items[i].slot < end; i++) {
        const struct slot_info *info = &plan->slots.items[i];
        if (!plan->is_named[i] && info->state == SLOT_USED && name_equal(&info->name, name)) {
            plan->is_named[i] = true;
            return info->slot;
        }
    }
    return NO_SLOT;
}

static void place_named(struct plan *plan, const struct list *list, slot_t reusable_end)
{
    bool has_passed_border = false;
    for (size_t i = 0; i < list->count; i++) {
        const struct list_item *item = &list->items[i];
        const slot_t slot =
            item->key == NO_KEY ? reuse_divider(plan, &item->name, reusable_end) : item->key;
        if (slot != NO_SLOT && slot_infos_find(plan->slots, slot)->state == SLOT_BORDER) {
            has_passed_border = true;
        } else {
            plan->order[plan->count++] = (struct placing){slot, item->name};
            plan->ignores_border |= has_passed_border;
        }
    }
    plan->ignores_border |= has_passed_border && plan->count == 0;
}

static void place_others(struct plan *plan)
{
    for (size_t i = 0; i < plan->slots.count; i++)
        if (!plan->is_named[i] && plan->slots.items[i].state == SLOT_USED)
            plan->order[plan->count++].slot = plan->slots.items[i].slot;
}

static struct plan make_plan(struct directory *directory, const struct list *list)
{
    struct plan plan = {.slots = volume_ready(directory->volume)->order->slots(directory->volume)};
    plan.is_named = allocate(plan.slots.count, sizeof *plan.is_named);
    plan.order = allocate(plan.slots.count + list->count, sizeof *plan.order);
    for (size_t i = 0; i < list->count; i++)
        if (list->items[i].key != NO_KEY)
            *is_named(&plan, list->items[i].key) = true;
    if (list->appended)
        place_others(&plan);
    place_named(&plan, list, list->appended ? 0 : first_left_out(&plan, directory));
    if (!list->appended)
        place_others(&plan);
    return plan;
}

/* `deleted` was listed before the move, with the types that only this mount knows. */
static void move_scratched_types(struct directory *directory, const struct deleted_list *deleted,
                                 const struct arrangement *arrangement)
{
    for (size_t i = 0; i < deleted->count; i++) {
        const struct listed_name *old = &deleted->items[i].listed;
        const struct entry now = {arrangement_find(arrangement, old->slot), .name = old->name};
        directory_note_scratch(directory, &now);
    }
}

static void note_renumbering(struct dentry *dentry, uint32_t old_number)
{
    const struct volume_ops *ops = dentry->directory->volume->ops;
    char was[SPELLING_SIZE], is[SPELLING_SIZE];
    ops->spell(&dentry->entry.name, old_number, VIEW_PLAIN, was);
    ops->spell(&dentry->entry.name, dentry->number, VIEW_PLAIN, is);
    if (!is_divider(dentry))
        open_image_note(dentry->directory->open_image, "%s is now listed as %s", was, is);
}

static int apply(struct directory *directory, const struct list *list)
{
    struct open_image *open_image = directory->open_image;
    const struct deleted_list *deleted = deleted_list_of(directory);
    struct plan plan = make_plan(directory, list);
    struct arrangement done;
    const int result = volume_arrange(directory->volume, plan.order, plan.count, &done);
    if (result == 0) {
        move_scratched_types(directory, deleted, &done);
        dentries_follow(directory, &done, note_renumbering);
    }
    if (result == 0 && plan.ignores_border)
        open_image_note(open_image, "order: files on GEOS's border stay there, behind the others");
    if (result == 0 && done.overwritten > 0)
        open_image_note(open_image,
                        "order: dividers have taken the slots of %zu of the files in "
                        ".cbmfs/deleted",
                        done.overwritten);
    free(done.moves);
    free(plan.slots.items);
    free(plan.is_named);
    free(plan.order);
    return result;
}

const struct list_kind order_list = {"order", is_offered, show, parse, apply};
