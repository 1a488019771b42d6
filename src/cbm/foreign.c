#include "foreign.h"

#include "bam.h"
#include "cbm/cpm/files.h"
#include "cbm/file/measure.h"
#include "cbm/layout/layout.h"
#include "owner.h"
#include "scratched.h"

#include "cbmfs/sector.h"

const char FOREIGN_CPM[] = "a CP/M disk";

/* Counts of what the data tracks hold. Data of other systems seldom starts with a valid link. */
struct census {
    uint32_t data;   /* blocks that are not blank */
    uint32_t linked; /* of those, the ones that link to a block, or end a chain */
    bool has_run;    /* three blocks of one track are chained, as in nearly any longer file */
    bool has_start;  /* a block is plainly a file's first, as on a disk with one short file */
};

static bool starts_run(const struct disk *disk, struct block first)
{
    const struct block second = block_link(disk, first), third = block_link(disk, second);
    return second.track == first.track && third.track == first.track && block_valid(disk, third) &&
           third.sector != first.sector && third.sector != second.sector;
}

static bool is_linked(const struct disk *disk, struct block block)
{
    const struct block link = block_link(disk, block);
    return link.track == 0 ? link.sector > 0 : block_valid(disk, link);
}

/* On an empty disk, DOS starts next to the directory and goes on along that track. */
static bool starts_file(const struct disk *disk, struct block header, struct block block)
{
    const struct block first = {(uint8_t)(header.track - 1), 0}, next = block_link(disk, block);
    if (same_block(block, first) && next.track == first.track && next.sector != first.sector)
        return block_valid(disk, next) && is_linked(disk, next);
    return is_linked(disk, block) && starts_basic_program(block_read(disk, block));
}

static bool holds_bam(const struct drive *drive, struct block block)
{
    for (size_t i = 0; i < DRIVE_BAM_PARTS; i++)
        if (same_block(drive->bam[i].bits.block, block))
            return true;
    return false;
}

static struct census take_census(const struct disk *disk, struct block header)
{
    struct census census = {0};
    for (struct block block = {1, 0}; block_valid(disk, block); block = block_after(disk, block)) {
        if (!bam_data_track(disk, block.track) || holds_bam(disk->drive, block) ||
            block_error(disk, block) || sector_is_blank(block_read(disk, block)))
            continue;
        census.data++;
        census.linked += is_linked(disk, block);
        census.has_start = census.has_start || starts_file(disk, header, block);
        census.has_run = census.has_run || starts_run(disk, block);
    }
    return census;
}

static bool mostly_linked(struct census census)
{
    enum { STRAYS = 2 }; /* a boot sector, and the BAM of a second side */
    return 4 * (census.linked + STRAYS) >= 3 * census.data;
}

bool foreign_mostly_chains(const struct drive *drive, uint8_t last_track, struct span contents)
{
    struct disk probe = {
        .drive = drive, .first_track = drive->first_track, .last_track = last_track};
    block_load(&probe, last_track, contents);
    const struct census census = take_census(&probe, drive->header);
    if (census.has_start && sector_is_wiped(block_read(&probe, drive->header)))
        return true;
    return census.has_run || census.has_start ? mostly_linked(census)
                                              : census.data > 0 && census.linked == census.data;
}

/* Other data hardly ever has two of these bytes right, while an edited header always has. */
bool foreign_header_lost(const struct directory *dir)
{
    const struct drive *drive = dir->disk->drive;
    const uint8_t *header = block_read(dir->disk, dir->header),
                  *label = header + drive->label_offset;
    const struct block link = system_block(dir->disk, drive->header_link);
    const int right = (header[BLOCK_LINK] == link.track) + (header[BLOCK_LINK + 1] == link.sector) +
                      (header[HEADER_VERSION] == drive->version) +
                      (label[NAME_LENGTH] == NAME_PAD) + (label[NAME_LENGTH + 1] == NAME_PAD) +
                      (label[LABEL_DOS_TYPE] == (uint8_t)drive->dos_type[0]) +
                      (label[LABEL_DOS_TYPE + 1] == (uint8_t)drive->dos_type[1]);
    return right < 2 || sector_is_blank(header);
}

static bool has_header(const struct directory *dir)
{
    const uint8_t *header = block_read(dir->disk, dir->header);
    return !sector_is_blank(header) && (header[HEADER_VERSION] == dir->disk->drive->version ||
                                        header[BLOCK_LINK] == dir->header.track);
}

/* Whether the BAM has no block for a file. CP/M keeps code in the counts of a second side. */
static bool bam_is_full(const struct disk *disk)
{
    for (const struct bam_row *row = disk->bam.rows; row < disk->bam.rows + disk->bam.row_count;
         row++)
        if (!row->recounted && bam_data_track(disk, row->track) && bam_true_count(disk, row) > 0)
            return false;
    return true;
}

