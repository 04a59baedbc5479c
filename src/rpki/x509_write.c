#include "rpki/x509_write.h"

#include "rpki/oid.h"

/* Random, since a delegated CA's own software numbers certificates too. */
#define SERIAL_BYTES 16

bool x509_start_cert(struct buf *out, rpslsig_error *err)
{
    uint8_t serial[SERIAL_BYTES];
    if (!random_bytes(serial, sizeof serial, err))
        return false;
    /* Positive, and always of the same length. */
    serial[0] = (serial[0] & 0x3f) | 0x40;
    der_put(out, DER_EXPLICIT(0), SPAN("\x02\x01\x02"));
    der_put(out, DER_INTEGER, span_of(serial, sizeof serial));
    buf_add(out, ALGORITHM_SHA256_RSA);
    return true;
}

void x509_put_name(struct buf *out, const struct rsa_key *key, const char *common_name)
{
    struct key_id id = rsa_key_id(key);
    size_t start = out->len;
    der_put(out, DER_OID, SPAN(OID_COMMON_NAME));
    size_t text = out->len;
    if (!common_name)
        buf_hex(out, BYTES_OF(id));
    /* A PrintableString has no underscore. */
    for (const char *c = common_name; c && *c; c++)
        buf_byte(out, *c == '_' ? '-' : (uint8_t)*c);
    der_wrap(out, text, DER_PRINTABLE_STRING);
    der_wrap(out, start, DER_SEQUENCE);
    der_wrap(out, start, DER_SET);
    der_wrap(out, start, DER_SEQUENCE);
}

void x509_put_extension(struct buf *out, struct span oid, bool is_critical, struct span value)
{
    size_t start = out->len;
    buf_add(out, value);
    x509_wrap_extension(out, start, oid, is_critical);
}

void x509_put_subject_key(struct buf *out, const struct rsa_key *key)
{
    size_t start = out->len;
    struct key_id id = rsa_key_id(key);
    der_put(out, DER_OCTET_STRING, BYTES_OF(id));
    x509_wrap_extension(out, start, SPAN(OID_SUBJECT_KEY_ID), false);
}

void x509_start_crl(struct buf *out, struct span issuer, int64_t this_update, int64_t next_update)
{
    der_put_number(out, 1);
    buf_add(out, ALGORITHM_SHA256_RSA);
    buf_add(out, issuer);
    der_put_time(out, this_update);
    der_put_time(out, next_update);
}

void x509_end_crl(struct buf *out, const struct rsa_key *key, uint64_t number)
{
    size_t extensions = out->len;
    x509_put_authority_key(out, key);
    size_t start = out->len;
    der_put_number(out, number);
    x509_wrap_extension(out, start, SPAN(OID_CRL_NUMBER), false);
    der_wrap(out, extensions, DER_SEQUENCE);
    der_wrap(out, extensions, DER_EXPLICIT(0));
}

void x509_wrap_extension(struct buf *out, size_t start, struct span oid, bool is_critical)
{
    struct buf value = {0};
    buf_add(&value, span_from(buf_span(out), start));
    out->len = start;
    der_put(out, DER_OID, oid);
    if (is_critical)
        der_put(out, DER_BOOLEAN, SPAN("\xff"));
    der_put(out, DER_OCTET_STRING, buf_span(&value));
    der_wrap(out, start, DER_SEQUENCE);
    out->failed |= value.failed;
    buf_free(&value);
}

void x509_put_authority_key(struct buf *out, const struct rsa_key *key)
{
    size_t start = out->len;
    struct key_id id = rsa_key_id(key);
    der_put(out, DER_IMPLICIT(0), BYTES_OF(id));
    der_wrap(out, start, DER_SEQUENCE);
    x509_wrap_extension(out, start, SPAN(OID_AUTHORITY_KEY_ID), false);
}

bool x509_seal(struct buf *out, struct rsa_key *key, rpslsig_error *err)
{
    uint8_t signature[RSA_BYTES];
    der_wrap(out, 0, DER_SEQUENCE);
    if (!buf_ok(out, err) || !rsa_sign(key, buf_span(out), signature, err))
        return false;
    buf_add(out, ALGORITHM_SHA256_RSA);
    der_put_bits(out, signature, sizeof signature * 8);
    der_wrap(out, 0, DER_SEQUENCE);
    return buf_ok(out, err);
}
