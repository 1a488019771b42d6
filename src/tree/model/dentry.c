#include "dentry.h"

#include "open_image.h"

#include <bsd/string.h>
#include <stdlib.h>
#include <sys/param.h>

/* Files that share blocks can add up to many times the image. Past this none is converted. */
enum { VIEW_COST_IMAGES = 4 };

static int compare_slots(const struct dentry *a, const struct dentry *b)
{
    if (a->entry.slot != b->entry.slot)
        return a->entry.slot < b->entry.slot ? -1 : 1;
    return a->entry.slot == NO_SLOT ? (a->ino > b->ino) - (a->ino < b->ino) : 0;
}

static int compare_names(const struct dentry *a, const struct dentry *b)
{
    const int order = memcmp(a->entry.name.bytes, b->entry.name.bytes, NAME_BYTES);
    return order ? order : (a->number > b->number) - (a->number < b->number);
}

/* NOLINTBEGIN: the library's code */
RB_GENERATE_INTERNAL(dentry_slots, dentry, by_slot, compare_slots, __attribute__((unused)) static)
RB_GENERATE_INTERNAL(dentry_names, dentry, by_name, compare_names, __attribute__((unused)) static)
/* NOLINTEND */

bool name_equal(const struct name *a, const struct name *b)
{
    return a->type == b->type && a->detail == b->detail &&
           memcmp(a->bytes, b->bytes, NAME_BYTES) == 0;
}

static void touch_folders(const struct directory *directory)
{
    for (size_t view = 0; view < VIEW_COUNT; view++)
        if (directory->folders[view])
            node_touch(directory->folders[view]);
}

/* Only its owner can unlock a file, so others must not be able to write its sectors. */
static void note_lock(const struct dentry *dentry)
{
    if (dentry->entry.locked)
        dentry->directory->open_image->withheld |= S_IWGRP | S_IWOTH;
}

static void notify(struct node *node, enum node_event event)
{
    if (node)
        node->ops->notify(node, event);
}

/* NULL if the dentry is a file's, or nobody has looked the folder up. */
static struct node *subfolder(const struct dentry *dentry)
{
    return dentry->subdirectory ? dentry->subdirectory->folders[VIEW_PLAIN] : NULL;
}

struct dentry *dentry_add(struct directory *directory, const struct entry *entry, uint32_t number)
{
    struct dentry *dentry = allocate(1, sizeof *dentry);
    dentry->directory = directory;
    dentry->entry = *entry;
    dentry->number = number;
    dentry->ino = directory_new_inos(directory, VIEW_COUNT);
    RB_INSERT(dentry_slots, &directory->dentries.by_slot, dentry);
    RB_INSERT(dentry_names, &directory->dentries.by_name, dentry);
    touch_folders(directory);
    note_lock(dentry);
    return dentry;
}

static void forget_converted(struct dentry *dentry)
{
    dentry->directory->view_cost -= dentry->converted.cost;
    dentry->converted = (struct converted){0};
}

void dentry_drop_files(struct dentry *dentry, const struct node *leaving)
{
    for (size_t view = 0; view < VIEW_COUNT; view++)
        notify(dentry->files[view], dentry->files[view] == leaving ? NODE_REMOVED : NODE_LOST);
    dentry->has_replacement = false;
}

void dentry_close_subdirectory(struct dentry *dentry, const struct node *leaving)
{
    if (!dentry->subdirectory)
        return;
    if (subfolder(dentry) != leaving)
        node_retire(subfolder(dentry));
    directory_close(dentry->subdirectory);
    dentry->subdirectory = NULL;
}

void dentry_drop(struct dentry *dentry, const struct node *leaving)
{
    struct dentry_index *index = &dentry->directory->dentries;
    dentry_drop_files(dentry, leaving);
    dentry_close_subdirectory(dentry, leaving);
    notify(dentry->backup, NODE_REMOVED);
    dentry_set_alias(dentry, NULL);
    forget_converted(dentry);
    RB_REMOVE(dentry_slots, &index->by_slot, dentry);
    RB_REMOVE(dentry_names, &index->by_name, dentry);
    touch_folders(dentry->directory);
    free(dentry->typed);
    free(dentry);
}

int dentry_scratch(struct dentry *dentry, const struct node *leaving)
{
    struct directory *directory = dentry->directory;
    if (dentry->entry.slot != NO_SLOT) {
        const int result = volume_remove(directory->volume, dentry->entry.slot);
        if (result < 0)
            return result;
        directory_note_scratch(directory, &dentry->entry);
        open_image_succeeded(directory->open_image);
    }
    dentry_drop(dentry, leaving);
    return 0;
}

