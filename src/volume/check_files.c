#include "check_files.h"

#include "cbmfs/listed_names.h"

#include <stdlib.h>

static void collect(void *context, const struct entry *entry)
{
    struct listed_names *names = context;
    names->items = room_for_one(names->items, names->count, sizeof *names->items);
    names->items[names->count++] = (struct listed_name){entry->slot, .name = entry->name};
}

static void check_file(struct volume *volume, const struct listed_name *file, struct check *check)
{
    struct entry entry;
    struct bytes data = {0};
    if (volume->ops->stat(volume, file->slot, &entry) == 0 && entry.damaged &&
        volume->ops->read(volume, file->slot, VIEW_PLAIN, &data) < 0) {
        char name[SPELLING_SIZE];
        volume->ops->spell(&file->name, file->number, VIEW_PLAIN, name);
        char *line = string_format("%s: %s", name, last_failure()->text);
        check_report(check, FINDING_FAULT, line);
        check->beyond_repair++;
        free(line);
    }
    bytes_free(&data);
}

int check_files(struct volume *volume, struct check *check)
{
    struct listed_names names = {.items = room_for_one(NULL, 0, sizeof *names.items)};
    volume_ready(volume)->list(volume, collect, &names);
    number_as_shown(volume, &names);
    for (size_t i = 0; i < names.count; i++)
        check_file(volume, &names.items[i], check);
    free(names.items);
    return 0;
}
