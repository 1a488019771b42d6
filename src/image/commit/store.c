#include "store.h"

#include "journal.h"
#include "watch.h"

#include "cbmfs/failure.h"
#include "cbmfs/log.h"

#include <fcntl.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

/* A file that has shrunk counts as half-written until nobody has written it for this long. */
enum { QUIET_MILLISECONDS = 200 };

enum { MOST_ROUNDS = 3 }; /* of prepare(), while another program keeps touching the file */

struct store {
    int folder;
    char *name;
    enum image_access access;
    bool standalone; /* opened by its path, not as one of a collection */

    struct hostfile file;
    struct journal journal;
    struct watch watch;
    struct bytes torn; /* what the file holds, if it was mended in memory only */
    size_t whole_size; /* of the file at the last load */

    bool loaded;   /* at least once */
    bool stale;    /* the caller does not hold what the file does */
    bool failed;   /* the host has failed in a way that only recovery can mend */
    bool unsynced; /* there are commits that a power cut could take */
};

int store_open(int folder, const char *name, enum image_access access, struct store **out)
{
    const int copy = fcntl(folder, F_DUPFD_CLOEXEC, 0);
    if (copy < 0)
        return refuse_to_open(errno);
    struct store *store = allocate(1, sizeof *store);
    *store = (struct store){
        .folder = copy, .name = string_copy(name), .access = access, .file.descriptor = -1};
    journal_init(&store->journal, &store->file, store->folder, store->name);
    *out = store;
    return 0;
}

int store_open_path(const char *path, enum image_access access, struct store **out)
{
    char *real = realpath(path, NULL);
    if (!real)
        return refuse_to_open(errno);
    char *slash = strrchr(real, '/');
    *slash = '\0';
    int folder = folder_open(AT_FDCWD, slash == real ? "/" : real, 0);
    const int result = folder < 0 ? refuse_to_open(-folder)
                                  : store_open(folder, slash[1] ? slash + 1 : ".", access, out);
    if (result == 0)
        (*out)->standalone = true;
    close_if_open(&folder);
    free(real);
    return result;
}

static bool journaling(const struct store *store)
{
    return store->journal.file >= 0;
}

/* Leaves the journal for the next load, by this process or another. Returns `error`. */
static int leave_to_recovery(struct store *store, int error)
{
    close_if_open(&store->journal.file);
    store->failed = store->stale = true;
    return error;
}

static int refuse_after_failure(void)
{
    return fail(EIO, "the host failed to write the image; it is recovered when it is next read");
}

/* Makes the image durable without the journal, and removes that. */
static int checkpoint(struct store *store)
{
    if (!journaling(store))
        return 0;
    unmap_file(&store->file.mapping);
    int result = hostfile_sync(&store->file);
    if (result == 0)
        result = journal_remove(&store->journal);
    store->unsynced = false;
    return result < 0 ? leave_to_recovery(store, result) : 0;
}

int store_close(struct store *store)
{
    if (journaling(store) || store->failed)
        mark_open_file(store->file.descriptor); /* so lock_take() waits for us */
    struct bytes unused = {0};
    const int result = store->failed ? store_load(store, &unused) : checkpoint(store);
    bytes_free(&unused);
    journal_free(&store->journal);
    watch_stop(&store->watch);
    hostfile_close(&store->file);
    bytes_free(&store->torn);
    close(store->folder);
    free(store->name);
    free(store);
    return result;
}

/* Opens the file that now has the name. If that is still the same file, the lock is kept. */
static int reopen(struct store *store)
{
    struct hostfile next;
    int result = hostfile_open(store->folder, store->name, store->access != IMAGE_READ, &next);
    if (result < 0)
        return result;
    const bool same = store->loaded && same_inode(&next.status, &store->file.status);
    if (!same)
        store->whole_size = 0;
    if (same && !next.read_only && !store->file.read_only) {
        hostfile_close(&next);
        return 0;
    }
    hostfile_close(&store->file);
    store->file = next;
    result = next.read_only ? 0 : lock_take(next.descriptor, store->standalone && !store->loaded);
    if (result < 0)
        store->file.read_only = "another cbmfs is writing the image";
    if (!store->file.read_only && store->access == IMAGE_WRITE_BRIEFLY)
        mark_open_file(next.descriptor);
    return store->loaded ? 0 : result;
}

/* Programs rewrite an image by emptying the file and filling it again. */
static int check_not_half_written(const struct store *store)
{
    const struct stat *status = &store->file.status;
    const int64_t quiet = device->now() - nanoseconds(status->st_mtim);
    if ((size_t)status->st_size >= store->whole_size || store->failed ||
        llabs(quiet / (SECOND / 1000)) >= QUIET_MILLISECONDS)
        return 0;
    return fail(EAGAIN, "another program is rewriting it; try again when that is done");
}

