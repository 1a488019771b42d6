/* T64: a header, a table of slots, and the files without their first two bytes. */
#include "archive.h"

#include "cbmfs/scan.h"

#include <stdlib.h>
#include <string.h>
#include <sys/param.h>

enum {
    SIGNATURE_SIZE = 0x20,
    SLOT_COUNT = 0x22,
    USED_COUNT = 0x24,
    TITLE = 0x28,
    FIRST_SLOT = 0x40
};
enum { KIND, TYPE, LOAD, END = 4, OFFSET = 8, NAME = 0x10, SLOT_SIZE = 0x20 };
enum { FREE = 0, SNAPSHOT = 3, CLOSED = 0x80 };
enum { FALSE_END = 0xC3C6 }; /* one converter gave every file this end address */

/* The signature's words differ. The zeros after it tell it from a text that starts alike. */
static bool matches(struct span start)
{
    if (!span_starts_with(start, "C64") || span_starts_with(start, "C64-") ||
        !memchr(start.data, 0, MIN(start.size, TITLE)))
        return false;
    for (struct span rest = span_slice(start, 0, SIGNATURE_SIZE); rest.size > 0; skip(&rest, 1))
        if (take(&rest, "tape"))
            return true;
    return false;
}

static struct span unpadded(const uint8_t *field, size_t size)
{
    while (size > 0 && (!field[size - 1] || field[size - 1] == ' ' || field[size - 1] == NAME_PAD))
        size--;
    return (struct span){field, size};
}

static struct name name_in(const uint8_t *slot)
{
    const int type = slot[TYPE] - CLOSED;
    struct name name = name_from_field(
        slot + NAME, type == TYPE_SEQ || type == TYPE_USR ? (uint8_t)type : TYPE_PRG, 0);
    const size_t length = unpadded(slot + NAME, NAME_LENGTH).size;
    memset(name.bytes + length, NAME_PAD, NAME_LENGTH - length);
    return name;
}

/* The slots in use, as the header's count of those is often wrong. They end where data begins. */
struct table {
    const uint8_t *slots[MOST_MEMBERS];
    size_t count;
    const char *fault; /* why there may be more */
};

/* Some programs mark spare slots as used, with an offset that is outside. */
static void read_table(struct span file, struct table *out)
{
    size_t end = FIRST_SLOT + SLOT_SIZE * (size_t)MAX(get16(file.data + SLOT_COUNT), 1);
    for (size_t at = FIRST_SLOT; at + SLOT_SIZE <= end; at += SLOT_SIZE) {
        if (at + SLOT_SIZE > file.size) {
            out->fault = "the archive is cut short in its directory";
            return;
        }
        const uint8_t *slot = file.data + at;
        const uint32_t offset = get32(slot + OFFSET);
        const bool follows = offset >= at + SLOT_SIZE;
        const bool is_counted =
            get32(slot + LOAD) != 0 && out->count < MAX(get16(file.data + USED_COUNT), 1U);
        if (slot[KIND] == FREE || !(is_counted || (follows && offset < file.size)))
            continue;
        if (out->count == MOST_MEMBERS) {
            out->fault = TOO_MANY_MEMBERS;
            return;
        }
        out->slots[out->count++] = slot;
        end = follows ? MIN(end, offset) : end;
    }
}

static size_t stated_size(const uint8_t *slot)
{
    return (uint16_t)(get16(slot + END) - get16(slot + LOAD));
}

/* The bytes from a slot's offset up to the next file; SIZE_MAX for the last. */
static size_t room_of(const struct table *table, const uint8_t *slot)
{
    size_t room = SIZE_MAX;
    const uint32_t offset = get32(slot + OFFSET);
    for (size_t i = 0; i < table->count; i++)
        if (get32(table->slots[i] + OFFSET) > offset)
            room = MIN(room, get32(table->slots[i] + OFFSET) - offset);
    return room;
}

/* If the tape's end addresses are wrong, the last of them cannot show that it is cut. */
static bool has_false_ends(const struct table *table)
{
    for (size_t i = 0; i < table->count; i++) {
        const uint8_t *slot = table->slots[i];
        if (get16(slot + END) == FALSE_END || stated_size(slot) > room_of(table, slot))
            return true;
    }
    return false;
}

static struct member member_in(struct span file, const struct table *table, const uint8_t *slot,
                               bool false_ends)
{
    struct member member = {name_in(slot), .head = {slot + LOAD, END - LOAD}};
    const uint32_t offset = get32(slot + OFFSET);
    if (offset < (size_t)(slot + SLOT_SIZE - file.data)) {
        member.fault = "its place in the archive is wrong";
        return member;
    }
    const size_t room = room_of(table, slot), stated = stated_size(slot);
    const size_t size = stated > 0 ? MIN(stated, room) : room;
    const bool is_sure = room < SIZE_MAX || (stated > 0 && (!false_ends || offset >= file.size));
    member.body = span_slice(file, offset, size);
    if (offset > file.size || (is_sure && member.body.size < size))
        member.fault = CUT_SHORT;
    return member;
}

static int parse(struct archive *archive, struct span file)
{
    if (file.size < FIRST_SLOT)
        return fail(EMEDIUMTYPE, "it is a T64 that ends in its header; get a whole copy");
    struct table *table = allocate(1, sizeof *table);
    read_table(file, table);
    archive->title = unpadded(file.data + TITLE, TITLE_LENGTH);
    const bool false_ends = has_false_ends(table);
    for (size_t i = 0; i < table->count; i++)
        if (table->slots[i][KIND] != SNAPSHOT)
            archive_add(archive, member_in(file, table, table->slots[i], false_ends));
    if (table->fault)
        archive_break_off(archive, table->fault);
    free(table);
    return 0;
}

const struct archive_parser t64_parser = {"T64 tape archive", matches, parse};
