#include "copy.h"

#include "change.h"
#include "command.h"

#include "cbmfs/guess.h"
#include "cbmfs/zipcode.h"

#include <fnmatch.h>
#include <stdlib.h>
#include <string.h>

/* Tells a file from all others, by whichever name or view it was found, while its image is open. */
struct key {
    uint64_t where, which;
};

/* A file or folder that this call has written, and from what. */
struct made {
    struct key target;
    char *source; /* its path */
    RB_ENTRY(made) link;
};

/* A file or folder to be copied. */
struct source {
    struct place place;
    const struct place *folder; /* with `name`: where it is, if it is to be moved */
    const char *name;
    bool is_operand; /* the user has named it */
    bool is_input;   /* it is standard input, and `place` has only a path */
};

static struct key key_of(const struct place *place)
{
    const struct entry *entry = place_entry(place);
    if (entry)
        return (struct key){UINT64_MAX, (uintptr_t)entry};
    return (struct key){place->inside ? ~(uintptr_t)place->tree : place->stat.st_dev,
                        place->stat.st_ino};
}

static bool is_same(struct key a, struct key b)
{
    return a.where == b.where && a.which == b.which;
}

static int compare_targets(const struct made *a, const struct made *b)
{
    return memcmp(&a->target, &b->target, sizeof a->target);
}

/* NOLINTNEXTLINE: the library's code */
RB_GENERATE_INTERNAL(made_set, made, link, compare_targets, __attribute__((unused)) static)

static const struct made *find_made(struct copier *copier, const struct place *place)
{
    return RB_FIND(made_set, &copier->made, &(struct made){.target = key_of(place)});
}

static void note_made(struct copier *copier, const struct place *target, const char *source)
{
    if (find_made(copier, target))
        return;
    struct made *made = allocate(1, sizeof *made);
    *made = (struct made){.target = key_of(target), .source = string_copy(source)};
    RB_INSERT(made_set, &copier->made, made);
}

void copier_free(struct copier *copier)
{
    for (struct made *made; (made = RB_ROOT(&copier->made));) {
        /* NOLINTNEXTLINE(clang-analyzer-unix.Malloc): it misses that RB_REMOVE moves the root */
        RB_REMOVE(made_set, &copier->made, made);
        free(made->source);
        free(made);
    }
    names_free(&copier->leftover);
}

static bool holds(const char *path, struct span wanted)
{
    struct place file;
    struct bytes data = {0};
    const bool same = place_find(path, FOR_READING, &file) == 0 && S_ISREG(file.stat.st_mode) &&
                      place_read(&file, &data) == 0 && span_equal(span_of(&data), wanted);
    bytes_free(&data);
    place_free(&file);
    return same;
}

static int refuse_twice(void)
{
    return fail(EEXIST, "another source of this call has just been given that name");
}

int refuse_missing_folder(void)
{
    return fail(ENOENT, "there is no such folder or disk image");
}

static int refuse_missing_disk(void)
{
    return fail(ENOENT, "there is no such disk; make it with mkfs.cbmfs");
}

/* `cp a.prg game.d64` is a mistake if there is no such disk yet. */
static bool lacks_disk(const struct source *source, struct destination to, struct span data)
{
    return to.typed && !to.folder->inside && is_named_as_image(to.name) &&
           !is_named_as_image(source->place.path) && check_image(data) < 0;
}

/* Whether the source is named as the same kind of file: by a suffix, or as 1!name is. */
static bool is_named_alike(const char *source, const char *target)
{
    const char *suffix = strrchr(target, '.');
    if (zipcode_named_part(target))
        return zipcode_named_part(source);
    return !suffix || strcasestr(source, suffix);
}

/* `cp a.prg games.t64` means "onto", which must not turn into "in place of". */
static int check_replaceable(const struct source *source, struct destination to,
                             struct place *target)
{
    const bool is_meant_as_disk = to.typed && !to.folder->inside && !source->is_input &&
                                  S_ISREG(target->stat.st_mode) && target->stat.st_size > 0 &&
                                  !is_named_alike(source->name, to.name) &&
                                  is_named_as_known(to.name);
    return is_meant_as_disk ? place_enter(target, FOR_WRITING) : 0;
}

