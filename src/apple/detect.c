#include "detect.h"

#include "catalog.h"
#include "file.h"
#include "foreign.h"
#include "survey.h"
#include "tslist.h"
#include "vtoc.h"

/* The evidence for an order, strongest first. Each kind only breaks a tie in those before it. */
enum { STRUCTURE, DESCENTS, LENGTHS, KINDS_OF_EVIDENCE };

/* So many catalog sectors in their usual places show a DOS disk that has lost its VTOC. */
enum { TELLING_SECTORS = 4 };

struct evidence {
    size_t of[KINDS_OF_EVIDENCE];
};

/* DOS works down a track, so links and first pairs mostly name the next lower sector. */
static bool descends(const struct disk *disk, struct block block)
{
    const uint8_t *data = apple_sector(disk, block);
    const struct block below = {block.track, (uint8_t)(block.sector - 1)};
    return block.track != 0 && data[0] == 0 &&
           (same_block(get_block(data + LINK), below) ||
            same_block(get_block(data + LIST_PAIRS), below));
}

static struct evidence weigh(struct apple *apple, bool prodos_order)
{
    apple->disk.prodos_order = prodos_order;
    apple_survey(apple);
    struct evidence evidence = {{[STRUCTURE] = apple->catalog.count}};
    /* The links on the catalog's track are structure even where its chain is broken. */
    for (size_t i = 0; i < MOST_BLOCKS; i++)
        evidence.of[block_of(i).track == VTOC_TRACK ? STRUCTURE : DESCENTS] +=
            descends(&apple->disk, block_of(i));
    for (slot_t slot = 0; slot < apple->catalog_end; slot++) {
        const struct file file = apple_file(apple, slot);
        if (!catalog_is_listed(apple, slot) || file.outline.lists == 0 || file.outline.fault.kind)
            continue;
        evidence.of[STRUCTURE] += file.count == sector_count(&file);
        evidence.of[LENGTHS] += apple_length_is_exact(&file);
    }
    return evidence;
}

static bool is_prodos_order(struct apple *apple, bool by_default)
{
    const struct evidence dos = weigh(apple, false), prodos = weigh(apple, true);
    for (size_t kind = 0; kind < KINDS_OF_EVIDENCE; kind++)
        if (dos.of[kind] != prodos.of[kind])
            return prodos.of[kind] > dos.of[kind];
    return by_default;
}

static bool has_usual_catalog(const struct apple *apple)
{
    for (size_t i = 0; i < TELLING_SECTORS; i++) {
        const struct block usual = {VTOC_TRACK, (uint8_t)(apple->disk.sectors - 1 - i)};
        if (i >= apple->catalog.count || !same_block(apple->catalog.blocks[i], usual))
            return false;
    }
    return true;
}

void apple_detect(struct apple *apple)
{
    const bool by_default = apple->disk.prodos_order;
    apple->disk = apple_measure(apple->volume.image);
    if (apple->disk.sectors == DOS33_SECTORS)
        apple->disk.prodos_order = is_prodos_order(apple, by_default);
    apple_survey(apple);
    if (apple->has_vtoc || (has_usual_catalog(apple) && !apple_foreign_system(&apple->disk)))
        return;
    apple->disk.tracks = 0;
    apple_survey(apple);
}
