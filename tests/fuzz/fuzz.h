/* What the fuzz targets share. They are linked with libFuzzer, or with replay.c. */
#ifndef TESTS_FUZZ_FUZZ_H
#define TESTS_FUZZ_FUZZ_H

#include <stdio.h>
#include <stdlib.h>

#include "base/text.h"

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size);

#define require(condition) \
    ((condition) ? (void)0 : ((void)fputs("broken: " #condition "\n", stderr), abort()))

static inline void require_printable(const char *message)
{
    struct buf escaped = {0};
    text_escape(&escaped, span_str(message));
    require(*message && span_equal(buf_span(&escaped), span_str(message)));
    buf_free(&escaped);
}

/* Every refusal has a reason, and a message that is safe to print. */
static inline bool accepted(bool is_accepted, const rpslsig_error *err)
{
    if (!is_accepted) {
        require(rpslsig_reason_name(err->reason));
        require_printable(err->message);
    }
    return is_accepted;
}

#endif
