#include "date.h"

#include <string.h>

enum { DATE_YEAR, DATE_MONTH, DATE_DAY, DATE_HOUR, DATE_MINUTE, DATE_SIZE };

/* Years count from 1900, but are mostly written with two digits. One below this is after 2000. */
enum { FIRST_YEAR = 80, CENTURY = 100 };

time_t date_read(const uint8_t entry[ENTRY_SIZE])
{
    const uint8_t *date = entry + ENTRY_DATE;
    if (date[DATE_MONTH] < 1 || date[DATE_MONTH] > 12 || date[DATE_DAY] < 1 ||
        date[DATE_DAY] > 31 || date[DATE_HOUR] > 23 || date[DATE_MINUTE] > 59)
        return 0;
    struct tm local = {.tm_year = date[DATE_YEAR] + (date[DATE_YEAR] < FIRST_YEAR ? CENTURY : 0),
                       .tm_mon = date[DATE_MONTH] - 1,
                       .tm_mday = date[DATE_DAY],
                       .tm_hour = date[DATE_HOUR],
                       .tm_min = date[DATE_MINUTE],
                       .tm_isdst = -1};
    const time_t time = mktime(&local);
    return time < 0 ? 0 : time;
}

/* A GEOS file's date is part of its contents, which copying it with its time must not change. */
bool date_is_stamped(const struct disk *disk, enum kind kind)
{
    return (disk->drive->native || dir_root(disk->root)->disk->partition) && !is_geos(kind);
}

void date_stamp(struct directory *dir, slot_t slot, time_t time)
{
    if (!date_is_stamped(dir->disk, dir_kind(dir, slot)))
        return;
    uint8_t *date = memset(dir_edit(dir, slot) + ENTRY_DATE, 0, DATE_SIZE);
    struct tm local;
    if (!localtime_r(&time, &local) || local.tm_year < FIRST_YEAR ||
        local.tm_year >= FIRST_YEAR + CENTURY)
        return;
    date[DATE_YEAR] = (uint8_t)(local.tm_year % CENTURY);
    date[DATE_MONTH] = (uint8_t)(local.tm_mon + 1);
    date[DATE_DAY] = (uint8_t)local.tm_mday;
    date[DATE_HOUR] = (uint8_t)local.tm_hour;
    date[DATE_MINUTE] = (uint8_t)local.tm_min;
}

void date_stamp_now(struct directory *dir, slot_t slot)
{
    date_stamp(dir, slot, dir->volume.options.now ? dir->volume.options.now : time(NULL));
}

int cbm_set_date(struct volume *volume, slot_t slot, time_t time)
{
    const int refusal = dir_exists(dir_of(volume), slot);
    if (refusal == 0)
        date_stamp(dir_of(volume), slot, time);
    return refusal;
}
