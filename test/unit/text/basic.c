#include "expect.h"

/* `tokens` is the text of line 1, the only one, under this header. */
static void expect_line(const char *header, const char *typed, const char *tokens)
{
    struct bytes text = {0};
    struct bytes file = {0};
    bytes_printf(&text, "; %s\n1 %s\n", header, typed);
    cr_assert_eq(basic_from_text(span_of(&text), &file), 0, "%s", typed);
    cr_expect_str_eq((const char *)file.data + 6, tokens, "%s", typed);
    bytes_free(&text);
    bytes_free(&file);
}

Test(basic, an_ordinary_program_is_just_its_lines)
{
    expect_view(basic,
                BYTES("\x01\x08\x0C\x08\x0A\0\x99 \"HI\"\0\x14\x08\x14\0\x89"
                      "10\0\0\0"),
                "10 print \"hi\"\n20 goto10\n");
    expect_view(basic, BYTES("\x01\x08\0\0"), "");
}

Test(basic, keywords_are_found_as_the_cruncher_finds_them)
{
    expect_line("", "fort=1to9:score=2",
                "\x81T\xB2"
                "1\xA4"
                "9:SC\xB0"
                "E\xB2"
                "2");
    expect_line("", "go to:gosub:input#1:print #1",
                "\xCB \xA4:\x8D:\x84"
                "1:\x99 #1");
    expect_line("", "?\"to?\"to", "\x99\"TO?\"\xA4");
    expect_line("", "rem to:?\"", "\x8F TO:?\"");
    expect_line("", "data to?,\":to\":to", "\x83 TO?,\":TO\":\xA4");
    expect_line("", "pO1,pE(2):gO:goS:pR",
                "\x97"
                "1,\xC2(2):\x89:\x8D:\x98");
    expect_line("", "a=2^~↑π",
                "A\xB2"
                "2\xAE\xFF\xAE\xFF");
    expect_line("", "?\"\\£_←▌{CBM-K}\"", "\x99\"\\\\__\xA1\xA1\"");
}

Test(basic, each_version_has_its_keywords)
{
    expect_line("", "dopen", "D\x9F");
    expect_line("==0401==", "dopen:directory:bank", "\xCD:\xDA:BANK");
    expect_line("==0003==", "dopen:bank", "\xCD:\xDC");
    expect_line("==1001==", "do:rlum:while", "\xEB:\xCE:\xFD");
    expect_line("==1001== basic 2.0", "do", "DO");
    expect_line("x.prg ==1C01==", "do:dopen:xor:slow", "\xEB:\xFE\x0D:\xCE\x08:\xFE\x26");
    expect_line("==1001==", "?\"{flon}{lblu}\"", "\x99\"\x82\x99\"");
}

Test(basic, the_version_is_told_from_address_and_tokens)
{
    expect_view(basic, BYTES("\x01\x04\x07\x04\x01\0\xD7\0\0\0"),
                "; ==0401== basic 4.0\n1 catalog\n");
    expect_view(basic, BYTES("\x03\0\x09\0\x01\0\xDC\0\0\0"), "; ==0003== basic 4.0+\n1 bank\n");
    expect_view(basic, BYTES("\x01\x10\x07\x10\x01\0\xD7\0\0\0"), "; ==1001== basic 3.5\n1 trap\n");
    expect_view(basic, BYTES("\x01\x10\x08\x10\x01\0DO\0\0\0"), "; ==1001== basic 2.0\n1 do\n");
    expect_view(basic, BYTES("\x01\x1C\x08\x1C\x01\0\xFE\x25\0\0\0"),
                "; ==1c01== basic 7.0\n1 fast\n");
    expect_view(basic, BYTES("\x01\x08\x08\x08\x01\0\xFE\x25\0\0\0"),
                "; ==0801== basic 7.0\n1 fast\n");
    expect_view(basic, BYTES("\x01\x08\x07\x08\x01\0\xD7\0\0\0"), "1 {$d7}\n");
}

