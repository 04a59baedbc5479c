/* Trust anchor locators (RFC 8630). */
#ifndef RPKI_TAL_H
#define RPKI_TAL_H

#include "base/file.h"
#include "crypto/crypto.h"

struct tal {
    struct names urls;
    struct rsa_key *key;
};

/* Into a zeroed `tal`. Call tal_free() whatever it returns. */
bool tal_parse(struct tal *tal, struct span file, rpslsig_error *err);
void tal_free(struct tal *tal);
void tal_write(struct buf *out, const char *url, const struct rsa_key *key);

#endif