static bool files_hold_little(const struct disk *disk)
{
    uint32_t owned = 0;
    for (struct block block = {1, 0}; block_valid(disk, block); block = block_after(disk, block))
        owned += owner_in_file(disk, block);
    return 2 * owned < disk->blocks;
}

/* CP/M's directory starts in one of these blocks: for a C64, a C128, or a C128 with a 1581. */
static bool has_cpm_directory(const struct disk *disk)
{
    static const struct block starts[] = {{3, 0}, {1, 10}, {1, 0}};
    for (size_t i = 0; i < COUNT_OF(starts); i++)
        if (!owner_in_file(disk, starts[i]) && sector_cpm_files(block_read(disk, starts[i])) > 0)
            return true;
    return false;
}

/* Two of the three signs suffice, as a disk may have been renamed or validated, or may be empty. */
static bool is_cpm(const struct directory *dir)
{
    const struct span name = name_unpadded(dir_label(dir) + LABEL_NAME, NAME_LENGTH);
    const bool label = span_equal(name, span_of_string("CP/M DISK")) ||
                       span_equal(name, span_of_string("CP/M PLUS"));
    if (label == has_cpm_directory(dir->disk))
        return label;
    return has_header(dir) && bam_is_full(dir->disk) && files_hold_little(dir->disk);
}

/*
 * Other data hardly ever forms a closed entry that starts on the disk, and has either a padded name
 * or the right block count.
 */
static bool is_file(struct directory *dir, slot_t slot)
{
    const uint8_t *entry = dir_entry(dir, slot);
    if (dir_kind(dir, slot) == KIND_ART || !(entry[ENTRY_TYPE] & FLAG_CLOSED) ||
        (entry[ENTRY_TYPE] & TYPE_MASK) > TYPE_CBM)
        return false;
    return entry[ENTRY_NAME + NAME_LENGTH - 1] == NAME_PAD ||
           measure_slot(dir, slot).blocks == get16(entry + ENTRY_BLOCKS);
}

static bool has_file(struct directory *dir)
{
    for (slot_t slot = dir_first(dir); slot != NO_SLOT; slot = dir_next(dir, slot))
        if (is_file(dir, slot))
            return true;
    return false;
}

/* On a C128's 1541 or 1571 disk, the directory's usual place is among CP/M's blocks. */
static bool has_directory_beside_cpm(struct directory *dir)
{
    struct cpm cpm;
    cpm_load(dir, &cpm);
    const struct block start = dir->disk->drive->layout->directory(dir->disk);
    if (cpm_may_use(&cpm, start))
        return !cpm_uses(&cpm, start) && has_file(dir);
    return block_link(dir->disk, dir->header).track == dir->header.track || has_file(dir);
}

/* Whether the first block is laid out as a directory's, whatever its entries are. */
static bool has_directory_shape(const struct directory *dir)
{
    if (dir->blocks.count == 0)
        return false;
    const uint8_t *data = block_read(dir->disk, dir->blocks.at[0]);
    return dir_has_slots(data) && (data[BLOCK_LINK] == 0 || data[BLOCK_LINK] == dir->header.track);
}

/* Forth and the like leave a directory that was never used, and a BAM that keeps DOS out. */
static bool is_dummy(const struct directory *dir)
{
    return dir->entries == 0 && dir_entry(dir, 0)[ENTRY_START] == 0 && bam_is_full(dir->disk);
}

/*
 * A disk that has lost its directory still has its chains. Where there is other data in place of
 * the header, a few are not enough: they may be left from the disk's earlier life.
 */
bool foreign_has_dos_data(const struct directory *dir)
{
    const struct census census = take_census(dir->disk, dir->header);
    if (mostly_linked(census))
        return true;
    if (sector_is_wiped(block_read(dir->disk, dir->header)))
        return census.has_run || census.has_start;
    return census.has_run && has_header(dir);
}

struct other_system foreign_system(struct directory *dir)
{
    if (is_cpm(dir))
        return (struct other_system){FOREIGN_CPM, has_directory_beside_cpm(dir)};
    if (has_file(dir) || (has_header(dir) && has_directory_shape(dir) && !is_dummy(dir)))
        return (struct other_system){NULL, true};
    if (foreign_has_dos_data(dir))
        return (struct other_system){NULL, !foreign_header_lost(dir) || has_directory_shape(dir)};
    if (has_cpm_directory(dir->disk))
        return (struct other_system){FOREIGN_CPM, false};
    return (struct other_system){"a disk of a track loader or another system, with no DOS files",
                                 false};
}