Test(basic, a_vic_20_is_not_silently_taken_for_a_later_machine)
{
    expect_shown(basic, "; ==1001== basic 2.0\n1 ?\"{dblu}\"", "; ==1001==\n1 print\"{dblu}\"\n");
    expect_shown(basic, "; ==1001== basic 2.0\n1 vol=1", "; ==1001== basic 2.0\n1 vol=1\n");
    expect_refused(basic, "; ==1001==\n1 vol = 36878", "line 2: VOL is a keyword in BASIC 3.5");
    expect_refused(basic, "; ==1001==\n1 get key$", "line 2: KEY is a keyword");
    expect_refused(basic, "; ==1001==\n1 down=1", "line 2: DO is a keyword");
    expect_refused(basic, "; ==0401==\n1 copy%=1", "line 2: COPY is a keyword in BASIC 4.0");
    expect_line("==1001== basic 3.5", "vol=", "\xDB\xB2");
    expect_line("==1001==", "dountilx=π=1:do while\"L=\":do",
                "\xEB\xFCX\xB2\xFF\xB2"
                "1:\xEB \xFD\"\xCC=\":\xEB");
}

Test(basic, lines_are_entered_as_on_the_machine)
{
    expect_shown(basic, "30 c\n10 a\n20 b\n10   x\n20\n5\n", "10 x\n30 c\n");
}

Test(basic, capitals)
{
    expect_shown(basic, "; A note\n10 PRINT \"{clr}HI\":REM X\n", "10 print \"{clr}hi\":rem x\n");
    expect_shown(basic, "10 PRINT \"Hi\";A:Goto 10\n", "10 print \"Hi\";a:goto 10\n");
    expect_view(basic, BYTES("\x01\x08\x09\x08\x01\0\"\xC1\"\0\0\0"), "1 \"{$c1}\"\n");
}

Test(basic, what_the_cruncher_would_not_make_is_in_hex)
{
    expect_view(basic, BYTES("\x01\x08\x0F\x08\x01\0 TO?+\x99#\r \0\0\0"),
                "1 {$20}{$54}o{$3f}{$2b}{$99}#{$0d}{$20}\n");
    expect_view(basic, BYTES("\x01\x08\x09\x08\x01\0\x8F\x99\xCC\0\0\0"), "1 rem{lgrn}L\n");
    expect_line("", "{t}o{*}", "TO*");
}

Test(basic, odd_structure_is_carried_by_directives)
{
    expect_view(basic, BYTES("\x01\x08\x07\x10\x01\0\x80\0\x0D\x10\x02\0\x80\0\0\0"),
                ";@links +2048\n1 end\n2 end\n");
    expect_view(basic, BYTES("\x01\x08\x01\x01\x01\0\x80\0\x0D\x08\x02\0\x80\0\0\0"),
                ";@links -1798\n1 end\n;@links +0\n2 end\n");
    expect_view(basic, BYTES("\x01\x08\x07\x08\xFF\xFF\x80\0\x0C\x08\x01\0\0\0\0"),
                ";@verbatim\n65535 end\n1\n");
    expect_view(basic, BYTES("\x01\x08\x08\x08\x01\0\0\x80\0\0\0"), ";@verbatim\n1 {$00}end\n");
    expect_view(basic, BYTES("\x01\x08\x07\x08\x01\0\x80\0"), "1 end\n;@unterminated\n");
    expect_view(basic, BYTES("\0\x04\0\x07\x04\x01\0\x80\0\0\0"),
                "; ==0400==\n;@leading-zero\n1 end\n");
}

#define CODE ";@code $080d: ee 20 d0 60\n"

