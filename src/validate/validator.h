/* Path validation (RFC 6487 7): the one validator that verifier, hook and rpsl-pki check share. */
#ifndef VALIDATE_VALIDATOR_H
#define VALIDATE_VALIDATOR_H

#include "fetch/source.h"
#include "validate/trusted.h"
#include "validate/valid_path.h"

struct validator {
    struct rules rules;
    const struct source *source;
    bool has_fixed_time;
    int64_t fixed_time;
    struct anchors anchors;
    struct memo *signers;
    struct memo *authorities;
    struct memo *roots;
    struct memo *points;
    /* Rises when a CA's files are replaced, so that no path outlives the CRL that it was checked against. */
    atomic_uint *generation;
};

/* Into a zeroed `validator`. Call validator_free() whatever it returns. `source` must outlive it. */
bool validator_init(struct validator *validator, const rpslsig_config *config, const struct source *source,
                    rpslsig_error *err);
void validator_free(struct validator *validator);
int64_t validator_now(const struct validator *validator);
/* Fails with RPSLSIG_USAGE, and the remedy, if nothing is trusted. */
bool validator_check_anchors(const struct validator *validator, rpslsig_error *err);

enum freshness {
    LOCAL_FIRST,   /* and if that fails, the network has the last word */
    NETWORK_FIRST, /* for when the certificate is valid but may have been replaced */
};

/* The signing certificate at `url`. */
struct node *validator_signer(const struct validator *validator, const struct attempt *attempt,
                              struct span url, enum freshness freshness, rpslsig_error *err);

#endif