int store_load(struct store *store, struct bytes *out)
{
    store->stale = true;
    checkpoint(store); /* if this fails, recovery takes over */
    watch_stop(&store->watch);
    int result = reopen(store);
    /* A collection's images are mostly closed again at once, and inotify slows a program's exit. */
    if (result == 0 && store->standalone && !store->file.read_only && store->access == IMAGE_WRITE)
        watch_renew(&store->watch, store->file.descriptor, &store->file.status, false);
    if (result == 0)
        result = hostfile_read(&store->file, out);
    if (result == 0)
        result = check_not_half_written(store);
    if (result < 0)
        return result;
    bytes_free(&store->torn);
    result = journal_recover(&store->journal, store->failed, out, &store->torn);
    unmap_file(&store->file.mapping);
    if (result == 0 && store->failed)
        result = journal_sync_folders(&store->journal);
    if (result == 0)
        store_accept(store);
    return result;
}

void store_accept(struct store *store)
{
    store->whole_size = (size_t)store->file.status.st_size;
    store->loaded = true;
    store->stale = store->failed = store->unsynced = false;
}

void store_mark_stale(struct store *store)
{
    store->stale = true;
}

void store_stop_writing(struct store *store, const char *reason)
{
    lock_release(store->file.descriptor);
    store->file.read_only = reason;
}

enum file_state { UNTOUCHED, TOUCHED, ALTERED };

/* Judges by the file's status. TOUCHED means that only comparing the bytes can tell. */
static enum file_state look_at_file(const struct store *store, struct stat *now)
{
    const struct stat *then = &store->file.status;
    if (store->stale || fstatat(store->folder, store->name, now, AT_SYMLINK_NOFOLLOW) < 0 ||
        !same_inode(now, then) || now->st_size != then->st_size || now->st_mode != then->st_mode ||
        now->st_uid != then->st_uid || now->st_gid != then->st_gid)
        return ALTERED;
    return nanoseconds(now->st_mtim) == nanoseconds(then->st_mtim) &&
                   nanoseconds(now->st_ctim) == nanoseconds(then->st_ctim)
               ? UNTOUCHED
               : TOUCHED;
}

/* Another program has changed the file. Our journal must not outlive that, so it is removed. */
static int refuse_stale(struct store *store)
{
    store->stale = true;
    checkpoint(store);
    return fail(ESTALE, "another program has changed the image");
}

/* Turns the result of hostfile_compare() into a recorded failure, or 0. */
static int check_comparison(struct store *store, int comparison)
{
    return comparison == -ESTALE ? refuse_stale(store)
                                 : fail_if(comparison, "cannot read the image");
}

/*
 * Compares the whole file with what `change` starts from; see watch_renew() for `idle`. Even a new
 * time stamp alone ends the journal, as its write period may not cover that stamp.
 */
static int verify(struct store *store, const struct change *change, enum file_state state,
                  const struct stat *now, bool idle)
{
    if (store->access != IMAGE_WRITE_BRIEFLY)
        watch_renew(&store->watch, store->file.descriptor, now, idle);
    const int result = check_comparison(store, hostfile_compare(&store->file, change));
    if (result < 0)
        watch_stop(&store->watch);
    if (result < 0 || state == UNTOUCHED)
        return result;
    store->file.status = *now;
    return checkpoint(store);
}

bool store_changed(struct store *store, struct span expected, bool thorough)
{
    const struct change none = change_none(store->torn.data ? span_of(&store->torn) : expected);
    struct stat now;
    const enum file_state state = look_at_file(store, &now);
    if (store->file.status.st_size > IMAGE_SIZE_LIMIT)
        store->stale = state != UNTOUCHED;
    else if (state == ALTERED)
        refuse_stale(store);
    else if (state == TOUCHED ||
             (thorough && watch_check(&store->watch, store->file.descriptor) == NO_GUARANTEE))
        verify(store, &none, state, &now, thorough && !journaling(store));
    return store->stale;
}

/* The snapshot must be of what is on the host's disk, so the image is synced first. */
static int start_journal(struct store *store, const struct change *change, enum file_state state,
                         const struct stat *now)
{
    int result = verify(store, change, state, now, false);
    if (result == 0)
        result = checkpoint(store);
    if (result == 0)
        result = hostfile_sync(&store->file);
    return result < 0 ? result : journal_begin(&store->journal, change);
}

/*
 * A change depends on more than the bytes that it overwrites, for example on a directory entry. So
 * the whole file is compared, unless nobody else can have written it.
 */
static int check_unchanged(struct store *store, const struct change *change, const struct stat *now)
{
    if (watch_check(&store->watch, store->file.descriptor) == NOBODY_ELSE)
        return check_comparison(store, hostfile_compare_runs(&store->file, change));
    return verify(store, change, UNTOUCHED, now, false);
}