static enum view converted_view(struct dentry *dentry)
{
    struct directory *directory = dentry->directory;
    struct volume *volume = directory->volume;
    if (dentry->converted.known || !volume)
        return dentry->converted.view;
    const size_t image_size = image_contents(directory->open_image->image).size;
    const size_t cost = MIN(dentry->entry.size, image_size); /* holes can make it larger */
    if (dentry->entry.folder || directory->view_cost + cost > VIEW_COST_IMAGES * image_size)
        return VIEW_PLAIN;

    struct bytes plain = {0}, shown = {0};
    const struct failure before = *last_failure();
    const enum view view =
        dentry_read(dentry, VIEW_PLAIN, &plain) == 0
            ? volume_to_view(volume, &dentry->entry.name, span_of(&plain), &shown)
            : VIEW_PLAIN;
    failure_restore(&before);
    dentry->converted = (struct converted){true, view, shown.size, cost};
    directory->view_cost += cost;
    bytes_free(&plain);
    bytes_free(&shown);
    return view;
}

static void retire_names(const struct dentry *dentry)
{
    for (size_t view = 0; view < VIEW_COUNT; view++)
        node_retire(dentry->files[view]);
    node_retire(subfolder(dentry));
}

static void take_date(struct dentry *dentry)
{
    dentry->changed = (struct timespec){0};
    for (size_t view = 0; view <= VIEW_COUNT; view++) {
        struct node *node = view < VIEW_COUNT ? dentry->files[view] : subfolder(dentry);
        if (node)
            node->mtime = (struct timespec){.tv_sec = dentry->entry.date};
        node_expire(node);
    }
}

void dentry_update(struct dentry *dentry, const struct entry *entry, const struct node *writer)
{
    struct dentry_slots *slots = &dentry->directory->dentries.by_slot;
    const bool changed = writer || entry->size != dentry->entry.size;
    const bool relocked = entry->locked != dentry->entry.locked;
    const bool redated = !changed && entry->date != 0 && entry->date != dentry->entry.date;
    const struct converted had = dentry->converted;
    forget_converted(dentry);
    RB_REMOVE(dentry_slots, slots, dentry);
    dentry->entry = *entry;
    RB_INSERT(dentry_slots, slots, dentry);
    note_lock(dentry);

    if (changed)
        clock_gettime(CLOCK_REALTIME, &dentry->changed);
    if (redated)
        take_date(dentry);
    const enum node_event event = changed ? NODE_CHANGED : NODE_RESCANNED;
    notify(dentry->backup, event);
    for (size_t view = 0; view < VIEW_COUNT; view++) {
        struct node *file = dentry->files[view];
        if (!file || file == writer)
            continue;
        if (relocked) { /* a dirty file too, or it would store the old lock again */
            node_set_locked(file, entry->locked);
            node_expire(file);
        }
        notify(file, event);
    }
    if (subfolder(dentry))
        node_set_locked(subfolder(dentry), entry->locked);
    /* When a file gains or loses a view, a name that the kernel holds can change meaning. */
    if (had.known && converted_view(dentry) != had.view)
        retire_names(dentry);
}

int dentry_lock(struct dentry *dentry, bool locked)
{
    if (locked == dentry->entry.locked)
        return 0;
    int result = directory_usable(dentry->directory);
    if (result == 0)
        result = volume_lock(dentry->directory->volume, dentry->entry.slot, locked);
    if (result < 0)
        return result;
    struct entry entry = dentry->entry;
    entry.locked = locked;
    dentry_update(dentry, &entry, NULL);
    open_image_succeeded(dentry->directory->open_image);
    return 0;
}

int dentry_set_date(struct dentry *dentry, time_t date)
{
    struct volume *volume = dentry->directory->volume;
    struct entry entry;
    if (!dentry->entry.stamped || dentry->entry.slot == NO_SLOT)
        return 0;
    int result = directory_usable(dentry->directory);
    if (result == 0)
        result = volume_set_date(volume, dentry->entry.slot, date);
    if (result == 0)
        result = volume_ready(volume)->stat(volume, dentry->entry.slot, &entry);
    if (result == 0)
        dentry_update(dentry, &entry, NULL);
    return result;
}

void dentry_rename(struct dentry *dentry, const struct name *name, uint32_t number)
{
    struct dentry_names *names = &dentry->directory->dentries.by_name;
    RB_REMOVE(dentry_names, names, dentry);
    dentry->entry.name = *name;
    dentry->number = number;
    RB_INSERT(dentry_names, names, dentry);
    touch_folders(dentry->directory);
}

