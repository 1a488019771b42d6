/*
 * A mapping of the file itself would change under its reader when another program writes, and
 * would raise SIGBUS when that cuts the file short. So this is anonymous memory with no access,
 * which a handler of SIGSEGV fills, a piece at a time.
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
    size_t count;
    size_t held[MOST_HELD]; /* a ring of the pieces in memory, of which the oldest goes first */
    size_t reads;
    volatile sig_atomic_t has_lost_bytes;
};

/* The handler may take the lock, as no code that holds it touches a file's memory. */
static pthread_mutex_t lock = PTHREAD_MUTEX_INITIALIZER;
static LIST_HEAD(, lazy_file) files;
static struct sigaction former_action;

static void drop_piece(struct lazy_file *file, size_t index)
{
    mprotect(file->memory + index * PIECE_SIZE, PIECE_SIZE, PROT_NONE);
    madvise(file->memory + index * PIECE_SIZE, PIECE_SIZE, MADV_DONTNEED);
    file->pieces[index].is_held = false;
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
    size_t *place = &file->held[file->reads % MOST_HELD];
    if (piece->is_held || mprotect(data, PIECE_SIZE, PROT_READ | PROT_WRITE) < 0)
        return false;
    if (file->reads++ >= MOST_HELD)
        drop_piece(file, *place);
    *place = index;
    const bool was_read = !file->has_lost_bytes && read_piece(file, index * PIECE_SIZE);
    const uint64_t hash = hash_bytes(0, (struct span){data, PIECE_SIZE}) | 1;
    if (!was_read || (piece->hash != 0 && piece->hash != hash)) {
        memset(data, 0, PIECE_SIZE);
        file->has_lost_bytes = true;
    }
    *piece = (struct piece){hash, true};
    return mprotect(data, PIECE_SIZE, PROT_READ) == 0;
}

/* Any other fault gets the former action, when its instruction is tried again. */
static void on_fault(int number, siginfo_t *info, void *context)
{
    const int error = errno;
    const bool was_sent = info->si_code <= 0;
    bool mended = false;
    struct lazy_file *file;
    (void)context;
    pthread_mutex_lock(&lock);
    LIST_FOREACH(file, &files, link)
        if ((uintptr_t)info->si_addr - (uintptr_t)file->memory < file->size)
            break;
    pthread_mutex_unlock(&lock);
    if (file && !was_sent)
        mended = fill_piece(file, (size_t)((uint8_t *)info->si_addr - file->memory) / PIECE_SIZE);
    if (!mended)
        sigaction(number, &former_action, NULL);
    if (was_sent)
        raise(number);
    errno = error;
}

int lazy_open(int descriptor, const struct stat *status, struct lazy_file **out)
{
    const size_t size = (size_t)status->st_size, count = (size + PIECE_SIZE - 1) / PIECE_SIZE;
    const int copy = fcntl(descriptor, F_DUPFD_CLOEXEC, 0);
    if (copy < 0)
        return -errno;
    uint8_t *memory = mmap(NULL, count * PIECE_SIZE, PROT_NONE,
                           MAP_PRIVATE | MAP_ANONYMOUS | MAP_NORESERVE, -1, 0);
    if (memory == MAP_FAILED) {
        close(copy);
        return -ENOMEM;
    }
    struct lazy_file *file = *out = allocate(1, sizeof *file);
    *file = (struct lazy_file){.descriptor = copy,
                               .status = *status,
                               .memory = memory,
                               .size = size,
                               .count = count,
                               .pieces = allocate(count, sizeof *file->pieces)};
    const struct sigaction action = {.sa_sigaction = on_fault, .sa_flags = SA_SIGINFO | SA_ONSTACK};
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
    LIST_REMOVE(file, link);
    if (LIST_EMPTY(&files))
        sigaction(SIGSEGV, &former_action, NULL);
    pthread_mutex_unlock(&lock);
    munmap(file->memory, file->count * PIECE_SIZE);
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
