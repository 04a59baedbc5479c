/* Unpacks a gzipped file on a thread of its own, which takes about as long as scanning the text. */
#ifndef INPUT_READ_AHEAD_H
#define INPUT_READ_AHEAD_H

#include "input/input.h"

struct read_ahead;

/* NULL if it cannot start, or if `fd` is no gzipped regular file: a read from a pipe could not be stopped. */
struct read_ahead *read_ahead_start(int fd);
/* As input_read(). It sets those members of `input` that say what has been read. */
bool read_ahead_take(struct read_ahead *ahead, struct input *input, struct buf *out, rpslsig_error *err);
void read_ahead_stop(struct read_ahead *ahead);

#endif
