#include "sample.h"

#include "random.h"

#include <err.h>
#include <stdlib.h>
#include <string.h>

static void require(int result)
{
    if (result < 0)
        errx(EXIT_FAILURE, "cannot make a sample disk: %s", last_failure()->text);
}

struct name sample_name(struct volume *volume, const char *text, bool folder)
{
    struct spelling spelling = {0};
    volume_ready(volume)->parse(volume, text, VIEW_PLAIN, folder, &spelling);
    return spelling.name;
}

static bool is_apple(const struct volume *volume)
{
    return strstr(volume->format, "Apple") != NULL;
}

const char *sample_suffix(struct volume *volume, bool records)
{
    if (is_apple(volume))
        return records ? "txt" : "2000.bin";
    return records ? "50.rel" : "seq";
}

struct search {
    struct name name;
    slot_t slot;
};

static void compare_name(void *context, const struct entry *entry)
{
    struct search *search = context;
    if (memcmp(entry->name.bytes, search->name.bytes, NAME_BYTES) == 0)
        search->slot = entry->slot;
}

slot_t sample_find(struct volume *volume, const char *stem)
{
    char *text = string_format("%s.%s", stem, sample_suffix(volume, false));
    struct search search = {sample_name(volume, text, false), NO_SLOT};
    volume->ops->list(volume, compare_name, &search);
    free(text);
    return search.slot;
}

int sample_save(struct volume *volume, slot_t slot, const char *name, size_t size, uint32_t seed,
                bool patch)
{
    struct bytes data = {0};
    bytes_resize(&data, size);
    seed = seed * 2654435761U | 1;
    random_fill(&seed, data.data, size);
    const struct save save = {.slot = slot,
                              .name = sample_name(volume, name, false),
                              .patch = patch,
                              .data = span_of(&data)};
    const int result = volume_save(volume, &save, &slot);
    bytes_free(&data);
    return result;
}

static void add_data(struct volume *volume, const char *stem, bool records, size_t size)
{
    char *name = string_format("%s.%s", stem, sample_suffix(volume, records));
    require(sample_save(volume, NO_SLOT, name, size, 1, false));
    free(name);
}

static void add_program(struct volume *volume)
{
    struct bytes plain = {0};
    struct save save = {.slot = NO_SLOT};
    save.name = sample_name(volume, is_apple(volume) ? "program.bas" : "program.prg", false);
    require(volume->ops->text->from_text(
        &save.name, span_of_string("10 print \"hello\"\n20 goto 10\n"), &plain));
    save.data = span_of(&plain);
    slot_t slot = NO_SLOT;
    require(volume_save(volume, &save, &slot));
    bytes_free(&plain);
}

static void add_folder(struct volume *volume)
{
    const struct name name = sample_name(volume, "folder", true);
    slot_t slot = NO_SLOT;
    struct volume *inner = NULL;
    if (volume_make_folder(volume, &name, &slot) < 0)
        return;
    require(volume->ops->enter(volume, slot, &inner));
    add_data(inner, "inner", false, 600);
    volume_close(inner);
}

void sample_disk(const char *model, struct bytes *out)
{
    struct bytes blank = {0};
    struct image *image = NULL;
    struct volume *volume = NULL;
    require(volume_mkfs(&(struct mkfs_request){.model = model, .tracks = 2}, &blank));
    require(image_from_memory(span_of(&blank), IMAGE_WRITE, &image));
    require(volume_open(image, &(struct volume_options){0}, &volume));
    add_program(volume);
    add_data(volume, "notes", false, 700);
    add_data(volume, "large", false, 6000);
    add_data(volume, "records", strcmp(model, "2040") != 0, 1000);
    add_data(volume, "scratched", false, 400);
    add_folder(volume);
    require(volume_remove(volume, sample_find(volume, "scratched")));
    bytes_append(out, image_contents(image).data, image_contents(image).size);
    volume_close(volume);
    image_close(image);
    bytes_free(&blank);
}
