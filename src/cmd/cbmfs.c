/* cbmfs: mounts an image, or a collection of them. */
#include "cbmfs/log.h"
#include "cbmfs/mount.h"
#include "cli.h"
#include "desktop.h"
#include "tree_options.h"

#include <errno.h>
#include <fnmatch.h>
#include <getopt.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

enum { EXIT_USAGE = 2, GO_ON = -1 };

static const char HELP[] =
    "Usage: cbmfs [-f] [-o OPTION,...] IMAGE MOUNTPOINT\n"
    "Mount a Commodore or Apple DOS disk image as a folder.\n"
    "IMAGE may also be a zip, or a folder of images. Unmount with 'fusermount3 -u MOUNTPOINT'.\n"
    "\n"
    "  -f                     stay in the foreground, and log to stderr\n"
    "  -h, --help             show this help\n"
    "  -V, --version          show the version\n"
    "\n"
    "  -o ro                  never write to the image\n"
    "  -o rw                  let the images in a folder be written\n"
    "  -o archives            in a folder or zip, open T64, P00 and Lynx files too\n"
    "  -o text                show text and BASIC files as UTF-8\n"
    "  -o fold                store new names in plain letters, whatever their case\n"
    "  -o salvage             read damaged files as far as they go\n"
    "  -o force               write to a disk of a foreign DOS version\n"
    "  -o interleave=N        put a file's blocks N sectors apart\n"
    "  -o partition_tracks=N  size of the subdirectories that mkdir makes on a D81\n"
    "  -o history=N           keep N earlier states of each disk (default: 20); 0 for none\n"
    "  -o show_cbmfs          list the folder .cbmfs\n"
    "  -o notify              show refusals and notes on the desktop too\n"
    "  -o uid=N,gid=N         owner of the files (default: you)\n"
    "  -o umask=MASK          permissions that they lack (default: 022)\n"
    "\n"
    "FUSE's options, such as allow_other and auto_unmount, are taken too. See cbmfs(1).\n";

/* clang-format off */
static const char *const ignored[] = {
    /* mount(8) passes these along, though they are for itself or make no difference here */
    "defaults", "auto", "noauto", "user", "nouser", "users", "owner", "group", "_netdev", "nofail",
    "[xX]-*", "comment=*", "helper=*", "uhelper=*", "silent", "loud", "relatime", "norelatime",
    "strictatime", "nostrictatime", "diratime", "nodiratime", "lazytime", "nolazytime", "iversion",
    "noiversion", "nomand", "nousers", "noowner", "nogroup", "symfollow",
    /* libfuse's, for threads and caches that cbmfs manages itself */
    "nonempty", "clone_fd", "max_threads=*", "max_idle_threads=*", "kernel_cache", "auto_cache",
    "noauto_cache", "hard_remove", "use_ino", "readdir_ino", "entry_timeout=*", "attr_timeout=*",
    "negative_timeout=*", "ac_attr_timeout=*", "noforget", "remember=*", "big_writes",
};
/* clang-format on */

struct options {
    struct tree_options tree;
    struct bytes fuse; /* those that are left for libfuse, separated by commas */
    bool foreground, notifies;
};

static bool is_ignored(const char *option)
{
    for (size_t i = 0; i < COUNT_OF(ignored); i++)
        if (fnmatch(ignored[i], option, 0) == 0)
            return true;
    return option[0] == '\0';
}

/* Takes an option that only a mount has. */
static int add_option(void *context, const char *option)
{
    struct options *options = context;
    if (fnmatch("io_uring*", option, 0) == 0)
        return fail(EINVAL, "-o %s: cbmfs serves a mount from one thread; leave it out", option);
    if (strcmp(option, "notify") == 0)
        options->notifies = true;
    else if (strcmp(option, "show_cbmfs") == 0)
        options->tree.lists_dot_cbmfs = true;
    else if (!is_ignored(option))
        bytes_printf(&options->fuse, "%s%s", options->fuse.size ? "," : "", option);
    options->tree.shared |= strcmp(option, "allow_other") == 0;
    options->foreground |= strcmp(option, "debug") == 0;
    return 0;
}

