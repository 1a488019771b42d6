#include "drive.h"

#include "cbm/layout/layout.h"

#include <string.h>

enum { TWO_SIDES = 0x80, SPEEDER_LAST_TRACK = 40, SPEEDER_BAM_SIZE = 5 * 4 };

static const struct zone zones_1541[] = {{17, 21}, {24, 19}, {30, 18}, {UINT8_MAX, 17}};
static const struct zone zones_2040[] = {{17, 21}, {24, 20}, {30, 18}, {UINT8_MAX, 17}};
static const struct zone zones_1581[] = {{UINT8_MAX, 40}};
static const struct zone zones_8050[] = {{39, 29}, {53, 27}, {64, 25}, {UINT8_MAX, 23}};
static const struct zone zones_d9060[] = {{UINT8_MAX, 4 * 32}};
static const struct zone zones_d9090[] = {{UINT8_MAX, 6 * 32}};
static const struct zone zones_native[] = {{UINT8_MAX, 256}};

static const uint8_t *speeder_bam(const struct drive *drive, const uint8_t *header)
{
    return header + drive->bam[1].count.offset;
}

static bool speeder_bam_blank(const struct drive *drive, const uint8_t *header)
{
    static const uint8_t blank[SPEEDER_BAM_SIZE];
    return memcmp(speeder_bam(drive, header), blank, sizeof blank) == 0;
}

/* A speeder's disk has no signature, but other bytes hardly ever form five valid BAM entries. */
static bool has_speeder_bam(const struct drive *drive, const uint8_t *header, uint8_t last_track)
{
    if (last_track < SPEEDER_LAST_TRACK || speeder_bam_blank(drive, header))
        return false;
    for (size_t i = 0; i < SPEEDER_BAM_SIZE; i += 4) {
        const uint32_t entry = get32(speeder_bam(drive, header) + i);
        const uint32_t bits = entry >> 8;
        if (bits >> 17 != 0 || (entry & UINT8_MAX) != (uint32_t)__builtin_popcount(bits))
            return false;
    }
    return true;
}

static bool has_own_version(const struct drive *drive, const uint8_t *header, uint8_t last_track)
{
    return last_track >= drive->last_track && header[HEADER_VERSION] == drive->version;
}

static bool has_two_sides(const struct drive *drive, const uint8_t *header, uint8_t last_track)
{
    (void)last_track;
    return header[HEADER_SIDES] & drive->sides_flag;
}

/* clang-format off */

enum { SERIAL_COMMAND = 41, IEEE_COMMAND = 58 };

static const struct dos_version
    dos_1541 = {.banner = "CBM DOS V2.6 1541", .longest_command = SERIAL_COMMAND, .serial = true,
                .lists_dos_1 = true},
    dos_1571 = {.banner = "CBM DOS V3.0 1571", .longest_command = SERIAL_COMMAND, .serial = true,
                .has_burst = true, .lists_dos_1 = true},
    dos_1581 = {.banner = "COPYRIGHT CBM DOS V10 1581", .longest_command = SERIAL_COMMAND,
                .second_drive = SECOND_DRIVE_UNKNOWN, .serial = true, .has_burst = true,
                .matches_tail = true},
    dos_2040 = {.banner = "DOS MISMATCH", .longest_command = IEEE_COMMAND,
                .second_drive = SECOND_DRIVE_EMPTY},
    dos_8050 = {.banner = "CBM DOS V2.7", .longest_command = IEEE_COMMAND,
                .second_drive = SECOND_DRIVE_EMPTY, .long_status = true, .refuses_shared = true,
                .lists_dos_1 = true},
    dos_d90 = {.banner = "CBM DOS V3.0", .longest_command = IEEE_COMMAND,
               .second_drive = SECOND_DRIVE_EMPTY, .long_status = true, .tight_listing = true,
               .compacts_directory = true, .lists_dos_1 = true};

const struct dos_version dos_cmd = {.banner = "CMD RL DOS V2.01", .longest_command = 254,
                                    .serial = true, .matches_tail = true};

/* A bam_part for the tracks `first` to `last`, in which each count is followed by its bitmap. */
#define BAM(first, last, track, sector, offset, size) \
    {first, last, {{track, sector}, offset, size}, {{track, sector}, (offset) + 1, size}, false}
#define BAM_18 BAM(1, 35, 18, 0, 4, 4)

