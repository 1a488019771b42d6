/*
 * The report of chains: each file's blocks and problems. A shared chain is printed only once, so
 * that the report stays linear in the disk's size.
 */
#include "report.h"

#include "cbm/file/partition.h"
#include "cbm/fsck/scan.h"

#include <stdlib.h>

struct printer {
    struct directory *dir;
    struct bytes *out;
    const struct listed_name **printed; /* by block_index(): the file that it was printed for */
    struct scan scan;
    size_t next; /* the first problem not yet printed */
};

static void print_chain(struct printer *printer, const struct listed_name *file, struct block start)
{
    for (struct walk walk = walk_start(printer->dir->disk, start); walk_next(&walk);) {
        const struct listed_name **printed =
            &printer->printed[block_index(printer->dir->disk, walk.block)];
        run_print(printer->out, walk.block, walk.block);
        if (*printed) {
            bytes_puts(printer->out, " and on as in ");
            name_append(*printed, printer->out);
            return;
        }
        *printed = file;
    }
}

static void print_part(struct printer *printer, const struct listed_name *file,
                       const struct part *part)
{
    struct disk *disk = printer->dir->disk;
    struct bytes *out = printer->out;
    if (part->role == ROLE_RANGE) {
        const uint8_t *entry = dir_entry(printer->dir, file->slot);
        print_blocks(out, disk, part->start, partition_measure(disk, entry).blocks);
    } else if (part->role == ROLE_INFO) {
        bytes_puts(out, "  info block:");
        run_print(out, part->start, part->start);
    } else {
        if (part->role == ROLE_SIDES)
            bytes_puts(out, "  side sectors:");
        else if (part->role == ROLE_RECORD)
            bytes_printf(out, "  record %u:", part->record);
        print_chain(printer, file, part->start);
    }
    bytes_put(out, '\n');
}

static void print_problems(struct printer *printer, const struct listed_name *file)
{
    struct scan *scan = &printer->scan;
    struct problem line;
    while (printer->next < scan->count && scan->problems[printer->next].file == file) {
        printer->next += problem_describe(scan, printer->next, NULL, &line);
        char *words = problem_words(line);
        bytes_printf(printer->out, "  ! %s\n", words);
        free(words);
    }
}

static void print_subdirectory(struct bytes *out, const struct directory *dir)
{
    bytes_put(out, ':');
    run_print(out, dir->header, dir->header);
    for (uint32_t i = 0; i < dir->blocks.count; i++)
        run_print(out, dir->blocks.at[i], dir->blocks.at[i]);
    bytes_put(out, '\n');
}

static void print_file(struct printer *printer, const struct listed_name *file)
{
    struct directory *dir = printer->dir;
    const enum kind kind = dir_kind(dir, file->slot);
    struct part parts[MOST_PARTS];
    size_t count = owner_parts(dir->disk, dir_entry(dir, file->slot), kind, parts);
    if (kind == KIND_VLIR && block_valid(dir->disk, parts[0].start) &&
        printer->printed[block_index(dir->disk, parts[0].start)])
        count = 2; /* its records have been printed with the index */
    name_append(file, printer->out);
    if (kind == KIND_SUBDIRECTORY)
        print_subdirectory(printer->out, dir_child(dir, file->slot));
    else
        bytes_puts(printer->out, count > 0 ? ":" : ": no blocks (directory art)\n");
    for (size_t i = 0; i < count; i++)
        print_part(printer, file, &parts[i]);
    print_problems(printer, file);
}

void report_chains(struct directory *dir, struct bytes *out)
{
    struct printer printer = {dir, out, .scan = scan_volume(dir)};
    printer.printed = allocate(dir->disk->blocks, sizeof(const struct listed_name *));
    const struct listed_names files = printer.scan.files;
    if (printer.scan.count > 0 && !printer.scan.problems[0].file)
        bytes_puts(out, "(in no file)\n");
    print_problems(&printer, NULL);
    while (printer.next < printer.scan.count &&
           printer.scan.problems[printer.next].file < files.items)
        printer.next++; /* it is in another directory */
    for (size_t i = 0; i < files.count; i++)
        print_file(&printer, &files.items[i]);
    scan_free(&printer.scan);
    free(printer.printed);
}
