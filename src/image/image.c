#include "cbmfs/image.h"

#include "container.h"
#include "image/commit/store.h"
#include "image/zipcode/decode.h"
#include "image/zipcode/set.h"
#include "large.h"
#include "undo.h"

#include "cbmfs/failure.h"

#include <assert.h>
#include <stdlib.h>

/* What a load makes of the host file. */
struct loaded {
    struct decoded_file file;
    struct lazy_file *large; /* if it is too large for `file`, whose bytes are then empty */
    struct zipcode_set *set; /* if it is a part of one */
    struct bytes damage;
};

/* Edits go straight into the payload. The undo log turns them into a change, or takes them back. */
struct image {
    struct store *store; /* NULL for an image in memory */
    struct loaded loaded;
    enum image_access access;
    uint64_t generation, edit_count;

    struct undo undo;
    uint32_t depth; /* of open transactions */
    int failure;    /* of the first inner transaction that failed */

    image_keeper *keeper;
    void *keeper_context;
    bool keep_wanted, has_committed;
};

/* Makes an image and fills it, from `store` or else from `file`. */
static int load(struct store *store, struct bytes *file, enum image_access access,
                struct image **out)
{
    struct image *image = allocate(1, sizeof *image);
    *image = (struct image){.store = store, .access = access};
    const int result = store ? image_reload(image) : decode_file(file, &image->loaded.file);
    if (result < 0)
        image_close(image);
    else
        *out = image;
    return result;
}

int image_open(const char *path, enum image_access access, struct image **out)
{
    struct store *store;
    const int result = store_open_path(path, access, &store);
    return result < 0 ? result : load(store, NULL, access, out);
}

int image_open_at(int folder, const char *name, enum image_access access, struct image **out)
{
    struct store *store;
    const int result = store_open(folder, name, access, &store);
    return result < 0 ? result : load(store, NULL, access, out);
}

int image_from_memory(struct span file, enum image_access access, struct image **out)
{
    if (file.size > IMAGE_SIZE_LIMIT)
        return refuse_size();
    struct bytes copy = {0};
    bytes_append(&copy, file.data, file.size);
    return load(NULL, &copy, access, out);
}

int image_from_zipcode(const struct span parts[ZIPCODE_PARTS], struct image **out)
{
    struct image *image = allocate(1, sizeof *image);
    image->access = IMAGE_WRITE; /* so that image_read_only() gives the container's reason */
    const int result = zipcode_decode(parts, &image->loaded.file, &image->loaded.damage);
    if (result < 0)
        image_close(image);
    else
        *out = image;
    return result;
}

int image_from_part(const struct span parts[ZIPCODE_PARTS], unsigned number, struct image **out)
{
    static const char *const NAMES[ZIPCODE_PARTS] = {"1!", "2!", "3!", "4!", "5!"};
    const int result = image_from_zipcode(parts, out);
    if (result < 0)
        return result;
    struct zipcode_set *set = (*out)->loaded.set = allocate(1, sizeof *set);
    set->name = NAMES[number - 1];
    for (size_t i = 0; i < ZIPCODE_PARTS; i++)
        bytes_append(&set->parts[i], parts[i].data, parts[i].size);
    bytes_append(&(*out)->loaded.file.packed, parts[number - 1].data, parts[number - 1].size);
    return 0;
}

bool image_is_set(const struct image *image)
{
    return image->loaded.set;
}

const char *image_part_name(const struct image *image, unsigned number)
{
    return image->loaded.set ? image->loaded.set->names[number - 1] : NULL;
}

static void loaded_free(struct loaded *loaded)
{
    decoded_file_free(&loaded->file);
    lazy_close(loaded->large);
    zipcode_set_free(loaded->set);
    bytes_free(&loaded->damage);
}

int image_close(struct image *image)
{
    if (!image)
        return 0;
    const int result = image->store ? store_close(image->store) : 0;
    loaded_free(&image->loaded);
    undo_clear(&image->undo);
    free(image);
    return result;
}

struct span image_contents(const struct image *image)
{
    const struct payload *payload = &image->loaded.file.payload;
    if (image->loaded.large)
        return lazy_contents(image->loaded.large);
    return span_slice(span_of(&payload->bytes), payload->offset, payload->size);
}

