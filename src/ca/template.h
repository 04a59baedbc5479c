/* Writing certificates (RFC 6487 4) and PKCS #10 requests (RFC 6487 6). */
#ifndef CA_TEMPLATE_H
#define CA_TEMPLATE_H

#include "rpki/cert.h"

/* Times are set this far back, for verifiers whose clocks are behind. */
#define BACKDATE_SECONDS 120

/* URLs that do not apply are NULL. A certificate with a repository is a CA's. */
struct template
{
    struct rsa_key *key;
    const char *common_name; /* NULL for the key identifier */
    const struct resources *resources;
    int64_t not_before;
    int64_t not_after;
    const char *repository_url;
    const char *manifest_url;
    const char *notify_url;
    const char *object_url;

    const struct cert *issuer; /* NULL to sign itself */
    struct rsa_key *issuer_key;
    const char *issuer_url;
    const char *crl_url;
};

/* It gets a random serial number. */
struct cert *template_sign(const struct template *template, rpslsig_error *err);
/* In DER, from the key, resources and URLs of the subject. */
bool template_write_request(struct buf *out, const struct template *template, rpslsig_error *err);

#endif
