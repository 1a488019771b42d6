/* The statuses are those that the drives' own ROMs answer with. */
#include "findings.h"

#include <string.h>

#define OK "00, OK,00,00"

static struct volume *disk_with_files(const char *model)
{
    struct volume *volume = rig_fresh(model);
    rig_write(volume, "a.seq", 300, 1);
    rig_write(volume, "b.seq", 5, 2);
    rig_write(volume, "ab2.prg", 5, 3);
    rig_write(volume, "r.16.rel", 240, 4);
    return volume;
}

Test(commands, each_on_the_same_disk)
{
    static const char *const cases[][3] = {
        {"1541", "I0", OK},
        {"1541", "validate", OK},
        {"1541", "X", "31,SYNTAX ERROR,00,00"},
        {"1541", "/", "31,SYNTAX ERROR,00,00"},
        {"1541", "S0", "34,SYNTAX ERROR,00,00"},
        {"1541", "S0:é", "33,SYNTAX ERROR,00,00"},
        {"1541", "S1:A", "74,DRIVE NOT READY,00,00"},
        {"1541", "S0:AAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAA", "32,SYNTAX ERROR,00,00"},
        {"8250", "S0:AAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAA", "01, FILES SCRATCHED,00,00,0"},
        {"1541", "S:A*", "01, FILES SCRATCHED,02,00"},
        {"1541", "S0:a*", "01, FILES SCRATCHED,02,00"},
        {"1541", "s0:A*", "01, FILES SCRATCHED,00,00"},
        {"1541", "S0:A%2a", "01, FILES SCRATCHED,02,00"},
        {"1541", "SCRATCH:A,0:B,Z", "01, FILES SCRATCHED,02,00"},
        {"1541", "S0:?", "01, FILES SCRATCHED,03,00"},
        {"1541", "S0:*=P", "01, FILES SCRATCHED,01,00"},
        {"1541", "S0:*2", "01, FILES SCRATCHED,04,00"},
        {"1581", "S0:*2", "01, FILES SCRATCHED,01,00"},
        {"1541", "R0:B=A", "63, FILE EXISTS,00,00"},
        {"1541", "R0:B=Z", "62, FILE NOT FOUND,00,00"},
        {"1541", "R0:X", "30,SYNTAX ERROR,00,00"},
        {"1541", "R0:X=A*", "30,SYNTAX ERROR,00,00"},
        {"1541", "C0:A=A,B", "63, FILE EXISTS,00,00"},
        {"1541", "C0:X=A,Z", "62, FILE NOT FOUND,00,00"},
        {"1541", "C0:X=A,R", "64, FILE TYPE MISMATCH,00,00"},
        {"1541", "N0:X*,AB", "30,SYNTAX ERROR,00,00"},
        {"1541", "B-A:0,17,0", "65,NO BLOCK,17,04"},
        {"1541", "B-A 0 18 0", "65,NO BLOCK,18,02"},
        {"1541", "B-F 0 1 50", "66,ILLEGAL TRACK OR SECTOR,01,50"},
        {"8250", "B-A 0 200 0", "66,ILLEGAL TRACK OR SECTOR,200,00,0"},
        {"1541", "B-X", "31,SYNTAX ERROR,00,00"},
        {"1541", "s0:*=P", "01, FILES SCRATCHED,01,00"},
        {"1581", "/0:A", "62, FILE NOT FOUND,00,00"},
        {"1581", "/0:P,%06%00%01", "30,SYNTAX ERROR,00,00"},
        {"1581", "/0:P,%27%26%08%00,C", "67,ILLEGAL TRACK OR SECTOR,40,00"},
        {"1581", "/0:P,%50%26%08%00,C", "66,ILLEGAL TRACK OR SECTOR,81,00"},
    };
    for (size_t i = 0; i < COUNT_OF(cases); i++) {
        struct volume *volume = disk_with_files(cases[i][0]);
        findings_expect_status(volume, cases[i][1], cases[i][2]);
        EXPECT_CHECK(volume, REPAIR_NONE, "");
        rig_close(volume);
    }
}

