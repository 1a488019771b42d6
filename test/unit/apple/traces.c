/* After each operation of a trace, the image is the one that Apple's DOS left. */
#include "fixture.h"

#include <glob.h>
#include <stdio.h>
#include <stdlib.h>
#include <zlib.h>

TestSuite(traces, .fini = close_disk);

static void perform(const char *verb, const char *name, const char *word, const char *seed)
{
    if (strcmp(verb, "format") == 0) {
        format_disk(name);
    } else if (strcmp(verb, "remove") == 0) {
        scratch_file(name);
    } else if (strcmp(verb, "rename") == 0) {
        cr_assert_eq(rename_file(name, word), 0);
    } else {
        const struct span data = (strstr(name, ".txt") ? high_text : noise)(
            strtoul(word, NULL, 10), (uint32_t)strtoul(seed, NULL, 10));
        put(name, data);
        assert_holds(name, data);
    }
}

static void replay(const char *path)
{
    FILE *trace = fopen(path, "r");
    cr_assert_not_null(trace);
    for (char line[256]; fgets(line, sizeof line, trace);) {
        char words[5][64] = {0};
        sscanf(line, "%63s %63s %63s %63s %63s", words[0], words[1], words[2], words[3], words[4]);
        perform(words[1], words[2], words[3], words[4]);
        const struct span image = image_contents(disk->image);
        cr_assert_eq(crc32_z(0, image.data, image.size), strtoul(words[0], NULL, 16), "%s: %s",
                     path, line);
    }
    fclose(trace);
    assert_sound();
}

Test(traces, every_step_matches)
{
    glob_t found;
    cr_assert_eq(glob(TEST_DIR "/traces/dos33-*.trace", 0, NULL, &found), 0);
    for (size_t i = 0; i < found.gl_pathc; i++)
        replay(found.gl_pathv[i]);
    globfree(&found);
}
