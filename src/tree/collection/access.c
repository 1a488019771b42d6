#include "access.h"

#include "cbmfs/linux.h"
#include "cbmfs/zipcode.h"
#include "host.h"
#include "tree/model/open_image.h"

#include <fcntl.h>
#include <stdlib.h>
#include <unistd.h>

enum { TRUSTED_MS = 100 };

struct host_access {
    const struct collection *collection;
    int folder;
    char *name;
    uint64_t zip;

    struct limits limits;
    int64_t trusted_until;
    uint64_t generation; /* of the image, when the limits were read */
};

static bool read_rights(int folder, const char *name, mode_t type, struct rights *out)
{
    struct stat status;
    if (fstatat(folder, name, &status, AT_SYMLINK_NOFOLLOW) < 0 ||
        (status.st_mode & S_IFMT) != type)
        return false;
    *out = rights_as_mounter(folder, name, &status);
    return true;
}

struct limits limits_at(const struct collection *collection, int folder, const char *name)
{
    struct limits limits = {.folder.mode = collection->zipped ? ACCESSPERMS : 0};
    limits.exists = read_rights(folder, name, S_IFREG, &limits.file);
    if (!collection->zipped)
        read_rights(folder, ".", S_IFDIR, &limits.folder);
    return limits;
}

struct host_access *host_access_new(const struct collection *collection, int folder,
                                    const char *name, uint64_t zip)
{
    const int copy = fcntl(folder, F_DUPFD_CLOEXEC, 0);
    if (copy < 0) {
        fail_errno("cannot keep its folder open");
        return NULL;
    }
    struct host_access *access = allocate(1, sizeof *access);
    *access = (struct host_access){collection, copy, string_copy(name), .zip = zip};
    return access;
}

void host_access_free(struct host_access *access)
{
    close(access->folder);
    free(access->name);
    free(access);
}

bool host_access_is_outdated(const struct host_access *access)
{
    struct stat status;
    return access->zip &&
           (fstatat(access->folder, access->name, &status, AT_SYMLINK_NOFOLLOW) < 0 ||
            file_stamp(&status) != access->zip);
}

/* If the host file has gone, only its owner keeps access, and may still have something to save. */
static void narrow(struct limits *limits, const struct limits *now)
{
    struct rights *file = &limits->file;
    file->mode &= now->exists ? rights_under(&now->file, file->uid, file->gid) : S_IRWXU;
    limits->folder = now->folder;
}

/* A ZipCode set shows the data of all its parts, so each of them has a say. */
static void narrow_to_parts(struct limits *limits, int folder, const struct image *image)
{
    for (unsigned part = 1; part <= ZIPCODE_PARTS; part++) {
        const char *name = image_part_name(image, part);
        struct rights rights;
        if (name && read_rights(folder, name, S_IFREG, &rights))
            limits->file.mode &= rights_under(&rights, limits->file.uid, limits->file.gid);
    }
}

/* While the host file holds something other than `image`, the limits can only get narrower. */
static const struct limits *limits_of(struct host_access *access, struct image *image)
{
    const int64_t time = monotonic_ms();
    if (time < access->trusted_until && access->generation == image_generation(image))
        return &access->limits;

    struct limits now = limits_at(access->collection, access->folder, access->name);
    narrow_to_parts(&now, access->folder, image);
    if (host_access_is_outdated(access) || image_changed(image, false)) {
        narrow(&access->limits, &now);
    } else {
        access->limits = now;
        access->trusted_until = time + TRUSTED_MS;
        access->generation = image_generation(image);
    }
    access->limits.writable = !access->zip && !access->collection->tree->read_only;
    return &access->limits;
}

/* All three bits of each class that has one of `bits`, which are `shift` above the lowest. */
static mode_t whole_classes(mode_t mode, mode_t bits, int shift)
{
    return ((mode & bits) >> shift) * S_IRWXO;
}

/*
 * Only one owner and one group can be shown, so the file's go first. An owner may use chmod, which
 * locks a file, so the owner shown must be one who may write the image.
 */
struct rights access_limit(struct rights wanted, const struct limits *limits)
{
    static const struct rights open_to_all = {.mode = ACCESSPERMS};
    const struct rights *file = &limits->file;
    const struct rights *folder = S_ISDIR(wanted.mode) ? &limits->folder : &open_to_all;
    const mode_t needed = limits->writable ? S_IROTH | S_IWOTH : S_IROTH;
    struct rights shown = wanted;

    if (!rights_all_have(file, needed))
        shown.uid = file->uid;
    else if (!rights_all_have(folder, S_IXOTH))
        shown.uid = folder->uid;
    if (rights_group_matters(folder, S_IXOTH) && !rights_group_matters(file, S_IROTH))
        shown.gid = folder->gid;
    else if (rights_group_matters(file, needed))
        shown.gid = file->gid;

    const mode_t by_file = rights_under(file, shown.uid, shown.gid);
    const mode_t by_folder =
        rights_under(folder, shown.uid, shown.gid) | (shown.uid == file->uid ? S_IXUSR : 0);
    mode_t allowed =
        whole_classes(by_file, READ_BITS, 2) & whole_classes(by_folder, SEARCH_BITS, 0);
    if (limits->writable)
        allowed &= by_file | ~WRITE_BITS;
    shown.mode &= allowed | ~(mode_t)ACCESSPERMS;
    return shown;
}

/* The image whose host file limits the node, or NULL. */
static const struct open_image *host_of(const struct node *node)
{
    const struct open_image *open_image = node->directory ? node->directory->open_image : NULL;
    const struct open_image *host =
        open_image && open_image->outer ? open_image->outer : open_image;
    return host && host->access ? host : NULL;
}

static struct rights shown_rights(const struct node *node)
{
    struct rights shown = {node->uid, node->gid, node->mode};
    const struct open_image *host = host_of(node);
    if (host) {
        shown = access_limit(shown, limits_of(host->access, host->image));
        /* Where nothing can be written, this bit only says that a file is not locked. */
        if (image_read_only(node->directory->open_image->image) && shown.mode & S_IRUSR)
            shown.mode |= node->mode & S_IWUSR;
    }
    return shown;
}

void access_describe(const struct node *node, struct stat *out)
{
    const struct rights shown = shown_rights(node);
    out->st_mode = shown.mode;
    out->st_uid = shown.uid;
    out->st_gid = shown.gid;
}

void access_note_open(struct handle *handle)
{
    const struct open_image *host = host_of(handle->node);
    if (!host || !host->tree->options.shared)
        return;
    handle->rights = shown_rights(handle->node);
    handle->generation = image_generation(host->image);
}

int access_check_open(struct handle *handle)
{
    const struct rights *then = &handle->rights;
    const struct open_image *host = then->mode & READ_BITS ? host_of(handle->node) : NULL;
    if (!host || handle->generation == image_generation(host->image))
        return 0;
    const struct rights now = shown_rights(handle->node);
    if (then->mode & READ_BITS & ~rights_under(&now, then->uid, then->gid))
        return fail(EACCES, "the image has changed, and fewer users may read it; open this again");
    handle->generation = image_generation(host->image);
    return 0;
}
