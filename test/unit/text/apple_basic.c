#include "expect.h"

Test(applesoft, is_listed_with_blanks_for_the_eye)
{
    expect_view(applesoft, BYTES("\x0E\x08\x0A\0\xBA\"\x04Hi\":\x80\0\0\0"),
                "10 PRINT \"{CTRL-D}Hi\": END\n");
    expect_shown(applesoft, "1 fori=-1to9:ifx<>i*2then?chr$(i);tab(3)",
                 "1 FOR I = -1 TO 9: IF X <> I * 2 THEN PRINT CHR$(I);TAB(3)\n");
    expect_view(applesoft, BYTES("\0\0\x0A"), ";@bytes 0a\n");
}

Test(applesoft, blanks_count_only_in_quotes_remarks_and_data)
{
    expect_saved(applesoft, "1 P R I N T 1 2 \" \"",
                 BYTES("\x0C\x08\x01\0\xBA"
                       "12\" \"\0\0\0"));
    expect_view(applesoft, BYTES("\x10\x08\x01\0\x83 TO :\xB2 to\0\0\0"), "1 DATA TO : REM to\n");
}

Test(applesoft, at_gives_way_to_atn_and_to)
{
    expect_saved(applesoft, "1 ATN", BYTES("\x07\x08\x01\0\xE1\0\0\0"));
    expect_view(applesoft, BYTES("\x08\x08\x01\0\xC5N\0\0\0"), "1 AT N\n");
    expect_view(applesoft,
                BYTES("\x08\x08\x01\0"
                      "A\xC1\0\0\0"),
                "1 A TO\n");
    expect_saved(applesoft, "1 A THEN", BYTES("\x0A\x08\x01\0\xC5HEN\0\0\0"));
    expect_view(applesoft,
                BYTES("\x08\x08\x01\0"
                      "A\xC4\0\0\0"),
                "1 {$41} THEN\n");
}

Test(applesoft, other_addresses_and_machine_code)
{
    expect_view(applesoft, BYTES("\x07\x30\x01\0\x80\0\0\0"), ";@links +10240\n1 END\n");
    expect_view(applesoft,
                BYTES("\x0B\x08\x01\0\x8C"
                      "2061\0\0\0\x60"),
                "1 CALL 2061\n;@code $080d: 60\n");
    expect_refused(applesoft, "1 CALL 2061: END\n;@code $080d: 60", "line 2: the machine code");
    expect_no_view(applesoft, BYTES("\x4C\x20\x08\xA9\x01\x02\0\x60"));
}

/* `tokens` is the text of line 1, the only one. They are what the ROM makes of it. */
static void expect_integer(const char *statements, struct span tokens)
{
    struct bytes text = {0};
    struct bytes file = {0};
    bytes_printf(&text, "1 %s\n", statements);
    bytes_append(&file, (uint8_t[]){(uint8_t)(tokens.size + 4), 1, 0}, 3);
    bytes_append(&file, tokens.data, tokens.size);
    bytes_put(&file, 1);
    expect_view(integer_basic, span_of(&file), bytes_string(&text));
    bytes_free(&text);
    bytes_free(&file);
}

Test(integer_basic, a_token_depends_on_its_place)
{
    expect_integer("PRINT \"A\";B,C$;", BYTES("\x61\x28\xC1\x29\x46\xC2\x48\xC3\x40\x47"));
    expect_integer("PRINT -A-1: PRINT", BYTES("\x62\x36\xC1\x13\xB1\x01\0\x03\x63"));
    expect_integer("IF A=B THEN 300", BYTES("\x60\xC1\x16\xC2\x24\xB3\x2C\x01"));
    expect_integer("IF A$=B$ THEN A=B", BYTES("\x60\xC1\x40\x39\xC2\x40\x25\xC1\x71\xC2"));
    expect_integer("DIM A$(N),B(N)", BYTES("\x4E\xC1\x40\x22\xCE\x72\x44\xC2\x34\xCE\x72"));
    expect_integer("A$(N)=B$(N,M)", BYTES("\xC1\x40\x42\xCE\x72\x70\xC2\x40\x2A\xCE\x23\xCD\x72"));
    expect_integer("INPUT \"\",A$,B(N)", BYTES("\x53\x28\x29\x26\xC1\x40\x27\xC2\x2D\xCE\x72"));
    expect_integer("FOR I=A TO B STEP C", BYTES("\x55\xC9\x56\xC1\x57\xC2\x58\xC3"));
    expect_integer("HLIN A,(B) AT RND(C)", BYTES("\x69\xC1\x6A\x38\xC2\x72\x6B\x2F\x3F\xC3\x72"));
    expect_integer("POP:", BYTES("\x77\x03"));
    expect_integer("REM a:", BYTES("\x5D\xA0\xE1\xBA"));
}

Test(integer_basic, blanks_and_case_do_not_matter)
{
    expect_shown(integer_basic, "20 end\n10 fori=atob1:g o t o 1 0",
                 "10 FOR I=A TO B1: GOTO 10\n20 END\n");
}

Test(integer_basic, a_question_mark_is_print)
{
    expect_shown(integer_basic, "1 ?\"?\":? a:if a then?",
                 "1 PRINT \"?\": PRINT A: IF A THEN PRINT\n");
}

Test(integer_basic, what_cannot_be_typed_comes_back_too)
{
    expect_integer("GOTO 07", BYTES("\x5F\xB0\x07\0"));
    expect_integer("GOTO {$b3}10", BYTES("\x5F\xB3\x0A\0"));
    expect_integer("LOMEM:A: CLR", BYTES("\x11\xC1\x03\x0C"));
    expect_integer("GR: {$61}{$c1}: END", BYTES("\x4C\x03\x61\xC1\x03\x51"));
    expect_view(integer_basic, BYTES("\x05\xFF\xFF\x51\x01\xA9\0"),
                ";@verbatim\n65535 END\n;@bytes a9 00\n");
    expect_view(integer_basic, BYTES(""), "");
    expect_no_view(integer_basic, BYTES("\x05\x01\0\x51\x60"));
}

Test(integer_basic, refusals_name_the_line_and_the_place)
{
    expect_refused(integer_basic, "1 END\n2 PRINT A B$ C", "line 2: syntax error at: C");
    expect_refused(integer_basic, "1 FOR I=1 TO", "line 1: syntax error: the last statement");
    expect_refused(integer_basic, "1 A=32768", "line 1: a number is larger than 32767");
    expect_refused(integer_basic, "32768 END", "line 1: the line number is too large");
    expect_refused(integer_basic, "1 REM{251 $c1}", "line 1: too long");
    expect_refused(integer_basic, "1 A=((((((((((((((((((((((((((((((((((((((((1",
                   "line 1: an expression is nested too deeply");
}
