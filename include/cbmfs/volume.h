/*
 * The interface between the tree and a format, such as a DOS. A volume is one directory with the
 * space that its files use: a whole disk, or a subdirectory. A file is identified by its slot,
 * not by its name. The tree decides which names clash and what a lock forbids, so a volume checks
 * neither.
 */
#pragma once

#include "cbmfs/bytes.h"
#include "cbmfs/failure.h"
#include "cbmfs/image.h"
#include "cbmfs/text.h"

#include <time.h>

enum { NAME_BYTES = 30, NAME_PAD = 0xA0, SPELLING_SIZE = 256 };

/* An entry's place. Slots ascend in directory order, and stay put while the entry exists. */
typedef uint32_t slot_t;
#define NO_SLOT UINT32_MAX

/* The ways in which one file can be shown. */
enum view {
    VIEW_PLAIN,
    VIEW_TEXT,    /* as UTF-8: see to_text() */
    VIEW_RAW,     /* Apple DOS: as whole sectors. Elsewhere the same as VIEW_PLAIN */
    VIEW_UTILITY, /* code for the drive, as a plain program: see to_program() */
    VIEW_COUNT,
};

/* A format's read() and save() do not know these views: see volume_to_view(). */
static inline bool view_is_converted(enum view view)
{
    return view == VIEW_TEXT || view == VIEW_UTILITY;
}

/* Of a converted view, for messages. */
static inline const char *view_name(enum view view)
{
    return view == VIEW_TEXT ? "text" : "utility";
}

/* The parts of an entry from which its name on the host is spelled. */
struct name {
    uint8_t bytes[NAME_BYTES]; /* as stored, padded with NAME_PAD */
    uint8_t type;              /* the DOS's own code; folders and GEOS files have their own */
    uint16_t detail;           /* record length or load address; else 0 */
};

/* The result of parsing a name that the user has typed. */
struct spelling {
    struct name name;
    uint32_t number; /* 2 for name~2; 1 if there is none */
    size_t stem;     /* with no exact match, compare only this many bytes; 0 for never */
    bool any_detail; /* finds any record length or address; `name.detail` is for creating */
    bool bare;       /* typed with no type suffix */
    bool folded;     /* letters of `name` have another case than was typed */
    uint8_t
        as_typed[NAME_BYTES]; /* if so, an entry that has these bytes is meant before any other */
};

/* What list() and stat() tell of a file or subdirectory. */
struct entry {
    slot_t slot;
    struct name name;
    size_t size;     /* of VIEW_PLAIN; if damaged, as far as it can be salvaged */
    size_t raw_size; /* of VIEW_RAW */
    time_t date;     /* 0 if it has none */
    bool stamped;    /* the date is that of its last change, and set_date() sets it */
    bool locked;
    bool folder;
    bool damaged; /* reading VIEW_PLAIN fails */

    /* For catalogues. */
    const char *type; /* as DOS lists it: "PRG" */
    uint16_t blocks;  /* as the directory says, right or wrong */
    uint16_t address; /* where a program loads, if `has_address` */
    bool has_address;
    bool unclosed;
};

/* New contents for a file. */
struct save {
    slot_t slot;      /* NO_SLOT creates a file */
    struct name name; /* for a slot in use, it becomes that entry's name and type */
    enum view view;   /* VIEW_PLAIN or VIEW_RAW */
    bool patch;       /* reuse the blocks, as an append does; else replace them (@0:) */
    bool locked;
    struct span data; /* the whole file */
    bool exact;       /* a REL file is not padded, and may have any record length */
};

struct space {
    uint32_t block_size; /* data bytes in a block */
    uint32_t blocks, free_blocks;
    uint32_t slots, free_slots;
};

struct block {
    uint8_t track, sector;
};

enum block_use {
    BLOCK_FREE,
    BLOCK_FILE,
    BLOCK_SYSTEM,
    BLOCK_UNOWNED, /* allocated, but in no file */
    BLOCK_ERROR,
    BLOCK_UNMAPPED, /* on a track that has no BAM, and in no file */
};

enum report { REPORT_DIRECTORY, REPORT_CHAINS, REPORT_LABEL };

struct volume_options {
    uint8_t interleave;       /* 0 for the drive's own */
    uint8_t partition_tracks; /* 0 for the default */
    bool salvage;             /* damaged files read as far as they go */
    bool force;               /* write in spite of a foreign DOS version */
    bool fold;                /* new names get the letters that the machine shows at power-on */
    bool lower;               /* REPORT_DIRECTORY uses the character set with small letters */
    bool color;               /* it has a terminal's codes for colours and reverse video */
    time_t now;               /* unless it is 0, it stands in for the clock */
    const char *file_name;    /* a P00's type is in it; may be NULL, or must outlast the volume */
};