bool image_is_large(const struct image *image)
{
    return image->loaded.large;
}

int image_check_reads(const struct image *image)
{
    if (!image->loaded.large || lazy_is_intact(image->loaded.large))
        return 0;
    return fail(EIO, "another program has changed the image, or the host cannot read it");
}

struct span image_file(const struct image *image)
{
    return span_of(image->loaded.file.packer ? &image->loaded.file.packed
                                             : &image->loaded.file.payload.bytes);
}

struct span image_unpacked(const struct image *image)
{
    return span_of(&image->loaded.file.payload.bytes);
}

enum image_hint image_hint(const struct image *image)
{
    return image->loaded.file.payload.hint;
}

bool image_is_raw(const struct image *image)
{
    return image->loaded.file.payload.raw;
}

const struct raw_tracks *image_tracks(const struct image *image)
{
    return image->loaded.file.payload.tracks;
}

bool image_is_swapped(const struct image *image)
{
    return image->loaded.file.payload.swapped;
}

bool image_unreadable(const struct image *image, size_t offset)
{
    const struct bytes *unreadable = &image->loaded.file.payload.unreadable;
    return offset / SECTOR_SIZE < unreadable->size && unreadable->data[offset / SECTOR_SIZE];
}

const char *image_damage(const struct image *image)
{
    return image->loaded.damage.size > 0 ? bytes_string(&image->loaded.damage) : NULL;
}

bool image_is_later_part(const struct image *image)
{
    for (size_t i = 0; image->loaded.set && i + 1 < zipcode_named_part(image->loaded.set->name);
         i++)
        if (image->loaded.set->parts[i].data)
            return true;
    return false;
}

const char *image_read_only(const struct image *image)
{
    if (image->access == IMAGE_READ)
        return "the image was opened read-only";
    if (image->loaded.file.payload.read_only)
        return image->loaded.file.payload.read_only;
    return image->store ? store_file(image->store)->read_only : NULL;
}

const char *image_container_read_only(const struct image *image)
{
    return image->loaded.file.payload.read_only;
}

void image_stop_writing(struct image *image, const char *reason)
{
    if (image->store)
        store_stop_writing(image->store, reason);
}

const struct stat *image_stat(const struct image *image)
{
    static const struct stat none;
    return image->store ? &store_file(image->store)->status : &none;
}

char *image_path(const struct image *image)
{
    return store_path(image->store);
}

uint32_t image_file_id(const struct image *image)
{
    return file_id(store_file(image->store)->descriptor);
}

char *image_other_writer(struct image *image)
{
    return image->store ? store_other_writer(image->store) : NULL;
}

void image_set_keeper(struct image *image, image_keeper *keeper, void *context)
{
    image->keeper = keeper;
    image->keeper_context = context;
}

void image_want_keep(struct image *image)
{
    image->keep_wanted = true;
}

void image_begin(struct image *image)
{
    image->depth++;
}

uint8_t *image_edit(struct image *image, size_t offset, size_t size)
{
    struct payload *payload = &image->loaded.file.payload;
    assert(image->depth > 0 && offset <= payload->size && size <= payload->size - offset);
    undo_save(&image->undo, span_of(&payload->bytes), payload->offset + offset, size);
    image->edit_count++;
    return payload->bytes.data + payload->offset + offset;
}

/* Encodes the edited payload, and commits the result as a change to the whole host file. */
static int commit_packed(struct store *store, struct decoded_file *file, const struct change *edits)
{
    struct bytes packed = {0};
    int result = file->packer->encode(span_of(&file->packed), edits, &file->index, &packed);
    if (result == 0)
        result = store_replace(store, span_of(&file->packed), span_of(&packed));
    if (result < 0) {
        bytes_free(&packed);
        bytes_free(&file->index);
        return result;
    }
    bytes_free(&file->packed);
    file->packed = packed;
    return 0;
}

static void call_keeper(struct image *image)
{
    if (!image->keeper || !image->keep_wanted)
        return;
    image->keep_wanted = false;
    undo_swap(&image->undo, &image->loaded.file.payload.bytes);
    image->keeper(image->keeper_context);
    undo_swap(&image->undo, &image->loaded.file.payload.bytes);
}

