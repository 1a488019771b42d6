#include "check.h"

#include "catalog.h"
#include "foreign.h"
#include "recover.h"
#include "repair.h"
#include "runs.h"
#include "sharing.h"
#include "slots.h"
#include "status.h"
#include "survey.h"
#include "tslist.h"
#include "vtoc.h"

#include <errno.h>
#include <stdlib.h>

typedef int file_check(struct apple *apple, struct check *check, slot_t slot);

/* What it takes to mend the VTOC or the catalog. Nothing can be recovered without them. */
static enum repair system_level(const struct check *check)
{
    return check->recover ? REPAIR_SAFE : REPAIR_ALL;
}

static void check_vtoc(struct apple *apple, struct check *check)
{
    if (apple->has_vtoc)
        return;
    if (!apple_readable(&apple->disk, VTOC_BLOCK)) {
        check_report(check, FINDING_FAULT, "the VTOC: %u/0 cannot be read", VTOC_TRACK);
    } else if (apple_found(check, system_level(check), "the VTOC",
                           "rebuilt with every sector allocated, for --validate to free",
                           "%u/0 does not describe this disk", VTOC_TRACK)) {
        vtoc_init(apple_edit(&apple->disk, VTOC_BLOCK), &apple->disk);
        apple_survey(apple);
    }
}

/* A catalog that cannot be read at all, or is the VTOC, has no link that could be cut. */
static bool can_cut(const struct chain *catalog)
{
    return catalog->count > 0 && !same_block(catalog->blocks[0], VTOC_BLOCK);
}

static void check_catalog(struct apple *apple, struct check *check)
{
    struct chain *catalog = &apple->catalog;
    if (!catalog->fault.kind)
        return;
    const struct words fault = apple_fault_words(catalog->fault);
    if (!can_cut(catalog)) {
        check_report(check, FINDING_FAULT, "the catalog: %s", fault.text);
    } else if (apple_found(check, system_level(check), "the catalog", "cut there", "%s",
                           fault.text)) {
        if (same_block(catalog->blocks[catalog->count - 1], VTOC_BLOCK))
            catalog->count--;
        put_block(apple_edit(&apple->disk, catalog->blocks[catalog->count - 1]) + LINK,
                  (struct block){0});
        apple_survey(apple);
        apple_rejoin_catalog(apple, check);
    }
}

static int check_file(struct apple *apple, struct check *check, slot_t slot, file_check *examine)
{
    const bool is_file =
        catalog_is_listed(apple, slot) && tslist_can_start(apple, catalog_start(apple, slot));
    return is_file ? examine(apple, check, slot) : 0;
}

static int check_files(struct apple *apple, struct check *check, file_check *examine)
{
    int result = 0;
    for (slot_t slot = 0; result == 0 && slot < apple->catalog_end; slot++)
        result = check_file(apple, check, slot, examine);
    return result;
}

static void mark_all(struct apple *apple, const bool set[MOST_BLOCKS], bool is_free)
{
    for (size_t i = 0; i < MOST_BLOCKS; i++)
        if (set[i])
            vtoc_mark(apple, block_of(i), is_free);
}

static bool same_owner(const struct use *a, const struct use *b)
{
    return a->system || b->system ? a->system == b->system : a->first == b->first;
}

/* Reports the sectors in `pending` that have the owner of `first`, and takes them out of it. */
static void check_owner(struct apple *apple, struct check *check, bool pending[MOST_BLOCKS],
                        size_t first)
{
    bool set[MOST_BLOCKS] = {0};
    for (size_t i = first; i < MOST_BLOCKS; i++) {
        set[i] = pending[i] && same_owner(&apple->uses[i], &apple->uses[first]);
        pending[i] &= !set[i];
    }
    struct bytes sectors = {0};
    apple_runs_of_set(set, &sectors);
    if (apple_found(check, REPAIR_SAFE, apple_owner_name(apple, block_of(first)).text, "allocated",
                    "in use but marked free:%s", bytes_string(&sectors)))
        mark_all(apple, set, false);
    bytes_free(&sectors);
}

static void check_map(struct apple *apple, struct check *check)
{
    bool pending[MOST_BLOCKS];
    for (size_t i = 0; i < MOST_BLOCKS; i++)
        pending[i] = apple->uses[i].owners > 0 && vtoc_is_free(apple, block_of(i));
    for (size_t i = 0; i < MOST_BLOCKS; i++)
        if (pending[i])
            check_owner(apple, check, pending, i);
}

static void find_sectors(const struct apple *apple, enum block_use use, bool out[MOST_BLOCKS])
{
    for (size_t i = 0; i < MOST_BLOCKS; i++)
        out[i] = apple_on_disk(&apple->disk, block_of(i)) && apple_use(apple, block_of(i)) == use;
}

