/*
 * Convert format (.cvt): a GEOS file as pieces of DATA_SIZE bytes. The first holds its directory
 * entry and a signature, and the second its info block. Then comes the data, or for a VLIR file a
 * table of record sizes and the records, each from the start of a piece.
 *
 * The table has one byte for a record's blocks. If that is too little, cbmfs puts the high bytes at
 * the end of the first piece, and writes a signature of its own, as other tools would misread it.
 */
#include "geos.h"

#include "cbm/owner.h"
#include "measure.h"
#include "save.h"

#include <errno.h>
#include <stdlib.h>
#include <string.h>
#include <sys/param.h>

enum {
    CVT_SIGNATURE = ENTRY_SIZE - ENTRY_TYPE,
    CVT_HIGH_BYTES = DATA_SIZE - VLIR_RECORDS,
    CVT_INFO = DATA_SIZE,
    CVT_DATA = 2 * DATA_SIZE, /* also the table */
    CVT_RECORDS = 3 * DATA_SIZE,
    CVT_MOST_RECORD_BLOCKS = UINT8_MAX,
    EMPTY_RECORD = UINT8_MAX,
    MOST_PADDING = 1024, /* a transfer fills up its last packet */
};

/* The signature's first word may be SEQ, and its version may differ or be missing. */
static const char signature[] = "PRG formatted GEOS file V1.0";
static const char long_signature[] = "PRG long-record GEOS file V1";
enum { SIGNATURE_FIXED_START = 3, SIGNATURE_FIXED_LENGTH = 20 };

/* The size that a file will have in Convert format, worked out without reading it. */
struct cvt_size {
    size_t size;
    bool has_long_record;
};

static struct cvt_size measure_cvt(struct disk *disk, const uint8_t entry[ENTRY_SIZE],
                                   enum kind kind)
{
    struct part parts[MOST_PARTS];
    const size_t count = owner_parts(disk, entry, kind, parts);
    struct cvt_size found = {.size = (size_t)2 * DATA_SIZE};
    found.size += kind == KIND_VLIR ? DATA_SIZE : chain_measure(disk, parts[0].start).size;
    for (const struct part *part = parts; part < parts + count; part++) {
        const size_t size = part->role == ROLE_RECORD ? chain_measure(disk, part->start).size : 0;
        if (size > 0)
            found.size = roundup(found.size, DATA_SIZE) + size;
        found.has_long_record |= chain_blocks_for(size) > CVT_MOST_RECORD_BLOCKS;
    }
    return found;
}

/* Only records that share their blocks can add up to more than this. */
static size_t largest_size(const struct disk *disk)
{
    return (size_t)disk->blocks * DATA_SIZE;
}

static int refuse_shared_records(void)
{
    return fail(EIO, "its records share blocks, and add up to more than the disk holds");
}

void geos_describe(struct disk *disk, const uint8_t entry[ENTRY_SIZE], enum kind kind,
                   struct entry *out)
{
    const struct cvt_size found = measure_cvt(disk, entry, kind);
    out->size = out->raw_size = MIN(found.size, largest_size(disk));
    out->damaged = out->damaged || found.size > largest_size(disk);
}

/* Fills in the first piece. It has no block addresses, so a file is the same wherever it lies. */
static void put_header(uint8_t *file, struct cvt_size found, const uint8_t entry[ENTRY_SIZE])
{
    uint8_t copy[ENTRY_SIZE];
    memcpy(copy, entry, ENTRY_SIZE);
    copy[ENTRY_TYPE] = FLAG_CLOSED | (entry[ENTRY_TYPE] & (FLAG_LOCKED | TYPE_MASK));
    put_block(copy + ENTRY_START, NO_BLOCK);
    put_block(copy + ENTRY_SIDE, NO_BLOCK);
    put16(copy + ENTRY_BLOCKS, (uint16_t)(howmany(found.size, DATA_SIZE) - 1));
    memcpy(file, copy + ENTRY_TYPE, CVT_SIGNATURE);
    memcpy(file + CVT_SIGNATURE, found.has_long_record ? long_signature : signature,
           sizeof signature);
}

static bool has_signature(struct span file, const char *text)
{
    return span_equal(
        span_slice(file, CVT_SIGNATURE + SIGNATURE_FIXED_START, SIGNATURE_FIXED_LENGTH),
        span_slice(span_of_string(text), SIGNATURE_FIXED_START, SIGNATURE_FIXED_LENGTH));
}

const uint8_t *geos_name_in(struct span file)
{
    return has_signature(file, signature) || has_signature(file, long_signature)
               ? file.data + ENTRY_NAME - ENTRY_TYPE
               : NULL;
}

void geos_put_name(uint8_t *file, const uint8_t name[NAME_LENGTH])
{
    memcpy(file + ENTRY_NAME - ENTRY_TYPE, name, NAME_LENGTH);
}

