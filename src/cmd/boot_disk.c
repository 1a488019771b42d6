#include "boot_disk.h"

#include "cli.h"

#include "cbmfs/volume.h"

#include <errno.h>
#include <string.h>

static const struct volume_options USUAL = {0};

static int make_bootable(struct bytes *contents, const char *program, struct volume *master)
{
    struct image *image = NULL;
    struct volume *volume = NULL, *partition = NULL;
    int result = image_from_memory(span_of(contents), IMAGE_WRITE, &image);
    if (result == 0)
        result = volume_open(image, &USUAL, &volume);
    if (result == 0) {
        partition = volume_enter_whole(volume);
        result = volume_make_bootable(partition ? partition : volume, program, master);
    }
    if (result == 0) {
        bytes_resize(contents, 0);
        bytes_append(contents, image_file(image).data, image_file(image).size);
    }
    volume_close(partition);
    volume_close(volume);
    image_close(image);
    return result;
}

static bool is_file_of(const char *path, const struct image *image)
{
    struct stat file;
    return stat(path, &file) == 0 && file.st_dev == image_stat(image)->st_dev &&
           file.st_ino == image_stat(image)->st_ino;
}

static bool copy_dos(const struct boot_options *options, const char *path, struct bytes *contents)
{
    struct image *image = NULL;
    struct volume *master = NULL;
    int result = image_open(options->master, IMAGE_READ, &image);
    if (result == 0 && is_file_of(path, image))
        result = fail(EINVAL, "the new disk would replace its master; choose another name");
    if (result == 0)
        result = volume_open(image, &USUAL, &master);
    if (result == 0)
        result = make_bootable(contents, options->greeting, master);
    if (result < 0)
        cli_failure(!master || result == -EMEDIUMTYPE ? options->master : path);
    volume_close(master);
    image_close(image);
    return result == 0;
}

bool boot_disk_make(const struct boot_options *options, const char *path, struct bytes *contents)
{
    const char *name = options->program ? options->program : options->greeting;
    int result = 0;
    if (options->master && options->program)
        result = fail(EINVAL, "--boot is for a Commodore disk; with --dos, give --greeting");
    else if (name && strchr(name, '/'))
        result = fail(EINVAL, "give the name that the program will have on the disk, not a path; "
                              "a slash in a name is %%2F");
    else if (options->master)
        return copy_dos(options, path, contents);
    else if (options->greeting)
        result = fail(EINVAL, "--greeting is for an Apple disk, and needs --dos MASTER");
    else if (options->program)
        result = make_bootable(contents, options->program, NULL);
    if (result < 0)
        cli_failure(path);
    return result == 0;
}
