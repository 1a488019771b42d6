#include "walk.h"

#include "command.h"

#include "cbmfs/linux.h"
#include "cbmfs/log.h"

#include <bsd/sys/queue.h>
#include <fnmatch.h>
#include <pthread.h>
#include <stdio.h>
#include <stdlib.h>
#include <sys/param.h>
#include <unistd.h>

enum {
    MOST_THREADS = 32,
    STACK_SIZE = 4 << 20,
    MOST_AHEAD = 256, /* tasks and bytes that may wait for an earlier task to be printed */
    MOST_BYTES_AHEAD = 8 << 20,
    QUIET_MS = 1000,
    PROGRESS_MS = 200,
};

struct task {
    STAILQ_ENTRY(task) link;
    char *path;
    uint32_t depth;
    enum { WAITING, RUNNING, DONE } state;
    struct job job;
    bool was_disk;
};

struct walk {
    walk_visitor *visit;
    uint32_t deepest;
    bool all;

    pthread_mutex_t lock; /* for all that follows */
    pthread_cond_t changed;
    STAILQ_HEAD(, task) tasks; /* those not printed yet, in the order of printing */
    pthread_t helpers[MOST_THREADS];
    size_t helper_count;
    bool has_helpers, failed;

    size_t disks;
    int64_t progress_due; /* INT64_MAX if no terminal shows it */
    bool progress_shown;
};

/* Where a walk inside one image has got to. */
struct descent {
    const struct walk *walk;
    struct job *job;
    uint32_t depth;
};

bool job_check(struct job *job, const char *path, int result)
{
    if (result < 0) {
        char *message = string_format("%s: %s", path, reason_for(result));
        names_add(&job->errors, message);
        free(message);
    }
    failure_clear();
    return result >= 0;
}

static void descend(void *context, const char *name, const struct place *place)
{
    const struct descent *here = context;
    struct descent below = {here->walk, here->job, here->depth + 1};
    (void)name;
    here->walk->visit(here->job, place, here->depth);
    if (S_ISDIR(place->stat.st_mode) && here->depth < here->walk->deepest && place_volume(place))
        job_check(here->job, place->path, place_each(place, descend, &below));
}

static bool is_zip_in_zip(const struct place *place)
{
    return S_ISREG(place->stat.st_mode) && place->inside && !place_volume(place) &&
           fnmatch("*.zip", place->path, FNM_CASEFOLD) == 0;
}

static bool is_repeat(const struct task *task, const struct place *place)
{
    return task->depth > 0 && place_is_later_part(place);
}

/* A folder outside an image gives the names in it, each of which becomes a task. */
static void run(const struct walk *walk, struct task *task, struct names *children)
{
    struct stat status;
    if (task->depth > 0 && lstat(task->path, &status) == 0 && !S_ISREG(status.st_mode) &&
        !S_ISDIR(status.st_mode))
        return;
    struct place place;
    int result = place_find(task->path, FOR_READING, &place);
    if (result == 0 && !is_repeat(task, &place))
        result = place_enter_if_image(&place, FOR_READING);
    if (result == 0 && walk->deepest == UINT32_MAX && is_zip_in_zip(&place))
        result = fail(ENOTSUP, "a zip inside a zip is not opened; unpack it first");
    if (job_check(&task->job, task->path, result) && !is_repeat(task, &place)) {
        if (place_check_known(&place) < 0 && last_failure()->error == EMEDIUMTYPE)
            task->job.note = string_format("%s: not opened: %s", task->path, last_failure()->text);
        failure_clear();
        task->was_disk = place_is_disk(&place);
        descend(&(struct descent){walk, &task->job, task->depth}, NULL, &place);
        if (S_ISDIR(place.stat.st_mode) && task->depth < walk->deepest && !place_volume(&place))
            job_check(&task->job, task->path, place_list(&place, children));
    }
    place_free(&place);
}

static void erase_progress(struct walk *walk)
{
    if (walk->progress_shown)
        fputs("\r\33[K", stderr);
    walk->progress_shown = false;
}

static void show_progress(struct walk *walk)
{
    if (monotonic_ms() < walk->progress_due)
        return;
    fprintf(stderr, "\rcbmdisk: %zu disks", walk->disks);
    walk->progress_shown = true;
    walk->progress_due = monotonic_ms() + PROGRESS_MS;
}

