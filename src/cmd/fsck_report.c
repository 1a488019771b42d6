#include "fsck_report.h"

#include "cli.h"

#include "cbmfs/guess.h"
#include "cbmfs/history.h"
#include "cbmfs/log.h"

#include <stdio.h>

static void print_line(const char *path, const char *label, const char *text)
{
    struct bytes line = {0};
    append_printable(&line, path);
    bytes_printf(&line, ": %s", label);
    append_printable(&line, text);
    puts(bytes_string(&line));
    bytes_free(&line);
}

static void print_finding(void *context, enum finding finding, const char *line)
{
    static const char *const LABELS[FINDING_KINDS] = {
        [FINDING_NOTE] = "note: ", [FINDING_FAULT] = "fault: ", [FINDING_REPAIRED] = "repaired: "};
    print_line(*(const char **)context, LABELS[finding], line);
}

static const char *plural(uint32_t count)
{
    return count == 1 ? "" : "s";
}

static void count_entry(void *context, const struct entry *entry)
{
    (void)entry;
    ++*(uint32_t *)context;
}

static const char *next_step(const struct check *check)
{
    if (check->wants_recovery)
        return " (try --recover on a copy)";
    if (check->beyond_repair == check->found[FINDING_FAULT])
        return " beyond repair";
    if (check->repair == REPAIR_NONE && check->recover)
        return " (repair with --recover, or with -y --recover, on a copy)";
    if (check->repair == REPAIR_NONE)
        return " (repair with -p, or with -y on a copy)";
    return check->repair == REPAIR_SAFE ? " left (-y repairs more, but may cut files)" : " left";
}

static void print_summary(const char *path, struct volume *volume, const struct check *check)
{
    uint32_t files = 0;
    struct space space;
    volume_ready(volume)->list(volume, count_entry, &files);

    const uint32_t repairs = check->found[FINDING_REPAIRED], faults = check->found[FINDING_FAULT];
    struct bytes line = {0};
    bytes_printf(&line, "%s, %u %s%s", volume->format, files,
                 volume->has_partitions ? "partition" : "file", plural(files));
    if (volume->ops->blocks) {
        volume->ops->blocks->space(volume, &space);
        bytes_printf(&line, ", %u of %u blocks free", space.free_blocks, space.blocks);
    }
    bytes_puts(&line, ": ");
    if (repairs > 0)
        bytes_printf(&line, "%u repair%s made, ", repairs, plural(repairs));
    if (faults > 0)
        bytes_printf(&line, "%u fault%s%s", faults, plural(faults), next_step(check));
    else
        bytes_puts(&line, "clean");
    print_line(path, "", bytes_string(&line));
    bytes_free(&line);
}

static void add_status(struct fsck *fsck, int status)
{
    fsck->status |= status;
    set_out_of_memory_status(fsck->status | FSCK_FAILED);
}

void fsck_fail(struct fsck *fsck, const char *path)
{
    cli_failure(path);
    fsck->images[OUTCOME_FAILED]++;
    add_status(fsck, FSCK_FAILED);
}

void fsck_skip(struct fsck *fsck, const char *path)
{
    if (is_named_as_known(path))
        print_line(path, "skipped: ", last_failure()->text);
    fsck->other_files++;
}

static int check_volume(struct fsck *fsck, const char *path, struct volume *volume,
                        struct check *check)
{
    struct bytes warning = {0};
    if (volume_warning(volume, &warning))
        check_report(check, FINDING_NOTE, bytes_string(&warning));
    bytes_free(&warning);
    const int result = volume_check(volume, check);
    if (result < 0 && check->found[FINDING_REPAIRED] > 0)
        return fail(-result, "none of these repairs was written: %s", last_failure()->text);
    if (result < 0)
        return result;
    add_status(fsck, (check->found[FINDING_REPAIRED] > 0 ? FSCK_REPAIRED : FSCK_SOUND) |
                         (check->found[FINDING_FAULT] > 0 ? FSCK_FAULTY : FSCK_SOUND));
    if (!volume->foreign)
        print_summary(path, volume, check);
    return 0;
}

static enum outcome outcome_of(const struct volume *volume, const struct check *check)
{
    if (volume->foreign)
        return OUTCOME_FOREIGN;
    if (check->found[FINDING_FAULT] > 0)
        return OUTCOME_FAULTY;
    return check->found[FINDING_REPAIRED] > 0 ? OUTCOME_REPAIRED : OUTCOME_CLEAN;
}

void fsck_check(struct fsck *fsck, const char *path, struct volume *volume, bool only_look)
{
    struct check check = fsck->wanted;
    check.report = print_finding;
    check.context = (void *)&path;
    if (only_look && check.repair != REPAIR_NONE && volume->ops->checking) {
        print_line(path, "note: only checked: ", image_read_only(volume->image));
        check.repair = REPAIR_NONE;
    }
    struct image *image = volume->image;
    struct history *history = history_new(image, HISTORY_USUAL);
    image_want_keep(image);
    int result = check_volume(fsck, path, volume, &check);
    if (image_check_reads(image) < 0)
        result = -EIO;
    const enum outcome outcome = outcome_of(volume, &check);
    history_free(history);
    volume_close(volume);
    if (image_close(image) < 0 || result < 0)
        fsck_fail(fsck, path);
    else
        fsck->images[outcome]++;
}

void fsck_print_count(const struct fsck *fsck)
{
    static const char *const LABELS[OUTCOMES] = {[OUTCOME_CLEAN] = "clean",
                                                 [OUTCOME_REPAIRED] = "repaired",
                                                 [OUTCOME_FAULTY] = "with faults",
                                                 [OUTCOME_FOREIGN] = "of another system",
                                                 [OUTCOME_FAILED] = "not checked"};
    uint32_t total = 0;
    for (size_t i = 0; i < OUTCOMES; i++)
        total += fsck->images[i];
    printf("%u image%s", total, plural(total));
    for (size_t i = 0, printed = 0; i < OUTCOMES; i++)
        if (fsck->images[i] > 0)
            printf("%s %u %s", printed++ > 0 ? "," : ":", fsck->images[i], LABELS[i]);
    if (fsck->other_files > 0)
        printf("; %u other file%s skipped", fsck->other_files, plural(fsck->other_files));
    putchar('\n');
}