void dentry_set_alias(struct dentry *dentry, const char *alias)
{
    if (dentry->alias)
        LIST_REMOVE(dentry, aliased);
    free(dentry->alias);
    dentry->alias = alias ? string_copy(alias) : NULL;
    if (alias)
        LIST_INSERT_HEAD(&dentry->directory->dentries.aliased, dentry, aliased);
}

bool dentry_is_hidden(const struct dentry *dentry)
{
    return dentry->backup && !dentry->has_replacement;
}

struct dentry *dentry_first(struct directory *directory)
{
    return RB_MIN(dentry_slots, &directory->dentries.by_slot);
}

struct dentry *dentry_next(struct dentry *dentry)
{
    return RB_NEXT(dentry_slots, NULL, dentry);
}

struct dentry *dentry_named(struct directory *directory, const struct name *name, uint32_t number)
{
    struct dentry key = {.entry.name = *name, .number = number};
    return RB_FIND(dentry_names, &directory->dentries.by_name, &key);
}

/* The dentry of this name that has the lowest number from this one on. */
static struct dentry *namesake(struct directory *directory, const struct name *name,
                               uint32_t number)
{
    struct dentry key = {.entry.name = *name, .number = number};
    struct dentry *dentry = RB_NFIND(dentry_names, &directory->dentries.by_name, &key);
    return dentry && memcmp(dentry->entry.name.bytes, name->bytes, NAME_BYTES) == 0 ? dentry : NULL;
}

static bool is_kind(const struct dentry *dentry, const struct spelling *spelling)
{
    const struct name *name = &dentry->entry.name;
    return dentry->number == spelling->number && name->type == spelling->name.type &&
           (spelling->any_detail || name->detail == spelling->name.detail);
}

/* The first in directory order whose name starts with the stem. */
static struct dentry *find_by_stem(struct directory *directory, const struct spelling *spelling)
{
    struct dentry key = {0}, *first = NULL;
    memcpy(key.entry.name.bytes, spelling->name.bytes, spelling->stem);
    for (struct dentry *dentry = RB_NFIND(dentry_names, &directory->dentries.by_name, &key);
         dentry && memcmp(dentry->entry.name.bytes, spelling->name.bytes, spelling->stem) == 0;
         dentry = RB_NEXT(dentry_names, NULL, dentry))
        if (is_kind(dentry, spelling) && (!first || compare_slots(dentry, first) < 0))
            first = dentry;
    return first;
}

static struct dentry *find_by_name(struct directory *directory, const struct spelling *spelling)
{
    struct dentry *dentry = dentry_named(directory, &spelling->name, spelling->number);
    if (dentry && is_kind(dentry, spelling))
        return dentry;
    return spelling->stem > 0 ? find_by_stem(directory, spelling) : NULL;
}

struct dentry *dentry_find(struct directory *directory, const struct spelling *spelling)
{
    struct spelling as_typed = *spelling;
    memcpy(as_typed.name.bytes, spelling->as_typed, NAME_BYTES);
    struct dentry *dentry = spelling->folded ? find_by_name(directory, &as_typed) : NULL;
    return dentry ? dentry : find_by_name(directory, spelling);
}

struct dentry *dentry_find_alias(struct directory *directory, const char *alias)
{
    struct dentry *dentry;
    LIST_FOREACH(dentry, &directory->dentries.aliased, aliased)
        if (strcmp(dentry->alias, alias) == 0)
            break;
    return dentry;
}

static uint32_t free_number(struct directory *directory, const struct name *name)
{
    if (!dentry_named(directory, name, 1))
        return 1;
    struct dentry_names *names = &directory->dentries.by_name;
    struct dentry key = {.entry.name = *name, .number = UINT32_MAX};
    struct dentry *after = RB_NFIND(dentry_names, names, &key);
    const struct dentry *last =
        after ? RB_PREV(dentry_names, NULL, after) : RB_MAX(dentry_names, names);
    return last->number + 1;
}

struct dentry_list {
    struct dentry **items;
    size_t count;
};

