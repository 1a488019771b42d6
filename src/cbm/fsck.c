/*
 * Repairs go in rounds. Each diagnoses the volume anew and repairs the problems of one kind, as one
 * repair often clears the way for another. What the last round still finds is reported as left.
 */
#include "fsck.h"

#include "diagnose.h"
#include "partition.h"
#include "recover.h"
#include "repair.h"
#include "survey.h"
#include "validate.h"

#include <stdlib.h>

/* Each kind needs a round or two. The limit only keeps a hostile disk from taking long. */
enum { MOST_ROUNDS = 4 * FIRST_HARMLESS_PROBLEM };

/* The check of one volume. */
struct checkup {
    struct cbm *cbm;
    struct check *check;
    const char *folder; /* its path, ending in a slash; empty for the root */
    enum repair repair; /* as far as this volume allows */
};

/* Makes the line for the problems from `index` on, and returns how many it covers. */
static size_t describe(const struct checkup *checkup, const struct diagnosis *diagnosis,
                       size_t index, struct bytes *line)
{
    const struct problem *problem = &diagnosis->problems[index];
    bytes_resize(line, 0);
    bytes_puts(line, checkup->folder);
    if (problem->member)
        roster_spell(problem->member, line);
    if (line->size > 0)
        bytes_puts(line, ": ");
    return problem_describe(checkup->cbm, problem, diagnosis->count - index, line);
}

static bool can_repair(const struct problem *problem, enum repair repair)
{
    return problem->needs != REPAIR_NONE && problem->needs <= repair && !problem->obstacle;
}

/* The kind to repair first; PROBLEM_KINDS if nothing can be repaired. */
static enum problem_kind first_kind(const struct diagnosis *diagnosis, enum repair repair)
{
    enum problem_kind kind = PROBLEM_KINDS;
    for (size_t i = 0; i < diagnosis->count; i++)
        if (diagnosis->problems[i].kind < kind && can_repair(&diagnosis->problems[i], repair))
            kind = diagnosis->problems[i].kind;
    return kind;
}

/* Returns whether it has changed anything. */
static bool repair_kind(const struct checkup *checkup, const struct diagnosis *diagnosis,
                        enum problem_kind kind, enum repair repair)
{
    struct bytes line = {0};
    uint32_t room = checkup->cbm->bam.available;
    bool changed = false;
    for (size_t i = 0, covered = 1; i < diagnosis->count; i += covered, covered = 1) {
        const struct problem *problem = &diagnosis->problems[i];
        if (problem->kind != kind || !can_repair(problem, repair) || problem->cost > room)
            continue;
        room -= problem->cost;
        covered = describe(checkup, diagnosis, i, &line);
        bool repaired = true;
        for (size_t k = 0; k < covered; k++)
            repaired = repair_problem(checkup->cbm, problem + k) && repaired;
        if (repaired)
            check_report(checkup->check, FINDING_REPAIRED, "%s; %s", bytes_string(&line),
                         problem_remedy(problem));
        changed = changed || repaired;
    }
    bytes_free(&line);
    return changed;
}

/* Repairs the kinds up to `last`. */
static void repair_up_to(const struct checkup *checkup, enum problem_kind last, enum repair repair)
{
    bool changed = repair != REPAIR_NONE;
    for (int round = 0; changed && round < MOST_ROUNDS; round++) {
        struct diagnosis diagnosis = diagnose(checkup->cbm);
        const enum problem_kind kind = first_kind(&diagnosis, repair);
        changed = kind <= last && repair_kind(checkup, &diagnosis, kind, repair);
        diagnosis_free(&diagnosis);
        if (changed)
            cbm_reload(&checkup->cbm->volume);
    }
}

static void report_volume(const struct checkup *checkup, enum finding finding, const char *what,
                          const char *why)
{
    check_report(checkup->check, finding, "%s%s%s%s", checkup->folder, *checkup->folder ? ": " : "",
                 what, why);
}

/* Validates, and returns whether that has changed anything. */
static bool validate_changes(struct cbm *cbm)
{
    struct bytes before = {0};
    bytes_append(&before, cbm->disk.contents.data, cbm->disk.contents.size);
    validate_volume(cbm);
    const bool changed = !span_equal(span_of(&before), cbm->disk.contents);
    bytes_free(&before);
    return changed;
}

/* What validating does about a problem; NULL if nothing. */
static const char *validation_remedy(const struct problem *problem)
{
    if (problem->kind == PROBLEM_UNOWNED)
        return "freed";
    return problem->kind == PROBLEM_UNCLOSED ? "scratched" : NULL;
}

static void run_validation(const struct checkup *checkup)
{
    const uint32_t repairs = checkup->check->found[FINDING_REPAIRED];
    struct diagnosis diagnosis = diagnose(checkup->cbm);
    struct bytes line = {0};
    for (size_t i = 0; i < diagnosis.count;) {
        const char *remedy = validation_remedy(&diagnosis.problems[i]);
        i += describe(checkup, &diagnosis, i, &line);
        if (remedy)
            check_report(checkup->check, FINDING_REPAIRED, "%s; %s", bytes_string(&line), remedy);
    }
    bytes_free(&line);
    diagnosis_free(&diagnosis);
    if (validate_changes(checkup->cbm) && checkup->check->found[FINDING_REPAIRED] == repairs)
        report_volume(checkup, FINDING_REPAIRED, "validated: ", "the BAM or directory was tidied");
}

