/* The commands that take file names: SCRATCH, RENAME and COPY. */
#include "command.h"

#include "convert.h"
#include "file.h"
#include "store.h"
#include "syntax.h"

#include <errno.h>
#include <string.h>

/* The type that `=P` and the like ask for; -1 for any. */
static int type_filter(struct span text)
{
    static const char letters[] = "DSPURC";
    const char *at = text.size ? memchr(letters, syntax_letter(text, 0), sizeof letters - 1) : NULL;
    return at ? (int)(at - letters) : -1;
}

/* Locked files are passed over. Returns how many it has scratched. */
static uint32_t scratch_matches(struct cbm *cbm, struct span pattern, int type)
{
    uint32_t count = 0;
    for (slot_t slot = 0; (slot = syntax_find(cbm, pattern, slot)) != NO_SLOT; slot++) {
        const uint8_t found = dir_entry(cbm, slot)[ENTRY_TYPE];
        if (!(found & FLAG_LOCKED) && (type < 0 || (found & TYPE_MASK) == type)) {
            store_scratch(cbm, slot);
            count++;
        }
    }
    return count;
}

int command_scratch(struct order *order)
{
    struct span filter = order->text, patterns, pattern;
    syntax_cut(&filter, '=', &patterns);
    uint32_t count = 0;
    int result = command_may_write(order);
    while (result == 0 && patterns.size > 0) {
        syntax_cut(&patterns, ',', &pattern);
        result = syntax_cut_drive(&pattern);
        if (result == 0)
            count += scratch_matches(order->cbm, pattern, type_filter(filter));
    }
    order->status = (struct dos_status){DOS_FILES_SCRATCHED, (uint8_t)count, 0};
    return result;
}

/* Takes `new=` off the order's text. */
static int cut_new_name(struct order *order, uint8_t name[NAME_LENGTH])
{
    struct span text;
    if (!syntax_cut(&order->text, '=', &text))
        return fail_dos(EINVAL, DOS_SYNTAX_ERROR, "an = has to stand between new and old name");
    return syntax_name(text, name);
}

static int find_old(const struct cbm *cbm, struct span text, slot_t *slot)
{
    uint8_t name[NAME_LENGTH];
    int result = syntax_cut_drive(&text);
    if (result == 0 && text.size > 0)
        result = syntax_name(text, name);
    if (result < 0)
        return result;
    *slot = syntax_find(cbm, text, 0);
    return *slot == NO_SLOT ? syntax_not_found(text) : 0;
}

int command_rename(struct order *order)
{
    uint8_t name[NAME_LENGTH];
    slot_t slot = NO_SLOT;
    int result = cut_new_name(order, name);
    if (result == 0)
        result = find_old(order->cbm, order->text, &slot);
    if (result == 0)
        result = syntax_check_unused(order->cbm, name);
    if (result == 0)
        result = command_may_write(order);
    if (result == 0)
        memcpy(dir_edit(order->cbm, slot) + ENTRY_NAME, name, NAME_LENGTH);
    return result;
}

/* The copy has the type of the first source. */
struct copy {
    struct name name;
    struct bytes data;
    size_t sources;
};

/* Joining would tear the records of a REL file, or the structure of a GEOS file. */
static bool can_join(const struct cbm *cbm, const struct name *first, const struct name *next)
{
    if (first->type == TYPE_REL)
        return next->type == TYPE_REL && next->detail == first->detail;
    return file_is_sequential(cbm, first->type) && file_is_sequential(cbm, next->type);
}

static int add_source(struct cbm *cbm, struct span text, struct copy *copy)
{
    slot_t slot = NO_SLOT;
    const int result = find_old(cbm, text, &slot);
    if (result < 0)
        return result;
    const struct name source = file_listed_name(cbm, slot);
    if (source.type == TYPE_PARTITION || source.type == TYPE_FOLDER)
        return fail_dos(EINVAL, DOS_FILE_TYPE_MISMATCH, "DOS does not copy partitions; use cp");
    if (copy->sources++ == 0)
        copy->name = source;
    else if (!can_join(cbm, &copy->name, &source))
        return fail_dos(EINVAL, DOS_FILE_TYPE_MISMATCH, "files of these types cannot be joined");
    return cbm_read(&cbm->volume, slot, FORM_PLAIN, &copy->data);
}

static int save_copy(struct cbm *cbm, struct copy *copy, const uint8_t name[NAME_LENGTH])
{
    if (copy->name.type == TYPE_GEOS)
        convert_put_name(copy->data.data, name);
    const struct save save = {.slot = NO_SLOT,
                              .name = name_from_field(name, copy->name.type, copy->name.detail),
                              .data = span_of(&copy->data)};
    slot_t slot = NO_SLOT;
    return cbm_save(&cbm->volume, &save, &slot);
}

int command_copy(struct order *order)
{
    uint8_t name[NAME_LENGTH];
    struct copy copy = {0};
    int result = cut_new_name(order, name);
    for (bool more = true; result == 0 && more;) {
        struct span source;
        more = syntax_cut(&order->text, ',', &source);
        result = add_source(order->cbm, source, &copy);
    }
    if (result == 0)
        result = syntax_check_unused(order->cbm, name);
    if (result == 0)
        result = command_may_write(order);
    if (result == 0)
        result = save_copy(order->cbm, &copy, name);
    bytes_free(&copy.data);
    return result;
}