#define TRACK_18 \
    .first_track = 1, .layout = &layout_1541, .header = {18, 0}, .directory = {18, 1}, \
    .header_link = {18, 1}, .label_size = 27, .version_block = {18, 0}, .takes_version_0 = true, \
    .directory_interleave = 3
#define DOS_2A \
    TRACK_18, .zones = zones_1541, .label_offset = 144, .dos_type = "2A", .version = 'A', \
    .has_rel = true
#define D64(tracks) \
    .last_track = (tracks), .most_tracks = 43, .fewest_tracks = 35, .interleave = 10, \
    .dos = &dos_1541
#define FILL_1541 .fill = {1, 1}, .fill_first = 0x4B
#define D71 \
    DOS_2A, .last_track = 70, .most_tracks = 70, .side_tracks = 35, .interleave = 6, \
    .dos = &dos_1571
#define DOS_2C(tracks) \
    .zones = zones_8050, .first_track = 1, .last_track = (tracks), .most_tracks = (tracks), \
    .layout = &layout_8050, .header = {39, 0}, .directory = {39, 1}, .label_offset = 6, \
    .label_size = 27, .dos_type = "2C", .version = 'C', .version_block = {38, 0}, \
    .takes_version_0 = true, .interleave = 5, .directory_interleave = 3, .has_rel = true, \
    .header_link = {38, 0}, .dos = &dos_8050
#define D90 \
    .last_track = 152, .most_tracks = 152, .head_sectors = 32, .layout = &layout_d90, \
    .header = {76, 20}, .directory = {76, 10}, .has_spare_track = true, .spare_track = 0, \
    .label_offset = 6, .label_size = 27, .dos_type = "3A", .fill = {0xAA, 0x55}, \
    .interleave = 10, .directory_interleave = 3, .has_rel = true, .has_super_side_sector = true, \
    .header_link = {76, 10}, .starts_by_turns = true, .directory_among_files = true, .dos = &dos_d90

const struct drive drives[] = {
    {.models = {"prologicdos"}, .title = "PrologicDOS disk (D64)",
     TRACK_18, D64(40), FILL_1541, .zones = zones_1541,
     .bam = {BAM_18, BAM(36, 40, 18, 0, 144, 4)}, .label_offset = 164, .dos_type = "2P",
     .version = 'P', .has_rel = true, .recognises = has_own_version},

    {.models = {"speeddos"}, .title = "SpeedDOS disk (D64)",
     DOS_2A, D64(40), FILL_1541,
     .bam = {BAM_18, BAM(36, 40, 18, 0, 192, 4)}, .recognises = has_speeder_bam},

    {.models = {"dolphindos"}, .title = "DolphinDOS disk (D64)",
     DOS_2A, D64(40), FILL_1541,
     .bam = {BAM_18, BAM(36, 40, 18, 0, 172, 4)}, .recognises = has_speeder_bam},

    {.models = {"1541", "d64"}, .title = "1541 disk (D64)",
     DOS_2A, D64(35), FILL_1541, .bam = {BAM_18}},

    {.models = {"4040", "2031"}, .title = "4040 disk (D64)",
     DOS_2A, D64(35), .bam = {BAM_18}},

    {.models = {"2040", "d67"}, .title = "2040 disk (D67)", .dos = &dos_2040,
     TRACK_18, .zones = zones_2040, .last_track = 35,
     .most_tracks = 35, .bam = {BAM_18}, .label_offset = 144, .dos_type = " \xA0", .version = 1,
     .interleave = 10, .leaves_replacement = true, .label_gap = ' '},

    {.models = {"1571", "d71"}, .title = "1571 disk (D71)",
     D71,
     .bam = {BAM_18, {36, 70, {{18, 0}, 221, 1}, {{53, 0}, 0, 3}, true}},
     .has_spare_track = true, .spare_track = 53, .sides_flag = TWO_SIDES,
     .recognises = has_two_sides},

    {.models = {"1570"}, .title = "single-sided 1571 disk (D71)",
     D71, .bam = {BAM_18}, .reformats_as = "1571"},

    {.models = {"1581", "d81"}, .title = "1581 disk (D81)", .dos = &dos_1581,
     .zones = zones_1581, .first_track = 1, .last_track = 80,
     .most_tracks = 83, .layout = &layout_1581, .header = {40, 0}, .directory = {40, 3},
     .bam = {BAM(1, 40, 40, 1, 16, 6), BAM(41, 80, 40, 2, 16, 6)}, .label_offset = 4,
     .label_size = 25, .dos_type = "3D", .version = 'D', .version_block = {40, 0},
     .interleave = 1, .directory_interleave = 1, .has_rel = true, .has_super_side_sector = true,
     .header_link = {40, 3}, .has_partitions = true},

    {.models = {"8050", "d80"}, .title = "8050 disk (D80)",
     DOS_2C(77),
     .bam = {BAM(1, 50, 38, 0, 6, 5), BAM(51, 77, 38, 3, 6, 5)}},

    {.models = {"8250", "d82", "sfd1001", "1001"}, .title = "8250 disk (D82)",
     DOS_2C(154), .side_tracks = 77,
     .bam = {BAM(1, 50, 38, 0, 6, 5), BAM(51, 100, 38, 3, 6, 5), BAM(101, 150, 38, 6, 6, 5),
             BAM(151, 154, 38, 9, 6, 5)},
     .has_super_side_sector = true},

    {.models = {"d9060", "9060"}, .title = "D9060 hard disk (D90)",
     D90, .zones = zones_d9060},

    {.models = {"d9090", "d90", "9090"}, .title = "D9090 hard disk (D90)",
     D90, .zones = zones_d9090},

    {.models = {"dnp"}, .title = "CMD native partition (DNP)", .dos = &dos_cmd, .native = true,
     .zones = zones_native, .first_track = 1, .last_track = 255, .most_tracks = 255,
     .head_sectors = 32, .kept_blocks = 64, .layout = &layout_native, .header = {1, 1},
     .directory = {1, 34}, .header_link = {1, 34}, .label_offset = 4, .label_size = 25,
     .dos_type = "1H", .version = 'H', .version_block = {1, 1}, .directory_among_files = true,
     .has_rel = true, .has_super_side_sector = true},

    {.title = NULL},
};

