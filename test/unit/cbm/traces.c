/* After each step of a trace, the image is the one that the original DOS leaves. */
#include "rig.h"

#include <bsd/string.h>
#include <criterion/parameterized.h>
#include <glob.h>
#include <stdio.h>
#include <stdlib.h>

enum { MOST_TRACES = 64, MOST_WORDS = 6 };

struct trace {
    char path[512];
};

static size_t number(const char *word)
{
    return strtoul(word, NULL, 10);
}

static int rename_file(struct volume *volume, const char *from, const char *to)
{
    const char *slash = strrchr(to, '/');
    const struct name name = rig_name(slash ? slash + 1 : to, false);
    return volume_rename(volume, rig_find(volume, from), &name, NO_SLOT);
}

static int perform(struct volume *volume, const char *verb, char *path, char **words)
{
    char *slash = strchr(path, '/');
    if (slash) {
        *slash = '\0';
        struct volume *inside = rig_enter(volume, path);
        const int result = perform(inside, verb, slash + 1, words);
        volume_close(inside);
        return result;
    }
    if (strcmp(verb, "remove") == 0 || strcmp(verb, "rmdir") == 0)
        return volume_remove(volume, rig_find(volume, path));
    if (strcmp(verb, "mkdir") == 0)
        return rig_make_folder(volume, path);
    if (strcmp(verb, "rename") == 0)
        return rename_file(volume, path, words[0]);
    if (strcmp(verb, "append") == 0)
        return rig_write_at(volume, path, rig_stat(volume, path).size, number(words[0]),
                            (uint32_t)number(words[1]));
    if (strcmp(verb, "records") == 0) {
        const size_t length = rig_name(path, false).detail;
        return rig_write_at(volume, path, number(words[0]) * length, number(words[1]) * length,
                            (uint32_t)number(words[2]));
    }
    return rig_try(volume, path, number(words[0]), (uint32_t)number(words[1]));
}

ParameterizedTestParameters(traces, match_the_original_dos)
{
    static struct trace traces[MOST_TRACES];
    size_t count = 0;
    glob_t found = {0};
    if (glob(TEST_DIR "/traces/*.trace", 0, NULL, &found) != 0)
        abort();
    for (size_t i = 0; i < found.gl_pathc && count < MOST_TRACES; i++)
        if (!strstr(found.gl_pathv[i], "/dos33-"))
            strlcpy(traces[count++].path, found.gl_pathv[i], sizeof traces->path);
    globfree(&found);
    return cr_make_param_array(struct trace, traces, count);
}

ParameterizedTest(struct trace *trace, traces, match_the_original_dos)
{
    FILE *file = fopen(trace->path, "r");
    cr_assert_not_null(file);
    struct volume *volume = NULL;
    char line[512];
    for (int step = 1; fgets(line, sizeof line, file); step++) {
        char *words[MOST_WORDS], *rest = line;
        for (size_t i = 0; i < MOST_WORDS; i++)
            words[i] = rest ? strsep(&rest, " \n") : line;
        if (!volume)
            volume = rig_fresh(words[2]);
        else if (perform(volume, words[1], words[2], words + 3) < 0)
            cr_assert_fail("%s:%d: %s", trace->path, step, last_failure()->text);
        cr_assert_eq(rig_crc(volume), strtoul(words[0], NULL, 16), "%s:%d", trace->path, step);
    }
    fclose(file);
    cr_assert_not_null(volume);
    rig_expect_coherent(volume);
    rig_close(volume);
}
