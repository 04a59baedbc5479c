#include "provision/setup.h"

#include "base/base64.h"
#include "base/limits.h"

#define NAMESPACE "http://www.hactrn.net/uris/rpki/rpki-setup/"
/* ARIN's parent responses from before RFC 8183. */
#define OLD_NAMESPACE "http://www.hactrn.net/uris/rpki/myrpki/"
#define MAX_HANDLE_BYTES 255

static const struct form {
    const char *name;
    const char *identity;
    const char *handle;
} forms[] = {
    [CHILD_REQUEST] = {"child_request", "child_bpki_ta", "child_handle"},
    [PARENT_RESPONSE] = {"parent_response", "parent_bpki_ta", "child_handle"},
    [PUBLISHER_REQUEST] = {"publisher_request", "publisher_bpki_ta", "publisher_handle"},
    [REPOSITORY_RESPONSE] = {"repository_response", "repository_bpki_ta", "publisher_handle"},
    [SETUP_AUTHORIZATION] = {"authorization", NULL, NULL},
    [SETUP_ERROR] = {"error", NULL, NULL},
};

const char *setup_type_name(enum setup_type type)
{
    return forms[type].name;
}

bool setup_is_one(const struct xml *root)
{
    return xml_is_in(root, NAMESPACE) || xml_is_in(root, OLD_NAMESPACE);
}

/* RFC 8183's schema allows fewer characters, but handles are only ever compared and escaped. */
static bool take_handle(const struct xml *root, const char *attribute, const char **handle,
                        rpslsig_error *err)
{
    if (!xml_need(root, attribute, handle, err))
        return false;
    return strlen(*handle) <= MAX_HANDLE_BYTES ||
           bad_message(err, "%s is longer than %d bytes (RFC 8183 appendix A)", attribute, MAX_HANDLE_BYTES);
}

static bool take_service_url(struct setup_file *file, rpslsig_error *err)
{
    if (!xml_need(file->root, "service_uri", &file->service_url, err))
        return false;
    struct span url = span_str(file->service_url);
    bool is_usable = url.len <= MAX_URL_BYTES &&
                     (span_starts_nocase(url, SPAN("http://")) || span_starts_nocase(url, SPAN("https://")));
    for (size_t i = 0; i < url.len; i++)
        is_usable &= url.data[i] > ' ' && url.data[i] <= '~';
    return is_usable ||
           bad_message(err, "service_uri \"%.*s\" is not an HTTP or HTTPS URL (RFC 8183 5.2)", QUOTED(url));
}

static bool decode_identity(struct setup_file *file, const struct xml *element, rpslsig_error *err)
{
    return xml_decode_base64(element, &file->identity_der, err) &&
           (bpki_cert_decode(&file->identity, buf_span(&file->identity_der), err) ||
            fail_in(err, "<%s>", element->name));
}

static bool take_identity(struct setup_file *file, const char *name, rpslsig_error *err)
{
    const struct xml *element = xml_child(file->root, name);
    return element ? decode_identity(file, element, err)
                   : bad_message(err, "<%s> is missing (RFC 8183 5.2)", name);
}

static bool take_parent(struct setup_file *file, rpslsig_error *err)
{
    file->has_offer = xml_child(file->root, "offer") != NULL;
    if (!take_handle(file->root, "parent_handle", &file->parent_handle, err))
        return false;
    if (!*file->client_handle || !*file->parent_handle)
        return bad_message(err, "a handle is empty, so it cannot be a sender or a recipient (RFC 6492 3.7)");
    return take_service_url(file, err);
}

static bool take_type(struct setup_file *file, bool is_old, rpslsig_error *err)
{
    const struct xml *root = file->root;
    const char *version;
    if (!setup_is_one(root))
        return bad_message(err, "<%.100s> is not in the namespace of set-up files (RFC 8183 appendix A)",
                           root->name);
    while (file->type < COUNT(forms) && !xml_is(root, forms[file->type].name))
        file->type++;
    if (is_old ? !xml_is(root, "parent") : file->type == COUNT(forms))
        return bad_message(err, "<%.100s> is no message of RFC 8183; ask for a file in that format",
                           root->name);
    file->type = is_old ? PARENT_RESPONSE : file->type;
    if (!xml_need(root, "version", &version, err))
        return false;
    if (strcmp(version, is_old ? "2" : "1") != 0)
        return bad_message(err, "version %.100s of the set-up protocol is unknown (RFC 8183 5.2)", version);
    return true;
}

/* Unknown attributes pass: RIRs add their own, such as valid_until. */
bool setup_decode(struct setup_file *file, const struct xml *root, rpslsig_error *err)
{
    bool is_old = xml_is_in(root, OLD_NAMESPACE);
    file->root = root;
    if (!take_type(file, is_old, err))
        return false;
    if (file->type == SETUP_ERROR)
        return xml_need(root, "reason", &file->error_reason, err);
    if (file->type == SETUP_AUTHORIZATION)
        return xml_need(root, "authorized_sia_base", &file->sia_base, err) &&
               decode_identity(file, root, err);
    if (!take_handle(root, forms[file->type].handle, &file->client_handle, err) ||
        !take_identity(file, is_old ? "bpki_resource_ta" : forms[file->type].identity, err))
        return false;
    if (file->type == PARENT_RESPONSE)
        return take_parent(file, err);
    if (file->type != REPOSITORY_RESPONSE)
        return true;
    file->notify_url = xml_attribute(root, "rrdp_notification_uri");
    return xml_need(root, "sia_base", &file->sia_base, err) && take_service_url(file, err);
}

void setup_free(struct setup_file *file)
{
    buf_free(&file->identity_der);
    *file = (struct setup_file){0};
}

bool setup_fail_as_told(const struct setup_file *file, rpslsig_error *err)
{
    const char *reason = file->error_reason;
    const char *meaning = strcmp(reason, "syntax-error") == 0
                              ? "it could not read the request; send it again, unchanged"
                          : strcmp(reason, "authentication-failure") == 0
                              ? "it does not believe who sent the request; ask its operator how to prove that"
                              : "it will not serve this CA; ask its operator why";
    return fail(err, RPSLSIG_SERVER_REFUSED, "the answer is the error %.100s (RFC 8183 5.4): %s", reason,
                meaning);
}

static void put_base64_element(struct buf *out, const char *name, struct span bytes)
{
    buf_str(out, ">\n");
    base64_encode(out, bytes, 64, "\n");
    buf_printf(out, "\n  </%s>\n", name);
}

static void put_referrals(struct buf *out, const struct setup_file *parent)
{
    for (const struct xml *element = parent->root->children; element; element = element->next) {
        const char *referrer = xml_attribute(element, "referrer");
        struct buf token = {0};
        if (xml_is(element, "referral") && referrer && base64_decode(xml_text(element), &token)) {
            buf_str(out, "  <referral");
            xml_put_attribute(out, "referrer", referrer);
            put_base64_element(out, "referral", buf_span(&token));
        }
        out->failed |= token.failed;
        buf_free(&token);
    }
}

void setup_write_request(struct buf *out, enum setup_type type, const char *handle, struct span identity,
                         const struct setup_file *parent)
{
    const struct form *form = &forms[type];
    buf_printf(out, "<%s xmlns=\"" NAMESPACE "\" version=\"1\"", form->name);
    xml_put_attribute(out, form->handle, handle);
    buf_printf(out, ">\n  <%s", form->identity);
    put_base64_element(out, form->identity, identity);
    if (type == PUBLISHER_REQUEST && parent)
        put_referrals(out, parent);
    buf_printf(out, "</%s>\n", form->name);
}
