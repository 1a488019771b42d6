#include "ops.h"

#include "cbm/owner.h"
#include "contents.h"
#include "date.h"
#include "geos.h"
#include "measure.h"
#include "partition.h"
#include "save.h"
#include "subdirectory.h"

#include <errno.h>
#include <string.h>

struct name file_name(const struct disk *disk, const uint8_t entry[ENTRY_SIZE], enum kind kind)
{
    uint8_t type = entry[ENTRY_TYPE] & TYPE_MASK;
    if (is_geos(kind))
        type = TYPE_GEOS;
    else if (type == TYPE_CBM && disk->drive->has_partitions)
        type = TYPE_PARTITION;
    return name_from_field(entry + ENTRY_NAME, type,
                           type == TYPE_REL ? entry[ENTRY_RECORD_LENGTH] : 0);
}

bool file_is_folder(const struct directory *dir, slot_t slot)
{
    return dir_kind(dir, slot) == KIND_SUBDIRECTORY || partition_is_folder(dir, slot);
}

bool file_is_false_folder(const struct directory *dir, slot_t slot)
{
    return entry_is_dir(dir->disk, dir_entry(dir, slot)) && !dir_child(dir, slot);
}

struct name file_listed_name(const struct directory *dir, slot_t slot)
{
    struct name name = file_name(dir->disk, dir_entry(dir, slot), dir_kind(dir, slot));
    if (file_is_folder(dir, slot))
        name.type = TYPE_FOLDER;
    return name;
}

struct listed_names file_listed_names(const struct directory *dir)
{
    struct listed_names names = {allocate(dir->entries + BLOCK_SLOTS, sizeof *names.items), 0};
    for (slot_t slot = dir_first(dir); slot != NO_SLOT; slot = dir_next(dir, slot))
        if (dir_kind(dir, slot) != KIND_FREE)
            names.items[names.count++] =
                (struct listed_name){.slot = slot, .name = file_listed_name(dir, slot)};
    number_as_shown(&dir->volume, &names);
    return names;
}

/* A subdirectory that overlaps others is shown as a damaged file, as it could nest for ever. */
static bool is_tangled(const struct directory *dir, slot_t slot)
{
    return dir_kind(dir, slot) == KIND_PARTITION && !partition_is_folder(dir, slot) &&
           partition_formatted(dir->disk, dir_entry(dir, slot));
}

/* For a type that it does not know, a drive lists whatever follows its table in the ROM. */
const char *file_type_word(const struct disk *disk, const uint8_t entry[ENTRY_SIZE])
{
    static const char *const words[] = {"DEL", "SEQ", "PRG", "USR", "REL", "CBM"};
    const uint8_t type = entry[ENTRY_TYPE] & TYPE_MASK;
    if (entry_is_dir(disk, entry))
        return "DIR";
    return type < TYPE_CBM + disk->drive->has_partitions ? words[type] : "???";
}

struct entry file_describe(struct directory *dir, const uint8_t entry[ENTRY_SIZE], enum kind kind)
{
    const struct measure measure = measure_entry(dir->disk, entry, kind);
    struct entry found = {.slot = NO_SLOT,
                          .name = file_name(dir->disk, entry, kind),
                          .size = measure.size,
                          .raw_size = measure.size,
                          .locked = entry[ENTRY_TYPE] & FLAG_LOCKED,
                          .damaged = measure.damaged && !dir->volume.options.salvage,
                          .type = file_type_word(dir->disk, entry),
                          .blocks = get16(entry + ENTRY_BLOCKS),
                          .unclosed = !(entry[ENTRY_TYPE] & FLAG_CLOSED)};
    found.has_address =
        found.name.type == TYPE_PRG && found.size >= sizeof found.address && measure.data.good > 0;
    found.address = get16(block_read(dir->disk, get_block(entry + ENTRY_START)) + BLOCK_DATA);
    found.stamped = date_is_stamped(dir->disk, kind);
    if (found.stamped || is_geos(kind))
        found.date = date_read(entry);
    if (is_geos(kind))
        geos_describe(dir->disk, entry, kind, &found);
    return found;
}

int file_contents(struct disk *disk, const uint8_t entry[ENTRY_SIZE], enum kind kind,
                  struct bytes *out)
{
    if (is_geos(kind))
        return geos_read(disk, entry, kind, out);
    const struct measure measure = measure_entry(disk, entry, kind);
    measure_read(disk, entry, &measure, out);
    return 0;
}

