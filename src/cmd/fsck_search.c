#include "fsck_search.h"

#include "cbmfs/guess.h"
#include "cbmfs/log.h"
#include "cbmfs/zip.h"

#include <dirent.h>
#include <errno.h>
#include <fcntl.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

/* Checks an image, given the `result` of opening it. `found` means in a folder or a zip. */
static void check_opened(struct fsck *fsck, const char *path, bool found, int result,
                         struct image *image)
{
    struct volume *volume = NULL;
    if (result == 0 && found && image_is_later_part(image)) {
        image_close(image);
        return;
    }
    if (result == 0)
        result = volume_open(image, &(struct volume_options){.file_name = path}, &volume);
    if (result == 0 && found && volume->is_archive) {
        result = fail(EMEDIUMTYPE, "it is a %s; name it to check its files", volume->format);
        volume_close(volume);
    }
    if (result == 0) {
        if (image_damage(image))
            log_line("%s: %s", path, image_damage(image));
        fsck_check(fsck, path, volume, found && image_read_only(image));
        return;
    }
    if (found && (result == -EMEDIUMTYPE || result == -EFBIG) && !is_named_as_image(path))
        fsck_skip(fsck, path);
    else
        fsck_fail(fsck, path);
    image_close(image);
}

static void check_member(struct fsck *fsck, const char *zip_path, const struct zip *zip,
                         int zip_file, size_t index)
{
    const struct zip_member *member = zip_member(zip, index);
    char *path = string_format("%s/%s", zip_path, member->path);
    struct bytes file = {0};
    struct image *image = NULL;
    int result =
        member->refusal ? fail(EMEDIUMTYPE, "%s", member->refusal) : zip_unpack(zip, index, &file);
    if (result == 0 &&
        !(zip_may_be_part(member) && zip_open_set(zip, zip_file, member, &image) == 0))
        result = image_from_memory(span_of(&file), IMAGE_READ, &image);
    bytes_free(&file);
    check_opened(fsck, path, true, result, image);
    free(path);
}

/* Checks the members of a regular file, if that is a zip. False if it is none. */
static bool check_zip(struct fsck *fsck, const char *path)
{
    uint8_t start[ZIP_MAGIC_SIZE];
    const int file = open(path, O_RDONLY | O_NONBLOCK | O_CLOEXEC);
    if (file < 0)
        return false;
    const bool is_zip = pread(file, start, sizeof start, 0) == sizeof start &&
                        zip_recognise((struct span){start, sizeof start});
    struct zip *zip = NULL;
    if (is_zip && zip_open(file, &zip) == 0) {
        for (size_t i = 0; i < zip_count(zip); i++)
            check_member(fsck, path, zip, file, i);
        zip_close(zip);
    } else if (is_zip) {
        fsck_fail(fsck, path);
    }
    fsck->searched |= is_zip;
    close(file);
    return is_zip;
}

static int is_child(const struct dirent *entry)
{
    return strcmp(entry->d_name, ".") != 0 && strcmp(entry->d_name, "..") != 0;
}

static void check_folder(struct fsck *fsck, const char *path)
{
    struct dirent **entries = NULL;
    const int count = scandir(path, &entries, is_child, alphasort);
    fsck->searched = true;
    if (count < 0) {
        fail_errno("cannot read the folder");
        fsck_fail(fsck, path);
    }
    const char *slash = path[strlen(path) - 1] == '/' ? "" : "/";
    for (int i = 0; i < count; i++) {
        char *child = string_format("%s%s%s", path, slash, entries[i]->d_name);
        fsck_path(fsck, child, true);
        free(child);
        free(entries[i]);
    }
    free((void *)entries);
}

void fsck_path(struct fsck *fsck, const char *path, bool found)
{
    struct stat status;
    const bool exists = (found ? lstat(path, &status) : stat(path, &status)) == 0;
    const bool regular = exists && S_ISREG(status.st_mode);
    if (found && !exists) {
        if (fail_errno("cannot read it") != -ENOENT) /* a journal goes once its image is checked */
            fsck_fail(fsck, path);
    } else if (exists && S_ISDIR(status.st_mode)) {
        check_folder(fsck, path);
    } else if (found && !regular) {
        fsck->other_files++;
    } else if (!regular || !check_zip(fsck, path)) {
        struct image *image = NULL;
        int result =
            image_open(path, fsck->wanted.repair == REPAIR_NONE ? IMAGE_READ : IMAGE_WRITE, &image);
        if (result == -EFBIG)
            result = name_large_file(path);
        check_opened(fsck, path, found, result, image);
    }
}
