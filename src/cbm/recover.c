#include "recover.h"

#include "bam.h"
#include "file.h"
#include "lost.h"
#include "owner.h"
#include "remains.h"

#include <stdio.h>
#include <stdlib.h>
#include <string.h>

/* A name that is wanted, by a lost file or (NULL) by one in the directory, which comes first. */
struct claim {
    uint8_t name[NAME_LENGTH];
    struct lost_file *file;
};

static int by_name(const void *first, const void *second)
{
    const struct claim *a = first, *b = second;
    const int order = memcmp(a->name, b->name, NAME_LENGTH);
    if (order != 0 || a->file == b->file)
        return order;
    return !a->file || (b->file && a->file < b->file) ? -1 : 1;
}

static struct claim claim_of(const uint8_t entry[ENTRY_SIZE], struct lost_file *file)
{
    struct claim claim = {.file = file};
    memcpy(claim.name, entry + ENTRY_NAME, NAME_LENGTH);
    return claim;
}

/* Ends the name with the file's first block, which no other lost file has. */
static void add_place(uint8_t entry[ENTRY_SIZE])
{
    char place[NAME_LENGTH];
    const size_t length =
        (size_t)snprintf(place, sizeof place, "-%u-%u", entry[ENTRY_START], entry[ENTRY_START + 1]);
    uint8_t *name = entry + ENTRY_NAME;
    const uint8_t *pad = memchr(name, NAME_PAD, NAME_LENGTH - length);
    const size_t kept = pad ? (size_t)(pad - name) : NAME_LENGTH - length;
    memset(name + kept, NAME_PAD, NAME_LENGTH - kept);
    memcpy(name + kept, place, length);
}

/* DOS finds only the first of two files with one name, so none is given a name that is in use. */
static void choose_names(const struct cbm *cbm, struct lost lost)
{
    static const char stem[] = "FOUND";
    struct claim *claims = allocate(cbm->dir.entries + BLOCK_SLOTS + lost.count, sizeof *claims);
    size_t count = 0;
    for (slot_t slot = dir_first(cbm); slot != NO_SLOT; slot = dir_next(cbm, slot))
        if (dir_kind(cbm, slot) != KIND_FREE)
            claims[count++] = claim_of(dir_entry(cbm, slot), NULL);
    for (struct lost_file *file = lost.files; file < lost.files + lost.count; file++) {
        if (file->origin == ORIGIN_NAMELESS) {
            memcpy(file->entry + ENTRY_NAME, stem, sizeof stem - 1);
            add_place(file->entry);
        }
        claims[count++] = claim_of(file->entry, file);
    }
    qsort(claims, count, sizeof *claims, by_name);
    for (size_t i = 1; i < count; i++)
        if (claims[i].file && memcmp(claims[i - 1].name, claims[i].name, NAME_LENGTH) == 0)
            add_place(claims[i].file->entry);
    free(claims);
}

static void tell(const struct cbm *cbm, const char *folder, const struct lost_file *file,
                 enum finding finding, const char *outcome, struct check *check)
{
    static const char *const origins[] = {
        [ORIGIN_SCRATCHED] = "scratched file",
        [ORIGIN_LOST_DIRECTORY] = "file from a lost directory block",
        [ORIGIN_NAMELESS] = "nameless chain",
    };
    char text[SPELLING_SIZE];
    const uint8_t *entry = file->entry;
    const struct name name = file_name(cbm, entry, owner_classify(cbm, entry));
    const uint32_t blocks = get16(entry + ENTRY_BLOCKS);
    cbm_spell(&name, 1, FORM_PLAIN, text);
    check_report(check, finding, "%s%s: %s, %u block%s from %u/%u; %s", folder, text,
                 origins[file->origin], blocks, blocks == 1 ? "" : "s", entry[ENTRY_START],
                 entry[ENTRY_START + 1], outcome);
}

/* The directory may grow into its own lost blocks, but never into those of the files. */
static void restore_all(struct cbm *cbm, const char *folder, struct lost lost, struct check *check)
{
    struct block_list blocks = {0};
    for (const struct lost_file *file = lost.files; file < lost.files + lost.count; file++)
        remains_list(cbm, file->entry, &blocks);
    owner_pin(cbm, blocks, true);
    for (const struct lost_file *file = lost.files; file < lost.files + lost.count; file++)
        if (file->directory.track == cbm->header.track && !owner_in_use(cbm, file->directory))
            bam_free(cbm, file->directory);

    for (struct lost_file *file = lost.files; file < lost.files + lost.count; file++) {
        if (file->slot == NO_SLOT && dir_find_slot(cbm, &file->slot) < 0) {
            tell(cbm, folder, file, FINDING_NOTE, "left, as the directory is full", check);
            continue;
        }
        remains_restore(cbm, file->slot, file->entry);
        tell(cbm, folder, file, FINDING_REPAIRED, "recovered", check);
    }
    free(blocks.at);
    cbm_reload(&cbm->volume);
}

void recover_files(struct cbm *cbm, const char *folder, bool write, struct check *check)
{
    const struct lost lost = lost_search(cbm);
    if (lost.count == 0)
        return;
    choose_names(cbm, lost);
    if (write)
        restore_all(cbm, folder, lost, check);
    for (size_t i = 0; !write && i < lost.count; i++)
        tell(cbm, folder, &lost.files[i], FINDING_NOTE, "can be recovered", check);
    free(lost.files);
}
