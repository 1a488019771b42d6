#include "cbmfs/tracks.h"
#include "cbmfs/failure.h"
#include "cbmfs/image.h"
#include "random.h"
#include "track_writer.h"

#include <criterion/criterion.h>
#include <errno.h>

enum { TRACK_18 = 357, SIDE = 683, DOS_ERROR_BASE = 18 };

static struct raw_disk disk;
static struct bytes file;
static struct image *image;

static void clean_up(void)
{
    image_close(image);
    bytes_free(&file);
}

TestSuite(tracks, .fini = clean_up);

static void new_disk(enum raw_kind kind, unsigned tracks, unsigned sectors)
{
    uint32_t seed = 1 + kind;
    disk = (struct raw_disk){kind, tracks, sectors, .rotation = 4321};
    random_fill(&seed, (uint8_t *)disk.data, sizeof disk.data);
}

static void keep_only_track(unsigned kept)
{
    for (unsigned track = 0; track < disk.tracks; track++)
        disk.faults[first_sector(&disk, track)] = track == kept ? 0 : FAULT_NO_TRACK;
}

static int open_file(void)
{
    image_close(image);
    image = NULL;
    return image_from_memory(span_of(&file), IMAGE_WRITE, &image);
}

static void expect_size(size_t sectors)
{
    cr_assert_eq(open_file(), 0, "%s", last_failure()->text);
    cr_assert_eq(image_contents(image).size, sectors * (SECTOR_SIZE + (disk.kind < RAW_NIB)));
}

static void decode(size_t sectors)
{
    write_raw_disk(&disk, &file);
    expect_size(sectors);
}

/* DOS's error for a Commodore sector, 1 for an unreadable Apple one, or 0. */
static int error_at(size_t index)
{
    if (disk.kind >= RAW_NIB)
        return image_unreadable(image, index * SECTOR_SIZE);
    const struct span contents = image_contents(image);
    const uint8_t code = contents.data[contents.size / (SECTOR_SIZE + 1) * SECTOR_SIZE + index];
    return code == 1 ? 0 : code + DOS_ERROR_BASE;
}

static bool has_data(size_t index)
{
    const uint8_t *data = image_contents(image).data + index * SECTOR_SIZE;
    return memcmp(data, disk.data[index], SECTOR_SIZE) == 0;
}

static void expect_sectors(size_t first, size_t end, int error)
{
    size_t index = first;
    while (index < end && error_at(index) == error && (error != 0 || has_data(index)))
        index++;
    cr_assert_eq(index, end, "kind %d, rotation %u: sector %zu", disk.kind, disk.rotation, index);
}

static size_t lines_with(const char *words)
{
    struct bytes report = {0};
    size_t count = 0;
    raw_tracks_report(image_tracks(image), &report);
    for (const char *at = bytes_string(&report); (at = strstr(at, words)); at++)
        count++;
    bytes_free(&report);
    return count;
}

static void expect_refusal(const char *words)
{
    cr_assert_eq(open_file(), -EMEDIUMTYPE);
    cr_assert(strstr(last_failure()->text, words), "%s", last_failure()->text);
}

static const struct {
    enum raw_kind kind;
    unsigned tracks, sectors, total;
} shapes[] = {
    {RAW_G64, 35, 0, 683},   {RAW_G64, 42, 0, 802},   {RAW_G71, 70, 0, 1366},
    {RAW_NIB, 35, 13, 455},  {RAW_NIB, 40, 16, 640},  {RAW_WOZ1, 35, 16, 560},
    {RAW_WOZ2, 36, 16, 576}, {RAW_WOZ2, 35, 13, 455}, {RAW_FLUX, 35, 16, 560},
    {RAW_DUMP, 35, 0, 683},  {RAW_NBZ, 41, 0, 785},
};

Test(tracks, every_kind_round_trips_and_is_read_only)
{
    for (size_t i = 0; i < COUNT_OF(shapes); i++) {
        new_disk(shapes[i].kind, shapes[i].tracks, shapes[i].sectors);
        decode(shapes[i].total);
        expect_sectors(0, shapes[i].total, 0);
        cr_assert_eq(image_hint(image), disk.sectors ? HINT_APPLE_DOS_ORDER : HINT_COMMODORE);
        cr_assert(strstr(image_read_only(image), "raw tracks"));
    }
}

