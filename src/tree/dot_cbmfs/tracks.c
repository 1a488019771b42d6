/* .cbmfs/tracks/: a file for each track of a raw image. */
#include "cbmfs/tracks.h"
#include "dot_cbmfs.h"

#include <string.h>

struct track {
    struct node node;
    unsigned place;
};

/* NULL if the image has been closed, or replaced by one of sectors. */
static const struct raw_tracks *tracks_of(const struct directory *directory)
{
    return directory->closed ? NULL : image_tracks(directory->open_image->image);
}

static struct span bytes_at(const struct directory *directory, unsigned place)
{
    const struct raw_tracks *tracks = tracks_of(directory);
    return tracks ? raw_track_bytes(tracks, place) : span_of_string("");
}

static struct span bytes_of(struct node *node)
{
    return bytes_at(node->directory, CONTAINER_OF(node, struct track, node)->place);
}

static uint64_t track_size(struct node *node)
{
    return bytes_of(node).size;
}

static int read_track(struct handle *handle, uint64_t offset, size_t size, struct span *out)
{
    *out = span_slice(bytes_of(handle->node), offset, size);
    return 0;
}

static int look_up(struct node *node, const char *name, struct found *out)
{
    static const struct node_ops ops = {DOT_CBMFS_OPS, .refresh = modes_limit_access,
                                        .size = track_size, .read = read_track};
    for (unsigned place = 0; place < TRACK_PLACES; place++) {
        char listed[TRACK_NAME_SIZE];
        if (bytes_at(node->directory, place).size == 0)
            continue;
        raw_track_name(place, listed);
        if (strcmp(listed, name) != 0)
            continue;
        struct track *track = directory_new_node(node->directory, sizeof *track, &ops,
                                                 S_IFREG | READ_BITS, node->ino + 1 + place);
        track->place = place;
        *out = (struct found){&track->node, true};
        return 0;
    }
    return -ENOENT;
}

static int list(struct node *node, struct listing *out)
{
    for (unsigned place = 0; place < TRACK_PLACES; place++) {
        char name[TRACK_NAME_SIZE];
        raw_track_name(place, name);
        if (bytes_at(node->directory, place).size > 0)
            listing_add(out, name, 0);
    }
    return 0;
}

struct node *tracks_new(struct directory *directory, ino_t ino)
{
    static const struct node_ops ops = {DOT_CBMFS_OPS, .lookup = look_up, .list = list};
    if (!tracks_of(directory))
        return NULL;
    return directory_new_node(directory, sizeof(struct node), &ops,
                              S_IFDIR | READ_BITS | SEARCH_BITS, ino);
}
