/* PCRE2 patterns that are compiled on first use, with JIT, and shared by all threads. */
#ifndef BASE_PATTERN_H
#define BASE_PATTERN_H

#include <stdatomic.h>

#include "base/error.h"
#include "base/span.h"

#define PATTERN_GROUPS 4

struct pattern {
    const char *text;
    _Atomic(void *) compiled;
};

/* One thread's use of a pattern. If `failed` is set at the end, its matches mean nothing. */
struct matcher {
    const void *compiled;
    void *match_data;
    bool failed;
    struct span groups[PATTERN_GROUPS];
};

struct matcher matcher_start(struct pattern *pattern);
/* Searches from `start`; look-behinds see the text before it. */
bool matcher_find(struct matcher *matcher, struct span text, size_t start);
/* False if the matcher failed. */
bool matcher_finish(struct matcher *matcher);

#endif
