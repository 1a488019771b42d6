#include "cbmfs/check.h"

#include <stdarg.h>
#include <stdio.h>

void check_report(struct check *check, enum finding finding, const char *format, ...)
{
    check->found[finding]++;
    if (!check->report)
        return;

    char line[4096];
    va_list arguments;
    va_start(arguments, format);
    vsnprintf(line, sizeof line, format, arguments);
    va_end(arguments);
    check->report(check->context, finding, line);
}
