/*
 * A mapping of the file itself would change under its reader when another program writes, so a
 * link that was checked could be out of bounds when it is read again. This is anonymous memory with
 * no access instead, which a handler of SIGSEGV fills, a piece at a time.
 */
#include "cbmfs/linux.h"

#include <bsd/sys/queue.h>
#include <errno.h>
#include <fcntl.h>
#include <pthread.h>
#include <signal.h>
#include <stdlib.h>
#include <string.h>
#include <sys/mman.h>
#include <sys/param.h>
#include <sys/stat.h>
#include <unistd.h>

enum { PIECE_SIZE = 64 << 10, MOST_HELD = LAZY_MEMORY / PIECE_SIZE };

struct piece {
    uint64_t hash; /* of its bytes at the first reading; 0 before that */
    bool is_held;
};

struct lazy_file {
    LIST_ENTRY(lazy_file) link;
    int descriptor;
    struct stat status;
    uint8_t *memory;
    size_t size;
    struct piece *pieces;
    volatile sig_atomic_t has_lost_bytes;
};

/* The handler may take the lock, as no code that holds it touches memory that is not filled. */
static pthread_mutex_t lock = PTHREAD_MUTEX_INITIALIZER;
static LIST_HEAD(, lazy_file) files;
static struct sigaction former_action;

/* A ring of the pieces in memory, of which the oldest goes first. */
static struct held {
    struct lazy_file *file; /* NULL if the place is free */
    size_t index;
} ring[MOST_HELD];
static size_t oldest;

/* Unlike mprotect(), this lets the range join its neighbours. A process has only so many ranges. */
static void *map_blank(void *at, size_t size)
{
    const int flags = MAP_PRIVATE | MAP_ANONYMOUS | MAP_NORESERVE | (at ? MAP_FIXED : 0);
    return mmap(at, size, PROT_NONE, flags, -1, 0);
}

/* Another thread may be reading the piece that goes. It then faults, and waits for the lock. */
static void hold(struct lazy_file *file, size_t index)
{
    const struct held old = ring[oldest];
    if (old.file) {
        map_blank(old.file->memory + old.index * PIECE_SIZE, PIECE_SIZE);
        old.file->pieces[old.index].is_held = false;
    }
    ring[oldest] = (struct held){file, index};
    oldest = (oldest + 1) % MOST_HELD;
}

static bool read_piece(const struct lazy_file *file, size_t offset)
{
    const size_t end = offset + MIN(PIECE_SIZE, file->size - offset);
    while (offset < end) {
        const ssize_t count =
            pread(file->descriptor, file->memory + offset, end - offset, (off_t)offset);
        if (count == 0 || (count < 0 && errno != EINTR))
            return false;
        offset += (size_t)MAX(count, 0);
    }
    return true;
}

static bool fill_piece(struct lazy_file *file, size_t index)
{
    struct piece *piece = &file->pieces[index];
    uint8_t *data = file->memory + index * PIECE_SIZE;
    if (piece->is_held || mprotect(data, PIECE_SIZE, PROT_READ | PROT_WRITE) < 0)
        return false;
    hold(file, index);
    const bool was_read = !file->has_lost_bytes && read_piece(file, index * PIECE_SIZE);
    const uint64_t hash = hash_bytes(0, (struct span){data, PIECE_SIZE}) | 1;
    if (!was_read || (piece->hash != 0 && piece->hash != hash)) {
        memset(data, 0, PIECE_SIZE);
        file->has_lost_bytes = true;
    }
    *piece = (struct piece){hash, true};
    return mprotect(data, PIECE_SIZE, PROT_READ) == 0;
}

static bool fill(uintptr_t address)
{
    bool filled = false;
    struct lazy_file *file;
    pthread_mutex_lock(&lock);
    LIST_FOREACH(file, &files, link)
        if (address - (uintptr_t)file->memory < file->size)
            filled = fill_piece(file, (address - (uintptr_t)file->memory) / PIECE_SIZE);
    pthread_mutex_unlock(&lock);
    return filled;
}

/* Any other fault gets the former action, when its instruction is tried again. */
static void on_fault(int number, siginfo_t *info, void *context)
{
    const int error = errno;
    const bool was_sent = info->si_code <= 0;
    (void)context;
    if (was_sent || !fill((uintptr_t)info->si_addr))
        sigaction(number, &former_action, NULL);
    if (was_sent)
        raise(number);
    errno = error;
}

/* The mask is inherited, and a fault that is blocked ends the process. */
static void unblock_faults(void)
{
    sigset_t faults;
    sigemptyset(&faults);
    sigaddset(&faults, SIGSEGV);
    pthread_sigmask(SIG_UNBLOCK, &faults, NULL);
}

int lazy_open(int descriptor, const struct stat *status, struct lazy_file **out)
{
    const size_t size = (size_t)status->st_size, count = howmany(size, PIECE_SIZE);
    const int copy = fcntl(descriptor, F_DUPFD_CLOEXEC, 0);
    if (copy < 0)
        return -errno;
    uint8_t *memory = map_blank(NULL, count * PIECE_SIZE);
    if (memory == MAP_FAILED) {
        close(copy);
        return -ENOMEM;
    }
    struct lazy_file *file = *out = allocate(1, sizeof *file);
    *file = (struct lazy_file){.descriptor = copy,
                               .status = *status,
                               .memory = memory,
                               .size = size,
                               .pieces = allocate(count, sizeof *file->pieces)};
    const struct sigaction action = {.sa_sigaction = on_fault, .sa_flags = SA_SIGINFO | SA_ONSTACK};
    unblock_faults();
    pthread_mutex_lock(&lock);
    if (LIST_EMPTY(&files))
        sigaction(SIGSEGV, &action, &former_action);
    LIST_INSERT_HEAD(&files, file, link);
    pthread_mutex_unlock(&lock);
    return 0;
}

void lazy_close(struct lazy_file *file)
{
    if (!file)
        return;
    pthread_mutex_lock(&lock);
    for (struct held *held = ring; held < ring + MOST_HELD; held++)
        if (held->file == file)
            held->file = NULL;
    LIST_REMOVE(file, link);
    if (LIST_EMPTY(&files))
        sigaction(SIGSEGV, &former_action, NULL);
    pthread_mutex_unlock(&lock);
    munmap(file->memory, howmany(file->size, PIECE_SIZE) * PIECE_SIZE);
    close(file->descriptor);
    free(file->pieces);
    free(file);
}

struct span lazy_contents(const struct lazy_file *file)
{
    return (struct span){file->memory, file->size};
}

bool lazy_is_intact(const struct lazy_file *file)
{
    struct stat now;
    return !file->has_lost_bytes && fstat(file->descriptor, &now) == 0 &&
           now.st_size == file->status.st_size && now.st_mtime == file->status.st_mtime &&
           now.st_mtim.tv_nsec == file->status.st_mtim.tv_nsec;
}
