/*
 * The signed wrapping of a message (RFC 6492 3.1, RFC 8181 2). Decoding shows that the certificate inside
 * signed it; only cms_check_sender() shows whose that is. Failures are RPSLSIG_BAD_MESSAGE.
 */
#ifndef PROVISION_CMS_H
#define PROVISION_CMS_H

#include "provision/bpki.h"
#include "rpki/signed_object.h"

/* Between our clock and a server's. */
#define PEER_SKEW_SECONDS 300

extern const struct payload_type message_payload;

struct cms {
    struct signed_object object; /* its content is the XML */
    int64_t signing_time;
    struct bpki_cert certs[MAX_MESSAGE_CERTS];
    size_t cert_count;
    const struct bpki_cert *signer;
    struct bpki_crl crls[MAX_MESSAGE_CERTS];
    size_t crl_count;
};

/* Steps 1 and 2 of RFC 6492 3.1.2, into a zeroed `cms`. Call cms_free() whatever it returns. */
bool cms_decode(struct cms *cms, struct span bytes, rpslsig_error *err);
/* Steps 3 and 4. The identity is a trust anchor, so only its name and key count (RFC 5280 6.1.1). */
bool cms_check_sender(const struct cms *cms, const struct bpki_cert *identity, int64_t now,
                      bool allows_stale_crl, rpslsig_error *err);
void cms_free(struct cms *cms);

#endif
