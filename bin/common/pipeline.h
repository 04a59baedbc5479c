/* Runs a function over each object of one input, on several threads, with output in the input's order. */
#ifndef COMMON_PIPELINE_H
#define COMMON_PIPELINE_H

#include <rpslsig.h>

#include "sequence.h"

struct task {
    const char *file;
    int fd;
    rpslsig_reader *reader;
    unsigned jobs;
    struct destination destination;

    /* It is called with RPSLSIG_NO_WAIT first. If it fails with RPSLSIG_WOULD_WAIT, having put out nothing,
     * it is called again without, on a thread set aside for that server. Any other failure ends the run. */
    bool (*work)(const struct task *task, rpslsig_object *object, unsigned flags, struct sink *sink,
                 rpslsig_error *err);
    void *context;
    /* If set, it gets the runs of unsigned objects in place of `work`, with their text only if that is asked
     * for. */
    bool (*work_on_run)(const struct task *task, const rpslsig_run *run, struct sink *sink,
                        rpslsig_error *err);
    bool needs_run_text;
    /* If set, a call with RPSLSIG_KNOWN_SERVERS comes between those two. Threads are kept free for these
     * calls, so that no number of dead hosts can hold them up. */
    bool prefers_known_servers;
    /* If set, it gives the task to go on with once this one's reader has ended, or NULL. The two may differ
     * only in `file`, `fd` and `reader`, and both must last until pipeline_run() returns. */
    const struct task *(*next)(const struct task *finished);
};

/* Gives the sum of the sinks' counts, and the worst of their exit codes. */
struct sink pipeline_run(const struct task *task);

#endif