static struct entry describe(struct directory *dir, slot_t slot)
{
    struct entry entry = file_describe(dir, dir_entry(dir, slot), dir_kind(dir, slot));
    entry.slot = slot;
    entry.folder = file_is_folder(dir, slot);
    if (entry.folder) {
        entry.name.type = TYPE_FOLDER;
        entry.damaged = false;
    }
    if ((is_tangled(dir, slot) || file_is_false_folder(dir, slot)) && !dir->volume.options.salvage)
        entry.damaged = true;
    return entry;
}

void cbm_list(struct volume *volume, entry_visitor *visit, void *context)
{
    struct directory *dir = dir_of(volume);
    for (slot_t slot = dir_first(dir); slot != NO_SLOT; slot = dir_next(dir, slot)) {
        if (dir_kind(dir, slot) != KIND_FREE) {
            const struct entry entry = describe(dir, slot);
            visit(context, &entry);
        }
    }
}

int cbm_stat(struct volume *volume, slot_t slot, struct entry *out)
{
    const int refusal = dir_exists(dir_of(volume), slot);
    if (refusal == 0)
        *out = describe(dir_of(volume), slot);
    return refusal;
}

/* 0 if the slot holds an entry that is not a folder. */
static int check_file(const struct directory *dir, slot_t slot)
{
    if (file_is_folder(dir, slot))
        return fail_dos(EISDIR, DOS_FILE_TYPE_MISMATCH, "it is a subdirectory");
    return dir_exists(dir, slot);
}

static int check_readable(const struct directory *dir, slot_t slot, const struct measure *measure)
{
    if (dir->volume.options.salvage)
        return 0;
    if (measure->damaged) {
        fault_fail(dir->disk, measure->fault);
        const struct dos_status status = last_failure()->status;
        return fail_at(EIO, status.code, status.track, status.sector, "%s; %s to read what is left",
                       last_failure()->text, advice.salvage);
    }
    if (is_tangled(dir, slot))
        return fail_dos(EIO, DOS_ILLEGAL_PARTITION,
                        "it overlaps another subdirectory; %s to read it", advice.salvage);
    if (file_is_false_folder(dir, slot))
        return fail_dos(EIO, DOS_DIRECTORY_ERROR,
                        "it is a subdirectory that has no header of its own; see fsck.cbmfs");
    return 0;
}

int cbm_read(struct volume *volume, slot_t slot, enum view view, struct bytes *out)
{
    (void)view;
    struct directory *dir = dir_of(volume);
    int refusal = check_file(dir, slot);
    if (refusal)
        return refusal;
    const struct measure measure = measure_slot(dir, slot);
    refusal = check_readable(dir, slot, &measure);
    if (refusal == 0)
        refusal = file_contents(dir->disk, dir_entry(dir, slot), measure.kind, out);
    return refusal ? refusal : image_check_reads(volume->image);
}

int file_store(struct directory *dir, const struct save *save, slot_t *slot)
{
    if (save->name.type == TYPE_PARTITION)
        return partition_save(dir, save, slot);
    if (save->name.type == TYPE_GEOS)
        return geos_save(dir, save, slot);
    return contents_save(dir, save, slot);
}

int cbm_save(struct volume *volume, const struct save *save, slot_t *slot)
{
    struct directory *dir = dir_of(volume);
    if (save->name.type == TYPE_FOLDER || save->name.type > TYPE_GEOS)
        return fail_dos(EINVAL, DOS_FILE_TYPE_MISMATCH, "no file can have this type");
    const int refusal = save->slot == NO_SLOT ? 0 : check_file(dir, save->slot);
    if (refusal)
        return refusal;
    if (slot)
        *slot = save->slot;
    const int result = file_store(dir, save, slot);
    if (result == 0 && slot)
        date_stamp_now(dir, *slot);
    return result;
}

static int check_removable(const struct directory *dir, slot_t slot)
{
    const int refusal = dir_exists(dir, slot);
    return refusal ? refusal : subdirectory_check_empty(dir, slot);
}

int cbm_remove(struct volume *volume, slot_t slot)
{
    const int refusal = check_removable(dir_of(volume), slot);
    if (refusal == 0)
        scratch_entry(dir_of(volume), slot);
    return refusal;
}

/* An unclosed DEL file with no other flag would have the type byte of a free slot. */
static void set_type_bits(uint8_t entry[ENTRY_SIZE], uint8_t mask, uint8_t bits)
{
    const uint8_t type = (uint8_t)((entry[ENTRY_TYPE] & ~mask) | bits);
    entry[ENTRY_TYPE] = type ? type : FLAG_CLOSED;
}

