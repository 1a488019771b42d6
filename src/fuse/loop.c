#include "loop.h"

#include <errno.h>
#include <fcntl.h>
#include <poll.h>
#include <sched.h>
#include <signal.h>
#include <stdlib.h>
#include <string.h>

/*
 * A program that works through many files sends its next request within microseconds, and waking
 * a sleeping processor costs more than that. So the loop keeps asking for a moment before it
 * sleeps.
 */
enum { SPIN_NS = 100000, NS_PER_MS = 1000000, LAST_CALLS = 64 };

static volatile sig_atomic_t signalled;

static void on_signal(int number)
{
    signalled = number;
}

void loop_catch_signals(void)
{
    const struct sigaction stop = {.sa_handler = on_signal, .sa_flags = SA_RESTART};
    const struct sigaction ignore = {.sa_handler = SIG_IGN};
    struct sigaction hang_up;
    sigaction(SIGINT, &stop, NULL);
    sigaction(SIGTERM, &stop, NULL);
    if (sigaction(SIGHUP, NULL, &hang_up) == 0 && hang_up.sa_handler != SIG_IGN) /* nohup */
        sigaction(SIGHUP, &stop, NULL);
    sigaction(SIGPIPE, &ignore, NULL);
    sigaction(SIGXFSZ, &ignore, NULL);
}

static int64_t now(void)
{
    struct timespec time;
    clock_gettime(CLOCK_MONOTONIC, &time);
    return (int64_t)time.tv_sec * 1000 * NS_PER_MS + time.tv_nsec;
}

/* Yielding keeps the spin from holding up a program that shares this processor. */
static void wait_for_request(int device, int64_t last_request)
{
    struct pollfd wanted = {.fd = device, .events = POLLIN};
    if (now() - last_request < SPIN_NS)
        sched_yield();
    else
        poll(&wanted, 1, TREE_TICK_MS);
}

int loop_run(struct fuse_session *session, struct tree *tree, struct notifier *notifier)
{
    const int device = fuse_session_fd(session);
    if (fcntl(device, F_SETFL, fcntl(device, F_GETFL) | O_NONBLOCK) < 0)
        return fail_errno("cannot set up the FUSE device");

    struct fuse_buf buffer = {0};
    int64_t last_request = now(), last_tick = last_request;
    int result = 0;
    /* After a signal, requests that are already waiting may be those that close a file. */
    for (int last_calls = LAST_CALLS; result == 0 && !fuse_session_exited(session);) {
        const bool ending = signalled;
        const int size = fuse_session_receive_buf(session, &buffer);
        if (size > 0) {
            fuse_session_process_buf(session, &buffer);
            last_request = now();
        } else if (size < 0 && size != -EAGAIN && size != -EINTR) {
            result = fail(-size, "cannot read from the FUSE device: %s", strerror(-size));
        }
        if (ending && (size <= 0 || --last_calls <= 0) && !notifier_busy(notifier)) {
            tree_interrupt(tree);
            break;
        }
        if (size < 0)
            wait_for_request(device, last_request);
        if (now() - last_tick >= (int64_t)TREE_TICK_MS * NS_PER_MS) {
            tree_tick(tree);
            last_tick = now();
        }
    }
    free(buffer.mem);
    return result;
}
