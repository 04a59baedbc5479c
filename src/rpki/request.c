#include "rpki/request.h"

#include "rpki/oid.h"

static bool take_extension(struct span *extensions, struct cert *wish, rpslsig_error *err)
{
    struct span whole = *extensions;
    struct extension extension;
    if (!x509_take_extension(extensions, &extension, err))
        return false;
    whole.len -= extensions->len;
    bool is_ip = span_equal(extension.oid, SPAN(OID_IP_RESOURCES));
    if (is_ip || span_equal(extension.oid, SPAN(OID_AS_RESOURCES)))
        return (is_ip ? resources_decode_ip : resources_decode_as)(&wish->resources, extension.value, err);
    if (span_equal(extension.oid, SPAN(OID_BASIC_CONSTRAINTS)) &&
        !span_equal(extension.value, SPAN("\x30\x00")))
        wish->extensions |= HAS_BASIC_CONSTRAINTS;
    return !span_equal(extension.oid, SPAN(OID_SUBJECT_ACCESS)) || cert_decode_extensions(wish, whole, err);
}

static bool take_attribute(struct span *attributes, struct cert *wish, rpslsig_error *err)
{
    struct span fields = {0};
    struct span oid = {0};
    struct span set = {0};
    struct span extensions = {0};
    if (!der_get(attributes, DER_SEQUENCE, &fields) || !der_get(&fields, DER_OID, &oid) ||
        !der_only(fields, DER_SET, &set))
        return bad_cert(err, "an attribute is malformed (RFC 2986 4.1)");
    if (!span_equal(oid, SPAN(OID_EXTENSION_REQUEST)))
        return true;
    if (!der_only(set, DER_SEQUENCE, &extensions))
        return bad_cert(err, "the requested extensions are malformed (RFC 2985 5.4.2)");
    while (extensions.len)
        if (!take_extension(&extensions, wish, err))
            return false;
    return true;
}

static bool decode(struct cert *wish, rpslsig_error *err)
{
    struct span fields = wish->envelope.fields;
    struct span subject;
    struct span spki = {0};
    struct span attributes = {0};
    uint64_t version;
    if (!der_get_number(&fields, 0, &version) || !der_get(&fields, DER_SEQUENCE, &subject) ||
        !der_get_whole(&fields, DER_SEQUENCE, &spki) || !der_only(fields, DER_EXPLICIT(0), &attributes))
        return bad_cert(err, "not a PKCS #10 request (RFC 2986 4.1)");
    wish->key = rsa_from_spki(spki, err);
    if (!wish->key || !x509_verify(wish->key, wish->envelope.signed_part, wish->envelope.signature,
                                   "the request's signature does not verify (RFC 6487 6)", err))
        return false;
    while (attributes.len)
        if (!take_attribute(&attributes, wish, err))
            return false;
    return true;
}

struct cert *request_decode(struct span der, rpslsig_error *err)
{
    struct cert *wish = cert_new(der, err);
    if (wish && x509_open_envelope(wish->der, "PKCS #10 request", &wish->envelope, err) && decode(wish, err))
        return wish;
    shared_release(wish);
    return NULL;
}
