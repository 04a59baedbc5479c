#include "validate/file_verdict.h"

#include <stdlib.h>

#include "rpki/roa.h"
#include "validate/anchor_cert.h"
#include "validate/chain.h"

struct job {
    const struct rpki_file *file;
    struct cert *issuer;
    struct buf *summary;
    struct node node;
};

static void summarize(struct job *job, const char *what, const struct node *node, int64_t until)
{
    job->summary->len = 0;
    buf_printf(job->summary, "%s %s, until %s", what, node_anchor_name(node),
               time_text(earlier(until, node->not_after)).text);
}

/* The file itself was asked about, so its own fault makes it invalid, not merely of no use to others. */
static bool fail_malformed(rpslsig_error *err)
{
    return err->reason != RPSLSIG_STALE && fail_as(err, RPSLSIG_MALFORMED_OBJECT);
}

static bool accept_inner_anchor(struct lookup *lookup, const struct anchor *anchor, const struct cert *cert,
                                struct node *node, rpslsig_error *err)
{
    struct roots *roots = anchor_roots(lookup, anchor, &cert->issuer_cert, err);
    bool is_accepted = false;
    for (size_t i = 0; roots && !is_accepted && i < roots->count; i++) {
        struct node *root = roots->nodes[i];
        is_accepted = !root->outcome.fault && span_equal(root->cert->der, cert->der) &&
                      anchor_accept(lookup, anchor, ROLE_INNER_ANCHOR, root->cert, node, err);
    }
    shared_release(roots);
    return is_accepted;
}

static bool validate_self_issued(struct lookup *lookup, struct cert *cert, struct node *node,
                                 rpslsig_error *err)
{
    const struct validator *validator = lookup->validator;
    for (size_t i = 0; i < validator->anchors.count; i++)
        if (validator->anchors.items[i].kind == ANCHOR_EXTERNAL &&
            accept_inner_anchor(lookup, &validator->anchors.items[i], cert, node, err))
            return true;
    if (!cert_check_role(cert, ROLE_ANCHOR, &validator->rules, err))
        return false;
    return fail(err, RPSLSIG_UNTRUSTED,
                "the certificate is self-signed, and is not a configured trust anchor");
}

/* A local copy has no URL, unless it lies where a mirror would put its issuer's folder. */
static char *url_in_mirror(const struct node *issuer, const char *path)
{
    rpslsig_error unused;
    char *folder = issuer->cert->repository.count ? folder_url_of(issuer->cert, &unused) : NULL;
    char *real = folder ? realpath(path, NULL) : NULL;
    char *url = NULL;
    if (real) {
        struct path candidate = path_format("%s%s", folder, path_name(real));
        const char *slash = strchr(candidate.text, '/');
        url = slash && span_ends(span_str(real), span_str(slash + 1)) ? strdup(candidate.text) : NULL;
    }
    free(folder);
    free(real);
    return url;
}

static bool validate_issued(struct lookup *lookup, struct cert *cert, const char *path, struct node *node,
                            rpslsig_error *err)
{
    /* Whichever of the two says "CA", the other is then held to it. */
    bool is_ca = cert_is_ca(cert) || span_equal(cert->key_usage, KEY_USAGE_CA);
    struct subject subject = {cert, is_ca ? ROLE_CA : ROLE_SIGNER, NULL, NULL, cert->der};
    if (!path_validate(lookup, &subject, node, err))
        return false;
    char *url = is_ca ? NULL : url_in_mirror(node->issuer, path);
    subject.url = url;
    bool done = !url || path_validate(lookup, &subject, node, err);
    free(url);
    return done;
}

static bool validate_cert(struct lookup *lookup, struct cert *cert, const char *path, struct node *node,
                          rpslsig_error *err)
{
    const struct validator *validator = lookup->validator;
    bool is_top =
        span_equal(cert->issuer.der, cert->subject.der) || !(cert->extensions & HAS_AUTHORITY_ACCESS);
    for (size_t i = 0; is_top && i < validator->anchors.count; i++) {
        const struct anchor *anchor = &validator->anchors.items[i];
        if (cert_has_key(cert, anchor_key(anchor)))
            return anchor_accept(lookup, anchor,
                                 anchor->kind == ANCHOR_EXTERNAL ? ROLE_EXTERNAL_ANCHOR : ROLE_ANCHOR, cert,
                                 node, err);
    }
    if (cert_is_self_issued(cert))
        return validate_self_issued(lookup, cert, node, err);
    return validate_issued(lookup, cert, path, node, err);
}

static bool check_cert(struct lookup *lookup, struct job *job, rpslsig_error *err)
{
    struct cert *cert = cert_decode(buf_span(&job->file->der), err);
    bool done = cert && validate_cert(lookup, cert, job->file->path, &job->node, err);
    if (done) {
        summarize(job,
                  !job->node.issuer  ? "trust anchor"
                  : cert_is_ca(cert) ? "CA certificate under anchor"
                                     : "EE certificate under anchor",
                  &job->node, LAST_TIME);
        buf_str(job->summary, "; holds ");
        resources_write(job->summary, &job->node.held, FEW_RESOURCES);
    }
    shared_release(cert);
    return done;
}

static bool check_crl_is_listed(struct lookup *lookup, struct job *job, rpslsig_error *err)
{
    if (lookup->validator->rules.no_manifests || !job->issuer->manifest.count)
        return true;
    struct point *point = point_with_manifest(lookup, &job->node, err);
    bool done = point && manifest_check_lists(&point->manifest, SPAN(""), buf_span(&job->file->der), err);
    shared_release(point);
    return done;
}