Test(commands, rename_copy_and_scratch_change_the_files)
{
    struct volume *volume = disk_with_files("1541");
    struct bytes geos = findings_convert("G", (size_t[]){300, 1}, 2);
    cr_assert_eq(rig_save(volume, "G.cvt", span_of(&geos), false), 0);
    findings_expect_status(volume, "r0:New=0:a", OK);
    findings_expect_status(volume, "c0:both=New,ab2", OK);
    findings_expect_status(volume, "c0:s=r", OK);
    findings_expect_status(volume, "c0:h=g", OK);
    rig_expect(volume, "New.seq", 300, 1);
    rig_expect(volume, "s.16.rel", 240, 4);
    cr_assert_eq(rig_stat(volume, "H.cvt").size, geos.size);

    struct bytes both = rig_read(volume, "both.seq"), tail = rig_data(5, 3);
    cr_assert_eq(both.size, 305);
    cr_assert_arr_eq(both.data + 300, tail.data, 5);
    cr_assert_eq(volume_lock(volume, rig_find(volume, "b.seq"), true), 0);
    findings_expect_status(volume, "S0:*", "01, FILES SCRATCHED,07,00");
    cr_assert_eq(rig_space(volume).free_blocks, 663);
    bytes_free(&both);
    bytes_free(&tail);
    bytes_free(&geos);
    rig_close(volume);
}

Test(commands, blocks_are_allocated_and_validating_frees_them)
{
    struct volume *volume = disk_with_files("1541");
    const uint32_t before = rig_crc(volume);
    findings_expect_status(volume, "block-allocate:0,35,16", OK);
    findings_expect_status(volume, "b-a 0 35 16", "65,NO BLOCK,00,00");
    findings_expect_status(volume, "b-f 0 17 0", OK);
    cr_assert_eq(rig_use(volume, 35, 16), BLOCK_UNOWNED);
    findings_expect_status(volume, "V0", OK);
    cr_assert_eq(rig_crc(volume), before);

    RIG_POKE(volume, 17, 0, 0, 75, 1);
    findings_expect_status(volume, "V0", "66,ILLEGAL TRACK OR SECTOR,75,01");
    rig_close(volume);
}

Test(commands, a_hard_disk_compacts_its_directory)
{
    struct volume *volume = rig_fresh("d9060");
    for (char name[] = "a0.seq"; name[0] <= 'c'; name[0]++)
        for (name[1] = '0'; name[1] <= '9'; name[1]++)
            rig_write(volume, name, 1, 1);
    findings_expect_status(volume, "S0:A*,B*=S", "01, FILES SCRATCHED,20,00,0");
    findings_expect_status(volume, "V0", OK ",0");
    cr_assert_eq(rig_find(volume, "c9.seq"), 9);
    cr_assert_eq(rig_peek(volume, (struct block){76, 10}, 1), 11);
    EXPECT_CHECK(volume, REPAIR_NONE, "");
    rig_close(volume);
}

Test(commands, only_a_full_format_overrides_a_foreign_version)
{
    struct volume *volume = disk_with_files("1541");
    findings_expect_status(volume, "N0:SHORT", OK);
    findings_expect_report(volume, REPORT_LABEL, "short,t1\n");
    cr_assert_eq(rig_count(volume), 0);
    RIG_POKE(volume, 18, 0, 2, 'X');
    findings_expect_status(volume, "I", OK);
    findings_expect_status(volume, "S0:*", "01, FILES SCRATCHED,00,00");
    findings_expect_status(volume, "N0:TRACE", "73,CBM DOS V2.6 1541,18,00");
    findings_expect_status(volume, "N0:TRACE,T1", OK);
    cr_assert_eq(rig_changed(volume, rig_image("1541")), 0);
    rig_close(volume);
}

