/* Route origin authorizations (RFC 6482), for rpsl-pki check and show. */
#ifndef RPKI_ROA_H
#define RPKI_ROA_H

#include "rpki/signed_object.h"

struct roa_prefix {
    struct resource resource;
    uint64_t max_length;
};

struct roa {
    struct signed_object object;
    uint64_t origin;
    struct roa_prefix *prefixes;
    size_t count;
};

/* Into a zeroed `roa`. Call roa_free() whatever it returns. */
bool roa_decode(struct roa *roa, struct span bytes, rpslsig_error *err);
void roa_free(struct roa *roa);
/* Everything but the EE certificate's path. */
bool roa_check(const struct roa *roa, const struct rules *rules, rpslsig_error *err);

#endif