/* Ends a journal that a failure has left in doubt. Returns `error`, and keeps its text. */
static int drop_journal(struct store *store, int error)
{
    const struct failure cause = *last_failure();
    checkpoint(store);
    failure_restore(&cause);
    return error;
}

/*
 * Makes sure that there is a journal with a running write period, and that nobody else has changed
 * the file. Each sync gives other programs time to write, so the file is checked again afterwards.
 */
static int prepare(struct store *store, const struct change *change)
{
    for (int round = 0;; round++) {
        struct stat now;
        const enum file_state state = look_at_file(store, &now);
        const bool usable =
            state == UNTOUCHED && journaling(store) && !journal_full(&store->journal);
        if (usable && (round > 0 || !journal_expired(&store->journal)))
            return check_unchanged(store, change, &now);
        if (state == ALTERED || round == MOST_ROUNDS)
            return refuse_stale(store);

        int result = usable ? 0 : start_journal(store, change, state, &now);
        if (result == 0 && journal_expired(&store->journal))
            result = journal_renew(&store->journal);
        if (result < 0)
            return drop_journal(store, result);
    }
}

/* Puts the old bytes back as a commit of its own, so that a crash meanwhile does no harm. */
static void roll_back(struct store *store, struct change *change)
{
    change_reverse(change);
    journal_add_change(&store->journal, change);
    hostfile_apply(&store->file, change);
    change_reverse(change);
    if ((size_t)store->file.status.st_size == change->old_size &&
        hostfile_compare_runs(&store->file, change) == 0)
        checkpoint(store);
    else
        leave_to_recovery(store, 0);
}

static void warn_of_plain_writes(const struct store *store)
{
    static bool warned;
    if (warned || store->file.atomic_error == 0)
        return;
    warned = true;
    log_line("%s: cannot write through a mapping (%s), so a kill during a write could leave the "
             "image torn until it is next mounted",
             store->name, strerror(-store->file.atomic_error));
}

static int try_commit(struct store *store, struct change *change)
{
    int result = store->failed ? refuse_after_failure() : prepare(store, change);
    if (result < 0)
        return result;
    result = journal_add_change(&store->journal, change);
    if (result < 0)
        return drop_journal(store, result);
    store->unsynced = true;
    result = hostfile_apply(&store->file, change);
    if (result < 0) {
        roll_back(store, change);
        return fail_if(result, "cannot write the image");
    }
    journal_add_done(&store->journal);
    store->whole_size = change->new_size;
    warn_of_plain_writes(store);
    return 0;
}

/*
 * If the host is full, the failed try has removed the journal. The second try puts it in the state
 * folder, which may leave enough room for the image.
 */
int store_commit(struct store *store, struct change *change)
{
    int result = try_commit(store, change);
    if (is_host_full(result) && !store->stale) {
        store->journal.host_full = true;
        failure_clear();
        result = try_commit(store, change);
        store->journal.host_full = false;
    }
    return result;
}

int store_replace(struct store *store, struct span old, struct span new)
{
    struct change change = change_between(old, new);
    const int result = store_commit(store, &change);
    change_free(&change);
    return result;
}

int store_sync(struct store *store)
{
    if (store->failed)
        return refuse_after_failure();
    if (!store->unsynced)
        return 0;
    int result = journal_sync(&store->journal);
    if (result < 0) /* some hosts find only now that they are full; the image alone will do */
        return is_host_full(result) ? checkpoint(store) : drop_journal(store, result);
    store->unsynced = false;
    result = hostfile_sync(&store->file);
    return result < 0 ? leave_to_recovery(store, result) : 0;
}

int store_tick(struct store *store)
{
    return journaling(store) && journal_expired(&store->journal) ? checkpoint(store) : 0;
}

char *store_path(const struct store *store)
{
    return path_in(store->folder, store->name);
}

/* Our own programs never write an old state back. */
static bool is_ours(const char *program)
{
    return strstr(program, "cbmfs") || strcmp(program, "cbmdisk") == 0;
}

char *store_other_writer(struct store *store)
{
    const int file = store->file.descriptor;
    if (store->access == IMAGE_WRITE_BRIEFLY ? is_sole_user(file)
                                             : watch_check(&store->watch, file) == NOBODY_ELSE)
        return NULL;
    char name[PROCESS_NAME_SIZE], *path = store_path(store);
    const pid_t process = find_writer(path, is_ours, name);
    free(path);
    return process ? string_format("%s (process %d)", name, (int)process) : NULL;
}

const struct hostfile *store_file(const struct store *store)
{
    return &store->file;
}

int store_folder(const struct store *store)
{
    return store->folder;
}

const char *store_name(const struct store *store)
{
    return store->name;
}