Test(commands, a_protected_disk_refuses_each_change_and_answers_the_rest)
{
    static const char *const cases[][2] = {
        {"S0:A", "26, WRITE PROTECT ON,18,01"},       {"R0:X=A", "26, WRITE PROTECT ON,18,01"},
        {"C0:X=A", "26, WRITE PROTECT ON,18,00"},     {"C0:B=0:B,A", "26, WRITE PROTECT ON,17,01"},
        {"N0:X", "26, WRITE PROTECT ON,18,00"},       {"N0:X,AB", "26, WRITE PROTECT ON,18,00"},
        {"V", "26, WRITE PROTECT ON,18,00"},          {"B-A 0 1 0", "26, WRITE PROTECT ON,18,00"},
        {"B-F 0 17 0", "26, WRITE PROTECT ON,18,00"}, {"S0:NONE", "01, FILES SCRATCHED,00,00"},
        {"R0:X=NONE", "62, FILE NOT FOUND,00,00"},    {"I", OK},
        {"UJ", "73,CBM DOS V2.6 1541,00,00"},
    };
    struct volume *writable = disk_with_files("1541"), *volume = NULL;
    struct image *image = NULL;
    cr_assert_eq(image_from_memory(image_contents(writable->image), IMAGE_READ, &image), 0);
    cr_assert_eq(volume_open(image, &(struct volume_options){0}, &volume), 0);
    for (size_t i = 0; i < COUNT_OF(cases); i++)
        findings_expect_status(volume, cases[i][0], cases[i][1]);
    rig_close(volume);
    rig_close(writable);
}

Test(commands, a_damaged_file_is_scratched_only_as_the_last_and_never_appended_to)
{
    struct volume *volume = disk_with_files("1541");
    RIG_POKE(volume, 17, 10, 0, 75, 1);
    volume = rig_reopen(volume, &(struct volume_options){.salvage = true});
    findings_expect_status(volume, "C0:A=0:A,B", "66,ILLEGAL TRACK OR SECTOR,75,01");
    findings_expect_status(volume, "S0:A*", "66,ILLEGAL TRACK OR SECTOR,75,01");
    findings_expect_status(volume, "S0:A", "01, FILES SCRATCHED,01,00");
    rig_close(volume);
}

Test(commands, validating_removes_no_unclosed_file_that_art_hides_from_the_drive)
{
    struct volume *volume = disk_with_files("1541");
    RIG_POKE(volume, 18, 1, 2, 0x01);
    RIG_POKE(volume, 18, 1, 32 + 3, 0, 0);
    findings_expect_status(volume, "V", OK);
    cr_assert_eq(rig_count(volume), 3);
    RIG_POKE(volume, 18, 1, 64 + 2, 0x02);
    findings_expect_status(volume, "V", "66,ILLEGAL TRACK OR SECTOR,00,00");
    rig_close(volume);
}

/* Offsets in the first block of a directory. */
enum { FIRST_START = 3, FIRST_SIDE = 21, SLOT = 32, TYPE = 2 };

Test(commands, dos_stops_at_a_bad_side_sector_link_in_a_file_of_any_type)
{
    struct volume *volume = disk_with_files("1541");
    RIG_POKE(volume, 18, 1, FIRST_SIDE, 99, 7);
    RIG_POKE(volume, 18, 1, SLOT + TYPE, 0x01);
    findings_expect_status(volume, "S0:*", "66,ILLEGAL TRACK OR SECTOR,99,07");
    cr_assert_not_null(strstr(last_failure()->text, "\"a\""), "%s", last_failure()->text);
    findings_expect_status(volume, "V", "66,ILLEGAL TRACK OR SECTOR,99,07");
    findings_expect_status(volume, "S0:A", "01, FILES SCRATCHED,01,00");
    rig_close(volume);
}

Test(commands, dos_does_not_stop_at_a_bad_record_of_a_geos_file)
{
    struct volume *volume = rig_fresh("1541");
    struct bytes geos = findings_convert("geo", (size_t[]){300, 1}, 2);
    cr_assert_eq(rig_save(volume, "geo.cvt", span_of(&geos), false), 0);
    rig_write(volume, "b.seq", 5, 2);
    const struct block directory = {18, 1};
    RIG_POKE(volume, rig_peek(volume, directory, FIRST_START),
             rig_peek(volume, directory, FIRST_START + 1), 2, 99);
    cr_assert(rig_stat(volume, "geo.cvt").damaged);
    findings_expect_status(volume, "S0:*", "01, FILES SCRATCHED,02,00");
    bytes_free(&geos);
    rig_close(volume);
}

