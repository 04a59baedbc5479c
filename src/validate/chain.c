#include "validate/chain.h"

#include <stdlib.h>

/* A certificate to get from the first of its URLs that has it. */
struct request {
    const struct span *urls;
    size_t count;
    enum cert_role role;
    struct node *node;
};

struct adoption {
    const struct subject *subject;
    struct node *node;
};

static bool blame(const struct subject *subject, rpslsig_error *err)
{
    return subject->label && fail_in(err, "%s", subject->label);
}

static bool check_containment(const struct cert *cert, const struct node *issuer, rpslsig_error *err)
{
    struct buf excess = {0};
    bool overclaims = resources_write_excess(&excess, &cert->resources, &issuer->held);
    if (overclaims) {
        buf_str(&excess, ", but its issuer holds ");
        resources_write(&excess, &issuer->held, FEW_RESOURCES);
        error_set(err, RPSLSIG_OVERCLAIM, "the certificate claims %s (RFC 6487 7.1)", buf_text(&excess));
    }
    buf_free(&excess);
    return !overclaims;
}

static bool fail_too_deep(rpslsig_error *err)
{
    return fail(err, RPSLSIG_LIMIT_EXCEEDED, "the chain is deeper than the limit of %d certificates",
                MAX_CHAIN_DEPTH);
}

static bool check_link(const struct cert *cert, const struct node *issuer, rpslsig_error *err)
{
    if (issuer->depth >= MAX_CHAIN_DEPTH)
        return fail_too_deep(err);
    return cert_check_issuer(cert, issuer->cert, err) && check_containment(cert, issuer, err);
}

/* A signing certificate that is published elsewhere rests on the CRL alone. */
static bool check_listing(const struct point *point, const struct subject *subject, rpslsig_error *err)
{
    struct span name = point_name_of(point, subject->url);
    if (!point->folders.count || (!name.len && subject->role == ROLE_SIGNER))
        return true;
    return manifest_check_lists(&point->manifest, name, subject->contents, err);
}

struct point *path_point_of(struct lookup *lookup, const struct node *issuer, const struct cert *child,
                            rpslsig_error *err)
{
    if (lookup->validator->rules.no_manifests)
        return point_with_crl_only(lookup, issuer, child, err);
    return point_with_manifest(lookup, issuer, err);
}

static bool adopt(struct lookup *lookup, struct node *issuer, const void *context, rpslsig_error *err)
{
    const struct adoption *adoption = context;
    const struct subject *subject = adoption->subject;
    if (!check_link(subject->cert, issuer, err))
        return blame(subject, err);
    struct point *point = path_point_of(lookup, issuer, subject->cert, err);
    if (!point)
        return false;
    bool stands = point_check_cert(point, subject->cert, err) && check_listing(point, subject, err);
    shared_release(point);
    if (!stands)
        return blame(subject, err);

    struct node *node = adoption->node;
    node_set_cert(node, subject->cert);
    node->issuer = shared_retain(issuer);
    node->depth = issuer->depth + 1;
    node->held = resources_resolve(&subject->cert->resources, &issuer->held);
    node_narrow(node, issuer->not_before, issuer->not_after);
    return true;
}

static bool check_alone(struct lookup *lookup, const struct subject *subject, rpslsig_error *err)
{
    if (subject->role == ROLE_CA && cert_is_self_issued(subject->cert))
        return fail(err, RPSLSIG_UNTRUSTED, "the chain ends at %.*s, which is not a configured trust anchor",
                    QUOTED(subject->cert->subject.common_name));
    return cert_check_role(subject->cert, subject->role, &lookup->validator->rules, err) &&
           cert_check_dates(subject->cert, lookup_now(lookup), err);
}

bool path_validate(struct lookup *lookup, const struct subject *subject, struct node *node,
                   rpslsig_error *err)
{
    struct adoption adoption = {subject, node};
    if (!check_alone(lookup, subject, err))
        return blame(subject, err);
    if (!path_find_issuer(lookup, subject->cert, adopt, &adoption, err))
        return false;
    lookup_rests_on(lookup, node->not_after);
    rules_warn(&lookup->validator->rules, subject->cert->deviations,
               subject->label ? subject->label : "the certificate");
    return true;
}

