#include "command.h"

#include "partition.h"
#include "syntax.h"

#include <errno.h>
#include <string.h>

int command_may_write(const struct order *order)
{
    const struct cbm *cbm = order->cbm;
    const char *reason = image_read_only(cbm->volume.image);
    if (reason)
        return fail_dos(EROFS, DOS_WRITE_PROTECT_ON, "%s", reason);
    if (!cbm->volume.read_only)
        return 0;
    return fail_dos(EROFS, cbm->foreign ? DOS_MISMATCH : DOS_DRIVE_NOT_READY, "%s",
                    cbm->volume.read_only);
}

/* The volume is always up to date, so all that is left to do is to leave any partition. */
static int command_initialise(struct order *order)
{
    (void)order;
    return 0;
}

/* DOS goes by a command's first letter. */
static const struct verb {
    uint8_t letter;
    bool takes_names;
    int (*run)(struct order *order);
    const char *usage;
} verbs[] = {
    {'V', false, command_validate, NULL},        {'I', false, command_initialise, NULL},
    {'B', false, command_block, NULL},           {'/', false, command_partition, NULL},
    {'S', true, command_scratch, "S0:pattern"},  {'R', true, command_rename, "R0:new=old"},
    {'C', true, command_copy, "C0:new=old,..."}, {'N', true, command_new, "N0:name,id"},
};

static const struct verb *find_verb(const struct cbm *cbm, struct span text)
{
    const uint8_t letter = syntax_letter(text, 0);
    for (size_t i = 0; i < COUNT_OF(verbs); i++)
        if (verbs[i].letter == letter && (letter != '/' || cbm->drive->has_partitions))
            return &verbs[i];
    return NULL;
}

static slot_t partition_at(const struct cbm *cbm, struct block start)
{
    slot_t slot = dir_first(cbm);
    while (slot != NO_SLOT && !(dir_kind(cbm, slot) == KIND_PARTITION &&
                                same_block(get_block(dir_entry(cbm, slot) + ENTRY_START), start)))
        slot = dir_next(cbm, slot);
    return slot;
}

/* Opens the selected partitions from number `depth` on, and runs the order in the innermost. */
static int run_within(struct order *order, const struct verb *verb, size_t depth)
{
    if (depth == order->origin->selected.depth)
        return verb->run(order);
    struct cbm *inside = NULL;
    const struct block start = {order->origin->selected.tracks[depth], 0};
    if (partition_select(order->cbm, partition_at(order->cbm, start), &inside) < 0)
        return fail_dos(ENOENT, DOS_ILLEGAL_PARTITION,
                        "the selected partition is gone; send / to leave it");
    order->cbm = inside;
    const int result = run_within(order, verb, depth + 1);
    cbm_close(&inside->volume);
    return result;
}

static int cut_prefix(struct order *order, const struct verb *verb, bool has_colon)
{
    if (verb->letter == 'B')
        return 0;
    if (has_colon)
        return syntax_cut_drive(&order->text);
    if (verb->takes_names)
        return fail_dos(EINVAL, verb->letter == 'C' ? DOS_INVALID_COMMAND : DOS_NO_NAME,
                        "the command has the form %s", verb->usage);
    const int result = syntax_check_drive(order->text);
    order->text.size = 0;
    return result;
}

static int run(struct order *order)
{
    struct cbm *cbm = order->origin;
    if (order->text.size > cbm->drive->dialect->longest_command)
        return fail_dos(EINVAL, DOS_LONG_LINE, "this drive takes commands of up to %u bytes",
                        cbm->drive->dialect->longest_command);
    const struct verb *verb = find_verb(cbm, order->text);
    if (!verb)
        return fail_dos(EINVAL, DOS_INVALID_COMMAND,
                        "the commands are V, I, S, R, C, N, B-A, B-F, and on a 1581 /");
    const int refusal = cut_prefix(order, verb, memchr(order->text.data, ':', order->text.size));
    if (refusal)
        return refusal;
    if (verb->letter == 'I' || (verb->letter == '/' && order->text.size == 0))
        cbm->selected.depth = 0;
    return run_within(order, verb, 0);
}

int cbm_command(struct volume *volume, struct span line, struct dos_status *status)
{
    struct bytes text = {0};
    struct order order = {.cbm = cbm_of(volume), .origin = cbm_of(volume)};
    int result = syntax_decode(line, &text);
    order.text = span_of(&text);
    if (result == 0 && text.size > 0)
        result = run(&order);
    if (result == 0)
        *status = order.status;
    bytes_free(&text);
    return result;
}