/* What fsck needs to know of an entry, to compare it before and after repairs. */
struct identity {
    uint64_t source; /* entries of a volume that agree in this have the same contents */
    bool expendable; /* the check may remove it: it is asked to, or the entry is no real one */
};

/*
 * The names that a mounted folder has for a volume's entries, in the order of their slots. A fresh
 * listing could differ, as namesakes keep their numbers when one is removed, and a file may be
 * listed as it was typed or under its text view's name.
 */
struct shown {
    struct shown_entry *entries;
    size_t count;
};

struct shown_entry {
    slot_t slot;
    uint32_t number;
    char *name;
    struct shown inside; /* of a subdirectory */
};

/* The nested partitions that DOS commands have selected, each given by its first track. */
struct selection {
    uint8_t tracks[UINT8_MAX];
    uint8_t depth;
};

struct check;
struct screen;
struct volume;
typedef void entry_visitor(void *context, const struct entry *entry);

/* Changes. Each runs inside a transaction, so it may give up half way. */
struct write_ops {
    /*
     * Tells whether save() would find room (ENOSPC, EFBIG) and could make this name (EINVAL). It is
     * called for each write(2), so it must be quick, and must not refuse unfinished contents. If
     * `data.data` is null, it assumes the contents of that size that need the least room.
     */
    int (*fits)(struct volume *volume, const struct save *save);

    /* The result may differ from `save`: a REL file is padded, and a .cvt holds its own name. */
    int (*save)(struct volume *volume, const struct save *save, slot_t *slot);
    int (*remove)(struct volume *volume, slot_t slot);
    int (*lock)(struct volume *volume, slot_t slot, bool locked);

    /*
     * With a `target`, this scratches that entry and moves the renamed one into its slot. If the
     * new type needs the contents to be saved anew, it returns -EXDEV and changes nothing.
     */
    int (*rename)(struct volume *volume, slot_t slot, const struct name *name, slot_t target);

    /*
     * Optional: like rename(), but into another volume that has the same operations. `*target` may
     * be NO_SLOT, and becomes the new slot. It also returns -EXDEV if the two do not share blocks.
     */
    int (*move)(struct volume *volume, slot_t slot, struct volume *to, const struct name *name,
                slot_t *target);

    /* Needed if an entry is `stamped`. A save gives such an entry the present time. */
    int (*set_date)(struct volume *volume, slot_t slot, time_t time);

    /* Exchanges the slots of two entries. Until the next reload, only swap() may be called. */
    int (*swap)(struct volume *volume, slot_t a, slot_t b);

    /* Takes the text that REPORT_LABEL gives, without the line end. */
    int (*set_label)(struct volume *volume, const char *text);

    /* Optional: turns the zeros at data[from..to), which a write skipped, into empty records. */
    void (*fill_gap)(const struct name *name, uint8_t *data, size_t from, size_t to);

    /* Optional: makes a subdirectory. */
    int (*make_folder)(struct volume *volume, const struct name *name, slot_t *slot);

    /*
     * Optional: has a fresh disk start `program`, which is a typed name. `master` is the disk to
     * take DOS from, and EMEDIUMTYPE means that it has none. One of the two may be NULL.
     */
    int (*make_bootable)(struct volume *volume, const char *program, struct volume *master);

    /* Optional: runs a DOS command, even on a read-only volume. Sets `status` if it succeeds. */
    int (*command)(struct volume *volume, struct span line, struct dos_status *status);

    /*
     * Optional: these fill a fresh volume from one that has the same operations, and keep what
     * set_label() and save() would lose, such as art. `notes` is for copy_entry() alone: it starts
     * empty, and is the same for all files of `source`.
     */
    int (*copy_label)(struct volume *volume, struct volume *source);
    int (*copy_entry)(struct volume *volume, struct volume *source, slot_t slot,
                      struct bytes *notes);
};

/* Both append to `out`. to_text() returns false if the file has no text view. */
struct text_ops {
    bool (*to_text)(const struct name *name, struct span plain, struct bytes *out);
    int (*from_text)(const struct name *name, struct span text, struct bytes *out);
    enum text_kind (*kind)(const struct name *name); /* what from_text() takes the text for */
};

/* The same for a file that the drive loads and runs itself, and the program in it. */
struct utility_ops {
    bool (*to_program)(const struct name *name, struct span plain, struct bytes *out);
    int (*from_program)(struct span program, struct bytes *out);
};

/* Host files that hold a file of the disk, and tell its name or type in their own way. */
struct wrapper_ops {
    /* Reads another tool's name for a file, such as NAME.l32. A bare -ENOENT if it is none. */
    int (*parse)(const struct volume *volume, const char *text, struct spelling *out);

    /* Whether the suffix says that the file's name is inside it, so that any stem will do. */
    bool (*names_itself)(const char *text);

