/* The tree as a front end without a kernel uses it. */
#include "sample.h"
#include "scratch.h"

#include "cbmfs/tree.h"

#include <criterion/criterion.h>
#include <errno.h>
#include <fcntl.h>
#include <stdio.h>
#include <stdlib.h>
#include <unistd.h>

static struct tree *tree;

/* While this is set, every volume has only the operations that a read-only archive must have. */
static bool as_archive;

/* NOLINTBEGIN(bugprone-reserved-identifier): the linker's names for --wrap */
int __real_volume_open(struct image *, const struct volume_options *, struct volume **);

int __wrap_volume_open(struct image *image, const struct volume_options *options,
                       struct volume **out)
{
    static struct volume_ops few;
    const int result = __real_volume_open(image, options, out);
    if (result == 0 && as_archive) {
        const struct volume_ops *all = (*out)->ops;
        few = (struct volume_ops){all->parse, all->spell, all->reload,      all->close,
                                  all->list,  all->stat,  .read = all->read};
        (*out)->ops = &few;
    }
    return result;
}
/* NOLINTEND(bugprone-reserved-identifier) */

static void put_disk(const char *path, const char *model)
{
    struct bytes disk = {0};
    sample_disk(model, &disk);
    scratch_put(path, span_of(&disk));
    bytes_free(&disk);
}

static void open_tree(const char *name, struct tree_options options)
{
    char *path = realpath(name, NULL);
    options.access = TREE_WRITABLE;
    cr_assert_eq(tree_open(path, &options, &tree), 0, "%s", last_failure()->text);
    free(path);
}

static void set_up(void)
{
    scratch_enter();
    scratch_clear("all");
    scratch_clear("all/games");
    put_disk("all/games/a.d64", "d64");
}

static void tear_down(void)
{
    cr_expect_eq(tree_close(tree), 0);
    scratch_leave();
}

TestSuite(front_end, .init = set_up, .fini = tear_down);

static int look_up(const char *path)
{
    struct tree_stat found;
    return tree_lookup_path(tree, path, &found);
}

static struct tree_stat stat_of(const char *path)
{
    struct tree_stat found;
    cr_assert_eq(tree_lookup_path(tree, path, &found), 0, "%s", path);
    return found;
}

static struct handle *open_path(const char *path, int flags)
{
    struct tree_opened opened;
    cr_assert_eq(handle_open(tree, 1, stat_of(path).id, flags, &opened), 0, "%s", path);
    return opened.handle;
}

static struct span read_all(struct handle *handle)
{
    struct span data;
    cr_assert_eq(handle_read(handle, 0, 1 << 20, &data), 0);
    return data;
}

static int create(const char *name, mode_t mode, int flags)
{
    struct tree_stat made;
    struct tree_opened opened;
    const struct creation wanted = {TREE_ROOT, name, S_IFREG | mode, .flags = flags};
    const int result = tree_create(tree, (struct caller){.process = 1}, &wanted, &made, &opened);
    if (result == 0)
        handle_release(opened.handle);
    return result;
}

static bool has_room(void *context, const char *name)
{
    (void)context, (void)name;
    return true;
}

static void add_name(void *names, const char *name, const struct tree_stat *stat, uint64_t next)
{
    (void)stat, (void)next;
    bytes_printf(names, " %s", name);
}

static void expect_listing(struct handle *folder, const char *expected)
{
    struct bytes names = {0};
    const struct tree_lister lister = {has_room, add_name, .context = &names};
    cr_assert_eq(handle_list(folder, 0, &lister), 0);
    cr_expect_str_eq(bytes_string(&names), expected);
    bytes_free(&names);
}

Test(front_end, a_path_leads_into_an_image_however_it_is_spelled)
{
    cr_assert_eq(symlink("games/a.d64", "all/latest"), 0);
    cr_assert_eq(symlink("../latest/notes.seq", "all/games/notes"), 0);
    open_tree("all", (struct tree_options){0});
    const struct tree_stat notes = stat_of("games/a.d64/notes.seq");
    cr_assert_gt(notes.stat.st_size, 0);
    const char *const others[] = {"/games//./a.d64/notes.seq", "../games/../games/a.d64/notes.seq",
                                  "latest/notes.seq", "latest/../a.d64/notes.seq", "games/notes"};
    for (size_t i = 0; i < COUNT_OF(others); i++)
        cr_expect_eq(stat_of(others[i]).id, notes.id, "%s", others[i]);
    cr_expect_eq(stat_of("").id, TREE_ROOT);
    cr_expect_eq(stat_of("games/..").id, TREE_ROOT);
    cr_expect_eq((off_t)read_all(open_path("games/notes", O_RDONLY)).size, notes.stat.st_size);
}

