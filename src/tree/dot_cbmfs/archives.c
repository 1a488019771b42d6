/*
 * .cbmfs/archives/: each archive and ZipCode set in a directory, as a folder with the file's name.
 * Every lookup reads the file anew, and other contents make another inner image.
 */
#include "cbmfs/guess.h"
#include "cbmfs/zipcode.h"
#include "dot_cbmfs.h"
#include "tree/files/folder.h"

#include <stdlib.h>
#include <string.h>

/* These keep a hostile disk, whose files may share their blocks, from taking long. */
enum { LARGEST_ARCHIVE = 2 << 20, MOST_PARTS = 64, LISTING_BYTES = 64 << 20 };

/* The parts of a directory's ZipCode sets, in its order. */
struct parts {
    struct part {
        struct dentry *dentry;
        unsigned number;
        const struct part *leader; /* the part with the lowest number in its set */
    } items[MOST_PARTS];
    size_t count;
};

static bool read_file(const struct dentry *dentry, size_t largest, struct bytes *out)
{
    const struct entry *entry = &dentry->entry;
    const bool read = entry->slot != NO_SLOT && !entry->folder && !dentry_is_hidden(dentry) &&
                      entry->size <= largest && dentry_read(dentry, VIEW_PLAIN, out) == 0;
    failure_clear();
    return read;
}

static unsigned named_part(const struct dentry *dentry)
{
    const uint8_t *name = dentry->entry.name.bytes;
    return zipcode_named_part((const char[]){(char)name[0], (char)name[1], '\0'});
}

static bool are_named_alike(const struct dentry *a, const struct dentry *b)
{
    return a->number == b->number &&
           memcmp(a->entry.name.bytes + 1, b->entry.name.bytes + 1, NAME_BYTES - 1) == 0;
}

static const struct part *part_in(const struct parts *parts, const struct part *leader,
                                  unsigned number)
{
    for (const struct part *part = parts->items; part < parts->items + parts->count; part++)
        if (part->leader == leader && part->number == number)
            return part;
    return NULL;
}

/* How many other parts have its name. */
static size_t matches_of(const struct parts *parts, const struct part *part)
{
    size_t count = 0;
    for (const struct part *other = parts->items; other < parts->items + parts->count; other++)
        count += other != part && are_named_alike(other->dentry, part->dentry);
    return count;
}

/* A slogan may have a word twice. 1!a, 2!a, 3!b and 4!b are halves of two sets. */
static bool may_join(const struct parts *parts, const struct part *leader, const struct part *part,
                     bool by_name)
{
    if (are_named_alike(leader->dentry, part->dentry))
        return !by_name || matches_of(parts, part) > 1;
    return !by_name && leader->number == 1 &&
           (matches_of(parts, leader) == 0 || matches_of(parts, part) == 0);
}

/* Joins a part to the first set that lacks it. */
static void join(struct parts *parts, struct part *part, bool by_name)
{
    for (const struct part *leader = parts->items; leader < parts->items + parts->count; leader++)
        if (!part->leader && leader->leader == leader && !part_in(parts, leader, part->number) &&
            may_join(parts, leader, part, by_name))
            part->leader = leader;
}

static void join_all(struct parts *parts, unsigned number, bool by_name)
{
    for (struct part *part = parts->items; part < parts->items + parts->count; part++)
        if (part->number == number)
            join(parts, part, by_name);
}

/* Some sets spell a slogan with their names, so parts that match none go by their order. */
static void find_parts(struct directory *directory, struct parts *out)
{
    size_t tried = 0;
    for (struct dentry *dentry = dentry_first(directory); dentry; dentry = dentry_next(dentry)) {
        struct bytes data = {0};
        const unsigned number = named_part(dentry);
        if (number > 0 && tried++ < MOST_PARTS && read_file(dentry, ZIPCODE_LARGEST_PART, &data) &&
            zipcode_part(span_of(&data)) == number)
            out->items[out->count++] = (struct part){dentry, .number = number};
        bytes_free(&data);
    }
    for (unsigned number = 1; number <= ZIPCODE_PARTS; number++) {
        join_all(out, number, true);
        join_all(out, number, false);
        for (struct part *part = out->items; part < out->items + out->count; part++)
            if (part->number == number && !part->leader)
                part->leader = part;
    }
}

static const struct part *part_of(const struct parts *parts, const struct dentry *dentry)
{
    for (const struct part *part = parts->items; part < parts->items + parts->count; part++)
        if (part->dentry == dentry)
            return part;
    return NULL;
}