static int create(struct destination to, const struct contents *contents, struct place *target)
{
    place_free(target);
    return place_create(to.folder, to.name, contents, target);
}

/* Writes to a name that has led to `target`. */
static int overwrite(struct copier *copier, const struct place *from, struct destination to,
                     const struct contents *contents, struct place *target)
{
    if (is_same(key_of(target), key_of(from)))
        return fail(EINVAL, "it is the same file as %s", from->path);
    const struct made *made = copier->at == AT_REPLACE ? find_made(copier, target) : NULL;
    if (!made)
        return place_write(target, contents);
    /* The name may still be free: game.prg also leads to a file "GAME",8,1. */
    const int result = create(to, contents, target);
    if (result != -EEXIST)
        return result;
    place_free(target);
    if (place_child(to.folder, to.name, target) == 0 && find_made(copier, target) &&
        holds(made->source, contents->data))
        return 0; /* as in `cp loader.prg *.prg` */
    return refuse_twice();
}

/* An entry's date goes with it. A host file's time goes only onto a disk. 0 is no date. */
static time_t date_for(const struct copier *copier, const struct source *source,
                       struct destination to)
{
    const bool is_copy = !source->is_input && copier->at == AT_REPLACE;
    const struct entry *entry = is_copy ? place_entry(&source->place) : NULL;
    if (entry || !to.folder->inside)
        return entry ? entry->date : 0;
    if (call_options.volume.now != 0)
        return call_options.volume.now;
    return is_copy ? source->place.stat.st_mtime : time(NULL);
}

/* `target` receives the file that is written. */
static int store(struct copier *copier, const struct source *source, struct destination to,
                 struct span data, struct place *target)
{
    const struct place *from = &source->place;
    const struct contents contents = {
        .data = data,
        .at = copier->at,
        .mode = S_ISREG(from->stat.st_mode) ? from->stat.st_mode & ACCESSPERMS : DEFFILEMODE,
        .date = date_for(copier, source, to),
        .follow = !from->inside || to.typed,
        .durable = copier->moves,
    };
    /* On the host, making the file is the quickest way to learn that its name is free. */
    if (!to.folder->inside && !to.typed) {
        const int result = create(to, &contents, target);
        if (result != -EEXIST)
            return result;
        place_free(target);
    }
    int result = place_child(to.folder, to.name, target);
    if (result == -ENOENT)
        return lacks_disk(source, to, data) ? refuse_missing_disk() : create(to, &contents, target);
    if (result == 0)
        result = check_replaceable(source, to, target);
    return result < 0 ? result : overwrite(copier, from, to, &contents, target);
}

static bool copy_file(struct copier *copier, const struct source *source, struct destination to)
{
    struct bytes data = {0};
    struct place target = {0};
    bool well =
        source->is_input || check_result(source->place.path, place_read(&source->place, &data));
    if (well) {
        const struct span all = source->is_input ? copier->input : span_of(&data);
        int result = store(copier, source, to, all, &target);
        if (result == 0 && !target.inside)
            result = place_set_date(&target, date_for(copier, source, to));
        well = check_result(target.path, result);
    }
    if (well)
        note_made(copier, &target, source->place.path);
    place_free(&target);
    bytes_free(&data);
    return well;
}

static bool copy_source(struct copier *copier, struct source *source, struct destination to);

bool copy_goes_on(const struct copier *copier, struct destination to)
{
    return !to.folder->inside && !copier->moves;
}

static bool copy_names(struct copier *copier, const struct place *from, const struct names *names,
                       const struct place *folder)
{
    bool well = true;
    for (size_t i = 0; i < names->count; i++) {
        const struct destination to = {folder, .name = names->items[i]};
        struct source child = {.folder = from, .name = to.name};
        const int result = place_child(from, to.name, &child.place);
        well &= check_result(child.place.path, result) && copy_source(copier, &child, to);
        place_free(&child.place);
        if (!well && !copy_goes_on(copier, to))
            break;
    }
    return well;
}