Test(front_end, a_bad_path_fails_as_it_does_in_the_kernel)
{
    cr_assert_eq(symlink("loop", "all/loop"), 0);
    open_tree("all", (struct tree_options){0});
    cr_expect_eq(look_up("games/b.d64/notes.seq"), -ENOENT);
    cr_expect_eq(look_up("games/a.d64/notes.seq/"), -ENOTDIR);
    cr_expect_eq(look_up("games/a.d64/notes.seq/.."), -ENOTDIR);
    cr_expect_eq(look_up("loop"), -ELOOP);
}

Test(front_end, a_path_costs_one_lookup_of_its_last_name_alone)
{
    struct tree_stat folder, file;
    open_tree("all", (struct tree_options){0});
    folder = stat_of("games");
    file = stat_of("games/a.d64/notes.seq");
    cr_assert_eq(look_up("games/a.d64/missing"), -ENOENT);
    tree_forget(tree, folder.id, 1);
    cr_expect_eq(tree_stat(tree, folder.id, &folder), -ESTALE);
    cr_expect_eq(tree_stat(tree, file.id, &file), 0);
    tree_forget(tree, file.id, 1);
    cr_expect_eq(tree_stat(tree, file.id, &file), -ESTALE);
}

static const char *const EDITORS_NAMES[] = {".swp", "a~", "#a#", "4913", "seda1b2c3"};

/* Creates those names, and counts the ones that took a slot on the disk or were refused. */
static size_t count_not_in_memory(bool editor_rules)
{
    open_tree("all/games/a.d64", (struct tree_options){.editor_rules = editor_rules});
    struct statvfs before, after;
    cr_assert_eq(tree_space(tree, TREE_ROOT, &before), 0);
    size_t refused = 0;
    for (size_t i = 0; i < COUNT_OF(EDITORS_NAMES); i++)
        refused += create(EDITORS_NAMES[i], 0600, O_RDWR | O_CREAT | O_EXCL) < 0;
    cr_assert_eq(tree_space(tree, TREE_ROOT, &after), 0);
    return before.f_ffree - after.f_ffree + refused;
}

Test(front_end, the_editor_rules_keep_files_off_the_disk)
{
    cr_assert_eq(count_not_in_memory(true), 0);
}

Test(front_end, without_them_a_file_is_stored_or_refused)
{
    cr_assert_eq(count_not_in_memory(false), COUNT_OF(EDITORS_NAMES));
}

Test(front_end, a_link_cannot_take_the_name_of_a_host_only_file)
{
    open_tree("all/games/a.d64", (struct tree_options){.editor_rules = true});
    const struct creation link = {TREE_ROOT, ".#a", S_IFLNK | 0777, .target = "me@host"};
    struct tree_stat made;
    cr_assert_eq(tree_create(tree, (struct caller){0}, &link, &made, NULL), 0);
    cr_expect_eq(tree_create(tree, (struct caller){0}, &link, &made, NULL), -EEXIST);
}

Test(front_end, a_format_needs_no_optional_group)
{
    as_archive = true;
    open_tree("all", (struct tree_options){.text = true});
    cr_expect_gt(read_all(open_path("games/a.d64/notes.seq", O_RDONLY)).size, 0);
    expect_listing(open_path("games/a.d64/.cbmfs", O_RDONLY),
                   " . .. status directory.png directory-lower.png archives history raw");

    const uint64_t top = stat_of("games/a.d64").id;
    struct statvfs space;
    cr_expect_eq(tree_space(tree, top, &space), 0);
    cr_expect_eq(tree_remove(tree, top, "notes.seq"), -EROFS);
    const struct span status = read_all(open_path("games/a.d64/.cbmfs/status", O_RDONLY));
    cr_expect(span_equal(status, span_of_string("notes.seq: cbmfs does not write this format\n")));
}

Test(front_end, open_files_outlast_a_change_to_such_a_format)
{
    open_tree("all/games/a.d64", (struct tree_options){0});
    const char *const paths[] = {"notes.seq", ".cbmfs/text/notes.txt", ".cbmfs/label",
                                 ".cbmfs/command", ".cbmfs/sectors/18/0"};
    struct handle *handles[COUNT_OF(paths)];
    for (size_t i = 0; i < COUNT_OF(paths); i++)
        handles[i] = open_path(paths[i], O_RDWR);
    struct handle *bam = open_path(".cbmfs/bam", O_RDONLY);
    struct handle *deleted = open_path(".cbmfs/deleted", O_RDONLY);

    put_disk("other.d64", "d64");
    as_archive = true;
    cr_assert_eq(rename("other.d64", "all/games/a.d64"), 0);
    tree_tick(tree);
    tree_tick(tree);
    cr_expect_eq(read_all(bam).size, 0);
    expect_listing(deleted, " . ..");
    const struct write line = {.offset = 200, .data = span_of_string("i\n"), .process = 1};
    for (size_t i = 0; i < COUNT_OF(paths); i++)
        cr_expect(handle_write(handles[i], &line) < 0 || handle_flush(handles[i], 1) < 0, "%s",
                  paths[i]);
}