/* The namesakes, but for `own`, that `entry` has to pass to have this number; the nearest first. */
static struct dentry_list misplaced(struct directory *directory, const struct entry *entry,
                                    uint32_t number, const struct dentry *own)
{
    struct dentry_list found = {0};
    for (struct dentry *other = namesake(directory, &entry->name, 1); other;
         other = namesake(directory, &entry->name, other->number + 1)) {
        const slot_t slot = other->entry.slot;
        if (other == own || slot == NO_SLOT || other->number == number ||
            (other->number < number) == (slot < entry->slot))
            continue;
        found.items = room_for_one(found.items, found.count, sizeof(struct dentry *));
        found.items[found.count++] = other;
    }
    const bool earlier = found.count > 0 && found.items[0]->entry.slot < entry->slot;
    for (size_t i = 0; earlier && i < found.count / 2; i++) {
        struct dentry *first = found.items[i];
        found.items[i] = found.items[found.count - 1 - i];
        found.items[found.count - 1 - i] = first;
    }
    return found;
}

static void renumber(struct dentry *dentry, uint32_t number)
{
    dentry_rename(dentry, &dentry->entry.name, number);
    free(dentry->typed);
    dentry->typed = NULL;
    retire_names(dentry);
}

struct dentry *dentry_add_numbered(struct directory *directory, const struct entry *entry)
{
    struct dentry *dentry = dentry_add(directory, entry, free_number(directory, &entry->name));
    struct dentry_list others = misplaced(directory, entry, dentry->number, dentry);
    while (others.count > 0) {
        struct dentry *other = others.items[--others.count];
        const uint32_t own = dentry->number, others_number = other->number;
        renumber(dentry, 0); /* no two dentries may have one number, even for a moment */
        renumber(other, own);
        renumber(dentry, others_number);
    }
    free(others.items);
    return dentry;
}

int namesakes_commit(struct directory *directory, int result, const struct entry *entry,
                     uint32_t number, const struct dentry *former)
{
    const struct dentry_list others = misplaced(directory, entry, number, former);
    slot_t *slots = allocate(others.count, sizeof *slots);
    for (size_t i = 0; i < others.count; i++)
        slots[i] = others.items[i]->entry.slot;
    if (result == 0 && others.count > 0)
        result = volume_move_past(directory->volume, entry->slot, slots, others.count);
    free(slots);
    free(others.items);
    return image_end(directory->open_image->image, result);
}

static void swap_slots(struct dentry *a, struct dentry *b)
{
    struct dentry_slots *slots = &a->directory->dentries.by_slot;
    const slot_t slot = a->entry.slot;
    RB_REMOVE(dentry_slots, slots, a);
    RB_REMOVE(dentry_slots, slots, b);
    a->entry.slot = b->entry.slot;
    b->entry.slot = slot;
    RB_INSERT(dentry_slots, slots, a);
    RB_INSERT(dentry_slots, slots, b);
}

uint32_t dentry_times_key(const struct dentry *dentry)
{
    return dentry ? times_key(dentry_times_key(dentry->directory->dentry), dentry->entry.slot) : 0;
}

/* cbmdisk keeps no times, but must not lose those that a mount has kept. */
static void move_times(uint32_t former, struct directory *directory, const struct slot_move *moves,
                       size_t count)
{
    struct open_image *open_image = directory->open_image;
    if (count == 0)
        return;
    struct times *times = open_image->times ? open_image->times : times_new(open_image->image);
    times_follow(times, directory->volume, former, dentry_times_key(directory->dentry), moves,
                 count);
    if (times != open_image->times)
        times_free(times);
}

void namesakes_follow(struct dentry *dentry)
{
    struct directory *directory = dentry->directory;
    const struct dentry_list others = misplaced(directory, &dentry->entry, dentry->number, dentry);
    struct slot_move *moves = allocate(others.count + 1, sizeof *moves);
    const slot_t start = dentry->entry.slot;
    bool entered = false;
    for (size_t i = 0; i < others.count; i++) {
        moves[i] = (struct slot_move){others.items[i]->entry.slot, dentry->entry.slot};
        swap_slots(dentry, others.items[i]);
        entered |= dentry->subdirectory || others.items[i]->subdirectory;
    }
    moves[others.count] = (struct slot_move){start, dentry->entry.slot};
    move_times(dentry_times_key(directory->dentry), directory, moves,
               others.count > 0 ? others.count + 1 : 0);
    free(moves);
    free(others.items);
    if (entered)
        directory_reenter(directory);
}

void dentry_move(struct dentry *dentry, struct directory *to, const struct entry *entry,
                 uint32_t number)
{
    struct directory *from = dentry->directory;
    const uint32_t former = dentry_times_key(from->dentry);
    const slot_t slot = dentry->entry.slot;
    RB_REMOVE(dentry_slots, &from->dentries.by_slot, dentry);
    RB_REMOVE(dentry_names, &from->dentries.by_name, dentry);
    touch_folders(from);
    dentry->directory = to;
    dentry->entry = *entry;
    dentry->number = number;
    RB_INSERT(dentry_slots, &to->dentries.by_slot, dentry);
    RB_INSERT(dentry_names, &to->dentries.by_name, dentry);
    touch_folders(to);
    namesakes_follow(dentry);
    if (to != from || entry->slot != slot)
        move_times(former, to, &(struct slot_move){slot, dentry->entry.slot}, 1);
}

