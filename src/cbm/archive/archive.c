/* The archives as a format: one volume for all parsers. */
#include "archive.h"

#include "cbm/detect.h"
#include "cbm/file/pc64.h"
#include "cbm/load.h"
#include "cbm/report/report.h"

#include "cbmfs/format.h"
#include "cbmfs/screen.h"

#include <fnmatch.h>
#include <stdlib.h>
#include <string.h>
#include <sys/param.h>

static const char READ_ONLY[] = "cbmfs only reads archives; cbmdisk convert makes a disk of one";

static struct archive *archive_of(struct volume *volume)
{
    return CONTAINER_OF(volume, struct archive, volume);
}

void archive_add(struct archive *archive, struct member member)
{
    archive->members = room_for_one(archive->members, archive->count, sizeof member);
    archive->members[archive->count++] = member;
}

void archive_break_off(struct archive *archive, const char *fault)
{
    static const uint8_t NAME[] = "LOST ENTRIES\xA0\xA0\xA0\xA0";
    archive_add(archive, (struct member){name_from_field(NAME, TYPE_DEL, 0), .fault = fault});
}

/* The type may be in the last suffix but one, as in a.s00.gz, or a.s00.prg on a disk. */
static int parse_pc64(struct archive *archive, struct span file)
{
    const char *given = archive->volume.options.file_name;
    char *host_name = string_copy(given ? given : ""), *dot = strrchr(host_name, '.');
    if (dot && pc64_type(host_name) < 0)
        *dot = '\0';
    struct member member = {0};
    const int result = pc64_parse(file, host_name, &member.name, &member.body);
    free(host_name);
    if (result < 0)
        return fail(EMEDIUMTYPE, "%s", last_failure()->text);
    archive_add(archive, member);
    return 0;
}

static const struct archive_parser pc64_parser = {"PC64 file (P00)", pc64_matches, parse_pc64};

static const struct archive_parser *parser_for(struct span file)
{
    static const struct archive_parser *const parsers[] = {&pc64_parser, &t64_parser, &lynx_parser};
    for (size_t i = 0; i < COUNT_OF(parsers); i++)
        if (parsers[i]->matches(span_slice(file, 0, SECTOR_SIZE)))
            return parsers[i];
    return NULL;
}

static int load(struct archive *archive)
{
    const struct span file = image_contents(archive->volume.image);
    const struct archive_parser *parser = parser_for(file);
    archive->title = span_of_string("");
    archive->count = 0;
    if (!parser)
        return -EMEDIUMTYPE;
    archive->volume.format = parser->format;
    return parser->parse(archive, file);
}

static void reload(struct volume *volume)
{
    load(archive_of(volume));
}

static void close_archive(struct volume *volume)
{
    free(archive_of(volume)->members);
    free(archive_of(volume));
}

static int stat_member(struct volume *volume, slot_t slot, struct entry *out)
{
    static const char *const WORDS[] = {"DEL", "SEQ", "PRG", "USR", "REL"};
    if (slot >= archive_of(volume)->count)
        return -ENOENT;
    const struct member *member = &archive_of(volume)->members[slot];
    const struct span start = member->head.size > 0 ? member->head : member->body;
    const size_t size = member->head.size + member->body.size;
    *out = (struct entry){.slot = slot,
                          .name = member->name,
                          .size = size,
                          .raw_size = size,
                          .damaged = member->fault && !volume->options.salvage,
                          .type = WORDS[member->name.type],
                          .blocks = (uint16_t)MIN(howmany(size, DATA_SIZE), UINT16_MAX),
                          .has_address = member->name.type == TYPE_PRG && start.size >= 2};
    out->address = out->has_address ? get16(start.data) : 0;
    return 0;
}

static void list(struct volume *volume, entry_visitor *visit, void *context)
{
    struct entry entry;
    for (slot_t slot = 0; stat_member(volume, slot, &entry) == 0; slot++)
        visit(context, &entry);
}