/* Bit by bit through the first sync and header, then in strides through the data. */
Test(tracks, a_track_may_start_at_any_bit)
{
    static const size_t tried[] = {0, 6, 7};
    for (size_t i = 0; i < COUNT_OF(tried); i++) {
        new_disk(shapes[tried[i]].kind, 1, shapes[tried[i]].sectors);
        const unsigned header = disk.sectors ? 105 : 0;
        for (unsigned step = 0; step < 64; step++) {
            disk.rotation = header + (step < 40 ? step : (step - 39) * 131);
            decode(disk.sectors ? 35 * disk.sectors : SIDE);
            expect_sectors(0, first_sector(&disk, 1), 0);
            cr_assert_eq(lines_with(" ok\n"), first_sector(&disk, 1), "%u", disk.rotation);
        }
    }
}

Test(tracks, each_commodore_fault_gives_the_drives_error)
{
    static const struct {
        enum fault fault;
        int error;
        bool data;
    } cases[] = {
        {FAULT_HEADER_MARK, 20, true},     {FAULT_WRONG_TRACK, 20, false},
        {FAULT_DATA_MARK, 22, true},       {FAULT_NO_DATA, 22, false},
        {FAULT_DATA_CHECKSUM, 23, true},   {FAULT_BAD_CODE, 24, false},
        {FAULT_HEADER_CHECKSUM, 27, true}, {FAULT_WRONG_ID, 29, true},
        {FAULT_BAD_COPY, 0, true},
    };
    new_disk(RAW_G64, 35, 0);
    for (size_t i = 0; i < COUNT_OF(cases); i++)
        disk.faults[20 * i] = cases[i].fault;
    disk.faults[210] = FAULT_NO_SYNC;
    disk.faults[231] = FAULT_NO_TRACK;
    decode(SIDE);
    for (size_t i = 0; i < COUNT_OF(cases); i++) {
        cr_expect_eq(error_at(20 * i), cases[i].error, "case %zu", i);
        cr_expect_eq(has_data(20 * i), cases[i].data, "case %zu", i);
        expect_sectors(20 * i + 1, 20 * i + 20, 0);
    }
    expect_sectors(210, 252, 21);
    expect_sectors(252, SIDE, 0);
}

Test(tracks, the_id_is_the_first_that_two_headers_share_with_track_18_first)
{
    new_disk(RAW_G64, 18, 0);
    disk.faults[TRACK_18] = FAULT_WRONG_ID;
    decode(SIDE);
    expect_sectors(0, TRACK_18, 0);
    expect_sectors(TRACK_18, TRACK_18 + 1, 29);

    disk.faults[TRACK_18 + 9] = FAULT_WRONG_ID;
    decode(SIDE);
    expect_sectors(0, TRACK_18, 29);
    expect_sectors(TRACK_18, TRACK_18 + 1, 0);

    disk.faults[TRACK_18] = FAULT_NO_TRACK;
    disk.faults[0] = FAULT_WRONG_ID;
    decode(SIDE);
    expect_sectors(0, 1, 29);
    expect_sectors(1, TRACK_18, 0);
}

Test(tracks, headers_among_a_files_bytes_hide_no_sector)
{
    static const uint8_t header[] = {8, 20 ^ 1 ^ 'D' ^ 'I', 20, 1, 'D', 'I', 15, 15};
    new_disk(RAW_G64, 1, 0);
    for (size_t at = 0; at < SECTOR_SIZE; at += sizeof header)
        memcpy(disk.data[10] + at, header, sizeof header);
    decode(SIDE);
    expect_sectors(0, 21, 0);
}

/* In bits from the start of a track: sector 0's header and its data, each after its sync. */
enum { FIRST_HEADER = 10, FIRST_DATA = 186 };

Test(tracks, a_sector_that_is_nowhere_whole_in_a_dump_is_joined)
{
    static const unsigned starts[] = {FIRST_HEADER, FIRST_DATA, FIRST_DATA - 8, 0};
    for (size_t i = 0; i < COUNT_OF(starts); i++) {
        new_disk(RAW_DUMP, 1, 0);
        disk.turn = 8000;
        disk.rotation = starts[i];
        decode(SIDE);
        expect_sectors(0, 21, 0);
    }
    disk.rotation = FIRST_DATA;
    write_raw_disk(&disk, &file);
    file.data[file.size - 1] ^= 1;
    expect_size(SIDE);
    expect_sectors(0, 1, 22);
}

/* The sectors begin alike, so a dump's end always matches the block that it starts with. */
Test(tracks, a_dump_is_not_joined_to_another_sectors_data)
{
    new_disk(RAW_DUMP, 1, 0);
    for (size_t i = 1; i < 21; i++)
        memcpy(disk.data[i], disk.data[0], SECTOR_SIZE - 1);
    disk.faults[1] = FAULT_DATA_CHECKSUM;
    disk.turn = 7700;
    disk.rotation = FIRST_DATA;
    decode(SIDE);
    expect_sectors(1, 2, 23);

    bytes_resize(&file, 256 + 5 * 353 + 100);
    expect_size(SIDE);
    expect_sectors(2, 5, 0);
    expect_sectors(5, 6, 22);
    expect_sectors(6, 21, 20);
    expect_sectors(21, SIDE, 21);
}

