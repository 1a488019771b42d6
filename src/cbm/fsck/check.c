/*
 * Repairs go in rounds. Each round scans the volume anew and repairs the problems of one kind, as
 * one repair often clears the way for another. What the last scan still finds is reported as left.
 */
#include "check.h"

#include "cbm/command/validate.h"
#include "cbm/file/measure.h"
#include "cbm/file/partition.h"
#include "cbm/file/side_sectors.h"
#include "cbm/load.h"
#include "recover.h"
#include "repair.h"

#include "cbmfs/sector.h"

#include <stdlib.h>

/* Each kind needs a round or two. The limit only keeps a hostile disk from taking long. */
enum { MOST_ROUNDS = 4 * FIRST_HARMLESS_PROBLEM };

/* The check of one volume. */
struct checker {
    struct directory *dir;
    struct check *check;
    const char *folder; /* its path, ending in a slash; empty for the root */
    enum repair repair; /* the level asked for, or REPAIR_NONE if this volume is read-only */
    bool recover;       /* lost files are yet to be sought */
};

/* Scans the volume, and makes each of the rehearsal's vetoes an obstacle. */
static struct scan scan_with_vetoes(const struct checker *checker)
{
    struct scan scan = scan_volume(checker->dir);
    struct problem line;
    for (size_t i = 0, covered = 1; i < scan.count; i += covered, covered = 1) {
        struct cbm_problem *problem = &scan.problems[i];
        if (problem->needs == REPAIR_NONE || problem->obstacle)
            continue;
        covered = problem_describe(&scan, i, checker->folder, &line);
        const char *veto = problem_veto(checker->check, line);
        for (size_t k = 0; k < covered; k++)
            problem[k].obstacle = veto;
    }
    return scan;
}

static bool can_repair(const struct cbm_problem *problem, enum repair repair)
{
    return problem->needs != REPAIR_NONE && problem->needs <= repair && !problem->obstacle;
}

/* The kind to repair first; PROBLEM_KINDS if nothing can be repaired. */
static enum problem_kind first_kind(const struct scan *scan, enum repair repair)
{
    enum problem_kind kind = PROBLEM_KINDS;
    for (size_t i = 0; i < scan->count; i++)
        if (scan->problems[i].kind < kind && can_repair(&scan->problems[i], repair))
            kind = scan->problems[i].kind;
    return kind;
}

/* Returns whether it has changed anything. */
static bool repair_kind(const struct checker *checker, struct scan *scan, enum problem_kind kind,
                        enum repair repair)
{
    struct problem line;
    uint32_t room = checker->dir->disk->bam.available;
    bool changed = false;
    for (size_t i = 0, covered = 1; i < scan->count; i += covered, covered = 1) {
        const struct cbm_problem *problem = &scan->problems[i];
        if (problem->kind != kind || !can_repair(problem, repair) || problem->cost > room)
            continue;
        covered = problem_describe(scan, i, checker->folder, &line);
        line.needs = REPAIR_SAFE; /* `repair` has decided, and may exceed the options */
        /* An earlier repair in this round may have taken the room for side sectors. */
        if (problem_veto(checker->check, line) ||
            (kind == PROBLEM_SIDES && !side_rebuild_fits(problem->dir, problem->file->slot)) ||
            !problem_repair(checker->check, line))
            continue;
        room -= problem->cost;
        for (size_t k = 0; k < covered; k++)
            repair_problem(problem + k);
        changed = true;
    }
    return changed;
}

/* Repairs the kinds up to `last`. */
static void repair_up_to(const struct checker *checker, enum problem_kind last, enum repair repair)
{
    bool changed = repair != REPAIR_NONE;
    for (int round = 0; changed && round < MOST_ROUNDS; round++) {
        struct scan scan = scan_with_vetoes(checker);
        const enum problem_kind kind = first_kind(&scan, repair);
        changed = kind <= last && repair_kind(checker, &scan, kind, repair);
        scan_free(&scan);
        if (changed)
            cbm_reload(&checker->dir->volume);
    }
}

/* Reports a problem of the volume as a whole. */
static void report_volume(const struct checker *checker, enum problem_kind kind, const char *detail)
{
    problem_leave(checker->check, (struct problem){kind, checker->folder, .detail = detail});
}

