/* From a configured anchor to the certificates at the top of chains. */
#include "validate/anchor_cert.h"

#include <stdlib.h>

struct request {
    const struct anchor *anchor;
    const struct locations *hints;
    struct node *node;
};

bool anchor_accept(struct lookup *lookup, const struct anchor *anchor, enum cert_role role, struct cert *cert,
                   struct node *node, rpslsig_error *err)
{
    const struct rules *rules = &lookup->validator->rules;
    node_set_cert(node, cert);
    if (!cert_check_role(cert, role, rules, err) || !cert_check_dates(cert, lookup_now(lookup), err))
        return false;
    node->anchor_name = strdup(anchor->name);
    lookup_rests_on(lookup, cert->not_after);
    rules_warn(rules, cert->deviations, anchor->path);
    return node->anchor_name || no_memory(err);
}

static bool check_key(const struct cert *cert, const struct anchor *anchor, rpslsig_error *err)
{
    if (!cert_has_key(cert, anchor->tal.key))
        return fail(err, RPSLSIG_UNTRUSTED, "the certificate's key is not the TAL's (RFC 8630 3)");
    return true;
}

static bool judge_located(struct lookup *lookup, struct candidate *candidate, void *context,
                          rpslsig_error *err)
{
    struct request *request = context;
    struct cert *cert = cert_decode(buf_span(&candidate->copy.bytes), err);
    /* The server's fault, or the network's, and not the object's. */
    if (!cert)
        error_recast(err, RPSLSIG_BAD_REPOSITORY);
    bool done = cert && check_key(cert, request->anchor, err) &&
                anchor_accept(lookup, request->anchor, ROLE_ANCHOR, cert, request->node, err);
    shared_release(cert);
    if (!done)
        return fail_in(err, "%s", candidate->url);
    request->node->url = strdup(candidate->url);
    return request->node->url || no_memory(err);
}

static bool locate(struct lookup *lookup, struct request *request, rpslsig_error *err)
{
    const struct names *named = &request->anchor->tal.urls;
    struct span urls[2 * MAX_URLS_TRIED];
    size_t count = 0;
    for (; count < named->count && count < MAX_URLS_TRIED; count++)
        urls[count] = span_str(named->items[count]);
    /* The hints are a child's AIA. They count only once the anchor's signature on that child has verified. */
    for (size_t i = 0; i < request->hints->count; i++)
        urls[count++] = request->hints->urls[i];
    struct url_list list = {0};
    bool done = url_list_add(&list, URL_OF_FILE, urls, count, err) &&
                lookup_search(lookup, &list, request->anchor->name, judge_located, request, err);
    url_list_free(&list);
    return done;
}

static bool find_roots(struct lookup *lookup, struct roots *roots, struct request request, rpslsig_error *err)
{
    const struct anchor *anchor = request.anchor;
    if (anchor->kind == ANCHOR_EXTERNAL)
        return compound_find_roots(lookup, anchor, roots, err);
    request.node = node_new(err);
    if (!request.node)
        return false;
    roots->nodes[roots->count++] = request.node;
    if (anchor->kind == ANCHOR_LOCATOR)
        return locate(lookup, &request, err);
    return anchor_accept(lookup, anchor, ROLE_ANCHOR, anchor->cert, request.node, err);
}

static bool make(struct lookup *lookup, void *outcome, const void *input, rpslsig_error *err)
{
    const struct request *request = input;
    struct roots *roots = outcome;
    if (!find_roots(lookup, roots, *request, err)) {
        roots_clear(roots);
        return fail_in(err, "trust anchor %s", request->anchor->name);
    }
    for (size_t i = 0; i < roots->count; i++)
        roots->outcome.bytes += roots->nodes[i]->outcome.bytes;
    return true;
}

void roots_clear(struct roots *roots)
{
    while (roots->count)
        shared_release(roots->nodes[--roots->count]);
}

static void destroy(void *item)
{
    struct roots *roots = item;
    roots_clear(roots);
    free(roots->outcome.fault);
}

struct roots *anchor_roots(struct lookup *lookup, const struct anchor *anchor, const struct locations *hints,
                           rpslsig_error *err)
{
    static const struct recipe recipe = {sizeof(struct roots), destroy, make, false};
    struct request request = {anchor, hints, NULL};
    struct buf key = {0};
    locations_write(&key, anchor->kind == ANCHOR_LOCATOR ? hints : &anchor->cert->repository);
    buf_decimal(&key, (uint64_t)(anchor - lookup->validator->anchors.items));
    struct roots *roots = NULL;
    if (buf_ok(&key, err))
        roots = lookup_recall(lookup, lookup->validator->roots, &recipe, buf_span(&key), &request, err);
    buf_free(&key);
    return roots;
}