static void read_records(struct disk *disk, struct block index, struct bytes *file)
{
    const uint8_t *links = block_read(disk, index) + BLOCK_DATA;
    bytes_resize(file, file->size + DATA_SIZE);
    for (size_t record = 0; record < VLIR_RECORDS; record++) {
        const struct block start = get_block(links + 2 * record);
        if (same_block(start, NO_BLOCK))
            break;
        const size_t size = chain_measure(disk, start).size;
        uint8_t *pair = file->data + CVT_DATA + 2 * record;
        pair[0] = (uint8_t)howmany(size, DATA_SIZE);
        file->data[CVT_HIGH_BYTES + record] = (uint8_t)(howmany(size, DATA_SIZE) >> 8);
        pair[1] = size == 0 ? EMPTY_RECORD : (uint8_t)((size - 1) % DATA_SIZE + BLOCK_DATA);
        if (size > 0) {
            bytes_resize(file, roundup(file->size, DATA_SIZE));
            chain_read(disk, start, file);
        }
    }
}

int geos_read(struct disk *disk, const uint8_t entry[ENTRY_SIZE], enum kind kind, struct bytes *out)
{
    const struct cvt_size found = measure_cvt(disk, entry, kind);
    if (found.size > largest_size(disk))
        return refuse_shared_records();

    struct bytes file = {0};
    bytes_resize(&file, DATA_SIZE);
    put_header(file.data, found, entry);
    bytes_append(&file, block_read(disk, get_block(entry + ENTRY_SIDE)) + BLOCK_DATA, DATA_SIZE);
    if (kind == KIND_VLIR)
        read_records(disk, get_block(entry + ENTRY_START), &file);
    else
        chain_read(disk, get_block(entry + ENTRY_START), &file);
    bytes_append(out, file.data, file.size);
    bytes_free(&file);
    return 0;
}

/* A parsed file. The spans point into the bytes that were parsed. */
struct cvt {
    uint8_t entry[ENTRY_SIZE];
    struct span info;
    struct span data;                  /* of a sequential file */
    struct span records[VLIR_RECORDS]; /* `data` is null for an empty one */
    size_t record_count;               /* empty ones included */
    size_t blocks;                     /* how many it takes on a disk */
};

/* The table has each record's number of blocks, and the offset of its last byte in the last one. */
static const char *parse_records(struct span file, struct cvt *out)
{
    if (file.size < CVT_RECORDS)
        return "it ends within its table of records";
    size_t start = CVT_RECORDS;
    const bool is_long = has_signature(file, long_signature);
    out->blocks++;
    for (size_t i = 0; i < VLIR_RECORDS; i++) {
        const size_t high = is_long ? file.data[CVT_HIGH_BYTES + i] : 0;
        const size_t blocks = high << 8 | file.data[CVT_DATA + 2 * i];
        const size_t last = file.data[CVT_DATA + 2 * i + 1];
        if (blocks > 0 || last > 0)
            out->record_count = i + 1;
        if (blocks == 0 && last != 0 && last != EMPTY_RECORD)
            return "its table gives a length to a record that has no blocks";
        if (blocks == 0)
            continue;
        const size_t size = (blocks - 1) * DATA_SIZE + (last > 0 ? last - 1 : 0);
        if (start + size > file.size)
            return "it ends before its records do";
        out->records[i] = (struct span){file.data + start, size};
        out->blocks += chain_blocks_for(size);
        start += blocks * DATA_SIZE;
    }
    return file.size > start + MOST_PADDING ? "it holds more than its table of records accounts for"
                                            : NULL;
}

/* Returns NULL, or why `file` is not in Convert format. */
static const char *parse_cvt(struct span file, struct cvt *out)
{
    if (file.size < CVT_DATA)
        return "it is too short for a directory entry and an info block";
    if (!geos_name_in(file))
        return "it lacks the signature \"formatted GEOS file\"";

    *out = (struct cvt){.info = {file.data + CVT_INFO, DATA_SIZE}, .blocks = 1};
    memcpy(out->entry + ENTRY_TYPE, file.data, CVT_SIGNATURE);
    if ((out->entry[ENTRY_TYPE] & TYPE_MASK) > TYPE_USR)
        return "its DOS type is not DEL, SEQ, PRG or USR";
    if (out->entry[ENTRY_GEOS_TYPE] == 0)
        return "it has no GEOS file type";
    if (out->entry[ENTRY_GEOS_STRUCTURE] > 1)
        return "its structure is neither sequential nor VLIR";
    if (out->entry[ENTRY_GEOS_STRUCTURE])
        return parse_records(file, out);
    out->data = (struct span){file.data + CVT_DATA, file.size - CVT_DATA};
    out->blocks += chain_blocks_for(out->data.size);
    return NULL;
}

/* Writes a chain to the blocks at `*blocks`, advances that past them, and returns the first. */
static struct block lay_chain(struct disk *disk, const struct block **blocks, struct span data)
{
    const struct block *chain = *blocks;
    chain_write(disk, chain, data);
    *blocks += chain_blocks_for(data.size);
    return chain[0];
}