/* Like the next two functions, this returns an exit status or GO_ON. */
static int add_options(struct options *options, const char *list)
{
    return tree_options_add(&options->tree, list, add_option, options) ? GO_ON : EXIT_USAGE;
}

static int take_option(struct options *options, int option, char **argv)
{
    switch (option) {
    case 'f':
        options->foreground = true;
        return GO_ON;
    case 's': /* libfuse's "single thread", which cbmfs always is */
        return GO_ON;
    case 'd':
        return add_options(options, "debug");
    case 'r':
        return add_options(options, "ro");
    case 'o':
        return add_options(options, optarg);
    case 'h':
        fputs(HELP, stdout);
        return cli_flush() ? EXIT_SUCCESS : EXIT_FAILURE;
    case 'V':
        cli_version("cbmfs");
        return cli_flush() ? EXIT_SUCCESS : EXIT_FAILURE;
    default:
        cli_bad_option(option, argv, "cbmfs");
        return EXIT_USAGE;
    }
}

static int parse(int argc, char **argv, struct options *out)
{
    static const struct option names[] = {
        {"help", no_argument, NULL, 'h'}, {"version", no_argument, NULL, 'V'}, {0}};
    unsetenv("POSIXLY_CORRECT"); /* mount(8) puts the options last */
    for (int option; (option = getopt_long(argc, argv, ":fsdro:hV", names, NULL)) != -1;) {
        const int status = take_option(out, option, argv);
        if (status != GO_ON)
            return status;
    }
    if (argc - optind == 2)
        return GO_ON;
    log_line("give an image and a mount point; see cbmfs --help");
    return EXIT_USAGE;
}

static int check_mount_point(const char *path)
{
    struct stat status;
    if (stat(path, &status) == 0) {
        if (!S_ISDIR(status.st_mode))
            return fail(ENOTDIR, "the mount point is not a folder; give an empty one");
        if (access(path, W_OK) < 0 && errno == EACCES)
            return fail(EACCES, "you may not write to the mount point; give a folder of your own");
        return 0;
    }
    if (errno == ENOENT)
        return fail(ENOENT, "the mount point does not exist; make it with mkdir");
    if (errno == ENOTCONN)
        return fail(ENOTCONN, "a dead mount is in the way; remove it with 'fusermount3 -u'");
    return fail(EINVAL, "%s; give a folder of your own as the mount point", strerror(errno));
}

/* A path that cannot be resolved stays as it is, so that opening it reports the cause. */
static char *absolute(const char *path)
{
    char *resolved = realpath(path, NULL);
    return resolved ? resolved : string_copy(path);
}

static int serve(const struct options *options, struct tree *tree, const char *image,
                 const char *point)
{
    const struct mount_request request = {image, point, bytes_string(&options->fuse)};
    struct mount *mount;
    int result = mount_start(tree, &request, &mount);
    if (result == 0 && options->notifies)
        log_also_to(desktop_notify);
    if (result == 0)
        result = mount_serve(mount, options->foreground);
    if (result < 0)
        log_line("%s", last_failure()->text);
    return tree_close(tree) < 0 || result < 0 ? EXIT_FAILURE : EXIT_SUCCESS;
}

static int run(const struct options *options, const char *given_image, const char *given_point)
{
    if (check_mount_point(given_point) < 0) {
        cli_failure(given_point);
        return EXIT_FAILURE;
    }
    char *image = absolute(given_image), *point = absolute(given_point);
    struct tree *tree;
    int status = EXIT_FAILURE;
    if (tree_open(image, &options->tree, &tree) < 0)
        cli_failure(given_image);
    else
        status = serve(options, tree, image, point);
    free(image);
    free(point);
    return status;
}

int main(int argc, char **argv)
{
    cli_start();
    struct options options = {.tree = {.uid = getuid(),
                                       .gid = getgid(),
                                       .umask = 022,
                                       .editor_rules = true,
                                       .times = true,
                                       .history = HISTORY_USUAL}};
    int status = parse(argc, argv, &options);
    if (status == GO_ON)
        status = run(&options, argv[optind], argv[optind + 1]);
    bytes_free(&options.fuse);
    return status;
}
