#include "decode.h"

#include "image/tracks/cbm.h"

#include "cbmfs/failure.h"

#include <string.h>
#include <sys/param.h>

/* A part is a program file. The disk's ID, if it is there, lies just before the records. */
enum { LOAD_ADDRESS = 0x400, ADDRESS_SIZE = 2, ID_SIZE = 2 };

/* A record is method and track in one byte, the sector, and what the method asks for. */
enum { RECORD_SECTOR = 1, RECORD_DATA = 2, METHOD_SHIFT = 6, TRACK_MASK = 0x3F };
enum { METHOD_PLAIN, METHOD_FILL, METHOD_RUNS };
enum { RUNS_LENGTH = 2, RUNS_MARKER = 3, RUNS_DATA = 4, RUN_SIZE = 3 };

static const uint8_t FIRST_TRACKS[ZIPCODE_PARTS + 1] = {1, 9, 17, 26, 36, 41};

static const char MISSING[] = "missing", CUT[] = "cut short", DAMAGED[] = "damaged";

static const struct container ZIPCODE = {
    .read_only = "it is a ZipCode set; cbmdisk convert makes a D64 of it"};

static size_t sectors_before(unsigned track)
{
    size_t count = 0;
    while (--track > 0)
        count += gcr_sectors(track);
    return count;
}

/* Empty if the load address is not a part's. */
static struct span records_of(struct span part)
{
    const uint16_t address = part.size >= ADDRESS_SIZE ? get16(part.data) : 0;
    if (address != LOAD_ADDRESS && address != LOAD_ADDRESS - ID_SIZE)
        return span_of_string("");
    return span_slice(part, ADDRESS_SIZE + LOAD_ADDRESS - address, part.size);
}

/* The sector's place in the image; -1 if no record of tracks `first` to `last` starts so. */
static int place_of(const uint8_t *record, unsigned first, unsigned last)
{
    const unsigned track = record[0] & TRACK_MASK;
    if (record[0] >> METHOD_SHIFT > METHOD_RUNS || track < first || track > last)
        return -1;
    const size_t place = sectors_before(track) + record[RECORD_SECTOR];
    return place < sectors_before(track + 1) ? (int)place : -1;
}

static unsigned plain_part(struct span start)
{
    const struct span records = records_of(start);
    for (unsigned i = 0; i < ZIPCODE_PARTS && records.size >= RECORD_DATA; i++)
        if (place_of(records.data, FIRST_TRACKS[i], FIRST_TRACKS[i]) >= 0)
            return i + 1;
    return 0;
}

unsigned zipcode_part(struct span start)
{
    if (!gzip_matches(start))
        return plain_part(start);
    const struct gzip_measure found = gzip_measure(start, SECTOR_SIZE - 1);
    return plain_part((struct span){found.start, MIN(found.size, SECTOR_SIZE)});
}

static size_t record_size(const uint8_t *record)
{
    if (record[0] >> METHOD_SHIFT == METHOD_RUNS)
        return RUNS_DATA + (size_t)record[RUNS_LENGTH];
    return RECORD_DATA + (record[0] >> METHOD_SHIFT == METHOD_FILL ? 1 : SECTOR_SIZE);
}

/* False unless the runs make just one sector. */
static bool unpack_runs(const uint8_t *record, uint8_t out[SECTOR_SIZE])
{
    const uint8_t *at = record + RUNS_DATA, *end = at + record[RUNS_LENGTH];
    size_t size = 0;
    while (at < end) {
        const bool is_run = *at == record[RUNS_MARKER];
        if (is_run && end - at < RUN_SIZE)
            return false;
        const size_t count = is_run ? at[1] : 1;
        if (count > SECTOR_SIZE - size)
            return false;
        at += is_run ? RUN_SIZE : 1;
        memset(out + size, at[-1], count);
        size += count;
    }
    return size == SECTOR_SIZE;
}

static bool unpack_record(const uint8_t *record, uint8_t out[SECTOR_SIZE])
{
    if (record[0] >> METHOD_SHIFT == METHOD_RUNS)
        return unpack_runs(record, out);
    if (record[0] >> METHOD_SHIFT == METHOD_FILL)
        memset(out, record[RECORD_DATA], SECTOR_SIZE);
    else
        memcpy(out, record + RECORD_DATA, SECTOR_SIZE);
    return true;
}

/*
 * Returns what is wrong with the part, or NULL. Nothing marks the start of a record, so all is lost
 * after one whose numbers are wrong. Of two records for one sector, neither can be trusted.
 */
static const char *read_records(struct span part, size_t index, uint8_t *sectors, uint8_t *codes)
{
    const unsigned first = FIRST_TRACKS[index], last = FIRST_TRACKS[index + 1] - 1U;
    struct span rest = records_of(part);
    if (rest.size == 0 && part.size > ADDRESS_SIZE + ID_SIZE)
        return DAMAGED;
    const char *fault = NULL;
    for (size_t left = sectors_before(last + 1) - sectors_before(first); left > 0; left--) {
        const int place = rest.size > RECORD_DATA ? place_of(rest.data, first, last) : 0;
        if (place < 0)
            return DAMAGED;
        if (rest.size <= RECORD_DATA || rest.size < record_size(rest.data))
            return fault ? fault : CUT;
        const bool whole = codes[place] == JOB_NO_HEADER &&
                           unpack_record(rest.data, sectors + (size_t)place * SECTOR_SIZE);
        codes[place] = whole ? JOB_OK : JOB_DATA_CHECKSUM;
        fault = whole ? fault : DAMAGED;
        rest = span_slice(rest, record_size(rest.data), rest.size);
    }
    return fault;
}

/* What comes before a cut in gzip data is right. Other damage to it could be anywhere. */
static const char *read_part(struct span part, size_t index, uint8_t *sectors, uint8_t *codes)
{
    if (!part.data)
        return MISSING;
    if (!gzip_matches(part))
        return read_records(part, index, sectors, codes);
    const struct gzip_measure found = gzip_measure(part, ZIPCODE_LARGEST_PART);
    struct payload plain = {0};
    const char *fault = DAMAGED;
    if (found.size <= ZIPCODE_LARGEST_PART && (gzip_decode(part, &plain) == 0 || found.ran_out))
        fault = read_records(span_of(&plain.bytes), index, sectors, codes);
    bytes_free(&plain.bytes);
    return fault;
}

int zipcode_decode(const struct span parts[ZIPCODE_PARTS], struct decoded_file *out,
                   struct bytes *damage)
{
    const size_t count = parts[ZIPCODE_PARTS - 1].data ? ZIPCODE_PARTS : ZIPCODE_PARTS - 1;
    const size_t blocks = sectors_before(FIRST_TRACKS[count]);
    struct bytes disk = {0};
    bytes_resize(&disk, blocks * (SECTOR_SIZE + 1));
    uint8_t *codes = memset(disk.data + blocks * SECTOR_SIZE, JOB_NO_HEADER, blocks);
    for (size_t i = 0; i < count; i++) {
        const char *fault = read_part(parts[i], i, disk.data, codes);
        if (fault)
            bytes_printf(damage, "%s %zu is %s", damage->size > 0 ? ", part" : "ZipCode part",
                         i + 1, fault);
    }
    if (!memchr(codes, JOB_OK, blocks)) {
        bytes_free(&disk);
        return fail(EMEDIUMTYPE, "%s; get a whole copy", bytes_string(damage));
    }
    *out = (struct decoded_file){.payload = {disk, .size = disk.size, .hint = HINT_COMMODORE,
                                             .raw = true, .read_only = ZIPCODE.read_only},
                                 .packer = &ZIPCODE};
    return 0;
}
