/* How the validator gets files, without knowing of networks or disks. src/fetch/ implements it. */
#ifndef FETCH_SOURCE_H
#define FETCH_SOURCE_H

#include "base/attempt.h"
#include "base/buf.h"

enum place_kind {
    PLACE_MIRROR,
    PLACE_FRESH_CACHE,   /* a copy younger than the refresh time */
    PLACE_NETWORK,       /* asked once per attempt; after that, its answer is repeated */
    PLACE_NETWORK_AGAIN, /* asked anew */
    PLACE_ANY_CACHE,     /* whatever its age: the last copy that was kept, then those that it displaced */
    PLACE_KIND_COUNT,
};

struct place {
    enum place_kind kind;
    size_t index;            /* which mirror, or which of the cached copies */
    const char *anchor_name; /* set when the file is a trust anchor, which validators keep apart */
    bool is_strangers;       /* no valid certificate names the URL */
};

struct copy {
    struct buf bytes;
    int64_t obtained_us; /* when its refresh time started */
    bool is_url_refused; /* set on a failure that follows from the URL's own text, and from no server */
};

struct visitor {
    bool (*visit)(void *context, const char *url, struct span contents, rpslsig_error *err);
    void *context;
};

struct source {
    void *context;
    size_t mirror_count;
    bool is_offline;
    int64_t refresh_us; /* how long a copy may be relied on before it is asked for again */

    /* `url` is normalized. One that ends in a slash gives that folder's file names, a line each. Where a
     * mirror or the cache has no copy, the error's reason is RPSLSIG_NO_REASON. */
    bool (*get)(void *context, const char *url, struct place place, const struct attempt *attempt,
                struct copy *copy, rpslsig_error *err);
    /* Caches a copy from the network that has validated. */
    void (*keep)(void *context, const char *url, struct span contents, int64_t obtained_us);
    /* Visits each file in a mirror whose name ends in `suffix`. Fails only if the visitor does, or memory
     * runs out. */
    bool (*each_file)(void *context, size_t mirror, const char *suffix, struct visitor visitor,
                      rpslsig_error *err);
    /* Sets `highest` to the greatest mark, by memcmp(), ever offered under `key`. `mark` may be empty. */
    bool (*raise_mark)(void *context, struct span key, struct span mark, struct buf *highest,
                       rpslsig_error *err);
};

#endif
