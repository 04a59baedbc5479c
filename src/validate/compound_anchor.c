/* Compound trust anchors: draft-ietf-sidr-ta-02, sections 4.2 and 5. */
#include "validate/anchor_cert.h"

#include <stdlib.h>

#include "validate/current_crl.h"

struct request {
    const struct anchor *anchor;
    struct roots *roots;
};

static bool check_signer(struct lookup *lookup, const struct node *external,
                         const struct signed_object *object, rpslsig_error *err)
{
    const struct cert *ee = object->ee;
    if (!signed_object_check(object, &lookup->validator->rules, err))
        return false;
    if (!cert_check_issuer(ee, external->cert, err)) {
        error_prefix(err, "the EE certificate is not the external anchor's (draft-ietf-sidr-ta-02 4.2)");
        return fail_as(err, RPSLSIG_UNTRUSTED);
    }
    if (!cert_check_dates(ee, lookup_now(lookup), err))
        return fail_in(err, "EE certificate");
    struct point *point = point_with_crl_only(lookup, external, ee, err);
    bool done = point && (point_check_cert(point, ee, err) || fail_in(err, "EE certificate"));
    shared_release(point);
    return done;
}

bool compound_open(struct lookup *lookup, const struct anchor *anchor, struct span rta, struct node *node,
                   rpslsig_error *err)
{
    struct signed_object object = {0};
    struct node external = {0};
    struct cert *inner = signed_object_decode(&object, rta, &trust_anchor_payload, err)
                             ? cert_decode(object.content, err)
                             : NULL;
    if (inner)
        node_set_cert(node, inner);
    bool done = inner &&
                (anchor_accept(lookup, anchor, ROLE_EXTERNAL_ANCHOR, anchor->cert, &external, err) ||
                 fail_in(err, "%s", anchor->path)) &&
                check_signer(lookup, &external, &object, err) &&
                (anchor_accept(lookup, anchor, ROLE_INNER_ANCHOR, inner, node, err) ||
                 fail_in(err, "enclosed certificate"));
    if (done) {
        node_narrow(node, external.not_before, external.not_after);
        node_narrow(node, object.ee->not_before, object.ee->not_after);
        lookup_rests_on(lookup, node->not_after);
        rules_warn(&lookup->validator->rules, object.deviations | object.ee->deviations, anchor->path);
    }
    shared_release(inner);
    node_clear(&external);
    signed_object_free(&object);
    return done;
}

/* True if the .rta validates. One that is refused but names its key is kept, to explain its chains' fate. */
static bool add_root(struct lookup *lookup, struct request *request, struct place place, char *url,
                     rpslsig_error *err)
{
    struct url_list list = {1, {url}};
    struct candidate candidate = {.place = place};
    struct node *node = node_new(err);
    bool has_copy = node && lookup_get(lookup, &list, &candidate, err);
    bool is_valid =
        has_copy && compound_open(lookup, request->anchor, buf_span(&candidate.copy.bytes), node, err);
    if (is_valid)
        lookup_keep(lookup, &candidate);
    else if (has_copy)
        error_prefix(err, "%s", url);
    if (has_copy && !node->cert)
        error_recast(err, RPSLSIG_BAD_REPOSITORY);
    if (has_copy && node->cert && (is_valid || outcome_set_fault(&node->outcome, err) || no_memory(err)))
        request->roots->nodes[request->roots->count++] = shared_retain(node);
    shared_release(node);
    buf_free(&candidate.copy.bytes);
    return is_valid;
}

static bool judge_listing(struct lookup *lookup, struct candidate *candidate, void *context,
                          rpslsig_error *err)
{
    struct request *request = context;
    struct span names = buf_span(&candidate->copy.bytes);
    bool has_valid = false;
    size_t tried = 0;
    error_set(err, RPSLSIG_BAD_REPOSITORY, "%.300s: the folder holds no .rta file", candidate->url);
    for (struct span name; span_token(&names, "\n", &name);) {
        if (!manifest_is_file_name(name) || !span_ends(name, SPAN(".rta")))
            continue;
        if (tried++ == MAX_INNER_ANCHORS)
            return fail(err, RPSLSIG_LIMIT_EXCEEDED, "%.300s: more than the limit of %d .rta files",
                        candidate->url, MAX_INNER_ANCHORS);
        if (tried == 1)
            roots_clear(request->roots);
        struct path url = path_format("%s%.*s", candidate->url, (int)name.len, (const char *)name.data);
        if (add_root(lookup, request, candidate->place, url.text, err))
            has_valid = true;
        else if (error_is_abort(err))
            return false;
    }
    return has_valid;
}

bool compound_find_roots(struct lookup *lookup, const struct anchor *anchor, struct roots *roots,
                         rpslsig_error *err)
{
    struct request request = {anchor, roots};
    if (!cert_check_role(anchor->cert, ROLE_EXTERNAL_ANCHOR, &lookup->validator->rules, err))
        return fail_in(err, "%s", anchor->path);
    char *folder = folder_url_of(anchor->cert, err);
    struct url_list list = {1, {folder}};
    bool done = folder && lookup_search(lookup, &list, NULL, judge_listing, &request, err);
    free(folder);
    return done || (roots->count && !error_is_abort(err) && err->reason != RPSLSIG_LIMIT_EXCEEDED);
}