Test(basic, machine_code_stays_where_it_is)
{
    expect_view(basic,
                BYTES("\x01\x08\x0B\x08\x0A\0\x9E"
                      "2061\0\0\0\xEE\x20\xD0\x60"),
                "10 sys2061\n" CODE);
    expect_shown(basic, "1984 sys2062\n" CODE, "1984 sys2062\n" CODE);
    expect_refused(basic, "10 sys 2061\n" CODE,
                   "line 2: the machine code or data at $080d would move to $080e; make the BASIC "
                   "part 1 byte shorter");
    expect_refused(basic, "10 sys20\n" CODE,
                   "line 2: the machine code or data at $080d would move to $080b; make the BASIC "
                   "part 2 bytes longer");
    expect_refused(basic, "10 sys2061\n" CODE ";@code $0812: 60\n",
                   "line 3: the code for $0812 would move to $0811");
    expect_shown(basic, "10 sys2061\n;@bytes 60\n", "10 sys2061\n;@code $080d: 60\n");
}

Test(basic, machine_code_may_start_in_the_end_marker)
{
    expect_view(basic,
                BYTES("\x01\x08\x0B\x08\x0A\0\x9E"
                      "2059\0\xA2\0\x60"),
                "10 sys2059\n;@unterminated\n;@code $080b: a2 00 60\n");
    expect_view(basic,
                BYTES("\x01\x08\x0B\x08\x0A\0\x9E"
                      "2059\0\x78\xA9\x35\x85\xA9\0\x60\x60"),
                "10 sys2059\n;@unterminated\n;@code $080b: 78 a9 35 85 a9 00 60 60\n");
}

Test(basic, stray_bytes_move_with_an_edit)
{
    expect_view(basic, BYTES("\x01\x08\x07\x08\x01\0\x80\0\0\0\xAA\x24\x0A"),
                "1 end\n;@bytes aa 24 0a\n");
    expect_shown(basic, "1 sys64738\n;@bytes aa\n2 end", "1 sys64738\n2 end\n;@bytes aa\n");
    expect_shown(basic, "1 sys64738\n;@bytes 1a 1a 1a 1a 1a 1a 1a 1a 1a 1a\n",
                 "1 sys64738\n;@bytes 1a 1a 1a 1a 1a 1a 1a 1a 1a 1a\n");
}

Test(basic, refusals_name_the_line)
{
    expect_refused(basic, "10 end\n\nprint\n", "line 3: no line number");
    expect_refused(basic, "64000 end", "line 1: the line number is too large: the last is 63999");
    expect_refused(basic, "18446744073709551626 end", "line 1: the line number is too large");
    expect_refused(basic, "1 ?\"{249 a}", "line 1: too long: 251 bytes");
    expect_refused(basic, "1 ?\"€\"", "line 1: PETSCII lacks the character €");
    expect_refused(basic, "1 a▌", "line 1: a graphic character stands outside quotes");
    expect_refused(basic, "1 ?\"{$00}\"", "line 1: {$00} would end the line");
    expect_refused(basic, "; ==801==", "line 1: a load address has four hex digits");
    expect_refused(basic, "; ==0801== basic 10", "line 1: the version of BASIC must be");
    expect_refused(basic, "; ==0801==\n; ==1001==", "line 2: this header differs");
    expect_refused(basic, "; ==fff8==\n1 a\n2 b", "line 3: the program runs past the end");
    expect_refused(basic, ";@link +1", "line 1: unknown directive");
    expect_refused(basic, ";@links -2048\n1 end", "line 2: its link would read as");
    expect_refused(basic, ";@bytes 123", "line 1: bytes are written as two hex digits");
}

Test(basic, other_files_have_no_view)
{
    expect_no_view(basic, BYTES(""));
    expect_no_view(basic, BYTES("\x01\x08"));
    expect_no_view(basic, BYTES("\0\xC0\0\0"));
    expect_no_view(basic, BYTES("\0\xC0\xEE\x20\xD0\x4C\xEA\0\0\0"));
    expect_no_view(basic, BYTES("\x01\x08\x78\xA9\x35\x85\x01\xA9\0\x8D\x20\xD0\x60"));
    expect_no_view(basic, BYTES("\0\x38\0\x7C\xC6\xDE\xC6\x7C\0\0\0\x38\x6C\xC6"));
}