/* A problem that no run can repair for now is a note, once there is nothing else to repair. */
static void report_left(const struct checkup *checkup, bool would_validate)
{
    struct diagnosis diagnosis = diagnose(checkup->cbm);
    const bool settled = first_kind(&diagnosis, REPAIR_ALL) == PROBLEM_KINDS;
    struct bytes line = {0};
    for (size_t i = 0; i < diagnosis.count;) {
        const struct problem *problem = &diagnosis.problems[i];
        const bool stuck = settled && problem->obstacle;
        i += describe(checkup, &diagnosis, i, &line);
        if (would_validate && validation_remedy(problem))
            bytes_printf(&line, "; would be %s", validation_remedy(problem));
        else if (stuck)
            bytes_printf(&line, "; left, as %s", problem->obstacle);
        checkup->check->beyond_repair += stuck;
        check_report(checkup->check,
                     stuck || problem->kind >= FIRST_HARMLESS_PROBLEM ? FINDING_NOTE
                                                                      : FINDING_FAULT,
                     "%s", bytes_string(&line));
    }
    bytes_free(&line);
    diagnosis_free(&diagnosis);
}

/* Other data hardly ever makes an entry whose chain is sound and as long as it says. */
static bool has_sound_file(struct cbm *cbm)
{
    for (slot_t slot = dir_first(cbm); slot != NO_SLOT; slot = dir_next(cbm, slot)) {
        const struct survey survey = survey_slot(cbm, slot);
        if (survey.blocks > 1 && survey.fault.kind == FAULT_NONE &&
            survey.blocks == get16(dir_entry(cbm, slot) + ENTRY_BLOCKS))
            return true;
    }
    return false;
}

/* CP/M, Forth and track loaders keep their own data where DOS has its header and directory. */
static bool is_alien(struct cbm *cbm)
{
    const struct drive *drive = cbm->drive;
    const uint8_t *header = block_read(cbm, cbm->header);
    return cbm->volume.read_only && !cbm->parent && drive->version != 0 &&
           header[HEADER_VERSION] != drive->version && header[BLOCK_LINK] != drive->header.track &&
           header[BLOCK_LINK] != drive->version_block.track &&
           !(cbm->foreign && has_sound_file(cbm));
}

/* Cutting the directory at a link that leads nowhere is the first step of any recovery. */
static void mend_directory(const struct checkup *checkup)
{
    const bool wanted = checkup->repair == REPAIR_ALL ||
                        (checkup->repair == REPAIR_SAFE && checkup->check->recover);
    if (wanted && checkup->cbm->volume.read_only && checkup->cbm->nest.overlaps == 0)
        repair_up_to(checkup, PROBLEM_DIRECTORY, REPAIR_ALL);
}

/* A foreign DOS version is often just a write protection, which only -y overrides. */
static void heed_read_only(struct checkup *checkup)
{
    const struct cbm *cbm = checkup->cbm;
    if (!cbm->volume.read_only || (cbm->foreign && checkup->repair == REPAIR_ALL))
        return;
    if (cbm->foreign)
        report_volume(checkup, FINDING_NOTE, "",
                      "the DOS version byte is foreign (error 73), so only -y makes repairs");
    checkup->repair = REPAIR_NONE;
}

/* Returns whether it would have validated, had it been allowed to write. */
static bool try_validation(const struct checkup *checkup)
{
    if (checkup->cbm->volume.read_only && !checkup->cbm->foreign)
        return false;
    if (validate_possible(checkup->cbm) < 0) {
        report_volume(checkup, FINDING_FAULT, "not validated: ", last_failure()->text);
        return false;
    }
    if (checkup->repair == REPAIR_NONE)
        return true;
    run_validation(checkup);
    repair_up_to(checkup, FIRST_HARMLESS_PROBLEM, checkup->repair);
    return false;
}

static void check_volume(struct checkup checkup);

static void check_folders(const struct checkup *checkup)
{
    const struct roster roster = roster_make(checkup->cbm);
    struct bytes path = {0};
    for (const struct member *member = roster.members; member < roster.members + roster.count;
         member++) {
        struct cbm *inside = NULL;
        if (member->name.type != TYPE_FOLDER ||
            partition_select(checkup->cbm, member->slot, &inside) < 0)
            continue;
        bytes_resize(&path, 0);
        bytes_puts(&path, checkup->folder);
        roster_spell(member, &path);
        bytes_put(&path, '/');
        check_volume(
            (struct checkup){inside, checkup->check, bytes_string(&path), checkup->repair});
        cbm_close(&inside->volume);
    }
    bytes_free(&path);
    free(roster.members);
}

/* Recovery comes before the repairs that take free blocks, and validation after all others. */
static void check_volume(struct checkup checkup)
{
    mend_directory(&checkup);
    heed_read_only(&checkup);
    if (checkup.check->recover) {
        repair_up_to(&checkup, PROBLEM_MARKED_FREE, checkup.repair);
        recover_files(checkup.cbm, checkup.folder, checkup.repair != REPAIR_NONE, checkup.check);
    }
    repair_up_to(&checkup, FIRST_HARMLESS_PROBLEM, checkup.repair);
    report_left(&checkup, checkup.check->validate && try_validation(&checkup));
    if (checkup.cbm->volume.read_only && !checkup.cbm->foreign &&
        checkup.check->found[FINDING_FAULT] == 0)
        report_volume(&checkup, FINDING_FAULT,
                      "cannot be written: ", checkup.cbm->volume.read_only);
    check_folders(&checkup);
}

int cbm_check(struct volume *volume, struct check *check)
{
    const bool writable = !image_read_only(volume->image);
    if (is_alien(cbm_of(volume)))
        check_report(check, FINDING_NOTE, "no DOS header, so there is no file system to check");
    else
        check_volume(
            (struct checkup){cbm_of(volume), check, "", writable ? check->repair : REPAIR_NONE});
    failure_clear();
    return 0;
}