/* A dentry, and the number that it had. */
struct numbered {
    struct dentry *dentry;
    uint32_t number;
};

static int compare_names_and_slots(const void *a, const void *b)
{
    const struct dentry *first = ((const struct numbered *)a)->dentry;
    const struct dentry *second = ((const struct numbered *)b)->dentry;
    const int order = memcmp(first->entry.name.bytes, second->entry.name.bytes, NAME_BYTES);
    return order ? order : compare_slots(first, second);
}

void dentries_follow(struct directory *directory, const struct arrangement *arrangement,
                     void (*renumbered)(struct dentry *dentry, uint32_t old_number))
{
    struct dentry_index *index = &directory->dentries;
    struct numbered *stored = NULL;
    uint32_t *numbers = NULL; /* by name and number, so each name's ascend */
    size_t count = 0;
    struct dentry *dentry, *next;
    RB_FOREACH_SAFE(dentry, dentry_names, &index->by_name, next) {
        if (dentry->entry.slot == NO_SLOT)
            continue;
        RB_REMOVE(dentry_slots, &index->by_slot, dentry);
        RB_REMOVE(dentry_names, &index->by_name, dentry);
        dentry->entry.slot = arrangement_find(arrangement, dentry->entry.slot);
        stored = room_for_one(stored, count, sizeof *stored);
        numbers = room_for_one(numbers, count, sizeof *numbers);
        stored[count] = (struct numbered){dentry, dentry->number};
        numbers[count++] = dentry->number;
    }
    if (count > 0)
        qsort(stored, count, sizeof *stored, compare_names_and_slots);
    for (size_t i = 0; i < count; i++) {
        dentry = stored[i].dentry;
        dentry->number = numbers[i];
        RB_INSERT(dentry_slots, &index->by_slot, dentry);
        RB_INSERT(dentry_names, &index->by_name, dentry);
        if (numbers[i] != stored[i].number) {
            renumber(dentry, numbers[i]);
            renumbered(dentry, stored[i].number);
        }
    }
    move_times(dentry_times_key(directory->dentry), directory, arrangement->moves,
               arrangement->count);
    if (arrangement->count > 0)
        touch_folders(directory);
    free(stored);
    free(numbers);
}

bool namesakes_have_gaps(struct directory *directory)
{
    for (struct dentry *dentry = dentry_first(directory); dentry; dentry = dentry_next(dentry))
        if ((dentry->number > 1 &&
             !dentry_named(directory, &dentry->entry.name, dentry->number - 1)) ||
            (dentry->subdirectory && namesakes_have_gaps(dentry->subdirectory)))
            return true;
    return false;
}

bool dentry_has_view(struct dentry *dentry, enum view view)
{
    if (dentry->entry.folder)
        return view == VIEW_PLAIN;
    return !view_is_converted(view) || converted_view(dentry) == view;
}

size_t dentry_size(struct dentry *dentry, enum view view)
{
    if (view_is_converted(view))
        return converted_view(dentry) == view ? dentry->converted.size : 0;
    return view == VIEW_RAW ? dentry->entry.raw_size : dentry->entry.size;
}

void dentry_spell(const struct dentry *dentry, enum view view, char out[SPELLING_SIZE])
{
    if (dentry->typed && !view_is_converted(view))
        strlcpy(out, dentry->typed, SPELLING_SIZE);
    else
        dentry->directory->volume->ops->spell(&dentry->entry.name, dentry->number, view, out);
}

int dentry_read(const struct dentry *dentry, enum view view, struct bytes *out)
{
    int result = directory_usable(dentry->directory);
    if (result < 0)
        return result;
    struct volume *volume = dentry->directory->volume;
    const struct volume_ops *ops = volume_ready(volume);
    if (!view_is_converted(view))
        return ops->read(volume, dentry->entry.slot, view, out);

    struct bytes plain = {0};
    result = ops->read(volume, dentry->entry.slot, VIEW_PLAIN, &plain);
    if (result == 0 && volume_to_view(volume, &dentry->entry.name, span_of(&plain), out) != view)
        result = fail(EIO, "the file no longer has a %s view", view_name(view));
    bytes_free(&plain);
    return result;
}
