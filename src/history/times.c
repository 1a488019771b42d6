#include "cbmfs/times.h"

#include "cbmfs/linux.h"
#include "cbmfs/log.h"
#include "cbmfs/state.h"

#include <stdlib.h>
#include <string.h>
#include <unistd.h>
#include <zlib.h>

#define TIMES_FOLDER "times.1"

/* The offsets in a stored note. docs/history.md has the format. */
enum { KEY = 0, SIZE = 4, CHECKSUM = 8, SECONDS = 12, NANOSECONDS = 20, NOTE_SIZE = 24 };
enum { NS_PER_SECOND = 1000000000 };

/* Files that share blocks can add up to many times the image. Past this they are not covered. */
enum { COVERED_IMAGES = 2 };

/* A file's size and checksum. */
struct digest {
    uint32_t size, checksum;
};

struct note {
    uint32_t key;
    struct digest digest;
    struct timespec time;
    bool saved; /* since times_new() */
};

struct times {
    struct image *image;
    char *name;         /* of the file in TIMES_FOLDER; NULL until that has been read */
    struct note *notes; /* by key */
    size_t count;
    bool unstored, has_saved, has_complained;
};

struct saved_file {
    char *path;
    struct digest digest;
    bool remains;
};

struct times *times_new(struct image *image)
{
    if (!S_ISREG(image_stat(image)->st_mode))
        return NULL;
    struct times *times = allocate(1, sizeof *times);
    times->image = image;
    return times;
}

/* The place of the note with this key, or where it would go. */
static size_t place_of(const struct times *times, uint32_t key)
{
    size_t low = 0, high = times->count;
    while (low < high) {
        const size_t middle = low + (high - low) / 2;
        if (times->notes[middle].key < key)
            low = middle + 1;
        else
            high = middle;
    }
    return low;
}

static struct note *find(const struct times *times, uint32_t key)
{
    const size_t place = place_of(times, key);
    return place < times->count && times->notes[place].key == key ? &times->notes[place] : NULL;
}

static void put(struct times *times, struct note note)
{
    const size_t place = place_of(times, note.key);
    if (!find(times, note.key)) {
        times->notes = room_for_one(times->notes, times->count, sizeof note);
        memmove(times->notes + place + 1, times->notes + place,
                (times->count++ - place) * sizeof note);
    }
    times->notes[place] = note;
}

static void load(struct times *times)
{
    if (times->name)
        return;
    char *path = image_path(times->image);
    times->name = state_name_for(path);
    struct bytes stored = {0};
    int folder = state_open_folder(TIMES_FOLDER, false);
    if (folder >= 0)
        state_read(folder, times->name, &stored);
    for (size_t offset = 0; offset + NOTE_SIZE <= stored.size; offset += NOTE_SIZE) {
        const uint8_t *at = stored.data + offset;
        const struct timespec time = {(time_t)(int64_t)get64(at + SECONDS),
                                      (long)(get32(at + NANOSECONDS) % NS_PER_SECOND)};
        put(times,
            (struct note){get32(at + KEY), {get32(at + SIZE), get32(at + CHECKSUM)}, time, false});
    }
    close_if_open(&folder);
    bytes_free(&stored);
    free(path);
}

void times_store(struct times *times)
{
    if (!times || !times->unstored)
        return;
    const struct failure before = *last_failure();
    struct bytes stored = {0};
    for (const struct note *note = times->notes; note < times->notes + times->count; note++) {
        bytes_put32(&stored, note->key);
        bytes_put32(&stored, note->digest.size);
        bytes_put32(&stored, note->digest.checksum);
        bytes_put64(&stored, (uint64_t)(int64_t)note->time.tv_sec);
        bytes_put32(&stored, (uint32_t)note->time.tv_nsec);
    }
    char *draft = string_format("%s.new", times->name);
    int folder = state_open_folder(TIMES_FOLDER, true);
    if ((folder < 0 || state_write(folder, times->name, draft, span_of(&stored), false) < 0) &&
        !times->has_complained) {
        char *path = image_path(times->image);
        log_line("%s: its files' times last only until unmount: %s", path, last_failure()->text);
        times->has_complained = true;
        free(path);
    }
    times->unstored = false;
    free(draft);
    close_if_open(&folder);
    bytes_free(&stored);
    failure_restore(&before);
}