static bool judge_cert(struct lookup *lookup, struct candidate *candidate, void *context, rpslsig_error *err)
{
    struct request *request = context;
    lookup->gave_up = ++lookup->work > MAX_CHAIN_WORK;
    if (lookup->gave_up)
        return fail(err, RPSLSIG_LIMIT_EXCEEDED,
                    "the chain branches into more than the limit of %d certificates", MAX_CHAIN_WORK);
    struct span bytes = buf_span(&candidate->copy.bytes);
    struct subject subject = {cert_decode(bytes, err), request->role, candidate->url, candidate->url, bytes};
    struct span unused;
    /* An error page or half a file where an issuer should be is the repository's fault, not the object's. */
    if (!subject.cert && request->role == ROLE_CA && !der_only(bytes, DER_SEQUENCE, &unused))
        error_recast(err, RPSLSIG_BAD_REPOSITORY);
    if (!subject.cert)
        return blame(&subject, err);
    bool done = path_validate(lookup, &subject, request->node, err);
    candidate->is_conclusive = !done && err->reason != RPSLSIG_BAD_CERTIFICATE;
    shared_release(subject.cert);
    if (!done)
        return false;
    request->node->url = strdup(candidate->url);
    return request->node->url || no_memory(err);
}

static bool make_node(struct lookup *lookup, void *outcome, const void *input, rpslsig_error *err)
{
    struct request request = *(const struct request *)input;
    struct url_list list = {0};
    request.node = outcome;
    bool done = url_list_add(&list, URL_OF_FILE, request.urls, request.count, err) &&
                lookup_search(lookup, &list, NULL, judge_cert, &request, err);
    url_list_free(&list);
    return done;
}

static bool check_trail(struct lookup *lookup, struct span key, rpslsig_error *err)
{
    for (size_t i = 0; i < lookup->depth; i++)
        if (span_equal(lookup->trail[i], key))
            return fail(err, RPSLSIG_UNTRUSTED,
                        "the chain is a loop of certificates that reaches no trust anchor");
    if (lookup->depth == MAX_CHAIN_DEPTH)
        return fail_too_deep(err);
    return true;
}

struct node *path_named_issuer(struct lookup *lookup, const struct cert *cert, rpslsig_error *err)
{
    static const struct recipe recipe = {sizeof(struct node), node_destroy, make_node, true};
    struct request request = {cert->issuer_cert.urls, cert->issuer_cert.count, ROLE_CA, NULL};
    struct node *issuer = NULL;
    struct buf key = {0};
    locations_write(&key, &cert->issuer_cert);
    lookup->gave_up = !buf_ok(&key, err) || !check_trail(lookup, buf_span(&key), err);
    if (!lookup->gave_up) {
        lookup->trail[lookup->depth++] = buf_span(&key);
        issuer =
            lookup_recall(lookup, lookup->validator->authorities, &recipe, buf_span(&key), &request, err);
        lookup->depth--;
    }
    buf_free(&key);
    return issuer;
}

struct signer_walk {
    struct span url;
    struct node *node;
};

static bool walk_from_signer(struct lookup *lookup, void *context, rpslsig_error *err)
{
    static const struct recipe recipe = {sizeof(struct node), node_destroy, make_node, false};
    struct signer_walk *walk = context;
    struct request request = {&walk->url, 1, ROLE_SIGNER, NULL};
    walk->node = lookup_recall(lookup, lookup->validator->signers, &recipe, walk->url, &request, err);
    return walk->node != NULL;
}

struct node *validator_signer(const struct validator *validator, const struct attempt *attempt,
                              struct span url, enum freshness freshness, rpslsig_error *err)
{
    struct signer_walk walk = {url, NULL};
    (void)lookup_run(validator, attempt, freshness, walk_from_signer, &walk, err);
    return walk.node;
}
