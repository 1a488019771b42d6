/* Which folder of the history is this disk's, and when a state is kept in it. */
#include "cbmfs/history.h"

#include "record.h"
#include "states.h"

#include "cbmfs/linux.h"
#include "cbmfs/log.h"
#include "cbmfs/state.h"

#include <fcntl.h>
#include <stdlib.h>
#include <string.h>
#include <sys/param.h>
#include <unistd.h>

enum { USUAL_COUNT = 20, DISKS_FOR_A_PATH = 16 };

enum phase {
    UNCHANGED, /* by us, so far */
    CHANGED,   /* by us, since it was last loaded */
    FOLLOWED,  /* another program has written after us, and it is still the same disk */
    REPLACED,  /* it is another disk now, but the folder is still the old one's */
};

struct history {
    struct image *image;
    int32_t count;
    enum phase phase;
    char *folder; /* the disk's, from the state folder; NULL until one is found */
    struct record record;
    char *copy; /* the name of the state that history_before_reload() last kept, or NULL */
    bool has_complained;
};

static char *folder_name(const struct history *history, uint32_t number)
{
    char *path = image_path(history->image), *name = state_name_for(path);
    char *folder = string_format(HISTORY_FOLDER "/%s-%u", name, number);
    free(name);
    free(path);
    return folder;
}

/* What one of the folders that the image's path may have is like. */
struct candidate {
    struct record record;
    time_t written; /* 0 if it is missing */
};

/* A missing folder is taken first, then one whose states are all empty, and then the most idle. */
static bool is_better_spare(const struct candidate *a, const struct candidate *b)
{
    const bool a_has_files = a->record.past.size > 0, b_has_files = b->record.past.size > 0;
    return a_has_files != b_has_files ? b_has_files : a->written < b->written;
}

/* Looks for the disk's folder, unless it is known. Returns the number of a spare one. */
static uint32_t find_folder(struct history *history)
{
    struct candidate all[DISKS_FOR_A_PATH] = {0}, *found = NULL, *spare = all;
    struct bytes likeness = {0};
    int base = history->folder ? -1 : state_open_folder(HISTORY_FOLDER, false);
    char *path = base < 0 ? NULL : image_path(history->image);
    char *stem = path ? state_name_for(path) : NULL;
    for (struct candidate *each = all; stem && each < all + COUNT_OF(all); each++) {
        char *name = string_format("%s-%d", stem, (int)(each - all) + 1);
        int folder = folder_open(base, name, O_NOFOLLOW);
        struct stat status;
        each->written = folder >= 0 && fstat(folder, &status) == 0 ? status.st_mtime : 0;
        if (folder >= 0 && record_read(folder, &each->record) && likeness.size == 0)
            likeness = likeness_of(history->image);
        if (record_suits(&each->record, span_of(&likeness)) &&
            (!found || each->written >= found->written))
            found = each;
        spare = is_better_spare(each, spare) ? each : spare;
        close_if_open(&folder);
        free(name);
    }
    if (found) {
        history->folder = folder_name(history, (uint32_t)(found - all) + 1);
        history->record = found->record;
    }
    for (struct candidate *each = all; each < all + COUNT_OF(all); each++)
        if (each != found)
            record_free(&each->record);
    bytes_free(&likeness);
    close_if_open(&base);
    free(stem);
    free(path);
    return (uint32_t)(spare - all) + 1;
}

static void forget_folder(struct history *history)
{
    free(history->folder);
    history->folder = NULL;
    record_free(&history->record);
}

/* Gives a descriptor, or a negative number if the disk has no folder. */
static int open_folder(struct history *history)
{
    find_folder(history);
    return history->folder ? state_open_folder(history->folder, false) : -1;
}

static void complain(struct history *history)
{
    char *path = image_path(history->image);
    if (!history->has_complained)
        log_line("%s: no earlier state of it can be kept: %s", path, last_failure()->text);
    history->has_complained = true;
    free(path);
}

/*
 * Keeps the image as it is now. Returns the state's name, to be freed, or NULL. A program that is
 * given no count must not undo a higher one that a mount was given.
 */
static char *keep(struct history *history, uint32_t spare)
{
    struct record *record = &history->record;
    const bool is_new = !history->folder;
    char *name = NULL;
    if (is_new)
        history->folder = folder_name(history, spare);
    int folder = state_open_folder(history->folder, true);
    int result = folder < 0 ? folder : states_add(folder, image_unpacked(history->image), &name);
    if (result == 0) {
        record->count =
            history->count > 0 ? (uint32_t)history->count : MAX(record->count, USUAL_COUNT);
        states_trim(folder, is_new ? 1 : record->count); /* any others are another disk's */
        bytes_free(&record->latest);
        record->latest = likeness_of(history->image);
        record_add_state(record, span_of(&record->latest));
        likeness_drop_files(&record->latest);
        result = record_write(folder, record, true);
    } else if (is_new) {
        forget_folder(history);
    }
    close_if_open(&folder);
    if (result == 0)
        return name;
    complain(history);
    free(name);
    return NULL;
}

