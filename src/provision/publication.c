#include "provision/publication.h"

#include <stdlib.h>

#include "base/base64.h"

#define NAMESPACE "http://www.hactrn.net/uris/rpki/publication-spec/"

static const char *const type_names[] = {
    [PDU_LIST] = "list",       [PDU_PUBLISH] = "publish",    [PDU_WITHDRAW] = "withdraw",
    [PDU_SUCCESS] = "success", [PDU_ERROR] = "report_error",
};

#define ASK_OPERATOR "ask the repository's operator"
#define ONE_PUBLISHER "make sure that no copy of this CA folder publishes too, and sync again"

static const struct error_code {
    const char *name;
    const char *meaning;
    const char *remedy;
    bool is_conflict;
} error_codes[] = {
    {"xml_error", "it could not read the request", ASK_OPERATOR, false},
    {"permission_failure", "we may not publish there", ASK_OPERATOR " for a new repository response", false},
    {"bad_cms_signature", "it does not know our identity, or a clock is wrong",
     "check the clock, and that it was given this CA's publisher-request.xml", false},
    {"object_already_present", "it has a file there that it did not list", ONE_PUBLISHER, true},
    {"no_object_present", "it lacks a file that it listed", ONE_PUBLISHER, true},
    {"no_object_matching_hash", "it has another file there than it listed", ONE_PUBLISHER, true},
    {"consistency_problem", "it finds our files at odds with each other",
     "run \"rpsl-pki publish\", and if that fails too, " ASK_OPERATOR, false},
    {"other_error", "it failed for a reason of its own",
     "sync again later, and if that fails too, " ASK_OPERATOR, false},
    {NULL, "RFC 8181 2.5 has no such code", ASK_OPERATOR, false},
};

static const struct error_code *find_code(const struct pdu *error)
{
    const struct error_code *code = error_codes;
    while (code->name && strcmp(code->name, error->error_code) != 0)
        code++;
    return code;
}

const char *pdu_type_name(enum pdu_type type)
{
    return type_names[type];
}

const char *pdu_error_meaning(const struct pdu *error)
{
    return find_code(error)->meaning;
}

bool pdu_is_conflict(const struct pdu *error)
{
    return find_code(error)->is_conflict;
}

bool pdu_fail_as_told(const struct pdu *error, rpslsig_error *err)
{
    error_set(err, RPSLSIG_SERVER_REFUSED, "refused%s%.200s with code %.50s: %s; %s", error->url ? " " : "",
              error->url ? error->url : "", error->error_code, find_code(error)->meaning,
              find_code(error)->remedy);
    if (error->error_text.len)
        error_append(err, ". It says: \"%.*s\"", (int)span_upto(error->error_text, 300).len,
                     (const char *)error->error_text.data);
    return false;
}

bool publication_is_one(const struct xml *root)
{
    return xml_is_in(root, NAMESPACE) && xml_is(root, "msg");
}

static bool take_file(struct pdu *pdu, const struct xml *element, rpslsig_error *err)
{
    const char *hash = xml_attribute(element, "hash");
    if (!xml_need(element, "uri", &pdu->url, err))
        return false;
    pdu->has_hash = hash != NULL;
    if (hash ? !hex_read(span_str(hash), pdu->hash.bytes, SHA256_BYTES) : pdu->type != PDU_PUBLISH)
        return bad_message(err, "the hash of %.300s is missing or is not SHA-256 (RFC 8181 2.2)", pdu->url);
    return true;
}

static bool take_error(struct pdu *pdu, const struct xml *element, rpslsig_error *err)
{
    const struct xml *text = xml_child(element, "error_text");
    const struct xml *failed = xml_child(element, "failed_pdu");
    pdu->error_text = text ? xml_text(text) : SPAN("");
    pdu->url = failed && failed->children ? xml_attribute(failed->children, "uri") : NULL;
    return xml_need(element, "error_code", &pdu->error_code, err);
}

static bool take_pdu(struct pdu *pdu, const struct xml *element, bool is_reply, rpslsig_error *err)
{
    while (pdu->type < PDU_ERROR && !xml_is(element, type_names[pdu->type]))
        pdu->type++;
    if (pdu->type == PDU_ERROR)
        return take_error(pdu, element, err);
    return pdu->type == PDU_SUCCESS || (pdu->type == PDU_LIST && !is_reply) || take_file(pdu, element, err);
}

bool publication_decode(struct publication_message *message, const struct xml *root, rpslsig_error *err)
{
    const char *version;
    const char *type;
    if (!publication_is_one(root))
        return bad_message(err, "<%.100s> is no message of RFC 8181", root->name);
    if (!xml_need(root, "version", &version, err) || !xml_need(root, "type", &type, err))
        return false;
    if (strcmp(version, "4") != 0)
        return bad_message(err, "version %.100s of the protocol is unknown (RFC 8181 2.1)", version);
    message->is_reply = strcmp(type, "reply") == 0;
    if (!message->is_reply && strcmp(type, "query") != 0)
        return bad_message(err, "the type \"%.100s\" is unknown (RFC 8181 2.1)", type);
    if (!xml_check_only(root, "version type",
                        message->is_reply ? "list success report_error" : "list publish withdraw", err))
        return false;
    message->pdus = calloc(xml_count_children(root) + 1, sizeof *message->pdus);
    if (!message->pdus)
        return no_memory(err);
    for (const struct xml *child = root->children; child; child = child->next)
        if (!take_pdu(&message->pdus[message->count++], child, message->is_reply, err))
            return false;
    return true;
}

void publication_free(struct publication_message *message)
{
    free(message->pdus);
    *message = (struct publication_message){0};
}

void publication_write_query(struct buf *out, const struct pdu *pdus, size_t count)
{
    buf_str(out, "<msg xmlns=\"" NAMESPACE "\" version=\"4\" type=\"query\">\n");
    for (const struct pdu *pdu = pdus; pdu < pdus + count; pdu++) {
        char hash[2 * SHA256_BYTES + 1];
        buf_printf(out, "<%s", type_names[pdu->type]);
        if (pdu->url) {
            buf_printf(out, " tag=\"%zu\"", (size_t)(pdu - pdus));
            xml_put_attribute(out, "uri", pdu->url);
        }
        /* In lower case, as servers that compare the text have it. */
        if (pdu->has_hash) {
            hex_write(hash, BYTES_OF(pdu->hash));
            buf_str(out, " hash=\"");
            buf_lower(out, span_str(hash));
            buf_byte(out, '"');
        }
        if (pdu->type != PDU_PUBLISH) {
            buf_str(out, "/>\n");
            continue;
        }
        buf_byte(out, '>');
        base64_encode(out, pdu->contents, 0, "");
        buf_str(out, "</publish>\n");
    }
    buf_str(out, "</msg>\n");
}