/* Finds the folder that is to take a source's files, and makes it if need be. */
static int provide_folder(struct copier *copier, const struct place *from, struct destination to,
                          struct place *out)
{
    struct stat link;
    int result = place_child(to.folder, to.name, out);
    if (result == -ENOENT && !to.folder->inside && to.typed && is_named_as_image(to.name))
        return refuse_missing_disk();
    if (result == -ENOENT && (result = create(to, NULL, out)) == 0)
        note_made(copier, out, from->path);
    if (result < 0)
        return result;
    if (from->inside && !out->inside && lstat(out->path, &link) == 0 && S_ISLNK(link.st_mode))
        return fail(ELOOP, "it is a link, which a name from a disk may not lead through");
    return S_ISDIR(out->stat.st_mode) ? 0 : fail(ENOTDIR, "it exists, and is no folder");
}

static bool copy_folder(struct copier *copier, const struct source *source, struct destination to)
{
    const struct place *from = &source->place;
    struct names names = {0};
    struct place made = {0};
    int result = find_made(copier, from) ? fail(EINVAL, "a folder cannot be copied into itself")
                                         : place_list(from, &names);
    bool well = check_result(from->path, result);
    if (well && to.name) {
        result = provide_folder(copier, from, to, &made);
        well = check_result(made.path, result);
    }
    well = well && copy_names(copier, from, &names, to.name ? &made : to.folder);
    if (well && to.name && find_made(copier, &made))
        well = check_result(made.path, place_set_date(&made, date_for(copier, source, to)));
    place_free(&made);
    names_free(&names);
    return well;
}

static bool remove_source(struct copier *copier, const struct source *source)
{
    const struct place *place = &source->place;
    if (place->inside)
        return check_result(place->path, place_unlock(place)) &&
               check_result(place->path, place_remove(source->folder, source->name));
    names_add(&copier->leftover, place->path);
    return true;
}

/* Moves within one image, without copying. EXDEV if that cannot be done. */
static int rename_source(struct copier *copier, const struct source *source, struct destination to)
{
    if (!source->place.inside || source->place.inside != to.folder->inside || !to.name)
        return -EXDEV;
    struct place old;
    int result = 0;
    if (place_child(to.folder, to.name, &old) == 0 &&
        !is_same(key_of(&old), key_of(&source->place)))
        result = find_made(copier, &old) ? refuse_twice() : place_unlock(&old);
    place_free(&old);
    if (result == 0)
        result = tree_rename(to.folder->tree, source->folder->id, source->name, to.folder->id,
                             to.name, true);
    if (result == 0 && place_child(to.folder, to.name, &old) == 0)
        note_made(copier, &old, source->place.path);
    place_free(&old);
    return result;
}

/* Below a host folder, only folders and regular files are taken, or links to such files. */
static int check_found(const struct copier *copier, const struct place *place)
{
    struct stat link;
    const bool is_link = !place->inside && lstat(place->path, &link) == 0 && S_ISLNK(link.st_mode);
    if (is_link && (copier->moves || !S_ISREG(place->stat.st_mode)))
        return fail(ELOOP, "it is a symbolic link");
    return S_ISREG(place->stat.st_mode) || S_ISDIR(place->stat.st_mode)
               ? 0
               : fail(EINVAL, "it is a pipe, a socket or a device");
}

static bool has_files(const struct place *folder)
{
    struct names names = {0};
    const bool has = place_list(folder, &names) == 0 && names.count > 0;
    names_free(&names);
    return has;
}

/* Whether an archive, or a part of a ZipCode set, is copied as it is. */
static bool stays_a_file(const struct source *source, struct destination to)
{
    const struct place *place = &source->place;
    if (!has_files(place)) /* an empty folder would lose it */
        return true;
    if (!source->is_operand)
        return !call_options.archives || to.folder->inside;
    if (to.name && !to.as_folder && is_named_as_known(to.name))
        return true;
    /* A disk unwraps a P00 by itself, and a Lynx that is named demo.prg is meant to be run. */
    return to.folder->inside && place_volume(place)->is_archive &&
           !is_named_as_archive(place->path);
}