void times_free(struct times *times)
{
    if (!times)
        return;
    times_store(times);
    free(times->notes);
    free(times->name);
    free(times);
}

uint32_t times_key(uint32_t folder, slot_t slot)
{
    return folder * UINT32_C(65599) + slot + 1;
}

/* False if the file cannot be read. */
static bool digest_of(struct volume *volume, const struct entry *entry, struct digest *out)
{
    const struct failure before = *last_failure();
    struct bytes data = {0};
    bytes_reserve(&data, entry->damaged ? 0 : entry->size);
    const bool read = volume_ready(volume)->read(volume, entry->slot, VIEW_PLAIN, &data) == 0;
    *out = (struct digest){(uint32_t)data.size, (uint32_t)crc32_z(0, data.data, data.size)};
    bytes_free(&data);
    failure_restore(&before);
    return read;
}

static bool has_digest(struct volume *volume, const struct entry *entry, struct digest wanted)
{
    struct digest found;
    return entry->size == wanted.size && digest_of(volume, entry, &found) &&
           found.checksum == wanted.checksum;
}

void times_note(struct times *times, struct timed_file file, struct timespec time, bool saved)
{
    struct note note = {.key = file.key, .time = time};
    if (!digest_of(file.volume, file.entry, &note.digest))
        return;
    load(times);
    const struct note *old = find(times, file.key);
    note.saved = saved || (old && old->saved && old->digest.checksum == note.digest.checksum);
    put(times, note);
    times->unstored = true;
    times->has_saved |= saved;
}

/* A date is a minute on the clock, which shows some twice when summer time ends. */
static bool is_same_minute(time_t a, time_t b)
{
    struct tm first, second;
    return localtime_r(&a, &first) && localtime_r(&b, &second) && first.tm_year == second.tm_year &&
           first.tm_yday == second.tm_yday && first.tm_hour == second.tm_hour &&
           first.tm_min == second.tm_min;
}

bool times_recall(struct times *times, struct timed_file file, struct timespec *out)
{
    load(times);
    const struct note *note = find(times, file.key);
    if (!note || !has_digest(file.volume, file.entry, note->digest))
        return false;
    const time_t date = file.entry->stamped ? file.entry->date : 0;
    if (date != 0 && !is_same_minute(date, note->time.tv_sec))
        return false; /* another program has given it that date */
    *out = note->time;
    return true;
}

/* A walk through all the files of a volume and its folders. */
struct walk {
    void (*visit)(const struct walk *walk, struct timed_file file, const char *path);
    struct times *times;
    void *context;
    struct volume *volume;
    const char *path; /* of the folder; it is empty or ends in a slash */
    uint32_t key;
};

struct entries {
    struct entry *items;
    size_t count;
};

static void add_entry(void *context, const struct entry *entry)
{
    struct entries *entries = context;
    entries->items = room_for_one(entries->items, entries->count, sizeof *entry);
    entries->items[entries->count++] = *entry;
}

static void walk_files(const struct walk *walk)
{
    struct entries entries = {0};
    const struct volume_ops *ops = volume_ready(walk->volume);
    ops->list(walk->volume, add_entry, &entries);
    for (const struct entry *entry = entries.items; entry < entries.items + entries.count;
         entry++) {
        char name[SPELLING_SIZE];
        ops->spell(&entry->name, 1, VIEW_PLAIN, name);
        char *path = string_format("%s%s%s", walk->path, name, entry->folder ? "/" : "");
        struct walk below = {walk->visit, walk->times, walk->context,
                             NULL,        path,        times_key(walk->key, entry->slot)};
        if (!entry->folder)
            walk->visit(walk, (struct timed_file){walk->volume, entry, below.key}, path);
        else if (ops->enter(walk->volume, entry->slot, &below.volume) == 0)
            walk_files(&below);
        volume_close(below.volume);
        free(path);
    }
    free(entries.items);
}

