/* Each operation of each DOS, cut short after every write to the host. */
#include "sample.h"
#include "scratch.h"
#include "test_device.h"

#include "cbmfs/check.h"

#include <criterion/criterion.h>
#include <stdlib.h>

TestSuite(power, .init = scratch_enter, .fini = scratch_leave);

#define IMAGE "disks/image"
#define WRECK "wreck/image"

enum { SEEDS = 2 };

typedef int operation(struct volume *volume);

/* The sample's files were made with seed 1, so with that seed their bytes stay. */
static int save(struct volume *volume, const char *stem, bool records, size_t size, uint32_t seed,
                bool patch)
{
    char *name = string_format("%s.%s", stem, sample_suffix(volume, records));
    const int result = sample_save(volume, sample_find(volume, stem), name, size, seed, patch);
    free(name);
    return result;
}

static int save_synced_file(struct volume *volume)
{
    return save(volume, "synced", false, 1500, 2, false);
}

/* Leaves at most one block, whatever a file costs beside its data. */
static int fill_disk(struct volume *volume)
{
    struct space space;
    image_begin(volume->image);
    int result = 0;
    for (int i = 0; result == 0; i++) {
        volume_ready(volume)->blocks->space(volume, &space);
        if (space.free_blocks < 2)
            break;
        const uint32_t blocks = space.free_blocks > 110 ? 100 : space.free_blocks - 1;
        char *stem = string_format("filler%d", i);
        result = save(volume, stem, false, blocks * space.block_size - 10, 3, false);
        free(stem);
    }
    return image_end(volume->image, result);
}

static int create(struct volume *volume)
{
    return save(volume, "new", false, 3000, 2, false);
}

static int replace(struct volume *volume)
{
    return save(volume, "large", false, 5500, 2, false);
}

static int patch(struct volume *volume)
{
    return save(volume, "large", false, 6000, 2, true);
}

static int append(struct volume *volume)
{
    return save(volume, "notes", false, 2500, 1, true);
}

/* Far enough for a second side sector, or a second track/sector list. */
static int grow_records(struct volume *volume)
{
    return save(volume, "records", true, 32000, 1, true);
}

static int remove_file(struct volume *volume)
{
    return volume_remove(volume, sample_find(volume, "large"));
}

static int rename_over(struct volume *volume)
{
    const slot_t target = sample_find(volume, "large");
    struct entry entry;
    volume->ops->stat(volume, target, &entry);
    return volume_rename(volume, sample_find(volume, "notes"), &entry.name, target);
}

static int make_folder(struct volume *volume)
{
    const struct name name = sample_name(volume, "another", true);
    slot_t slot = NO_SLOT;
    return volume_make_folder(volume, &name, &slot);
}

static struct volume *open_volume(const char *path)
{
    struct image *image = NULL;
    struct volume *volume = NULL;
    if (image_open(path, IMAGE_WRITE, &image) < 0 ||
        volume_open(image, &(struct volume_options){0}, &volume) < 0)
        cr_assert_fail("%s", last_failure()->text);
    return volume;
}

/* Runs an operation, and returns the sound disk that it leaves. */
static struct bytes outcome_of(struct volume *volume, operation *change)
{
    cr_assert_eq(change(volume), 0, "%s", last_failure()->text);
    struct check check = {.repair = REPAIR_NONE};
    cr_assert_eq(volume_check(volume, &check), 0);
    cr_assert_eq(check.found[FINDING_FAULT], 0);
    return scratch_get(IMAGE);
}

/* The disk before and after the operation, and where on the tape that began, ended and closed. */
struct trial {
    struct tape *tape;
    struct bytes old, new;
    size_t begun, ended, closed;
};

/* With `fresh_journal` the operation starts the journal; otherwise it adds to a synced one. */
static struct trial run(struct span disk, operation *before, operation *change, bool fresh_journal)
{
    scratch_clear("disks");
    scratch_put(IMAGE, disk);
    struct trial trial = {.tape = test_device.tape = tape_new("disks")};
    struct volume *volume = open_volume(IMAGE);
    struct image *image = volume->image;
    trial.old = outcome_of(volume, before);
    cr_assert_eq(image_sync(image), 0);
    if (fresh_journal) {
        test_device.clock += 60 * SECOND;
        cr_assert_eq(image_tick(image), 0);
    }
    trial.begun = tape_length(trial.tape);
    trial.new = outcome_of(volume, change);
    cr_assert_not(span_equal(span_of(&trial.old), span_of(&trial.new)));
    trial.ended = tape_length(trial.tape);
    volume_close(volume);
    cr_assert_eq(image_close(image), 0);
    trial.closed = tape_length(trial.tape);
    test_device.tape = NULL;
    return trial;
}

static void expect_old_or_new(const struct trial *trial, bool only_new, size_t cut)
{
    if (!scratch_holds(WRECK, span_of(&trial->new)) &&
        (only_new || !scratch_holds(WRECK, span_of(&trial->old))))
        cr_assert_fail("a cut after write %zu of %zu leaves a bad disk", cut, trial->closed);
}

/* A kill is looked at with no recovery, and a power cut after the next open. */
static void cut_everywhere(const struct trial *trial)
{
    test_device_reboot();
    for (size_t cut = trial->begun; cut <= trial->closed; cut++) {
        tape_crash(trial->tape, cut, CRASH_KILL, 0, "wreck");
        expect_old_or_new(trial, cut >= trial->ended, cut);
        for (uint32_t seed = 0; seed < SEEDS; seed++) {
            tape_crash(trial->tape, cut, CRASH_POWER, seed, "wreck");
            struct image *image = NULL;
            if (image_open(WRECK, IMAGE_WRITE, &image) < 0 || image_close(image) < 0)
                cr_assert_fail("%s", last_failure()->text);
            expect_old_or_new(trial, cut == trial->closed, cut);
            scratch_clear("cbmfs");
        }
    }
}

static void try_on(const char *model, operation *before, operation *change)
{
    struct bytes disk = {0};
    sample_disk(model, &disk);
    test_device_install();
    for (int fresh_journal = 0; fresh_journal <= 1; fresh_journal++) {
        struct trial trial = run(span_of(&disk), before, change, fresh_journal);
        cut_everywhere(&trial);
        tape_free(trial.tape);
        bytes_free(&trial.old);
        bytes_free(&trial.new);
    }
    bytes_free(&disk);
}

static void try_on_both_doses(operation *before, operation *change)
{
    try_on("1541", before, change);
    try_on("dos33", before, change);
}

Test(power, create)
{
    try_on_both_doses(save_synced_file, create);
}

Test(power, replace)
{
    try_on_both_doses(save_synced_file, replace);
}

Test(power, replace_on_a_full_disk)
{
    try_on_both_doses(fill_disk, replace);
}

Test(power, patch)
{
    try_on_both_doses(save_synced_file, patch);
}

Test(power, append)
{
    try_on_both_doses(save_synced_file, append);
}

Test(power, grow_a_file_of_records)
{
    try_on_both_doses(save_synced_file, grow_records);
}

Test(power, remove)
{
    try_on_both_doses(save_synced_file, remove_file);
}

Test(power, rename)
{
    try_on_both_doses(save_synced_file, rename_over);
}

Test(power, make_a_folder)
{
    try_on("1581", save_synced_file, make_folder);
    try_on("dnp", save_synced_file, make_folder);
}
