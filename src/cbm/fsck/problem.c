/* The line that a report has for a problem of the scan. */
#include "scan.h"

enum { RUNS_TO_A_LINE = 8 };

void print_blocks(struct bytes *out, const struct disk *disk, struct block first, uint32_t blocks)
{
    struct block last = first;
    for (uint32_t i = 1; i < blocks; i++)
        last = block_after(disk, last);
    run_print(out, first, last);
}

static size_t print_runs(struct bytes *out, const struct disk *disk, const struct cbm_problem *runs,
                         size_t count)
{
    size_t i = 0;
    for (; i < count && i < RUNS_TO_A_LINE && runs[i].kind == runs->kind &&
           runs[i].file == runs->file && runs[i].stated == runs->stated;
         i++)
        print_blocks(out, disk, runs[i].fault.at, runs[i].blocks);
    return i;
}

static void print_fault(struct bytes *out, const struct disk *disk, struct fault fault)
{
    bytes_puts(out, fault.kind == FAULT_LOOP ? "loop" : "bad link");
    if (fault.from.track != 0)
        bytes_printf(out, " from %u/%u", fault.from.track, fault.from.sector);
    bytes_printf(out, " %s %u/%u", fault.kind == FAULT_LOOP ? "back to" : "to", fault.at.track,
                 fault.at.sector);
    if (fault.kind == FAULT_SYSTEM)
        bytes_puts(out, ", which is in the header, BAM or directory");
    else if (fault.kind == FAULT_LINK)
        bytes_printf(out, ", which is not %s", disk->parent ? "in the partition" : "on the disk");
}

static void print_path(struct bytes *out, const struct scan *scan, const struct listed_name *file)
{
    const struct listed_name *folder = scan->places[file - scan->all.items].folder;
    if (folder) {
        print_path(out, scan, folder);
        bytes_put(out, '/');
    }
    name_append(file, out);
}

/* Some kinds have special cases with words of their own. */
static enum problem_kind kind_for_words(const struct disk *disk, const struct cbm_problem *problem)
{
    if (problem->kind == PROBLEM_MARKED_FREE && !problem->file)
        return PROBLEM_SYSTEM_MARKED_FREE;
    if (problem->kind == PROBLEM_READ_ERROR && block_missing(disk, problem->fault.at))
        return PROBLEM_MISSING;
    if (problem->kind == PROBLEM_SIDES && problem->other)
        return PROBLEM_SHARED_SIDES;
    if (problem->kind == PROBLEM_SIDES && problem->fault.at.track == 0)
        return PROBLEM_NO_SIDES;
    return problem->kind;
}

size_t problem_describe(struct scan *scan, size_t index, const char *folder, struct problem *out)
{
    const struct cbm_problem *problem = &scan->problems[index];
    const enum problem_kind kind = problem->kind;
    const struct fault fault = problem->fault;
    size_t covered = 1;
    bytes_resize(&scan->subject, 0);
    bytes_resize(&scan->detail, 0);
    bytes_puts(&scan->subject, folder ? folder : "");
    if (folder && problem->file)
        print_path(&scan->subject, scan, problem->file);
    if (problem->part.role == ROLE_RECORD)
        bytes_printf(&scan->subject, "%srecord %u", folder ? ": " : "", problem->part.record);
    if (problem->other)
        print_path(&scan->detail, scan, problem->other);
    else if (kind == PROBLEM_DIRECTORY || kind == PROBLEM_BROKEN)
        print_fault(&scan->detail, scan->disk, fault);
    else if (kind == PROBLEM_MARKED_FREE || kind == PROBLEM_READ_ERROR || kind == PROBLEM_UNOWNED)
        covered = print_runs(&scan->detail, scan->disk, problem, scan->count - index);

    *out = (struct problem){
        .kind = kind_for_words(scan->disk, problem),
        .subject = bytes_string(&scan->subject),
        .detail = bytes_string(&scan->detail),
        .from = fault.from,
        .at = fault.at,
        .stated = problem->stated,
        .actual = problem->blocks,
    };
    /* A side sector with a bad link is the one to name, not the block that it links to. */
    if (out->kind == PROBLEM_SIDES && fault.kind != FAULT_SIDES && fault.from.track != 0)
        out->at = fault.from;
    return covered;
}
