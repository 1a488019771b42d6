#include "cbmfs/state.h"

#include "cbmfs/failure.h"

#include <errno.h>
#include <fcntl.h>
#include <limits.h>
#include <pwd.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/stat.h>
#include <unistd.h>

/* The folder's path, to be freed; NULL if the user has no home. */
static char *state_path(void)
{
    const char *state = getenv("XDG_STATE_HOME");
    if (state && state[0] == '/')
        return string_format("%s/cbmfs", state);
    const char *home = getenv("HOME");
    if (!home || home[0] != '/') {
        const struct passwd *user = getpwuid(getuid());
        home = user ? user->pw_dir : NULL;
    }
    return home ? string_format("%s/.local/state/cbmfs", home) : NULL;
}

/* Failures show when the folder is opened. */
static void make_folders(char *path)
{
    for (char *slash = strchr(path + 1, '/'); slash; slash = strchr(slash + 1, '/')) {
        *slash = '\0';
        mkdir(path, S_IRWXU);
        *slash = '/';
    }
    mkdir(path, S_IRWXU);
}

int state_open(bool create)
{
    char *path = state_path();
    if (!path)
        return fail(ENOENT, "there is no home folder; set XDG_STATE_HOME");
    if (create)
        make_folders(path);
    const int folder = open(path, O_RDONLY | O_DIRECTORY | O_CLOEXEC);
    const int result = folder < 0 ? fail_errno(path) : folder;
    free(path);
    return result;
}

/* Creates IMAGE-NAME, or IMAGE-2-NAME and so on if that is taken. */
static int create_unique(int folder, const char *image, const char *name, char out[NAME_MAX + 1])
{
    const char *slash = strrchr(image, '/');
    const char *stem = slash ? slash + 1 : image;
    for (uint32_t number = 1;; number++) {
        if (number == 1)
            snprintf(out, NAME_MAX + 1, "%.80s-%.160s", stem, name);
        else
            snprintf(out, NAME_MAX + 1, "%.80s-%u-%.160s", stem, number, name);
        for (char *at = strchr(out, '/'); at; at = strchr(at, '/'))
            *at = '-';
        const int file = openat(folder, out, O_WRONLY | O_CREAT | O_EXCL | O_CLOEXEC, 0600);
        if (file >= 0 || errno != EEXIST)
            return file;
    }
}

static bool write_durably(int file, struct span data)
{
    for (size_t done = 0; done < data.size;) {
        const ssize_t count = write(file, data.data + done, data.size - done);
        if (count < 0 && errno != EINTR)
            return false;
        done += count > 0 ? (size_t)count : 0;
    }
    return fsync(file) == 0;
}

char *state_keep(const char *image, const char *name, struct span data)
{
    const int folder = state_open(true);
    if (folder < 0)
        return NULL;
    char unique[NAME_MAX + 1];
    const int file = create_unique(folder, image, name, unique);
    const bool kept = file >= 0 && write_durably(file, data);
    if (!kept)
        fail_errno("cannot write to the state folder");
    if (file >= 0)
        close(file);
    close(folder);

    char *base = state_path();
    char *path = kept && base ? string_format("%s/%s", base, unique) : NULL;
    free(base);
    return path;
}