static void print_done(struct walk *walk)
{
    for (struct task *task; (task = STAILQ_FIRST(&walk->tasks)) && task->state == DONE;) {
        struct job *job = &task->job;
        if (job->out.size > 0 || job->errors.count > 0 || job->note)
            erase_progress(walk);
        fwrite(bytes_string(&job->out), 1, job->out.size, stdout);
        for (size_t i = 0; i < job->errors.count; i++) {
            fflush(stdout);
            log_line("%s", job->errors.items[i]);
            walk->failed = true;
        }
        if (job->note) {
            fflush(stdout);
            log_line("%s", job->note);
            walk->failed |= job->refused;
        }
        free(job->note);
        walk->disks += task->was_disk;
        STAILQ_REMOVE_HEAD(&walk->tasks, link);
        bytes_free(&job->out);
        names_free(&job->errors);
        free(task->path);
        free(task);
    }
    show_progress(walk);
}

/* Takes over `path`. */
static struct task *task_new(char *path, uint32_t depth)
{
    struct task *task = allocate(1, sizeof *task);
    task->path = path;
    task->depth = depth;
    return task;
}

static struct task *next_task(const struct walk *walk)
{
    size_t count = 0, bytes = 0;
    struct task *task = STAILQ_FIRST(&walk->tasks);
    for (; task && task->state != WAITING; task = STAILQ_NEXT(task, link)) {
        bytes += task->state == DONE ? task->job.out.size : 0;
        if (++count > MOST_AHEAD || bytes > MOST_BYTES_AHEAD)
            return NULL;
    }
    return task;
}

static void *work(void *context);

/* A thread that cannot be started only makes the walk slower. */
static void start_helpers(struct walk *walk)
{
    pthread_attr_t attributes;
    pthread_attr_init(&attributes);
    pthread_attr_setstacksize(&attributes, STACK_SIZE);
    for (size_t i = 1; i < MIN(usable_cores(), MOST_THREADS); i++)
        walk->helper_count +=
            pthread_create(&walk->helpers[walk->helper_count], &attributes, work, walk) == 0;
    pthread_attr_destroy(&attributes);
    walk->has_helpers = true;
}

static void *work(void *context)
{
    struct walk *walk = context;
    pthread_mutex_lock(&walk->lock);
    while (!STAILQ_EMPTY(&walk->tasks)) {
        struct task *task = next_task(walk);
        if (!task) {
            pthread_cond_wait(&walk->changed, &walk->lock);
            continue;
        }
        task->state = RUNNING;
        if (!walk->has_helpers && STAILQ_NEXT(task, link))
            start_helpers(walk);
        const bool is_wanted = !ferror(stdout);
        struct names children = {0};
        pthread_mutex_unlock(&walk->lock);
        if (is_wanted)
            run(walk, task, &children);
        pthread_mutex_lock(&walk->lock);

        for (size_t i = children.count; i-- > 0;) {
            if (!walk->all && children.items[i][0] == '.')
                continue;
            struct task *child =
                task_new(path_join(task->path, children.items[i]), task->depth + 1);
            STAILQ_INSERT_AFTER(&walk->tasks, task, child, link);
        }
        names_free(&children);
        task->state = DONE;
        print_done(walk);
        pthread_cond_broadcast(&walk->changed);
    }
    pthread_mutex_unlock(&walk->lock);
    places_close(false);
    return NULL;
}

bool walk(const struct names *paths, uint32_t deepest, bool all, walk_visitor *visit)
{
    struct walk walk = {
        .visit = visit,
        .deepest = deepest,
        .all = all,
        .lock = PTHREAD_MUTEX_INITIALIZER,
        .changed = PTHREAD_COND_INITIALIZER,
        .tasks = STAILQ_HEAD_INITIALIZER(walk.tasks),
        .progress_due = isatty(STDERR_FILENO) ? monotonic_ms() + QUIET_MS : INT64_MAX,
    };
    static char buffer[64 << 10];
    if (!isatty(STDOUT_FILENO))
        setvbuf(stdout, buffer, _IOFBF, sizeof buffer);
    for (size_t i = 0; i < paths->count; i++) {
        struct task *task = task_new(string_copy(paths->items[i]), 0);
        task->job.is_first = i == 0;
        STAILQ_INSERT_TAIL(&walk.tasks, task, link);
    }
    work(&walk);
    for (size_t i = 0; i < walk.helper_count; i++)
        pthread_join(walk.helpers[i], NULL);
    erase_progress(&walk);
    return !walk.failed;
}
