/* The reader's bytes: from a descriptor or memory, gunzipped, with UTF-16 turned into UTF-8. */
#ifndef INPUT_INPUT_H
#define INPUT_INPUT_H

#include <zlib.h>

#include "base/utf16.h"

#define GZIP_MAGIC SPAN("\x1f\x8b")

struct input {
    int fd;             /* -1 when reading memory */
    struct span memory; /* what is left of it */
    uint64_t position;

    bool knows_compression;
    bool is_compressed;
    bool in_member;
    bool is_in_padding;
    bool packed_ended;
    struct buf packed;
    z_stream zlib;

    bool knows_encoding;
    enum encoding encoding;
    struct buf undecoded;

    bool ended;
};

enum patience { WAIT, DO_NOT_WAIT };

/* Appends what comes next, which may be nothing, and sets `ended` once there is no more. */
bool input_read(struct input *input, enum patience patience, struct buf *out, rpslsig_error *err);
void input_close(struct input *input);

#endif