/* As a.t64/ is, and whatever lies in .cbmfs/archives/. */
static bool is_named_as_folder(const char *path)
{
    return fnmatch("*/", path, 0) == 0 || fnmatch("*/.", path, 0) == 0 ||
           strstr(path, "/.cbmfs/archives/");
}

/* With -r, an image stands for its files. */
static int enter_source(struct source *source, struct destination to)
{
    struct place *place = &source->place;
    const struct place before = *place;
    const int result = place_enter_if_image(place, FOR_READING);
    if (result < 0 || !place_is_packed(place) ||
        (before.inside && is_named_as_folder(place->path)) || !stays_a_file(source, to))
        return result;
    if (before.inside) {
        place->stat.st_mode = S_IFREG | DEFFILEMODE;
    } else {
        place->path = NULL; /* `before` keeps it */
        place_free(place);
        *place = before;
    }
    return 0;
}

static bool copy_source(struct copier *copier, struct source *source, struct destination to)
{
    struct place *place = &source->place;
    int result = source->is_operand ? 0 : check_found(copier, place);
    if (result == 0 && copier->recursive && !copier->moves && !source->is_operand) {
        result = enter_source(source, to);
        if (result == 0 && S_ISDIR(place->stat.st_mode) && place_is_later_part(place))
            return true;
    }
    if (result == 0 && place_is_being_changed(place))
        result = fail(EINVAL, "it is an image that this very call changes");
    if (result < 0)
        return check_result(place->path, result);
    if (copier->moves && (result = rename_source(copier, source, to)) != -EXDEV)
        return check_result(place->path, result);
    const bool well = S_ISDIR(place->stat.st_mode) && copier->recursive
                          ? copy_folder(copier, source, to)
                          : copy_file(copier, source, to);
    return well && (!copier->moves || remove_source(copier, source));
}

/* `is_whole` is set if the operand stands for its files, as an image, a zip and "." do. */
static int find_operand(const struct copier *copier, const char *path, const char *name,
                        struct destination to, struct source *out, bool *is_whole)
{
    struct place *place = &out->place;
    int result = place_find(path, copier->moves ? FOR_WRITING : FOR_READING, place);
    if (result == 0 && copier->recursive && !copier->moves)
        result = enter_source(out, to);
    if (result < 0)
        return result;
    *is_whole = copier->recursive && S_ISDIR(place->stat.st_mode) &&
                (place_is_disk(place) || !name[0] || is_dots(name) ||
                 (place->inside && place->id == TREE_ROOT));
    if (*is_whole && copier->moves)
        return fail(EINVAL, "it cannot be moved; name the files in it");
    if (S_ISDIR(place->stat.st_mode) && !copier->recursive && !place_is_disk(place))
        return fail(EISDIR, "it is a folder; give -r");
    return copier->moves && !place->inside ? check_found(copier, place) : 0;
}

bool copy_operand(struct copier *copier, const char *path, struct destination to)
{
    struct place folder = {0};
    struct source source = {.folder = &folder, .is_operand = true};
    char *name = path_last_name(path);
    bool is_whole = false;
    int result = 0;
    source.is_input = !copier->moves && strcmp(path, "-") == 0;
    if (source.is_input && !to.name)
        result = fail(EINVAL, "standard input has no name; end the target with one");
    else if (source.is_input)
        source.place.path = string_copy(path);
    else
        result = find_operand(copier, path, name, to, &source, &is_whole);
    if (result == 0 && to.as_folder && !(copier->recursive && S_ISDIR(source.place.stat.st_mode))) {
        result = refuse_missing_folder();
        path = to.as_folder;
    }
    if (result == 0 && copier->moves && !source.place.inside && !to.folder->inside)
        result = fail(EINVAL, "neither it nor the target is inside an image; use mv");
    if (result == 0 && copier->moves) {
        free(name);
        result = place_find_parent(path, FOR_WRITING, &folder, &name);
    }
    source.name = name;
    to.typed = to.name;
    if (!to.name && !is_whole)
        to.name = name;
    const bool well = check_result(path, result) && copy_source(copier, &source, to);
    place_free(&source.place);
    place_free(&folder);
    free(name);
    return well;
}
