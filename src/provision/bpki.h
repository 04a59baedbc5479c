/*
 * The certificates and CRLs with which parents and repositories sign their messages: plain X.509 (RFC 5280),
 * outside the RPKI's profile. Spans point into what was decoded. Failures are RPSLSIG_BAD_MESSAGE.
 */
#ifndef PROVISION_BPKI_H
#define PROVISION_BPKI_H

#include "base/buf.h"

struct bpki_envelope {
    struct span signed_part;
    struct span algorithm;
    struct span signature;
    struct span issuer;
};

/* Bits of the first byte of a key usage. */
enum { USAGE_SIGN = 0x80, USAGE_COMMIT = 0x40, USAGE_SIGN_CERTS = 0x04, USAGE_SIGN_CRLS = 0x02 };

struct bpki_cert {
    struct bpki_envelope envelope;
    struct span serial;
    struct span subject;
    int64_t not_before;
    int64_t not_after;
    struct span spki;
    struct span key_id; /* empty if it states none */
    uint8_t usage;      /* every bit if it states none */
    bool is_ca;
    uint64_t max_cas_below;
    bool has_unknown_critical;
};

struct bpki_crl {
    struct bpki_envelope envelope;
    int64_t this_update;
    int64_t next_update;
    struct span entries;
    bool is_delta;
};

bool bpki_cert_decode(struct bpki_cert *cert, struct span der, rpslsig_error *err);
bool bpki_crl_decode(struct bpki_crl *crl, struct span der, rpslsig_error *err);
bool bpki_verify(const struct bpki_cert *signer, struct span data, struct span signature, rpslsig_error *err);
bool bpki_check_issuer(const struct bpki_envelope *envelope, const struct bpki_cert *issuer,
                       rpslsig_error *err);
bool bpki_crl_lists(const struct bpki_crl *crl, const struct bpki_cert *cert);

#endif
