/* The disk cache, shared by threads and processes. docs/fetching.md describes its format. */
#ifndef FETCH_CACHE_H
#define FETCH_CACHE_H

#include <stdatomic.h>

#include "base/file.h"
#include "fetch/source.h"

enum entry_kind { ENTRY_FILE, ENTRY_MARK };

struct cache {
    struct path folder; /* empty if there is none */
    uint64_t max_bytes;
    struct warner warner;
    atomic_bool has_warned;
};

void cache_init(struct cache *cache, const rpslsig_config *config);
/* A missing or damaged entry fails with RPSLSIG_NO_REASON. */
bool cache_read(const struct cache *cache, enum entry_kind kind, struct span key, struct copy *copy,
                rpslsig_error *err);
/* A mark is only ever replaced by a greater one. A failure is a warning, given once. */
void cache_write(struct cache *cache, enum entry_kind kind, struct span key, const struct copy *copy);

/* Whether mark `a` is the greater. */
bool mark_exceeds(struct span a, struct span b);

#endif
