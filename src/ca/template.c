#include "ca/template.h"

#include "rpki/oid.h"
#include "rpki/x509_write.h"

static void put_access(struct buf *out, struct span method, const char *url)
{
    size_t start = out->len;
    if (!url)
        return;
    der_put(out, DER_OID, method);
    der_put(out, DER_IMPLICIT(6), span_str(url));
    der_wrap(out, start, DER_SEQUENCE);
}

/* Those that a request asks for. */
static void put_subject_extensions(struct buf *out, const struct template *template)
{
    if (template->repository_url)
        x509_put_extension(out, SPAN(OID_BASIC_CONSTRAINTS), true, BASIC_CONSTRAINTS_CA);
    x509_put_extension(out, SPAN(OID_KEY_USAGE), true,
                       template->repository_url ? KEY_USAGE_CA : KEY_USAGE_EE);
    size_t start = out->len;
    put_access(out, SPAN(OID_CA_REPOSITORY), template->repository_url);
    put_access(out, SPAN(OID_RPKI_MANIFEST), template->manifest_url);
    put_access(out, SPAN(OID_RPKI_NOTIFY), template->notify_url);
    put_access(out, SPAN(OID_SIGNED_OBJECT), template->object_url);
    if (out->len > start) {
        der_wrap(out, start, DER_SEQUENCE);
        x509_wrap_extension(out, start, SPAN(OID_SUBJECT_ACCESS), false);
    }
    start = out->len;
    resources_encode_ip(out, template->resources);
    if (out->len > start)
        x509_wrap_extension(out, start, SPAN(OID_IP_RESOURCES), true);
    start = out->len;
    resources_encode_as(out, template->resources);
    if (out->len > start)
        x509_wrap_extension(out, start, SPAN(OID_AS_RESOURCES), true);
}

static void put_issuer_extensions(struct buf *out, const struct template *template)
{
    x509_put_authority_key(out, template->issuer_key);
    size_t start = out->len;
    der_put(out, DER_IMPLICIT(6), span_str(template->crl_url));
    der_wrap(out, start, DER_EXPLICIT(0));
    der_wrap(out, start, DER_EXPLICIT(0));
    der_wrap(out, start, DER_SEQUENCE);
    der_wrap(out, start, DER_SEQUENCE);
    x509_wrap_extension(out, start, SPAN(OID_CRL_POINTS), false);
    start = out->len;
    put_access(out, SPAN(OID_CA_ISSUERS), template->issuer_url);
    der_wrap(out, start, DER_SEQUENCE);
    x509_wrap_extension(out, start, SPAN(OID_AUTHORITY_ACCESS), false);
}

static void put_extensions(struct buf *out, const struct template *template)
{
    size_t start = out->len;
    x509_put_subject_key(out, template->key);
    if (template->issuer)
        put_issuer_extensions(out, template);
    x509_put_extension(out, SPAN(OID_POLICIES), true, SPAN("\x30\x0c\x30\x0a\x06\x08" OID_RPKI_POLICY));
    put_subject_extensions(out, template);
    der_wrap(out, start, DER_SEQUENCE);
    der_wrap(out, start, DER_EXPLICIT(3));
}

struct cert *template_sign(const struct template *template, rpslsig_error *err)
{
    struct buf out = {0};
    if (!x509_start_cert(&out, err))
        return NULL;
    if (template->issuer)
        buf_add(&out, template->issuer->subject.der);
    else
        x509_put_name(&out, template->key, template->common_name);
    size_t validity = out.len;
    der_put_time(&out, template->not_before);
    der_put_time(&out, template->not_after);
    der_wrap(&out, validity, DER_SEQUENCE);
    x509_put_name(&out, template->key, template->common_name);
    buf_add(&out, rsa_spki(template->key));
    put_extensions(&out, template);
    bool is_sealed = x509_seal(&out, template->issuer ? template->issuer_key : template->key, err);
    struct cert *cert = is_sealed ? cert_decode(buf_span(&out), err) : NULL;
    buf_free(&out);
    return cert;
}

bool template_write_request(struct buf *out, const struct template *template, rpslsig_error *err)
{
    der_put_number(out, 0);
    x509_put_name(out, template->key, template->common_name);
    buf_add(out, rsa_spki(template->key));
    size_t attribute = out->len;
    der_put(out, DER_OID, SPAN(OID_EXTENSION_REQUEST));
    size_t extensions = out->len;
    put_subject_extensions(out, template);
    der_wrap(out, extensions, DER_SEQUENCE);
    der_wrap(out, extensions, DER_SET);
    der_wrap(out, attribute, DER_SEQUENCE);
    der_wrap(out, attribute, DER_EXPLICIT(0));
    return x509_seal(out, template->key, err);
}