    /*
     * If `save->data`, written under the name `typed`, is a wrapper, makes `save` that of the file
     * inside, and returns 1. Else it returns 0, or fails if the wrapper is damaged or unfinished.
     */
    int (*unwrap)(const struct volume *volume, const char *typed, struct save *save);
};

/* Scratched files whose blocks are intact. Only a writable volume is asked to undelete(). */
struct deleted_ops {
    void (*list)(struct volume *volume, entry_visitor *visit, void *context);
    int (*read)(struct volume *volume, slot_t slot, struct bytes *out);
    int (*undelete)(struct volume *volume, slot_t slot, const struct name *name);
};

/* Tracks and sectors. Callers pass only blocks that exist, and write() only if it is writable. */
struct block_ops {
    const char *map_name; /* of the map of free blocks: "BAM" */
    bool has_error_bytes; /* whether an image can mark its bad blocks */
    void (*space)(struct volume *volume, struct space *out);
    uint32_t (*sectors)(const struct volume *volume, uint8_t track); /* 0 outside the volume */
    enum block_use (*use)(struct volume *volume, struct block block);
    bool (*marked_free)(struct volume *volume, struct block block); /* in the map, right or wrong */
    bool (*boots)(struct volume *volume, struct block block);       /* a machine starts from it */
    void (*read)(struct volume *volume, struct block block, uint8_t out[SECTOR_SIZE]);
    int (*write)(struct volume *volume, struct block block, const uint8_t data[SECTOR_SIZE]);

    /*
     * Appends the disk as a plain image, with no container or padding, and with the error bytes
     * that it has. `error_bytes` asks for them in any case. With a `model`, as for mkfs, the result
     * is an image of that kind. A bare -ENODEV means that this is a subdirectory or another kind.
     */
    int (*read_image)(struct volume *volume, const char *model, bool error_bytes,
                      struct bytes *out);
    size_t (*image_size)(struct volume *volume); /* of that, if nothing special is asked for */
};

/* Text for people, appended to `out` as UTF-8. */
struct report_ops {
    void (*report)(struct volume *volume, enum report report, struct bytes *out);

    /* The DOS's own words for a status, such as "72,DISK FULL,00,00", with no line end. */
    void (*status_text)(const struct volume *volume, struct dos_status status, struct bytes *out);

    /* The DOS's code for a refusal that the tree made (EEXIST, EPERM, EROFS, ...); 0 if none. */
    uint8_t (*status_code)(const struct volume *volume, int error);

    /* Optional: prints the listing on the machine's screen, for a picture. */
    void (*print_directory)(struct volume *volume, struct screen *screen);

    /* Optional: whether the machine, as it starts, shows letters of this name as graphics. */
    bool (*shows_graphics)(const struct name *name);

    /* Optional: REPORT_LABEL with all else that set_label() can change. */
    void (*long_label)(struct volume *volume, struct bytes *out);
};

/* fsck. A format that has this group must have `blocks` too. */
struct check_ops {
    /*
     * Checks the volume and its subdirectories. It may repair a volume that is read-only, and asks
     * problem_repair() before each change. It is run several times, and must do the same each time.
     */
    int (*check)(struct volume *volume, struct check *check);
    struct identity (*identify)(struct volume *volume, slot_t slot, const struct check *check);
};

/*
 * What a format provides. A read-only archive needs only the first seven operations. Callers use
 * the volume_*() function where there is one, and otherwise go through volume_ready().
 */
struct volume_ops {
    /* Reads a typed name, as a folder's if `folder` is set. ENOENT if `view` has no such names. */
    int (*parse)(const struct volume *volume, const char *text, enum view view, bool folder,
                 struct spelling *out);

    /* The reverse: writes the listed name. src/dos/names.h has the parts for both. */
    void (*spell)(const struct name *name, uint32_t number, enum view view,
                  char out[SPELLING_SIZE]);

    /* Derives all state from the image anew. It cannot fail, whatever the image now holds. */
    void (*reload)(struct volume *volume);
    void (*close)(struct volume *volume);

    /* list() takes time linear in the image's size. read() appends to `out`. */
    void (*list)(struct volume *volume, entry_visitor *visit, void *context);
    int (*stat)(struct volume *volume, slot_t slot, struct entry *out);
    int (*read)(struct volume *volume, slot_t slot, enum view view, struct bytes *out);

    /* Needed if list() gives folders. A volume that was entered is closed before its parent. */
    int (*enter)(struct volume *volume, slot_t slot, struct volume **out);

