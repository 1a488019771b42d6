#include "new_image.h"

#include "cli.h"

#include "cbmfs/gzip.h"
#include "cbmfs/log.h"
#include "cbmfs/volume.h"

#include <ctype.h>
#include <stdlib.h>
#include <string.h>

static const char GZIP[] = ".gz";

static bool is_packed(const char *path)
{
    const char *dot = strrchr(path, '.');
    return dot && strcasecmp(dot, GZIP) == 0;
}

static char *lowered(char *text)
{
    for (char *at = text; *at; at++)
        *at = (char)tolower((unsigned char)*at);
    return text;
}

char *new_image_extension(const char *path)
{
    char *name = string_copy(path);
    if (is_packed(name))
        name[strlen(name) - strlen(GZIP)] = '\0';
    const char *dot = strrchr(name, '.');
    char *extension = string_copy(dot && !strchr(dot, '/') ? dot + 1 : "");
    free(name);
    return lowered(extension);
}

static int check_model(const char *model)
{
    struct bytes fresh = {0};
    const int result = volume_mkfs(&(struct mkfs_request){.model = model}, &fresh);
    bytes_free(&fresh);
    return result;
}

char *new_image_model(const char *path, const char *given)
{
    char *extension = new_image_extension(path);
    char *model = lowered(string_copy(given ? given : extension));
    const int result = check_model(model);
    const bool usable = result == 0;
    if (!usable && (given || result != -ENODEV))
        cli_failure(path);
    else if (!usable)
        log_line("%s: the name does not tell the format; end it in .d64, .d81 or the like, or "
                 "give -t MODEL",
                 path);
    free(extension);
    if (usable)
        return model;
    free(model);
    return NULL;
}

int new_image_write(const char *path, struct span contents, bool overwrite)
{
    struct bytes packed = {0};
    int result = is_packed(path) ? gzip_pack(contents, &packed) : 0;
    if (result == 0)
        result = image_create(path, is_packed(path) ? span_of(&packed) : contents, overwrite);
    bytes_free(&packed);
    return result == -EEXIST ? fail(EEXIST, "the file exists; give -f to overwrite it") : result;
}
