/* Reads a fuzzer's input as a choice of format and damage to a sample disk of that format. */
#pragma once

#include "cbmfs/volume.h"

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size);

/* These take bytes from the front of the input; an input that has run out gives zeros. */
uint8_t take_byte(struct span *input);
uint16_t take_word(struct span *input);
struct span take_bytes(struct span *input, size_t count);

/* The sound disk that one byte of the input chooses. It is made once. */
struct span take_sample(struct span *input);

/* The same with damage, which takes as much of the input as it says. NULL if no DOS opens it. */
struct volume *take_damaged(struct span *input);

/* Of a file's bytes; NULL if no DOS opens them. */
struct volume *open_bytes(struct span file, const struct volume_options *options);

/* Closes the image too. */
void close_disk(struct volume *volume);

/* The entries of a volume, or its scratched ones, as an array of struct entry. */
size_t list_entries(struct volume *volume, bool deleted, struct bytes *out);
const struct entry *entry_at(const struct bytes *entries, size_t index);
