/*
 * The file is a row of records: an address, a count, that many bytes, and a checksum of all these.
 * A count of 0 means 256. The drive jumps to the first record's address.
 */
#include "utility.h"

#include "cbm/names.h"
#include "cbmfs/scan.h"

#include <errno.h>

enum { ADDRESS_SIZE = 2, RECORD_COUNT = 2, RECORD_DATA = 3, MEMORY_SIZE = 0x10000 };

/* Each carry is added in. */
static uint8_t checksum(struct span data)
{
    uint32_t sum = 0;
    for (size_t i = 0; i < data.size; i++) {
        sum += data.data[i];
        sum = (sum & UINT8_MAX) + (sum >> 8);
    }
    return (uint8_t)sum;
}

/* Takes off the first record, and returns its data. That is empty unless it is sound. */
static struct span take_record(struct span *file, size_t address)
{
    const struct span none = {0};
    if (file->size < RECORD_DATA || get16(file->data) != address)
        return none;
    const size_t count = file->data[RECORD_COUNT] ? file->data[RECORD_COUNT] : UINT8_MAX + 1;
    const struct span record = span_slice(*file, 0, RECORD_DATA + count);
    if (record.size == file->size || file->data[record.size] != checksum(record) ||
        address + count > MEMORY_SIZE)
        return none;
    skip(file, record.size + 1);
    return span_slice(record, RECORD_DATA, count);
}

/* A PRG can show only records that follow each other in memory. An empty file stays empty. */
static bool to_program(const struct name *name, struct span plain, struct bytes *out)
{
    if (name->type != TYPE_USR || plain.size < ADDRESS_SIZE)
        return name->type == TYPE_USR && plain.size == 0;
    const size_t before = out->size;
    bytes_append(out, plain.data, ADDRESS_SIZE);
    for (size_t address = get16(plain.data); plain.size > 0;) {
        const struct span data = take_record(&plain, address);
        if (data.size == 0) {
            bytes_resize(out, before);
            return false;
        }
        bytes_append(out, data.data, data.size);
        address += data.size;
    }
    return true;
}

static int from_program(struct span program, struct bytes *out)
{
    if (program.size == 0)
        return 0;
    if (program.size <= ADDRESS_SIZE)
        return fail(EINVAL, "a utility needs a load address, and at least one byte of code");
    const size_t address = get16(program.data);
    skip(&program, ADDRESS_SIZE);
    if (address + program.size > MEMORY_SIZE)
        return fail(EFBIG, "loaded at $%04zX, the utility would reach past $FFFF", address);
    for (size_t done = 0; done < program.size; done += UINT8_MAX) {
        const struct span data = span_slice(program, done, UINT8_MAX);
        const size_t start = out->size;
        bytes_resize(out, start + ADDRESS_SIZE);
        put16(out->data + start, (uint16_t)(address + done));
        bytes_put(out, (uint8_t)data.size);
        bytes_append(out, data.data, data.size);
        bytes_put(out, checksum(span_slice(span_of(out), start, out->size)));
    }
    return 0;
}

const struct utility_ops cbm_utility_ops = {.to_program = to_program, .from_program = from_program};