/* Validates a volume that has no problem to name, as that may still tidy something. */
static void tidy(const struct checker *checker)
{
    const struct disk *disk = checker->dir->disk;
    const struct problem untidy = {PROBLEM_UNTIDY, .subject = checker->folder};
    if (problem_veto(checker->check, untidy))
        return;
    struct bytes before = {0};
    bytes_append(&before, disk->contents.data, disk->contents.size);
    validate_volume(checker->dir);
    if (!span_equal(span_of(&before), disk->contents))
        problem_repair(checker->check, untidy);
    bytes_free(&before);
}

/* Validating is one repair, which is asked for under the first of the problems that it ends. */
static void validate(const struct checker *checker)
{
    if (validate_possible(checker->dir) < 0) {
        report_volume(checker, PROBLEM_NOT_VALIDATED, last_failure()->text);
        return;
    }
    struct scan scan = scan_volume(checker->dir);
    struct problem line;
    bool asked = false, allowed = true;
    for (size_t i = 0; allowed && i < scan.count;) {
        i += problem_describe(&scan, i, checker->folder, &line);
        if (line.kind == PROBLEM_UNCLOSED)
            line.kind = PROBLEM_UNCLOSED_TO_SCRATCH;
        else if (line.kind != PROBLEM_UNOWNED)
            continue;
        if (asked)
            problem_repaired(checker->check, line);
        else
            allowed = problem_repair(checker->check, line);
        asked = true;
    }
    scan_free(&scan);
    if (!asked)
        tidy(checker);
    else if (allowed)
        validate_volume(checker->dir);
    repair_up_to(checker, FIRST_HARMLESS_PROBLEM, checker->repair);
}

/* An obstacle is named once there is nothing else to repair, as other repairs may clear it. */
static void report_left(const struct checker *checker)
{
    struct scan scan = scan_with_vetoes(checker);
    const bool settled = first_kind(&scan, REPAIR_ALL) == PROBLEM_KINDS;
    struct problem line;
    for (size_t i = 0; i < scan.count;) {
        const struct cbm_problem *problem = &scan.problems[i];
        i += problem_describe(&scan, i, checker->folder, &line);
        if (settled || problem->needs <= checker->repair)
            line.obstacle = problem->obstacle;
        problem_leave(checker->check, line);
    }
    scan_free(&scan);
}

/*
 * A broken directory makes the volume read-only, so it is cut before all else. --recover does this
 * even without -y, as nothing can be recovered otherwise.
 */
static void mend_directory(const struct checker *checker)
{
    const bool wanted =
        checker->repair == REPAIR_ALL || (checker->repair == REPAIR_SAFE && checker->recover);
    if (wanted && checker->dir->volume.read_only && !checker->dir->disk->barred)
        repair_up_to(checker, PROBLEM_DIRECTORY, REPAIR_ALL);
}

/* A foreign DOS version is often just a write protection, which only -y overrides. */
static void heed_read_only(struct checker *checker)
{
    const struct directory *dir = checker->dir;
    const bool overridden = dir->volume.soft_protected && checker->repair == REPAIR_ALL;
    if (dir->volume.soft_protected && (!overridden || checker->check->dry))
        report_volume(checker, PROBLEM_DOS_VERSION, NULL);
    if (dir->volume.read_only && !overridden)
        checker->repair = REPAIR_NONE;
}

/* Other read errors are notes. But if a dump lacks a directory block, files are missing. */
static void report_unread_directory(const struct checker *checker, const struct directory *dir)
{
    for (uint32_t i = 0; i < dir->blocks.count; i++) {
        const struct block at = dir->blocks.at[i];
        const uint8_t *data = block_read(dir->disk, at);
        if (!block_error(dir->disk, at) || (dir_has_slots(data) && !sector_is_wiped(data)))
            continue;
        problem_leave(checker->check,
                      (struct problem){PROBLEM_UNREAD_DIRECTORY, checker->folder, .at = at});
        checker->check->beyond_repair += checker->check->recover;
    }
}

static void check_volume(struct checker checker);