static int commit(struct image *image)
{
    struct change edits = undo_change(&image->undo, &image->loaded.file.payload.bytes);
    int result = 0;
    if (edits.count > 0 && image_read_only(image)) {
        result = fail(EROFS, "%s", image_read_only(image));
    } else if (edits.count > 0 && image->store) {
        call_keeper(image);
        result = image->loaded.file.packer
                     ? commit_packed(image->store, &image->loaded.file, &edits)
                     : store_commit(image->store, &edits);
        image->has_committed |= result == 0;
    }
    change_free(&edits);
    return result;
}

int image_end(struct image *image, int result)
{
    assert(image->depth > 0);
    if (result < 0 && image->failure == 0)
        image->failure = result;
    if (--image->depth > 0)
        return result;

    const int outcome = image->failure < 0 ? image->failure : commit(image);
    if (outcome < 0) {
        undo_restore(&image->undo, &image->loaded.file.payload.bytes);
        image->generation++;
    }
    image->edit_count += image->undo.old != NULL;
    image->failure = 0;
    undo_clear(&image->undo);
    return result >= 0 && outcome < 0 ? outcome : result;
}

uint64_t image_generation(const struct image *image)
{
    return image->generation;
}

void image_invalidate(struct image *image)
{
    image->generation++;
}

uint64_t image_edit_count(const struct image *image)
{
    return image->edit_count;
}

bool image_was_edited(const struct image *image)
{
    return image->has_committed || image->undo.old;
}

int image_sync(struct image *image)
{
    return image->store ? store_sync(image->store) : 0;
}

int image_tick(struct image *image)
{
    return image->store ? store_tick(image->store) : 0;
}

bool image_changed(struct image *image, bool thorough)
{
    assert(image->depth == 0);
    const struct loaded *loaded = &image->loaded;
    if ((image->store && loaded->set && zipcode_set_changed(loaded->set)) ||
        (loaded->large && !lazy_is_intact(loaded->large)))
        store_mark_stale(image->store);
    return image->store && store_changed(image->store, image_file(image), thorough);
}

static int load_large(struct store *store, struct loaded *out)
{
    const int result = large_open(store_file(store), &out->large);
    if (result < 0)
        return result;
    store_accept(store);
    out->file.payload.read_only = "it is a CMD hard disk";
    return 0;
}

static int load_set(struct loaded *out)
{
    struct span parts[ZIPCODE_PARTS];
    for (size_t i = 0; i < ZIPCODE_PARTS; i++)
        parts[i] = (struct span){out->set->parts[i].data, out->set->parts[i].size};
    return zipcode_decode(parts, &out->file, &out->damage);
}

/* The caller frees `out` even on failure. */
static int load_host_file(struct store *store, struct loaded *out)
{
    struct bytes file = {0};
    int result = store_load(store, &file);
    if (result < 0) {
        bytes_free(&file);
        const bool is_large = store_file(store)->status.st_size > IMAGE_SIZE_LIMIT;
        return result == -EFBIG && is_large ? load_large(store, out) : result;
    }
    out->set = zipcode_set_read(store_folder(store), store_name(store), span_of(&file));
    if (!out->set)
        return decode_file(&file, &out->file);
    result = load_set(out);
    out->file.packed = file;
    return result;
}

int image_reload(struct image *image)
{
    assert(image->depth == 0);
    if (!image->store)
        return 0;
    struct loaded loaded = {0};
    const int result = load_host_file(image->store, &loaded);
    if (result < 0) {
        loaded_free(&loaded);
        store_mark_stale(image->store);
        if (!image->loaded.large || lazy_is_intact(image->loaded.large))
            return result;
        loaded = (struct loaded){.file.payload.read_only = "its contents are gone"};
        bytes_puts(&loaded.damage, "it was cut short or overwritten");
    }
    loaded_free(&image->loaded);
    image->loaded = loaded;
    if (loaded.file.payload.read_only)
        store_stop_writing(image->store, loaded.file.payload.read_only);
    image->generation++;
    image->edit_count++;
    return 0;
}