static bool check_crl(struct lookup *lookup, struct job *job, rpslsig_error *err)
{
    const struct rules *rules = &lookup->validator->rules;
    struct crl crl = {0};
    if (!job->issuer)
        return fail(err, RPSLSIG_USAGE, "%s: a CRL names no issuer; give its CA with --issuer CERT",
                    job->file->path);
    bool done = ((crl_decode(&crl, buf_span(&job->file->der), err) &&
                  crl_check(&crl, job->issuer, rules, lookup_now(lookup), err)) ||
                 fail_malformed(err)) &&
                (validate_cert(lookup, job->issuer, "", &job->node, err) || fail_in(err, "the issuer")) &&
                check_crl_is_listed(lookup, job, err);
    if (done) {
        rules_warn(rules, crl.deviations, job->file->path);
        summarize(job, "CRL under anchor", &job->node, crl.edition.next_update);
        buf_printf(job->summary, "; %zu revoked", crl.count);
    }
    crl_free(&crl);
    return done;
}

struct manifest_job {
    struct job *job;
    const struct manifest *manifest;
};

static bool accept_manifest(struct lookup *lookup, struct node *issuer, const void *context,
                            rpslsig_error *err)
{
    const struct manifest_job *both = context;
    const struct manifest *manifest = both->manifest;
    if (!manifest_check(manifest, issuer->cert, &lookup->validator->rules, lookup_now(lookup), err))
        return fail_malformed(err);
    if (!point_check_manifest(lookup, issuer, buf_span(&both->job->file->der), err))
        return false;
    summarize(both->job, "manifest under anchor", issuer, manifest->edition.next_update);
    buf_printf(both->job->summary, "; lists %zu file%s", manifest->count, manifest->count == 1 ? "" : "s");
    return true;
}

static bool check_manifest(struct lookup *lookup, struct job *job, rpslsig_error *err)
{
    struct manifest manifest = {0};
    struct manifest_job both = {job, &manifest};
    bool done = ((manifest_decode(&manifest, buf_span(&job->file->der), err) &&
                  signed_object_check(&manifest.object, &lookup->validator->rules, err)) ||
                 fail_malformed(err)) &&
                path_find_issuer(lookup, manifest.object.ee, accept_manifest, &both, err);
    manifest_free(&manifest);
    return done;
}

static bool check_roa(struct lookup *lookup, struct job *job, rpslsig_error *err)
{
    const struct rules *rules = &lookup->validator->rules;
    struct span bytes = buf_span(&job->file->der);
    struct roa roa = {0};
    bool done = (roa_decode(&roa, bytes, err) || fail_malformed(err)) && roa_check(&roa, rules, err);
    struct subject subject = {roa.object.ee, ROLE_OBJECT_EE, "EE certificate", NULL, bytes};
    done = done && path_validate(lookup, &subject, &job->node, err);
    if (done) {
        rules_warn(rules, roa.object.deviations, job->file->path);
        summarize(job, "ROA under anchor", &job->node, LAST_TIME);
        buf_printf(job->summary, "; %zu prefix%s for AS%lu", roa.count, roa.count == 1 ? "" : "es",
                   (unsigned long)roa.origin);
    }
    roa_free(&roa);
    return done;
}

static bool check_trust_anchor(struct lookup *lookup, struct job *job, rpslsig_error *err)
{
    const struct validator *validator = lookup->validator;
    struct span bytes = buf_span(&job->file->der);
    struct signed_object object = {0};
    const struct anchor *anchor = NULL;
    bool done = signed_object_decode(&object, bytes, &trust_anchor_payload, err) || fail_malformed(err);
    for (size_t i = 0; done && i < validator->anchors.count; i++)
        if (validator->anchors.items[i].kind == ANCHOR_EXTERNAL &&
            cert_names_issuer_key(object.ee, anchor_key(&validator->anchors.items[i])))
            anchor = &validator->anchors.items[i];
    signed_object_free(&object);
    if (done && !anchor)
        return fail(err, RPSLSIG_UNTRUSTED, "no --eta issued the EE certificate (draft-ietf-sidr-ta-02 4.2)");
    if (!done || !compound_open(lookup, anchor, bytes, &job->node, err))
        return false;
    summarize(job, "inner certificate of anchor", &job->node, LAST_TIME);
    buf_str(job->summary, "; holds ");
    resources_write(job->summary, &job->node.held, FEW_RESOURCES);
    return true;
}

static bool walk(struct lookup *lookup, void *context, rpslsig_error *err)
{
    static bool (*const checks[])(struct lookup *, struct job *, rpslsig_error *) = {
        [FILE_CERT] = check_cert,
        [FILE_CRL] = check_crl,
        [FILE_MANIFEST] = check_manifest,
        [FILE_ROA] = check_roa,
        [FILE_TRUST_ANCHOR] = check_trust_anchor,
    };
    struct job *job = context;
    return checks[job->file->type](lookup, job, err);
}

bool rpki_file_check(const struct validator *validator, const struct attempt *attempt,
                     const struct rpki_file *file, struct cert *issuer, struct buf *summary,
                     rpslsig_error *err)
{
    struct job job = {.file = file, .issuer = issuer, .summary = summary};
    bool done = validator_check_anchors(validator, err) &&
                lookup_run(validator, attempt, LOCAL_FIRST, walk, &job, err);
    node_clear(&job.node);
    return done && buf_ok(summary, err);
}