Test(tracks, hostile_dump_tables_cost_only_their_tracks)
{
    new_disk(RAW_DUMP, 5, 0);
    write_raw_disk(&disk, &file);
    memset(file.data + 26, 2, 256 - 26); /* track 1 again and again, past the end of the file */
    file.data[18] = 5;
    file.data[20] = UINT8_MAX;
    expect_size(SIDE);
    expect_sectors(0, 21, 0);
    expect_sectors(21, 63, 21);
    expect_sectors(63, 105, 0);
    cr_assert(lines_with("\n2.5    2/20 ") > 0);

    file.data[18] = 0;
    bytes_resize(&file, 256 + 16 * 8192);
    expect_refusal("NB2");
    bytes_resize(&file, 256);
    expect_refusal("ends in its header");
}

Test(tracks, any_byte_may_be_the_marker_of_an_nbz)
{
    static const uint8_t markers[] = {0, 5, '1', 'M', 0x55, 0xFF};
    for (size_t i = 0; i < COUNT_OF(markers); i++) {
        new_disk(RAW_NBZ, 2, 0);
        disk.turn = 7700;
        disk.marker = markers[i];
        decode(SIDE);
        expect_sectors(0, 42, 0);
    }
}

Test(tracks, a_damaged_nbz_gives_what_comes_before)
{
    static const char *const endings[] = {"\5",
                                          "\5\x81",
                                          "\5\7",
                                          "\5\7\xFF\xFF\x7F",
                                          "\5\xFF\xFF\xFF\xFF\xFF\xFF\xFF\xFF\xFF\xFF\1\1",
                                          "\5\xFF\xFF\x7F\1\5\xFF\xFF\x7F\1"};
    new_disk(RAW_NBZ, 2, 0);
    disk.marker = 5;
    for (size_t i = 0; i < COUNT_OF(endings); i++) {
        write_raw_disk(&disk, &file);
        bytes_resize(&file, file.size * 3 / 4);
        bytes_puts(&file, endings[i]);
        expect_size(SIDE);
        expect_sectors(0, 21, 0);
        expect_sectors(25, 30, 0);
        cr_assert_neq(error_at(38), 0);
    }
}

Test(tracks, the_report_stops_on_a_track_full_of_headers)
{
    new_disk(RAW_DUMP, 2, 0);
    disk.rotation = 0;
    write_raw_disk(&disk, &file);
    for (size_t at = 256 + 12; at < 256 + 8192; at++)
        file.data[at] = file.data[at - 12];
    expect_size(SIDE);
    cr_assert_eq(lines_with(" 1/0 "), 100);
    cr_assert_eq(lines_with("not listed"), 1);
}

Test(tracks, empty_tracks_past_35_are_left_off)
{
    new_disk(RAW_G64, 42, 0);
    keep_only_track(0);
    disk.faults[first_sector(&disk, 39)] = FAULT_NO_SYNC;
    decode(SIDE);
    disk.faults[first_sector(&disk, 36)] = 0;
    decode(SIDE + 2 * 17);
    expect_sectors(SIDE, SIDE + 17, 21);
    expect_sectors(SIDE + 17, SIDE + 2 * 17, 0);
}

Test(tracks, a_blank_second_side_counts_only_if_18_0_says_so)
{
    new_disk(RAW_G71, 70, 0);
    keep_only_track(17);
    disk.data[TRACK_18][3] = 0;
    decode(SIDE);
    disk.data[TRACK_18][3] = 0x80;
    decode((size_t)2 * SIDE);
    expect_sectors(SIDE, (size_t)2 * SIDE, 21);
}

Test(tracks, a_short_g71_table_has_no_gap_between_the_sides)
{
    new_disk(RAW_G71, 36, 0);
    write_raw_disk(&disk, &file);
    file.data[9] = 140;
    memcpy(&file.data[12 + 4 * 70], &file.data[12 + 4 * 84], 4);
    expect_size((size_t)2 * SIDE);
    expect_sectors(0, SIDE + 21, 0);
}

Test(tracks, hostile_g64_tables_cost_only_their_tracks)
{
    new_disk(RAW_G64, 6, 0);
    write_raw_disk(&disk, &file);
    uint8_t *table = file.data + 12;
    put32(table + 4, get32(table)); /* track 1 moves to the half track */
    put32(table, 0);
    put32(table + 8, UINT32_MAX);
    put32(table + 16, (uint32_t)file.size - 1);
    put16(file.data + get32(table + 24), 0);
    put32(table + 32, get32(table + 40));
    put16(file.data + get32(table + 40), UINT16_MAX);
    expect_size(SIDE);
    expect_sectors(0, 84, 21);
    expect_sectors(84, 105, 20);
    expect_sectors(105, 126, 0);

    file.data[8] = 1;
    expect_refusal("version 1");
    bytes_resize(&file, 100);
    expect_refusal("ends in its header");
    bytes_resize(&file, 8);
    expect_refusal("ends in its header");
}

