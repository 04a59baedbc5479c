#include "provision/identity.h"

#include "base/clock.h"
#include "provision/cms.h"
#include "rpki/oid.h"
#include "rpki/x509_write.h"

#define IDENTITY_LIFETIME (DAY * 365 * 30)
/* Short, since it bounds how long a recorded request can be replayed to a server that keeps no times. */
#define MESSAGE_LIFETIME 900

/* For `key` itself, the identity certificate; for another, that of a message. */
static bool write_cert(struct buf *out, struct rsa_key *key, const struct rsa_key *subject, int64_t now,
                       rpslsig_error *err)
{
    bool is_identity = subject == key;
    if (!x509_start_cert(out, err))
        return false;
    x509_put_name(out, key, NULL);
    size_t start = out->len;
    der_put_time(out, now - PEER_SKEW_SECONDS);
    der_put_time(out, now + (is_identity ? IDENTITY_LIFETIME : MESSAGE_LIFETIME));
    der_wrap(out, start, DER_SEQUENCE);
    x509_put_name(out, subject, NULL);
    buf_add(out, rsa_spki(subject));
    start = out->len;
    if (is_identity)
        x509_put_extension(out, SPAN(OID_BASIC_CONSTRAINTS), true, BASIC_CONSTRAINTS_CA);
    x509_put_subject_key(out, subject);
    x509_put_authority_key(out, key);
    x509_put_extension(out, SPAN(OID_KEY_USAGE), true, is_identity ? KEY_USAGE_CA : KEY_USAGE_EE);
    der_wrap(out, start, DER_SEQUENCE);
    der_wrap(out, start, DER_EXPLICIT(3));
    return x509_seal(out, key, err);
}

bool identity_write_cert(struct buf *out, struct rsa_key *key, rpslsig_error *err)
{
    return write_cert(out, key, key, clock_now(), err);
}

static bool write_empty_crl(struct buf *out, struct rsa_key *key, int64_t now, rpslsig_error *err)
{
    struct buf name = {0};
    x509_put_name(&name, key, NULL);
    x509_start_crl(out, buf_span(&name), now - PEER_SKEW_SECONDS, now + MESSAGE_LIFETIME);
    x509_end_crl(out, key, (uint64_t)now);
    bool done = buf_ok(&name, err) && x509_seal(out, key, err);
    buf_free(&name);
    return done;
}

bool identity_sign(struct identity *identity, struct span xml, struct buf *out, rpslsig_error *err)
{
    struct buf cert = {0};
    struct buf crl = {0};
    if (!identity->message_key)
        identity->message_key = rsa_generate(err);
    int64_t now = clock_now();
    bool done = identity->message_key && write_cert(&cert, identity->key, identity->message_key, now, err) &&
                write_empty_crl(&crl, identity->key, now, err);
    struct signed_object_parts parts = {&message_payload,      xml, buf_span(&cert),
                                        identity->message_key, now, buf_span(&crl)};
    done = done && signed_object_encode(out, &parts, err);
    buf_free(&cert);
    buf_free(&crl);
    return done;
}

void identity_free(struct identity *identity)
{
    rsa_free(identity->key);
    rsa_free(identity->message_key);
    *identity = (struct identity){0};
}