static struct block lay_records(struct disk *disk, const struct block *blocks,
                                const struct cvt *file)
{
    static const struct block empty = {0, EMPTY_RECORD};
    const struct block *next = blocks + 1;
    uint8_t links[DATA_SIZE] = {0};
    for (size_t i = 0; i < file->record_count; i++)
        put_block(links + 2 * i,
                  file->records[i].data ? lay_chain(disk, &next, file->records[i]) : empty);
    return lay_chain(disk, &blocks, (struct span){links, sizeof links});
}

/* The info block comes first, then the data or the index, then the records. */
static slot_t build(struct draft *draft, const struct cvt *file, struct block_list kept)
{
    struct disk *disk = draft->dir->disk;
    struct block_list blocks = {0};
    block_list_append(&blocks, kept);
    draft_extend(draft, &blocks, file->blocks);
    const struct block *next = blocks.at;
    put_block(draft->entry + ENTRY_SIDE, lay_chain(disk, &next, file->info));
    put_block(draft->entry + ENTRY_START, file->entry[ENTRY_GEOS_STRUCTURE]
                                              ? lay_records(disk, next, file)
                                              : lay_chain(disk, &next, file->data));
    free(blocks.at);
    return draft_end(draft);
}

/* Lists up to `most` blocks of the file in `slot`, or none if it is damaged or shares a block. */
static struct block_list blocks_to_keep(struct directory *dir, slot_t slot, size_t most)
{
    struct disk *disk = dir->disk;
    struct block_list kept = {0};
    if (!is_geos(dir_kind(dir, slot)))
        return kept;
    const struct measure measure = measure_slot(dir, slot);
    if (measure.fault.kind != FAULT_NONE || measure.blocks > disk->blocks)
        return kept;
    struct part parts[MOST_PARTS];
    const size_t count = owner_parts(disk, dir_entry(dir, slot), measure.kind, parts);
    block_list_add(&kept, get_block(dir_entry(dir, slot) + ENTRY_SIDE));
    for (const struct part *part = parts; part < parts + count; part++)
        if (part->role != ROLE_INFO)
            chain_list(disk, part->start, &kept);
    for (uint32_t i = 0; i < kept.count; i++)
        if (owner_shared(disk, kept.at[i]))
            kept.count = 0;
    kept.count = (uint32_t)MIN(kept.count, most);
    return kept;
}

/* A lower bound on the blocks that a .cvt file of `size` bytes takes on a disk. */
static size_t least_blocks(size_t size)
{
    return size > MOST_PADDING + DATA_SIZE ? (size - MOST_PADDING) / DATA_SIZE - 1 : 0;
}

int geos_save(struct directory *dir, const struct save *save, slot_t *slot)
{
    struct cvt file;
    struct draft draft = {.dir = dir, .slot = save->slot};
    if (!slot) {
        const bool whole = save->data.data && !parse_cvt(save->data, &file);
        return draft_fits(&draft, whole ? file.blocks : least_blocks(save->data.size));
    }
    const char *flaw = parse_cvt(save->data, &file);
    if (flaw)
        return fail_dos(EINVAL, DOS_FILE_TYPE_MISMATCH, "not a GEOS file in Convert format: %s",
                        flaw);
    memcpy(draft.entry, file.entry, ENTRY_SIZE);
    draft.entry[ENTRY_TYPE] &= FLAG_LOCKED | TYPE_MASK;
    draft.entry[ENTRY_TYPE] |= FLAG_CLOSED | (save->locked ? FLAG_LOCKED : 0);

    const struct block_list kept =
        blocks_to_keep(dir, save->patch ? save->slot : NO_SLOT, file.blocks);
    draft.kept = kept.count > 0 ? &kept : NULL;
    const int result = draft_begin(&draft, file.blocks - kept.count);
    if (result == 0)
        *slot = build(&draft, &file, kept);
    free(kept.at);
    return result;
}

int geos_copy_vlir(struct directory *dir, struct disk *source, const uint8_t entry[ENTRY_SIZE],
                   slot_t *slot)
{
    if (measure_cvt(source, entry, KIND_VLIR).size > largest_size(source))
        return refuse_shared_records();
    const uint8_t *info = block_read(source, get_block(entry + ENTRY_SIDE)) + BLOCK_DATA;
    const uint8_t *links = block_read(source, get_block(entry + ENTRY_START)) + BLOCK_DATA;
    struct cvt file = {.info = {info, DATA_SIZE}, .blocks = 2};
    struct bytes records[VLIR_RECORDS] = {0};
    for (size_t i = 0; i < VLIR_RECORDS && !same_block(get_block(links + 2 * i), NO_BLOCK); i++) {
        chain_read(source, get_block(links + 2 * i), &records[i]);
        file.record_count++;
        if (links[2 * i] != 0) {
            file.records[i] = span_of(&records[i]);
            file.blocks += chain_blocks_for(records[i].size);
        }
    }

    struct draft draft = {.dir = dir, .slot = *slot};
    memcpy(file.entry, entry, ENTRY_SIZE);
    memcpy(draft.entry, entry, ENTRY_SIZE);
    const int result = draft_begin(&draft, file.blocks);
    if (result == 0)
        *slot = build(&draft, &file, (struct block_list){0});
    for (size_t i = 0; i < file.record_count; i++)
        bytes_free(&records[i]);
    return result;
}