    /* Optional groups; NULL if the format has no such thing. */
    const struct write_ops *writing;
    const struct text_ops *text;
    const struct utility_ops *utility;
    const struct wrapper_ops *wrappers;
    const struct deleted_ops *deleted;
    const struct block_ops *blocks;
    const struct report_ops *reports;
    const struct check_ops *checking;
    const struct order_ops *order;  /* order.h; it needs `writing` and `blocks` */
    const struct error_ops *errors; /* error_bytes.h; it needs `blocks` */
};

/* A format embeds this in its own structure. */
struct volume {
    const struct volume_ops *ops;
    struct image *image;
    struct volume_options options;
    const char *format;        /* for people: "1541 disk (D64)" */
    const char *read_only;     /* why the DOS will not write here, in words; NULL if it will */
    const char *foreign;       /* what the disk is, if not this DOS's: "a CP/M disk"; else NULL */
    bool soft_protected;       /* only the DOS version byte makes it `read_only` */
    bool is_archive;           /* it is no disk, so it is not opened in every place */
    bool has_folders;          /* the DOS can make them on this disk */
    bool has_partitions;       /* it holds only folders, each of which is a disk of its own */
    struct shown shown;        /* lent by the tree, for a report or a command to use its names */
    uint64_t generation;       /* the image's, at the last reload() */
    struct selection selected; /* a caller that opens the volume anew must copy this over */
};

/* Tells the format from size and content. EMEDIUMTYPE, saying what it is, if no DOS knows it. */
int volume_open(struct image *image, const struct volume_options *options, struct volume **out);
void volume_close(struct volume *volume);

/* Reloads the volume if the image has changed under it, and returns its operations. */
const struct volume_ops *volume_ready(struct volume *volume);

/* Opens the folder that stands for all of a disk: its only partition, or CP/M's files. Or NULL. */
struct volume *volume_enter_whole(struct volume *volume);

/* Looks the slot up in `volume->shown`; NULL if it is not there. */
const struct shown_entry *volume_shown(const struct volume *volume, slot_t slot);

/* Why the volume or its image cannot be written; NULL if it can. */
const char *volume_read_only(struct volume *volume);

/* Returns 0, or fails with EROFS and that reason. */
int volume_writable(struct volume *volume);

/* Calls status_code(); 0 if the format has no reports. */
uint8_t volume_status_code(const struct volume *volume, int error);

/* Each runs the operation of its name as a transaction, or fails if the volume is read-only. */
int volume_save(struct volume *volume, const struct save *save, slot_t *slot);
int volume_remove(struct volume *volume, slot_t slot);
int volume_lock(struct volume *volume, slot_t slot, bool locked);
int volume_rename(struct volume *volume, slot_t slot, const struct name *name, slot_t target);
int volume_move(struct volume *volume, slot_t slot, struct volume *to, const struct name *name,
                slot_t *target);
int volume_set_date(struct volume *volume, slot_t slot, time_t time);
int volume_make_folder(struct volume *volume, const struct name *name, slot_t *slot);
int volume_undelete(struct volume *volume, slot_t slot, const struct name *name);

/* These may change anything on the disk, so every volume of the image reloads after them. */
int volume_write_block(struct volume *volume, struct block block, const uint8_t data[SECTOR_SIZE]);
int volume_set_label(struct volume *volume, const char *text);
int volume_command(struct volume *volume, struct span line, struct dos_status *status);
int volume_make_bootable(struct volume *volume, const char *program, struct volume *master);

/* A file has at most one converted view. Appends that, and returns which it is; else VIEW_PLAIN. */
enum view volume_to_view(const struct volume *volume, const struct name *name, struct span plain,
                         struct bytes *out);

/* The reverse: appends the plain contents for a save in a converted view. */
int volume_from_view(const struct volume *volume, const struct save *save, struct bytes *out);

/*
 * Runs fsck. It tries the repairs out, and commits those that change no readable file. It must not
 * be called inside a transaction.
 */
int volume_check(struct volume *volume, struct check *check);

/* Swaps the entry in `slot` with the entry in each of `others` in turn. */
int volume_move_past(struct volume *volume, slot_t slot, const slot_t *others, size_t count);

/* Appends a picture of the blocks, with a legend. */
void volume_picture(struct volume *volume, struct bytes *out);
const char *block_use_name(enum block_use use); /* as in that legend */

/*
 * If most of the data lies in blocks that are marked free, appends a warning with no line end, and
 * returns true. It may read every block.
 */
bool volume_warning(struct volume *volume, struct bytes *out);

/* What mkfs.cbmfs is asked for. */
struct mkfs_request {
    const char *model; /* a drive, or a format such as "d81"; in small letters */
    const char *name;  /* NULL for the default */
    const char *id;    /* NULL for the default */
    uint8_t tracks;    /* of a CMD native partition; 0 for the most */
};

/* Makes a whole fresh image in `out`. ENODEV if no DOS knows the model. */
int volume_mkfs(const struct mkfs_request *request, struct bytes *out);
