#include "folder.h"

#include "cbm/file/ops.h"
#include "cbm/file/partition.h"
#include "cbm/foreign.h"
#include "files.h"
#include "names.h"
#include "text.h"

#include <stdio.h>
#include <stdlib.h>
#include <string.h>

/* In `cpm`, a user's folder has that number as its slot. The files' slots follow. */
enum { FIRST_FILE = CPM_USERS, SLOTS = FIRST_FILE + CPM_MOST_ENTRIES };

/* In the Commodore directory. */
static const slot_t FOLDER_SLOT = NO_SLOT - 1;

struct user_area {
    struct volume volume;
    struct volume *dos; /* of the disk */
    int user;
};

static const struct volume_ops cpm_ops;

static struct user_area *area_of(struct volume *volume)
{
    return CONTAINER_OF(volume, struct user_area, volume);
}

static void load(struct volume *dos, struct cpm *out)
{
    volume_ready(dos);
    cpm_load(dir_of(dos), out);
}

static bool has_files(const struct cpm *cpm, slot_t user)
{
    for (size_t i = 0; i < CPM_MOST_ENTRIES; i++)
        if (cpm->entries[i][0] == user)
            return true;
    return false;
}

/* False if the slot is free. */
static bool describe(struct volume *volume, const struct cpm *cpm, slot_t slot, struct entry *out)
{
    const int user = area_of(volume)->user;
    if (slot >= FIRST_FILE && cpm_user(cpm, slot - FIRST_FILE) == user) {
        const struct failure before = *last_failure();
        const bool damaged = cpm_file(cpm, slot - FIRST_FILE, out, NULL) < 0;
        failure_restore(&before);
        out->slot = slot;
        out->damaged = damaged && !volume->options.salvage;
        return true;
    }
    if (user > 0 || slot == 0 || slot >= FIRST_FILE || !has_files(cpm, slot))
        return false;
    char digits[sizeof "4294967295"];
    struct spelling spelling;
    snprintf(digits, sizeof digits, "%u", slot);
    cpm_parse(volume, digits, VIEW_PLAIN, true, &spelling);
    *out = (struct entry){.slot = slot, .name = spelling.name, .folder = true, .type = "DIR"};
    return true;
}

static void list(struct volume *volume, entry_visitor *visit, void *context)
{
    struct cpm cpm;
    struct entry entry;
    load(area_of(volume)->dos, &cpm);
    for (slot_t slot = 0; slot < SLOTS; slot++)
        if (describe(volume, &cpm, slot, &entry))
            visit(context, &entry);
}

static int stat_slot(struct volume *volume, slot_t slot, struct entry *out)
{
    struct cpm cpm;
    load(area_of(volume)->dos, &cpm);
    return describe(volume, &cpm, slot, out) ? 0 : fail(ENOENT, "there is no such file");
}

static int read_slot(struct volume *volume, slot_t slot, enum view view, struct bytes *out)
{
    (void)view;
    struct cpm cpm;
    struct entry entry;
    load(area_of(volume)->dos, &cpm);
    if (slot < FIRST_FILE || cpm_user(&cpm, slot - FIRST_FILE) != area_of(volume)->user)
        return fail(ENOENT, "there is no such file");
    const size_t start = out->size;
    if (cpm_file(&cpm, slot - FIRST_FILE, &entry, out) == 0 || volume->options.salvage)
        return image_check_reads(volume->image);
    bytes_resize(out, start);
    const struct dos_status status = last_failure()->status;
    return fail_at(EIO, status.code ? status.code : DOS_DIRECTORY_ERROR, status.track,
                   status.sector, "%s; %s to read what is left", last_failure()->text,
                   advice.salvage);
}

static struct volume *open_area(struct volume *dos, int user)
{
    struct user_area *area = allocate(1, sizeof *area);
    *area = (struct user_area){.volume = {.ops = &cpm_ops,
                                          .image = dos->image,
                                          .options = dos->options,
                                          .format = "CP/M user area",
                                          .foreign = FOREIGN_CPM},
                               .dos = dos,
                               .user = user};
    return &area->volume;
}

static int enter(struct volume *volume, slot_t slot, struct volume **out)
{
    struct entry entry;
    if (stat_slot(volume, slot, &entry) < 0 || !entry.folder)
        return fail(ENOTDIR, "it is not a user's folder");
    *out = open_area(area_of(volume)->dos, (int)slot);
    return 0;
}

/* Each operation looks at the disk anew. */
static void reload(struct volume *volume)
{
    (void)volume;
}

static void close_area(struct volume *volume)
{
    free(area_of(volume));
}

static const struct volume_ops cpm_ops = {
    .parse = cpm_parse,
    .spell = cpm_spell,
    .reload = reload,
    .close = close_area,
    .list = list,
    .stat = stat_slot,
    .read = read_slot,
    .enter = enter,
    .text = &(const struct text_ops){.to_text = cpm_to_text},
};

/*
 * The C64's disk has a program named CPM. A byte past the end of DOS's names keeps the folder from
 * being its namesake, and so from getting a number. Beside a true folder CPM, it needs one.
 */
static struct name folder_name(const struct directory *dir)
{
    struct spelling plain;
    cbm_parse(NULL, "cpm", VIEW_PLAIN, true, &plain);
    struct name name = plain.name;
    for (slot_t slot = dir_first(dir); slot != NO_SLOT; slot = dir_next(dir, slot)) {
        if (memcmp(dir_entry(dir, slot) + ENTRY_NAME, plain.name.bytes, NAME_LENGTH) != 0 ||
            dir_kind(dir, slot) == KIND_FREE)
            continue;
        if (partition_is_folder(dir, slot))
            return plain.name;
        name.bytes[NAME_LENGTH] = 0;
    }
    return name;
}

/* False if the disk has no such folder. */
static bool describe_folder(struct volume *dos, struct entry *out)
{
    if (dos->foreign != FOREIGN_CPM || dir_of(dos)->disk->parent)
        return false;
    struct cpm cpm;
    cpm_load(dir_of(dos), &cpm);
    *out = (struct entry){
        .slot = FOLDER_SLOT, .name = folder_name(dir_of(dos)), .folder = true, .type = "DIR"};
    return cpm.has_directory;
}

void list_with_cpm(struct volume *volume, entry_visitor *visit, void *context)
{
    struct entry entry;
    cbm_list(volume, visit, context);
    if (describe_folder(volume, &entry))
        visit(context, &entry);
}

int stat_with_cpm(struct volume *volume, slot_t slot, struct entry *out)
{
    return slot == FOLDER_SLOT && describe_folder(volume, out) ? 0 : cbm_stat(volume, slot, out);
}

int enter_with_cpm(struct volume *volume, slot_t slot, struct volume **out)
{
    struct entry entry;
    if (slot != FOLDER_SLOT || !describe_folder(volume, &entry))
        return cbm_enter(volume, slot, out);
    *out = open_area(volume, 0);
    return 0;
}