const char drive_models[] =
    "  d64       1541, 2031, 4040; with 40 tracks: speeddos, dolphindos, prologicdos\n"
    "  d67       2040\n"
    "  d71       1571; with one side: 1570\n"
    "  d81       1581\n"
    "  d80       8050\n"
    "  d82       8250, sfd1001\n"
    "  d90       d9090, d9060\n"
    "  dnp       a CMD native partition; --tracks gives its size\n";

/* clang-format on */

const struct drive *drive_named(const char *model)
{
    for (const struct drive *row = drives; row->title; row++)
        for (size_t i = 0; i < DRIVE_MODELS && row->models[i]; i++)
            if (strcmp(row->models[i], model) == 0)
                return row;
    return NULL;
}

/* A title ends with the format. Models that put the BAM in the same places have the same disks. */
bool drive_answers_to(const struct drive *drive, const char *model)
{
    const struct drive *named = drive_named(model);
    if (!named)
        return false;
    return strncasecmp(strrchr(drive->title, '(') + 1, model, strlen(model)) == 0 ||
           (named->zones == drive->zones && named->last_track == drive->last_track &&
            memcmp(named->bam, drive->bam, sizeof drive->bam) == 0);
}

bool drive_still_fits(const struct drive *drive, const uint8_t *header)
{
    return drive->recognises == has_speeder_bam && speeder_bam_blank(drive, header);
}

const struct drive *drive_if_full(const struct drive *drive, const uint8_t *header,
                                  uint8_t last_track)
{
    if (drive->last_track >= SPEEDER_LAST_TRACK || last_track < SPEEDER_LAST_TRACK)
        return NULL;
    for (const struct drive *row = drives; row->title; row++)
        if (drive_still_fits(row, header))
            return row;
    return NULL;
}

uint32_t drive_sectors(const struct drive *drive, uint32_t track)
{
    if (drive->side_tracks && track > drive->side_tracks)
        track -= drive->side_tracks;
    const struct zone *zone = drive->zones;
    while (track > zone->last_track)
        zone++;
    return zone->sectors;
}

uint32_t drive_blocks_before(const struct drive *drive, uint32_t track)
{
    uint32_t blocks = 0;
    for (uint32_t before = drive->first_track; before < track; before++)
        blocks += drive_sectors(drive, before);
    return blocks;
}

size_t drive_header_offset(const struct drive *drive)
{
    const size_t index = drive_blocks_before(drive, drive->header.track) + drive->header.sector;
    return index * SECTOR_SIZE;
}
