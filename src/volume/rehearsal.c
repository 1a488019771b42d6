/*
 * volume_check(). It sees that no repair changes a readable file, whatever the DOS does.
 *
 * A trial lets the DOS repair the image in memory, compares the files, and undoes it all. If a file
 * has changed, trials with fewer repairs find the harmful one. That one is vetoed, and the search
 * goes on. Only then is the check run with its report, compared once more, and committed.
 */
#include "check_files.h"
#include "manifest.h"

#include <errno.h>
#include <stdlib.h>

/* These keep a hostile disk from taking long. Work is counted in bytes read. */
enum {
    MOST_READING = 256 << 20, /* in one manifest */
    MOST_WORK = 1 << 30,      /* in all trials; then the search for harmful repairs ends */
    FINDING_COST = 8 << 10,
    MOST_PASSES = 4,
};

#define NO_LIMIT UINT32_MAX

struct rehearsal {
    struct volume *volume;
    struct check wanted; /* what the DOS is asked for */
    struct manifest before;
    uint64_t work;

    /* Later repairs can make a vetoed one harmless, so another pass follows one with vetoes. */
    struct repair_pass passes[MOST_PASSES];
    size_t pass_count;
};

static struct repair_pass *last_pass(struct rehearsal *rehearsal)
{
    return &rehearsal->passes[rehearsal->pass_count - 1];
}

/* The volume is opened anew for each use, so that a trial leaves no state behind. */
static int open_afresh(const struct rehearsal *rehearsal, struct volume **out)
{
    const struct volume_options options = {.force = rehearsal->volume->options.force};
    return volume_open(rehearsal->volume->image, &options, out);
}

static int run_pass(struct rehearsal *rehearsal, struct repair_pass *pass, struct check *check)
{
    struct volume *volume = NULL;
    int result = open_afresh(rehearsal, &volume);
    pass->made = 0;
    check->pass = pass;
    if (result == 0)
        result = volume->ops->checking->check(volume, check);
    volume_close(volume);
    rehearsal->work += image_contents(rehearsal->volume->image).size;
    for (size_t i = 0; i < FINDING_KINDS; i++)
        rehearsal->work += (uint64_t)check->found[i] * FINDING_COST;
    return result;
}

/* False if the files could not be read within MOST_READING. */
static bool make_manifest(struct rehearsal *rehearsal, struct manifest *out)
{
    struct volume *volume = NULL;
    uint64_t allowance = MOST_READING;
    const bool whole = open_afresh(rehearsal, &volume) == 0 &&
                       manifest_make(volume, &rehearsal->wanted, &allowance, out);
    volume_close(volume);
    rehearsal->work += MOST_READING - allowance;
    return whole;
}

/* Says how the repairs so far have harmed the files; NULL if not at all. The caller frees it. */
static char *find_harm(struct rehearsal *rehearsal)
{
    struct manifest after = {0};
    struct bytes path = {0};
    char *harm = NULL;
    if (!make_manifest(rehearsal, &after))
        harm = string_copy("the files could not be compared after the repair");
    else if (!manifest_keeps(rehearsal->volume->ops, &rehearsal->before, &after, &path))
        harm = string_format("the repair would change %s", bytes_string(&path));
    bytes_free(&path);
    manifest_free(&after);
    return harm;
}

static void forward(void *context, enum finding finding, const char *line)
{
    check_report(context, finding, line);
}

/* Runs all passes in the open transaction, reporting to `caller` if it is set. See find_harm(). */
static char *run_passes(struct rehearsal *rehearsal, struct check *caller)
{
    const uint64_t version = image_edit_count(rehearsal->volume->image);
    for (struct repair_pass *pass = rehearsal->passes; pass <= last_pass(rehearsal); pass++) {
        struct check check = rehearsal->wanted;
        check.report = caller ? forward : NULL;
        check.context = caller;
        pass->provisional = pass < last_pass(rehearsal);
        if (run_pass(rehearsal, pass, &check) < 0)
            return string_format("the repair fails: %s", last_failure()->text);
        if (caller) {
            caller->beyond_repair = check.beyond_repair;
            caller->wants_recovery = check.wants_recovery;
        }
    }
    return image_edit_count(rehearsal->volume->image) == version ? NULL : find_harm(rehearsal);
}

/* Runs the passes with at most `limit` repairs in the last, and undoes them. See find_harm(). */
static char *trial(struct rehearsal *rehearsal, uint32_t limit)
{
    last_pass(rehearsal)->limit = limit;
    image_begin(rehearsal->volume->image);
    char *harm = run_passes(rehearsal, NULL);
    image_end(rehearsal->volume->image, -ECANCELED);
    return harm;
}