Test(commands, validating_on_an_8250_removes_no_unclosed_file_behind_a_cross_link)
{
    struct volume *volume = disk_with_files("8250");
    const struct block directory = {39, 1};
    const uint8_t track = rig_peek(volume, directory, FIRST_START),
                  sector = rig_peek(volume, directory, FIRST_START + 1);
    RIG_POKE(volume, 39, 1, SLOT + FIRST_START, track, sector);
    RIG_POKE(volume, 39, 1, 2 * SLOT + TYPE, 0x02);
    findings_expect_status(volume, "V", "66,ILLEGAL TRACK OR SECTOR,38,01,0");
    RIG_POKE(volume, 39, 1, SLOT + TYPE, 0x01); /* DOS follows no unclosed file */
    findings_expect_status(volume, "V", OK ",0");
    cr_assert_eq(rig_count(volume), 2);
    rig_close(volume);
}

Test(commands, nothing_is_appended_where_dos_finds_no_end)
{
    struct volume *volume = disk_with_files("1541");
    RIG_POKE(volume, 18, 1, TYPE, 0x01);
    RIG_POKE(volume, 17, 10, 0, 75, 1);
    findings_expect_status(volume, "C0:A=0:A,B", "66,ILLEGAL TRACK OR SECTOR,75,01");
    RIG_POKE(volume, 18, 1, TYPE, 0x81, 99, 2);
    findings_expect_status(volume, "C0:A=0:A,B", "66,ILLEGAL TRACK OR SECTOR,99,02");
    rig_close(volume);
}

Test(commands, the_interleave_holds_in_open_folders_until_a_reset_restores_the_option)
{
    struct volume *volume = rig_open(rig_image("1581"), &(struct volume_options){.interleave = 2});
    cr_assert_eq(rig_make_folder(volume, "d"), 0);
    struct volume *inside = rig_enter(volume, "d");
    findings_expect_status(volume, "u0>s%05", OK);
    rig_write(inside, "a.seq", 300, 1);
    findings_expect_status(inside, "uj", "73,COPYRIGHT CBM DOS V10 1581,00,00");
    rig_write(inside, "b.seq", 300, 1);
    findings_expect_report(inside, REPORT_CHAINS, "a.seq: 72/0 72/5\nb.seq: 72/1 72/3\n");
    volume_close(inside);
    rig_close(volume);
}

Test(commands, a_selected_partition_takes_the_commands_that_follow)
{
    struct volume *volume = disk_with_files("1581");
    findings_expect_status(volume, "/0:P,%01%00%A0%00,C", OK);
    findings_expect_status(volume, "/0:P*", "02, SELECTED PARTITION,01,04");
    findings_expect_status(volume, "S0:*", "74,DRIVE NOT READY,00,00");
    findings_expect_status(volume, "N0:X,AB", OK);
    findings_expect_status(volume, "/0:q,%02%00%01%00,c", OK);
    findings_expect_status(volume, "/0:Q", "77,SELECTED PARTITION ILLEGAL,00,00");
    findings_expect_status(volume, "B-A 0 50 0", "66,ILLEGAL TRACK OR SECTOR,50,00");
    struct volume *inside = rig_enter(volume, "p");
    findings_expect_report(inside, REPORT_DIRECTORY,
                           "0 \"X               \" AB 3D\n1    \"Q\"                CBM\n"
                           "119 BLOCKS FREE.\n");
    volume_close(inside);

    rig_remove(volume, "p");
    findings_expect_status(volume, "S0:*", "77,SELECTED PARTITION ILLEGAL,00,00");
    findings_expect_status(volume, "/", "02, SELECTED PARTITION,01,80");
    findings_expect_status(volume, "S0:*", "01, FILES SCRATCHED,04,00");
    rig_close(volume);
}

Test(commands, a_partition_may_lie_on_a_subdirectorys_first_track_but_not_on_track_40)
{
    struct volume *volume = rig_fresh("1581");
    cr_assert_eq(rig_make_folder(volume, "d"), 0);
    findings_expect_status(volume, "/0:p,%28%0a%05%00,c", "67,ILLEGAL TRACK OR SECTOR,40,10");
    findings_expect_status(volume, "/0:d", "02, SELECTED PARTITION,71,80");
    findings_expect_status(volume, "/0:p,%47%0a%05%00,c", "00, OK,00,00");
    EXPECT_CHECK(volume, REPAIR_NONE, "");
    rig_close(volume);
}