/* Takes over the likeness. */
static void set_latest(struct history *history, struct bytes likeness)
{
    const bool is_known = span_equal(span_of(&likeness), span_of(&history->record.latest));
    int folder = is_known ? -1 : open_folder(history);
    bytes_free(&history->record.latest);
    history->record.latest = likeness;
    if (folder >= 0 && record_write(folder, &history->record, false) < 0)
        complain(history);
    close_if_open(&folder);
    states_sweep();
}

/* While we may change the disk, the record leaves out its files, so that a kill does no harm. */
static void follow(struct history *history, bool is_final)
{
    if (!history || !history->folder || history->phase == UNCHANGED || history->phase == REPLACED)
        return;
    const struct failure before = *last_failure();
    struct bytes likeness = likeness_of(history->image);
    if (!is_final)
        likeness_drop_files(&likeness);
    set_latest(history, likeness);
    failure_restore(&before);
}

void history_follow(struct history *history)
{
    follow(history, false);
}

/* The folder has to be found now, as the disk may not be recognised after the change. */
static uint32_t begin_change(struct history *history)
{
    if (history->phase == REPLACED)
        forget_folder(history);
    history->phase = CHANGED;
    return find_folder(history);
}

void history_expect_change(struct history *history)
{
    if (history)
        begin_change(history);
}

static void before_change(void *context)
{
    struct history *history = context;
    const struct failure before = *last_failure();
    const uint32_t spare = begin_change(history);
    if (history->count != HISTORY_OFF)
        free(keep(history, spare));
    else
        history_follow(history);
    failure_restore(&before);
}

struct history *history_new(struct image *image, int32_t count)
{
    if (!S_ISREG(image_stat(image)->st_mode))
        return NULL;
    struct history *history = allocate(1, sizeof *history);
    history->image = image;
    history->count = count;
    image_set_keeper(image, before_change, history);
    return history;
}

void history_free(struct history *history)
{
    if (!history)
        return;
    follow(history, true);
    image_set_keeper(history->image, NULL, NULL);
    forget_folder(history);
    free(history->copy);
    free(history);
}

void history_before_reload(struct history *history)
{
    if (!history || history->phase != CHANGED)
        return;
    history->phase = FOLLOWED;
    free(history->copy);
    history->copy = history->count != HISTORY_OFF ? keep(history, find_folder(history)) : NULL;
}

int history_keep(struct image *image, int32_t count, char **path)
{
    struct history *history = history_new(image, count);
    history->has_complained = true; /* that is left to the caller */
    history->copy = keep(history, begin_change(history));
    *path = history_last_copy(history, true);
    history_free(history);
    return *path ? 0 : -last_failure()->error;
}

void history_after_reload(struct history *history)
{
    if (history && history->phase == UNCHANGED)
        forget_folder(history);
    if (!history || !history->folder)
        return;
    struct bytes likeness = likeness_of(history->image);
    history->phase = record_suits(&history->record, span_of(&likeness)) ? FOLLOWED : REPLACED;
    if (history->phase == REPLACED)
        bytes_free(&likeness);
    likeness_drop_files(&likeness);
    set_latest(history, likeness);
}

char *history_last_copy(const struct history *history, bool on_host)
{
    if (!history || !history->copy || !history->folder)
        return NULL;
    if (history->phase != REPLACED && !on_host)
        return string_format(".cbmfs/history/%s", history->copy);
    char *base = state_path();
    char *path = string_format("%s/%s/%s" STATE_SUFFIX, base, history->folder, history->copy);
    free(base);
    return path;
}

void history_list(struct history *history, void (*visit)(void *context, const char *name),
                  void *context)
{
    int folder = open_folder(history);
    struct states states = states_list(folder);
    for (size_t i = 0; i < states.count; i++) {
        *strrchr(states.items[i].path, '.') = '\0';
        visit(context, states.items[i].path);
    }
    states_free(&states);
    close_if_open(&folder);
}

bool history_has(struct history *history, const char *name)
{
    int folder = open_folder(history);
    char *file = string_format("%s" STATE_SUFFIX, name);
    const bool exists = faccessat(folder, file, F_OK, 0) == 0;
    free(file);
    close_if_open(&folder);
    return exists;
}

int history_open(struct history *history, const char *name, struct image **out)
{
    int folder = open_folder(history);
    char *file = string_format("%s" STATE_SUFFIX, name);
    const int result = image_open_at(folder, file, IMAGE_READ, out);
    free(file);
    close_if_open(&folder);
    return result;
}