/*
 * Follows a harmful trial whose first `sound` repairs are harmless. It bisects to the first harmful
 * repair, vetoes that, and returns how many come before it. Harmful repairs tend to follow each
 * other, so the very next one is tried first.
 */
static uint32_t veto_next_harmful(struct rehearsal *rehearsal, uint32_t sound, const char *reason)
{
    struct repair_pass *pass = last_pass(rehearsal);
    struct veto veto = {string_copy(pass->last), string_copy(reason)};
    const uint32_t known = sound;
    for (uint32_t harmful = pass->made; harmful > sound + 1;) {
        const uint32_t middle = sound == known ? sound + 1 : sound + (harmful - sound) / 2;
        char *harm = trial(rehearsal, middle);
        if (!harm) {
            sound = middle;
            continue;
        }
        harmful = middle;
        free(veto.problem);
        free(veto.reason);
        veto = (struct veto){string_copy(pass->last), harm};
    }
    pass->vetoes = room_for_one(pass->vetoes, pass->veto_count, sizeof veto);
    pass->vetoes[pass->veto_count++] = veto;
    return sound;
}

/* Finds the vetoes of the last pass. Returns whether another pass may repair more. */
static bool settle_pass(struct rehearsal *rehearsal)
{
    struct repair_pass *pass = last_pass(rehearsal);
    uint32_t sound = 0;
    for (char *harm; (harm = trial(rehearsal, NO_LIMIT));) {
        if (pass->made > 0) /* else no repair is to blame, and the check will fail */
            pass->limit = sound = veto_next_harmful(rehearsal, sound, harm);
        free(harm);
        if (pass->limit == NO_LIMIT || rehearsal->work > MOST_WORK)
            return false;
    }
    return pass->veto_count > 0 && pass->made > 0;
}

static void rehearse(struct rehearsal *rehearsal)
{
    if (!rehearsal->volume->ops->writing) {
        rehearsal->passes[rehearsal->pass_count++].why_limited = "cbmfs does not write this format";
        return;
    }
    const bool comparable = make_manifest(rehearsal, &rehearsal->before);
    do {
        rehearsal->passes[rehearsal->pass_count++].why_limited =
            comparable ? "too many repairs before it would change files"
                       : "the files add up to too much to compare them";
    } while (comparable && settle_pass(rehearsal) && rehearsal->pass_count < MOST_PASSES);
}

static int run_for_real(struct rehearsal *rehearsal, struct check *check)
{
    struct image *image = rehearsal->volume->image;
    image_begin(image);
    char *harm = run_passes(rehearsal, check);
    const int result = harm ? fail(EIO, "%s", harm) : 0;
    free(harm);
    image_invalidate(image);
    if (!rehearsal->wanted.dry)
        return image_end(image, result);
    image_end(image, -ECANCELED);
    return result;
}

static void rehearsal_free(struct rehearsal *rehearsal)
{
    for (struct repair_pass *pass = rehearsal->passes; pass <= last_pass(rehearsal); pass++) {
        for (size_t i = 0; i < pass->veto_count; i++) {
            free(pass->vetoes[i].problem);
            free(pass->vetoes[i].reason);
        }
        free(pass->vetoes);
        free(pass->last);
    }
    manifest_free(&rehearsal->before);
}

/* A dry run tries all repairs, or those that recovering and validating imply. */
static struct check check_wanted(const struct check *check)
{
    const enum repair implied = check->validate || check->recover ? REPAIR_SAFE : REPAIR_ALL;
    const bool dry = check->repair == REPAIR_NONE;
    return (struct check){.repair = dry ? implied : check->repair,
                          .validate = check->validate,
                          .recover = check->recover,
                          .dry = dry};
}

int volume_check(struct volume *volume, struct check *check)
{
    if (volume->is_archive)
        return check_files(volume, check);
    if (!volume_ready(volume)->checking)
        return fail(EOPNOTSUPP, "this format cannot be checked: %s", volume->format);
    if (volume->foreign) {
        char *line = string_format("it is %s, so it is left alone", volume->foreign);
        check_report(check, FINDING_NOTE, line);
        free(line);
        return 0;
    }
    const char *read_only =
        volume->ops->writing ? image_read_only(volume->image) : volume_read_only(volume);
    if (read_only && check->repair != REPAIR_NONE)
        return fail(EROFS, "cannot repair: %s; -n checks without writing", read_only);

    struct rehearsal rehearsal = {.volume = volume, .wanted = check_wanted(check)};
    rehearse(&rehearsal);
    const int result = run_for_real(&rehearsal, check);
    rehearsal_free(&rehearsal);
    return result;
}