/* What an inner image is made from. */
struct source {
    struct dentry *dentry;
    struct bytes files[ZIPCODE_PARTS]; /* an archive is in the first */
    unsigned number;                   /* of the part that `dentry` is; 0 for an archive */
};

static bool read_source(struct directory *directory, struct source *source)
{
    struct parts parts = {0};
    if (named_part(source->dentry))
        find_parts(directory, &parts);
    const struct part *named = part_of(&parts, source->dentry);
    if (!named)
        return read_file(source->dentry, LARGEST_ARCHIVE, source->files) &&
               may_be_archive(span_of(source->files));
    source->number = named->number;
    for (unsigned i = 0; i < ZIPCODE_PARTS; i++) {
        const struct part *part = part_in(&parts, named->leader, i + 1);
        if (part)
            read_file(part->dentry, ZIPCODE_LARGEST_PART, &source->files[i]);
    }
    return true;
}

static int make_image(const struct source *source, struct image **out)
{
    struct span parts[ZIPCODE_PARTS];
    for (size_t i = 0; i < ZIPCODE_PARTS; i++)
        parts[i] = (struct span){source->files[i].data, source->files[i].size};
    return source->number > 0 ? image_from_part(parts, source->number, out)
                              : image_from_memory(parts[0], IMAGE_READ, out);
}

static int open_source(const struct node *node, const struct source *source,
                       struct open_image **out)
{
    struct open_image *around = node->directory->open_image;
    char name[SPELLING_SIZE];
    dentry_spell(source->dentry, VIEW_PLAIN, name);
    const ino_t ino = ino_for_name(node->ino, name);
    uint64_t key = ino;
    for (size_t i = 0; i < ZIPCODE_PARTS; i++)
        key = hash_bytes(key, span_of(&source->files[i]));
    if ((*out = open_image_find_inner(around, key)))
        return 0;

    const struct timespec time = file_of(source->dentry, VIEW_PLAIN)->node.mtime;
    const uint32_t nesting = around->nesting + 1;
    char *path = string_format("%s/" DOT_CBMFS "/archives/%s", around->path, name);
    struct image *image;
    int result = make_image(source, &image);
    if (result == 0)
        result = open_image_add_inner(around, key, image, path, ino, out);
    free(path);
    if (result == 0) {
        (*out)->opened = (*out)->changed = time;
        (*out)->nesting = nesting;
    }
    return result;
}

/* The name is not cached. With another identity, the kernel keeps nothing of the old contents. */
static int look_up(struct node *node, const char *name, struct found *out)
{
    const struct volume *volume = node->directory->volume;
    struct spelling spelling;
    struct source source = {0};
    struct open_image *inner = NULL;
    if (volume->ops->parse(volume, name, VIEW_PLAIN, false, &spelling) == 0)
        source.dentry = dentry_find(node->directory, &spelling);
    const bool found = source.dentry && read_source(node->directory, &source) &&
                       open_source(node, &source, &inner) == 0;
    for (size_t i = 0; i < ZIPCODE_PARTS; i++)
        bytes_free(&source.files[i]);
    failure_clear();
    if (!found)
        return -ENOENT;
    struct node *top = folder_main(inner->root);
    top->identity = inner->key;
    return found_node(out, top, false);
}

static int list(struct node *node, struct listing *out)
{
    struct parts parts = {0};
    size_t spent = 0;
    find_parts(node->directory, &parts);
    for (struct dentry *dentry = dentry_first(node->directory); dentry && spent < LISTING_BYTES;
         dentry = dentry_next(dentry)) {
        const struct part *part = part_of(&parts, dentry);
        struct bytes data = {0};
        char name[SPELLING_SIZE];
        dentry_spell(dentry, VIEW_PLAIN, name);
        if (part ? part->leader == part
                 : read_file(dentry, LARGEST_ARCHIVE, &data) && may_be_archive(span_of(&data)))
            listing_add(out, name, 0);
        spent += data.size;
        bytes_free(&data);
    }
    return 0;
}

struct node *archives_new(struct directory *directory, ino_t ino)
{
    static const struct node_ops ops = {DOT_CBMFS_OPS, .refresh = modes_limit_access,
                                        .lookup = look_up, .list = list};
    return directory_new_node(directory, sizeof(struct node), &ops,
                              S_IFDIR | READ_BITS | SEARCH_BITS, ino);
}
