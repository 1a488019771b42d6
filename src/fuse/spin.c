#include "spin.h"

#include <sys/resource.h>

enum {
    SPIN_NS = 400000,
    REVIEW_EVERY = 32, /* requests */
    MOST_PREEMPTIONS = REVIEW_EVERY / 4,
    REST = 16 * REVIEW_EVERY,
};

static void review(struct spin *spin)
{
    struct rusage usage = {0};
    getrusage(RUSAGE_SELF, &usage);
    if (spin->rest >= REVIEW_EVERY)
        spin->rest -= REVIEW_EVERY;
    else if (usage.ru_nivcsw - spin->preemptions > MOST_PREEMPTIONS)
        spin->rest = REST;
    spin->preemptions = usage.ru_nivcsw;
}

void spin_served(struct spin *spin, int64_t arrived, int64_t served)
{
    if (++spin->requests % REVIEW_EVERY == 0)
        review(spin);
    spin->until = spin->rest == 0 && arrived - spin->last_request < SPIN_NS ? served + SPIN_NS : 0;
    spin->last_request = served;
}
