/* The drive table. It holds all that differs between Commodore drives and between their disks. */
#pragma once

#include "cbmfs/volume.h"

/* The label in a header is the name, two pads, the ID, a pad, the DOS type, and more pads. */
enum { LABEL_NAME = 0, LABEL_ID = 18, LABEL_DOS_TYPE = 21, ID_LENGTH = 2 };

/* Offsets in a header or BAM block. */
enum { HEADER_VERSION = 2, HEADER_SIDES = 3 };

/* How a DOS treats a command for drive 1. */
enum second_drive {
    SECOND_DRIVE_MISSING, /* a single drive whose ROM has a dual drive's code */
    SECOND_DRIVE_EMPTY,   /* a dual drive with no second disk */
    SECOND_DRIVE_UNKNOWN, /* refuses 1 before a name, and ignores it elsewhere */
};

/* Where the versions of DOS differ in their commands and answers. */
struct dos_version {
    const char *banner; /* the words of status 73 */
    enum second_drive second_drive;
    uint8_t longest_command; /* in bytes */
    bool serial;             /* `UI+` and `UI-` set the speed of the bus */
    bool has_burst;          /* `U0` takes parameters, such as the interleave */
    bool long_status;        /* a status has numbers up to 999, and ends with the drive's */
    bool matches_tail;       /* in a pattern, what follows `*` has to end the name */
    bool lists_dos_1;        /* a header without a DOS type is listed as DOS 1's */
    bool tight_listing;      /* no space follows a block count of four or more digits */
    bool refuses_shared;     /* `V` stops at a block that it meets twice */
    bool compacts_directory; /* `V` moves entries up into free slots */
};

extern const struct dos_version dos_cmd;

struct zone {
    uint8_t last_track;
    uint16_t sectors;
};

/* Where the first track of a bam_part has a field. Each later track has it `stride` bytes on. */
struct bam_field {
    struct block block;
    uint8_t offset;
    uint8_t stride;
};

/* Where a floppy disk keeps the free counts and the bitmaps for a range of tracks. */
struct bam_part {
    uint8_t first_track, last_track;
    struct bam_field count, bits;
    bool recounted; /* the drive ignores the stored counts, and counts the bits */
};

enum { DRIVE_MODELS = 4, DRIVE_BAM_PARTS = 4 };

/* A track may have up to 63 sectors, unless it is divided into heads of that many. */
struct drive {
    const char *models[DRIVE_MODELS]; /* the names that mkfs.cbmfs takes for it */
    const char *title;                /* for people, with the format: "1541 disk (D64)" */
    const struct dos_version *dos;

    const struct zone *zones; /* sectors per track on one side; the last zone has no end */
    uint8_t first_track;
    uint8_t last_track;    /* of a fresh image */
    uint8_t most_tracks;   /* the last track of the largest image */
    uint8_t fewest_tracks; /* the least that a cut image counts as; 0 refuses those */
    uint8_t side_tracks;   /* tracks on a side, if there are two */
    uint8_t head_sectors;  /* sectors to a row of the BAM, if not a whole track: a D90's head */
    uint8_t spare_track;   /* if `has_spare_track`: a track that is never given to files */
    bool has_spare_track;

    const struct layout *layout;          /* see layout/layout.h */
    struct block header, directory;       /* where NEW puts them */
    struct block header_link;             /* what NEW links the header to */
    struct bam_part bam[DRIVE_BAM_PARTS]; /* unused parts have `first_track` 0 */

    uint8_t label_offset, label_size; /* in the header */
    char dos_type[3];                 /* the two characters after the ID */
    uint8_t label_gap;                /* between the ID and the DOS type; 0 for the usual pad */
    uint8_t version;                  /* the format letter; 0 if the DOS checks none */
    struct block version_block;       /* the block in which the DOS checks it */
    bool takes_version_0;             /* it writes to a disk whose version is 0 too */
    uint8_t sides_flag;               /* what NEW writes at HEADER_SIDES */

    uint8_t fill[2];    /* what formatting leaves in the even and odd bytes of a block */
    uint8_t fill_first; /* the first byte instead, except on track 1; 0 if it is as the others */

    uint8_t interleave, directory_interleave;
    uint8_t kept_blocks;        /* how many of the disk's first blocks are never given to files */
    bool starts_by_turns;       /* files start above and below the directory in turn */
    bool directory_among_files; /* the directory has no track of its own */
    bool has_rel, has_super_side_sector, has_partitions;
    bool native; /* CMD's: subdirectories share the disk's BAM, and blocks are taken in order */
    bool leaves_replacement; /* `@:` does not clear ENTRY_REPLACEMENT */

    const char *reformats_as; /* if `N` with an ID turns this disk into another model, that model */

    /* Optional: tells this drive's disks from those of later rows that have the same size. */
    bool (*recognises)(const struct drive *drive, const uint8_t *header, uint8_t last_track);
};

/* The table. A row without a title ends it. An image belongs to the first row that fits it. */
extern const struct drive drives[];

/* The models, as lines of `mkfs.cbmfs --help`. */
extern const char drive_models[];

/* The row for a model or format name; NULL if there is none. */
const struct drive *drive_named(const char *model);

/* Whether the drive's disks are of this model, or of this format, as all D64s are of "d64". */
bool drive_answers_to(const struct drive *drive, const char *model);

/*
 * SpeedDOS and DolphinDOS ("speeders") are recognised by their BAM for tracks 36 to 40, which is
 * all zeros when those are full. This is true if `drive` is a speeder and that BAM is all zeros.
 */
bool drive_still_fits(const struct drive *drive, const uint8_t *header);

/* The speeder that a disk detected as `drive` belongs to if files fill its extra tracks, if any. */
const struct drive *drive_if_full(const struct drive *drive, const uint8_t *header,
                                  uint8_t last_track);

uint32_t drive_sectors(const struct drive *drive, uint32_t track);

/* The number of blocks before `track`. */
uint32_t drive_blocks_before(const struct drive *drive, uint32_t track);

/* Where the header is in the image of a freshly formatted disk. */
size_t drive_header_offset(const struct drive *drive);