static void check_folders(const struct checker *checker)
{
    const struct listed_names files = file_listed_names(checker->dir);
    struct bytes path = {0};
    for (const struct listed_name *file = files.items; file < files.items + files.count; file++) {
        struct directory *inside = NULL;
        if (!partition_is_folder(checker->dir, file->slot) ||
            partition_select(checker->dir, file->slot, &inside) < 0)
            continue;
        bytes_resize(&path, 0);
        bytes_puts(&path, checker->folder);
        name_append(file, &path);
        bytes_put(&path, '/');
        check_volume((struct checker){inside, checker->check, bytes_string(&path), checker->repair,
                                      checker->check->recover});
        cbm_close(&inside->volume);
    }
    bytes_free(&path);
    free(files.items);
}

/* Recovery comes before the repairs that take free blocks, and validation after all others. */
static void check_volume(struct checker checker)
{
    mend_directory(&checker);
    heed_read_only(&checker);
    if (checker.recover && checker.repair != REPAIR_NONE) {
        repair_up_to(&checker, PROBLEM_MARKED_FREE, checker.repair);
        recover_folders(checker.dir, checker.folder, checker.check);
        recover_files(checker.dir, checker.folder, false, checker.check);
    }
    repair_up_to(&checker, FIRST_HARMLESS_PROBLEM, checker.repair);
    if (checker.check->validate && checker.repair != REPAIR_NONE)
        validate(&checker);
    report_left(&checker);
    report_unread_directory(&checker, checker.dir);
    for (const struct directory *dir = checker.dir; (dir = dir_following(dir));)
        report_unread_directory(&checker, dir);
    if (checker.dir->volume.read_only && !checker.dir->volume.soft_protected &&
        !dir_root(checker.dir)->disk->barred && checker.check->found[FINDING_FAULT] == 0)
        report_volume(&checker, PROBLEM_READ_ONLY, checker.dir->volume.read_only);
    check_folders(&checker);
}

/*
 * With neither a BAM nor entries, nothing tells which of two chains that meet was the live file. So
 * both come back, and one gets a copy of what they share.
 */
static void check_without_header(struct checker checker)
{
    if (!recover_header(checker.dir, checker.folder, checker.check))
        return;
    if (checker.dir->entries == 0 && !checker.dir->volume.read_only) {
        recover_folders(checker.dir, checker.folder, checker.check);
        recover_files(checker.dir, checker.folder, true, checker.check);
        repair_up_to(&checker, PROBLEM_CROSS_LINK, REPAIR_ALL);
        checker.recover = false;
    }
    check_volume(checker);
}

void cbm_check_disk(struct directory *root, const char *folder, struct check *check)
{
    const struct checker checker = {root, check, folder, check->repair, check->recover};
    if (recover_needs_header(root) && !root->disk->barred)
        check_without_header(checker);
    else
        check_volume(checker);
    failure_clear();
}

int cbm_check(struct volume *volume, struct check *check)
{
    cbm_check_disk(dir_of(volume), "", check);
    return 0;
}

/* A broken directory can run into the header or a blank block, which then lists as entries. */
static bool is_false_entry(struct directory *dir, slot_t slot)
{
    if (!dir->volume.read_only || slot >= dir_border_slot(dir))
        return false;
    if (sector_is_wiped(block_read(dir->disk, dir->blocks.at[slot / BLOCK_SLOTS])))
        return true;
    const struct measure measure = measure_slot(dir, slot);
    return measure.damaged || measure.size == 0;
}

struct identity cbm_identify(struct volume *volume, slot_t slot, const struct check *check)
{
    struct directory *dir = dir_of(volume);
    const uint8_t *entry = dir_entry(dir, slot);
    const uint64_t fields = (uint64_t)entry[ENTRY_TYPE] << 56 |
                            (uint64_t)entry[ENTRY_RECORD_LENGTH] << 48 |
                            (uint64_t)get16(entry + ENTRY_BLOCKS) << 32 |
                            (uint64_t)get16(entry + ENTRY_SIDE) << 16 | get16(entry + ENTRY_START);

    /*
     * A GEOS file's contents include its entry, so its source is its slot. No other file's source
     * is that small, as its type byte is not 0.
     */
    return (struct identity){.source = is_geos(dir_kind(dir, slot)) ? slot : fields,
                             .expendable =
                                 (check->validate && !(entry[ENTRY_TYPE] & FLAG_CLOSED)) ||
                                 is_false_entry(dir, slot)};
}