/* Gives the entry, or all files below it, the notes that `before` has under the key `from`. */
static void carry(struct times *times, const struct times *before, uint32_t from,
                  struct timed_file file)
{
    const struct note *note = find(before, from);
    struct volume *below = NULL;
    struct entries entries = {0};
    if (!file.entry->folder && note) {
        put(times, (struct note){file.key, note->digest, note->time, note->saved});
        times->unstored = true;
    }
    if (file.entry->folder && file.volume->ops->enter(file.volume, file.entry->slot, &below) == 0)
        below->ops->list(below, add_entry, &entries);
    for (size_t i = 0; i < entries.count; i++) {
        const struct entry *entry = &entries.items[i];
        carry(times, before, times_key(from, entry->slot),
              (struct timed_file){below, entry, times_key(file.key, entry->slot)});
    }
    free(entries.items);
    volume_close(below);
}

void times_follow(struct times *times, struct volume *volume, uint32_t former, uint32_t folder,
                  const struct slot_move *moves, size_t count)
{
    if (!times)
        return;
    load(times);
    struct times before = {.notes = allocate(times->count, sizeof *before.notes)};
    for (; before.count < times->count; before.count++)
        before.notes[before.count] = times->notes[before.count];
    for (size_t i = 0; i < count; i++) {
        const struct slot_move move = moves[i];
        struct entry entry;
        if (volume_ready(volume)->stat(volume, move.to, &entry) == 0)
            carry(times, &before, times_key(former, move.from),
                  (struct timed_file){volume, &entry, times_key(folder, move.to)});
    }
    failure_clear();
    free(before.notes);
}

struct cover {
    struct timespec time;
    bool saved;
    size_t allowance; /* of bytes to be read */
};

static void cover_file(const struct walk *walk, struct timed_file file, const char *path)
{
    struct cover *cover = walk->context;
    struct timespec known;
    (void)path;
    if (file.entry->size > cover->allowance || file.entry->date != 0)
        return;
    cover->allowance -= file.entry->size;
    if (!times_recall(walk->times, file, &known))
        times_note(walk->times, file, cover->time, cover->saved);
}

void times_cover(struct times *times, struct volume *volume, struct timespec time, bool saved)
{
    if (!times || !volume || image_is_large(times->image))
        return;
    const bool was_unstored = times->unstored;
    struct cover cover = {time, saved, COVERED_IMAGES * image_contents(times->image).size};
    walk_files(&(struct walk){cover_file, times, &cover, volume, .path = ""});
    times->unstored = saved ? times->unstored : was_unstored;
}

static void add_if_saved(const struct walk *walk, struct timed_file file, const char *path)
{
    const struct note *note = find(walk->times, file.key);
    if (!note || !note->saved || !has_digest(file.volume, file.entry, note->digest))
        return;
    struct saved_files *files = walk->context;
    files->items = room_for_one(files->items, files->count, sizeof *files->items);
    files->items[files->count++] = (struct saved_file){string_copy(path), note->digest, false};
}

struct saved_files saved_files_on(struct times *times, struct volume *volume)
{
    struct saved_files files = {0};
    if (times && times->has_saved && volume)
        walk_files(&(struct walk){add_if_saved, times, &files, volume, .path = ""});
    return files;
}

static void mark_remaining(const struct walk *walk, struct timed_file file, const char *path)
{
    const struct saved_files *files = walk->context;
    for (struct saved_file *saved = files->items; saved < files->items + files->count; saved++)
        saved->remains = saved->remains || (strcmp(saved->path, path) == 0 &&
                                            has_digest(file.volume, file.entry, saved->digest));
}

void saved_files_keep_lost(struct saved_files *files, struct volume *volume)
{
    if (volume && files->count > 0)
        walk_files(&(struct walk){mark_remaining, NULL, files, volume, .path = ""});
    size_t lost = 0;
    for (size_t i = 0; i < files->count; i++) {
        if (files->items[i].remains)
            free(files->items[i].path);
        else
            files->items[lost++] = files->items[i];
    }
    files->count = lost;
}

const char *saved_files_path(const struct saved_files *files, size_t index)
{
    return files->items[index].path;
}

void saved_files_free(struct saved_files *files)
{
    while (files->count > 0)
        free(files->items[--files->count].path);
    free(files->items);
    files->items = NULL;
}