static int read_member(struct volume *volume, slot_t slot, enum view view, struct bytes *out)
{
    (void)view;
    if (slot >= archive_of(volume)->count)
        return -ENOENT;
    const struct member *member = &archive_of(volume)->members[slot];
    if (member->fault && !volume->options.salvage)
        return member->body.size == 0
                   ? fail(EIO, "%s", member->fault)
                   : fail(EIO, "%s; %s to read what is left", member->fault, advice.salvage);
    bytes_append(out, member->head.data, member->head.size);
    bytes_append(out, member->body.data, member->body.size);
    return 0;
}

static void print_directory(struct volume *volume, struct screen *screen)
{
    const struct span title = archive_of(volume)->title;
    struct bytes line = {0};
    struct entry entry;
    bytes_puts(&line, screen->plain ? "0 \"" : "0 \x12\"");
    bytes_append(&line, title.data, title.size);
    bytes_printf(&line, "%*s\"", (int)(MAX(title.size, NAME_LENGTH) - title.size), "");
    screen_print(screen, &line);
    for (slot_t slot = 0; stat_member(volume, slot, &entry) == 0; slot++) {
        bytes_printf(&line, "%-4u ", entry.blocks);
        report_name(&line, entry.name.bytes);
        bytes_printf(&line, " %s ", entry.type);
        screen_print(screen, &line);
    }
}

/* A label has no ID behind its comma. */
static void report(struct volume *volume, enum report report, struct bytes *out)
{
    if (report == REPORT_DIRECTORY) {
        struct screen screen;
        screen_start_text(&screen, volume->options.lower, volume->options.color, out);
        print_directory(volume, &screen);
        screen_end(&screen);
    } else if (report == REPORT_LABEL) {
        name_encode(archive_of(volume)->title, ",", out);
        bytes_puts(out, ",\n");
    }
}

/* No drive has a part in this, so there is only the status of success. */
static uint8_t status_code(const struct volume *volume, int error)
{
    (void)volume, (void)error;
    return DOS_OK;
}

static void status_text(const struct volume *volume, struct dos_status status, struct bytes *out)
{
    (void)volume, (void)status;
    bytes_puts(out, "00, OK,00,00");
}

static const struct report_ops report_ops = {
    .report = report,
    .status_text = status_text,
    .status_code = status_code,
    .print_directory = print_directory,
};

static const struct volume_ops ops = {
    .parse = cbm_parse,
    .spell = cbm_spell,
    .reload = reload,
    .close = close_archive,
    .list = list,
    .stat = stat_member,
    .read = read_member,
    .text = &cbm_text_ops,
    .reports = &report_ops,
};

/* A disk's first sector may hold the start of an archive, and an archive may have a disk's size. */
static enum bid bid(struct image *image)
{
    const struct span file = image_contents(image);
    const struct archive_parser *parser = image_hint(image) == HINT_NONE ? parser_for(file) : NULL;
    const struct drive *drive = parser ? detect(image, NULL).drive : NULL;
    if (drive && (parser == &lynx_parser || detect_has_header(drive, file)))
        return BID_NONE;
    return parser ? BID_SIGNATURE : BID_NONE;
}

static int open_archive(struct image *image, const struct volume_options *options,
                        struct volume **out)
{
    struct archive *archive = allocate(1, sizeof *archive);
    archive->volume = (struct volume){
        .ops = &ops,
        .image = image,
        .options = *options,
        .read_only = READ_ONLY,
        .is_archive = true,
        .generation = image_generation(image),
    };
    const int result = load(archive);
    if (result < 0) {
        close_archive(&archive->volume);
        return result;
    }
    image_stop_writing(image, READ_ONLY);
    *out = &archive->volume;
    return 0;
}

static int refuse_mkfs(const struct mkfs_request *request, struct bytes *out)
{
    (void)out;
    const char *model = request->model;
    if (fnmatch("[psur]0[0-9]", model, 0) != 0 && strcmp(model, "t64") != 0 &&
        strcmp(model, "lnx") != 0)
        return -ENODEV;
    return fail(EINVAL, "a .%s file is an archive, which can be read but not made; make a .d64",
                model);
}

static bool may_be(uint64_t size, struct span start)
{
    (void)size;
    return parser_for(start);
}

const struct format archive_format = {
    .bid = bid,
    .open = open_archive,
    .mkfs = refuse_mkfs,
    .models = "",
    .may_be = may_be,
};