Test(tracks, apple_faults_make_their_sector_unreadable)
{
    static const enum fault faults[] = {FAULT_HEADER_MARK, FAULT_HEADER_CHECKSUM, FAULT_WRONG_TRACK,
                                        FAULT_DATA_MARK,   FAULT_DATA_CHECKSUM,   FAULT_BAD_CODE,
                                        FAULT_EPILOGUE};
    for (unsigned sectors = 13; sectors <= 16; sectors += 3) {
        new_disk(RAW_WOZ2, 8, sectors);
        for (size_t i = 0; i < COUNT_OF(faults); i++)
            disk.faults[12 * i] = faults[i];
        disk.faults[5] = FAULT_BAD_COPY;
        decode((size_t)35 * sectors);
        for (size_t i = 0; i < COUNT_OF(faults); i++) {
            expect_sectors(12 * i, 12 * i + 1, 1);
            expect_sectors(12 * i + 1, 12 * i + 12, 0);
        }
        cr_assert_eq(lines_with("wrong address checksum"), 1);
        cr_assert_eq(lines_with("wrong data checksum"), 3);
        cr_assert(has_data(48), "what fails its checksum is kept for salvage");
        expect_sectors((size_t)8 * sectors, (size_t)35 * sectors, 1);
    }
}

Test(tracks, only_dos_32_has_sectors_that_were_never_written)
{
    for (unsigned sectors = 13; sectors <= 16; sectors += 3) {
        new_disk(RAW_WOZ2, 1, sectors);
        disk.faults[3] = FAULT_NO_DATA;
        memset(disk.data[3], 0, SECTOR_SIZE);
        decode((size_t)35 * sectors);
        expect_sectors(3, 4, sectors == 16);
    }
}

Test(tracks, another_epilogue_throughout_is_protection_not_damage)
{
    new_disk(RAW_WOZ2, 2, 16);
    memset(disk.faults + 10, FAULT_EPILOGUE, 22);
    decode(560);
    expect_sectors(0, 32, 0);
}

Test(tracks, nibbles_may_be_inside_a_2mg)
{
    struct bytes nibbles = {0};
    new_disk(RAW_NIB, 35, 16);
    write_raw_disk(&disk, &nibbles);
    bytes_puts(&file, "2IMG");
    bytes_resize(&file, 64);
    put32(file.data + 0x0C, 2);
    put32(file.data + 0x18, 64);
    put32(file.data + 0x1C, (uint32_t)nibbles.size);
    bytes_append(&file, nibbles.data, nibbles.size);
    bytes_puts(&file, "a comment");
    bytes_free(&nibbles);
    expect_size(560);
    expect_sectors(0, 560, 0);

    put32(file.data + 0x1C, 6656);
    expect_refusal("whole tracks");
}

Test(tracks, hostile_woz_tables_cost_only_their_tracks)
{
    new_disk(RAW_WOZ2, 5, 16);
    write_raw_disk(&disk, &file);
    uint8_t *map = file.data + 88, *entries = file.data + 256;
    map[0] = 159;
    put16(entries + 8, UINT16_MAX);
    put32(entries + 16 + 4, 1);
    put32(entries + 24 + 4, UINT32_MAX);
    put32(entries - 4, UINT32_MAX);
    expect_size(560);
    expect_sectors(0, 48, 1);
    expect_sectors(52, 80, 0);

    file.data[21] = 2;
    expect_refusal("3.5-inch");
    file.data[21] = 1;
    put32(file.data + 16, UINT32_MAX);
    expect_refusal("track tables");
    file.data[3] = '3';
    expect_refusal("unknown version");
}

Test(tracks, a_disk_without_sectors_is_refused)
{
    for (enum raw_kind kind = RAW_G64; kind <= RAW_FLUX; kind++) {
        new_disk(kind, 35, 16);
        keep_only_track(disk.tracks);
        disk.faults[0] = kind < RAW_NIB ? FAULT_NO_SYNC : FAULT_NO_TRACK;
        write_raw_disk(&disk, &file);
        cr_assert_eq(open_file(), 0);
        cr_assert_eq(raw_tracks_check(image_tracks(image)), -EMEDIUMTYPE);
        cr_assert(strstr(last_failure()->text, "unformatted"));
    }
}