int cbm_lock(struct volume *volume, slot_t slot, bool locked)
{
    struct directory *dir = dir_of(volume);
    const int refusal = dir_exists(dir, slot);
    if (refusal)
        return refusal;
    uint8_t entry[ENTRY_SIZE];
    memcpy(entry, dir_entry(dir, slot), ENTRY_SIZE);
    set_type_bits(entry, FLAG_LOCKED, locked ? FLAG_LOCKED : 0);
    dir_write(dir, slot, entry);
    return 0;
}

bool file_is_sequential(const struct disk *disk, uint8_t type)
{
    return type <= TYPE_MASK && type != TYPE_REL && !(type == TYPE_DIR && disk->drive->native) &&
           !(type == TYPE_CBM && disk->drive->has_partitions);
}

/* `target` claims the blocks before `slot` drops them, so that they never lack an owner. */
static void move_entry(struct directory *dir, slot_t slot, struct directory *to, slot_t target)
{
    if (dir_kind(to, target) != KIND_FREE)
        scratch_entry(to, target);
    dir_write(to, target, dir_entry(dir, slot));
    if (dir_child(dir, slot))
        subdirectory_link(dir_child(dir, slot), to, target);
    owner_claim(to, target);
    owner_drop(dir, slot);
    dir_edit(dir, slot)[ENTRY_TYPE] = 0;
    partition_load(dir);
}

/* Gives an entry another name and type in its slot; see rename() for -EXDEV. */
static int set_name(struct directory *dir, slot_t slot, const struct name *name)
{
    const struct name old = file_listed_name(dir, slot);
    const bool retyped = name->type != old.type || name->detail != old.detail;
    if (retyped &&
        !(file_is_sequential(dir->disk, old.type) && file_is_sequential(dir->disk, name->type)))
        return -EXDEV;
    if (retyped && name->type == TYPE_DEL && dir_kind(dir, slot) == KIND_PLAIN &&
        measure_slot(dir, slot).size == 0 && !measure_slot(dir, slot).damaged)
        return -EXDEV; /* it becomes art, and gives up its block */
    uint8_t entry[ENTRY_SIZE];
    memcpy(entry, dir_entry(dir, slot), ENTRY_SIZE);
    memcpy(entry + ENTRY_NAME, name->bytes, NAME_LENGTH);
    if (retyped)
        set_type_bits(entry, TYPE_MASK, name->type);
    dir_write(dir, slot, entry);
    return 0;
}

int cbm_rename(struct volume *volume, slot_t slot, const struct name *name, slot_t target)
{
    struct directory *dir = dir_of(volume);
    const bool replaces = target != NO_SLOT && target != slot;
    int result = dir_exists(dir, slot);
    if (result == 0 && replaces)
        result = check_removable(dir, target);
    if (result == 0)
        result = set_name(dir, slot, name);
    if (result == 0 && replaces)
        move_entry(dir, slot, dir, target);
    return result;
}

int cbm_move(struct volume *volume, slot_t slot, struct volume *to, const struct name *name,
             slot_t *target)
{
    struct directory *dir = dir_of(volume);
    int result = dir_exists(dir, slot);
    if (result == 0 && (dir_of(to)->disk != dir->disk || file_is_false_folder(dir, slot)))
        result = -EXDEV;
    if (result == 0 && dir_child(dir, slot))
        result = subdirectory_check_move(dir_child(dir, slot), dir_of(to));
    if (result == 0 && *target != NO_SLOT)
        result = check_removable(dir_of(to), *target);
    if (result == 0)
        result = set_name(dir, slot, name);
    if (result == 0 && *target == NO_SLOT)
        result = dir_find_slot(dir_of(to), target);
    if (result == 0)
        move_entry(dir, slot, dir_of(to), *target);
    return result;
}

int cbm_swap(struct volume *volume, slot_t a, slot_t b)
{
    struct directory *dir = dir_of(volume);
    if ((a >= dir_border_slot(dir)) != (b >= dir_border_slot(dir)))
        return fail(EEXIST, "a file of this name is on GEOS's border, and has to come last");
    struct directory *first = dir_child(dir, a), *second = dir_child(dir, b);
    if (first)
        subdirectory_link(first, dir, b);
    if (second)
        subdirectory_link(second, dir, a);
    uint8_t entry[ENTRY_SIZE];
    memcpy(entry, dir_entry(dir, a), ENTRY_SIZE);
    dir_write(dir, a, dir_entry(dir, b));
    dir_write(dir, b, entry);
    return 0;
}
