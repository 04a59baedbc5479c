#include "rpki/signed_object.h"

#include "der/der_write.h"
#include "rpki/oid.h"

/* RFC 5754 2: written without parameters. */
#define ALGORITHM_SHA256 SPAN("\x30\x0b\x06\x09" OID_SHA256)

struct open_attribute {
    size_t start, value;
};

static struct open_attribute open_attribute(struct buf *out, struct span oid)
{
    size_t start = out->len;
    der_put(out, DER_OID, oid);
    return (struct open_attribute){start, out->len};
}

static void close_attribute(struct buf *out, struct open_attribute attribute)
{
    der_wrap(out, attribute.value, DER_SET);
    der_wrap(out, attribute.start, DER_SEQUENCE);
}

/* Shortest first, which is DER's order. */
static void put_attributes(struct buf *out, const struct signed_object_parts *parts)
{
    size_t start = out->len;
    struct digest digest = sha256(parts->content);
    struct open_attribute attribute = open_attribute(out, SPAN(OID_CONTENT_TYPE));
    der_put(out, DER_OID, parts->type->oid);
    close_attribute(out, attribute);
    attribute = open_attribute(out, SPAN(OID_SIGNING_TIME));
    der_put_time(out, parts->signing_time);
    close_attribute(out, attribute);
    attribute = open_attribute(out, SPAN(OID_MESSAGE_DIGEST));
    der_put(out, DER_OCTET_STRING, BYTES_OF(digest));
    close_attribute(out, attribute);
    der_wrap(out, start, DER_SET);
}

static bool put_signer(struct buf *out, const struct signed_object_parts *parts, rpslsig_error *err)
{
    uint8_t signature[RSA_BYTES];
    struct key_id id = rsa_key_id(parts->ee_key);
    size_t start = out->len;
    der_put_number(out, 3);
    der_put(out, DER_IMPLICIT(0), BYTES_OF(id));
    buf_add(out, ALGORITHM_SHA256);
    size_t attributes = out->len;
    put_attributes(out, parts);
    if (!buf_ok(out, err) || !rsa_sign(parts->ee_key, span_from(buf_span(out), attributes), signature, err))
        return false;
    out->data[attributes] = DER_EXPLICIT(0);
    buf_add(out, ALGORITHM_RSA);
    der_put(out, DER_OCTET_STRING, span_of(signature, sizeof signature));
    der_wrap(out, start, DER_SEQUENCE);
    der_wrap(out, start, DER_SET);
    return true;
}

bool signed_object_encode(struct buf *out, const struct signed_object_parts *parts, rpslsig_error *err)
{
    size_t start = out->len;
    der_put(out, DER_OID, SPAN(OID_SIGNED_DATA));
    size_t signed_data = out->len;
    der_put_number(out, 3);
    der_put(out, DER_SET, ALGORITHM_SHA256);
    size_t content_info = out->len;
    der_put(out, DER_OID, parts->type->oid);
    size_t content = out->len;
    der_put(out, DER_OCTET_STRING, parts->content);
    der_wrap(out, content, DER_EXPLICIT(0));
    der_wrap(out, content_info, DER_SEQUENCE);
    der_put(out, DER_EXPLICIT(0), parts->ee_cert);
    if (parts->crl.len)
        der_put(out, DER_EXPLICIT(1), parts->crl);
    if (!put_signer(out, parts, err))
        return false;
    der_wrap(out, signed_data, DER_SEQUENCE);
    der_wrap(out, signed_data, DER_EXPLICIT(0));
    der_wrap(out, start, DER_SEQUENCE);
    return buf_ok(out, err);
}
