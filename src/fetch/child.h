/* Runs another program with nothing of ours: no shell, terminal, environment, descriptors or signal state. */
#ifndef FETCH_CHILD_H
#define FETCH_CHILD_H

#include "base/file.h"

#define CHILD_TIMED_OUT (-1)
#define CHILD_STATUS_UNKNOWN (-2)

/* Searches $PATH. Empty if it is not installed. */
struct path child_find(const char *program);

struct child {
    const char *program;
    const char *const *arguments;
    const char *const *environment;
    size_t max_file_bytes; /* that it may write into one file */
    int64_t deadline_us;
};

/* Gives its exit status, and the first MiB of its output and messages. It and its children are gone when this
 * returns. */
bool child_run(const struct child *child, int *status, struct buf *output, rpslsig_error *err);

#endif
