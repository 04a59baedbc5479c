/*
 * Where in the mirrors the CA certificates for a key are, for when an AIA is stale.
 *
 * A mirror is searched when it is first asked about, and then at most once for each refresh time. What is
 * found is only a URL to try: nothing here is validated.
 */
#ifndef VALIDATE_KEY_INDEX_H
#define VALIDATE_KEY_INDEX_H

#include "base/file.h"
#include "fetch/source.h"

struct key_finder;

/* NULL when memory runs out. `source` must outlive it. */
struct key_finder *key_finder_new(const struct source *source);
void key_finder_free(struct key_finder *finder);
/* Adds the URLs to `urls`. Fails only when memory runs out. */
bool key_finder_find(struct key_finder *finder, size_t mirror, struct span key_id, struct names *urls,
                     rpslsig_error *err);

#endif