static void report_sectors(struct check *check, enum finding finding, const bool set[MOST_BLOCKS],
                           const char *what)
{
    struct bytes sectors = {0};
    const size_t count = apple_runs_of_set(set, &sectors);
    if (count > 0)
        check_report(check, finding, "%zu sector%s %s:%s", count, count == 1 ? "" : "s", what,
                     bytes_string(&sectors));
    bytes_free(&sectors);
}

static bool spare(struct apple *apple, struct block block, void *context)
{
    (void)apple;
    bool *set = context;
    set[index_of(block)] = false;
    return true;
}

/* Frees the lost sectors, unless they may be another system's or a file's that is out of sight. */
static void validate(struct apple *apple, struct check *check)
{
    const char *foreign = apple_foreign_system(&apple->disk);
    if (foreign) {
        check_report(check, FINDING_NOTE, "nothing is freed, as the disk also holds %s", foreign);
        return;
    }
    if (apple->catalog.fault.kind) {
        check_report(check, FINDING_NOTE, "nothing is freed while the catalog is broken");
        return;
    }
    bool lost[MOST_BLOCKS];
    find_sectors(apple, BLOCK_UNOWNED, lost);
    for (slot_t slot = apple->catalog_end; slot < catalog_slots(apple); slot++)
        if (catalog_is_hidden(apple, slot) && lost[index_of(catalog_start(apple, slot))])
            tslist_visit(apple, catalog_start(apple, slot), spare, lost);
    report_sectors(check, FINDING_REPAIRED, lost, "in no file, now freed");
    mark_all(apple, lost, true);
}

static void add_notes(struct apple *apple, struct check *check)
{
    for (slot_t slot = apple->catalog_end; slot < catalog_slots(apple); slot++)
        if (catalog_is_hidden(apple, slot))
            check_report(check, FINDING_NOTE,
                         "%s: hidden behind the catalog's end, with its list at %u/%u",
                         apple_listed_name(apple, slot).text, catalog_start(apple, slot).track,
                         catalog_start(apple, slot).sector);
    bool set[MOST_BLOCKS];
    find_sectors(apple, BLOCK_UNOWNED, set);
    report_sectors(check, FINDING_NOTE, set, "allocated but in no file");
    find_sectors(apple, BLOCK_ERROR, set);
    report_sectors(check, FINDING_NOTE, set, "unreadable");
}

/* Lost sectors are claimed before they are freed, and freed before copies need room. */
static int check_all(struct apple *apple, struct check *check)
{
    const bool may_write = check->repair != REPAIR_NONE;
    check_vtoc(apple, check);
    check_catalog(apple, check);
    if (may_write && check->recover)
        apple_recover(apple, check);
    check_files(apple, check, apple_check_lists);
    if (may_write && check->validate)
        validate(apple, check);
    const int result = check_files(apple, check, apple_check_sharing);
    if (result < 0)
        return result;
    check_files(apple, check, apple_check_figures);
    check_map(apple, check);
    add_notes(apple, check);
    return 0;
}

static void note_repair(void *context, enum finding finding, const char *line)
{
    if (finding == FINDING_REPAIRED)
        check_report(context, FINDING_NOTE, "without -n: %s", line);
}

/* Tells what recovering and validating would do, by doing it to a copy. */
static int rehearse(const struct apple *apple, struct check *check)
{
    struct image *image;
    int result = image_from_memory(image_contents(apple->disk.image), IMAGE_WRITE, &image);
    if (result < 0)
        return result;
    struct apple *copy = allocate(1, sizeof *copy);
    *copy = *apple;
    copy->disk.image = copy->volume.image = image;
    struct check trial = {.repair = REPAIR_SAFE,
                          .validate = check->validate,
                          .recover = check->recover,
                          .report = note_repair,
                          .context = check};
    image_begin(image);
    result = image_end(image, check_all(copy, &trial));
    free(copy);
    image_close(image);
    return result;
}

int apple_check(struct volume *volume, struct check *check)
{
    struct apple *apple = apple_of(volume);
    const char *read_only = image_read_only(volume->image);
    if (read_only && check->repair != REPAIR_NONE)
        return fail_dos(EROFS, APPLE_WRITE_PROTECTED, "%s", read_only);
    if (apple->disk.tracks == 0)
        return fail(EMEDIUMTYPE, "%s", volume->read_only);
    const int result = check_all(apple, check);
    if (result == 0 && check->repair == REPAIR_NONE && (check->validate || check->recover))
        return rehearse(apple, check);
    return result;
}