Test(reports, the_directory_is_what_the_drive_lists)
{
    struct volume *volume = rig_fresh("1541");
    static const char *const names[] = {"game%A0,8,1.prg", "0123456789abcdef.seq", "a\"b.usr",
                                        "UCI%1B%9B.del", "x.t07"};
    static const uint16_t counts[] = {9, 10, 999, 1000, 65535};
    for (size_t i = 0; i < COUNT_OF(names); i++) {
        rig_write(volume, names[i], 1, 1);
        RIG_POKE(volume, 18, 1, 32 * i + 30, counts[i] & 0xFF, counts[i] >> 8);
    }
    RIG_POKE(volume, 18, 1, 34, 0xC1);
    RIG_POKE(volume, 18, 1, 66, 0x03);
    RIG_POKE(volume, 18, 0, 165, 0xA0, 0xA0);
    findings_expect_report(volume, REPORT_DIRECTORY,
                           "0 \"TRACE           \" T1  1\n"
                           "9    \"GAME\",8,1         PRG\n"
                           "10   \"0123456789ABCDEF\" SEQ<\n"
                           "999  \"A\"B              *USR\n"
                           "1000  \"╭─╮··\"            DEL\n"
                           "65535  \"X\"                ???\n"
                           "659 BLOCKS FREE.\n");
    rig_close(volume);
}

Test(reports, chains_print_a_shared_tail_once_and_name_each_fault)
{
    struct volume *volume = disk_with_files("1541");
    RIG_POKE(volume, 17, 1, 0, 17, 0);
    RIG_POKE(volume, 18, 1, 67, 0, 0);
    findings_expect_report(volume, REPORT_CHAINS,
                           "(in no file)\n  ! unowned (allocated, but in no file): 17/2\n"
                           "a.seq: 17/0 17/10\n"
                           "b.seq: 17/1 17/0 and on as in a.seq\n"
                           "  ! cross-linked with a.seq at 17/0\n"
                           "  ! wrong block count 1 for 3 blocks from 17/1\n"
                           "ab2.prg: no blocks (directory art)\n"
                           "r.16.rel: 17/3\n  side sectors: 17/13\n");
    rig_close(volume);
}

Test(reports, the_label_round_trips)
{
    struct volume *volume = rig_fresh("1581");
    cr_assert_eq(volume_set_label(volume, "A%2Cb/%01,z9"), 0);
    findings_expect_report(volume, REPORT_LABEL, "A%2Cb/%01,z9\n");
    cr_assert_eq(rig_peek(volume, (struct block){40, 2}, 4), 'Z');
    cr_assert_eq(volume_set_label(volume, "games"), 0);
    cr_assert_eq(volume_set_label(volume, "seventeen letters"), -ENAMETOOLONG);
    cr_assert_eq(volume_set_label(volume, "x,abcdef"), -ENAMETOOLONG);
    findings_expect_report(volume, REPORT_LABEL, "games,z9\n");
    rig_close(volume);
}

Test(views, only_text_and_basic_have_one)
{
    struct volume *volume = rig_fresh("1541");
    const struct volume_ops *ops = volume->ops;
    const struct name seq = rig_name("a.seq", false), prg = rig_name("a.prg", false),
                      usr = rig_name("a.usr", false);
    struct bytes plain = {0}, text = {0};
    cr_assert_eq(ops->text->from_text(&prg, span_of_string("10 end\n"), &plain), 0);
    cr_assert_arr_eq(plain.data, "\x01\x08\x07\x08\x0A\x00\x80\x00\x00", 10);
    cr_assert_not(ops->text->to_text(&usr, span_of(&plain), &text));
    cr_assert(ops->text->to_text(&seq, span_of_string("HI\r"), &text));
    cr_assert(ops->text->to_text(&prg, span_of(&plain), &text));
    cr_assert(strstr(bytes_string(&text), "hi\n") && strstr(bytes_string(&text), "10 end\n"));
    bytes_free(&plain);
    bytes_free(&text);
    rig_close(volume);
}
