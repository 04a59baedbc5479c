#include "validate/current_crl.h"

#include <stdlib.h>

#include "base/file.h"
#include "validate/rollback.h"

struct request {
    const struct node *ca;
    const struct locations *locations; /* of the manifest, or else of the CRL */
    judge_fn *judge;
    struct point *point;
    struct url_list urls;
};

static void clear_files(struct point *point)
{
    crl_free(&point->crl);
    manifest_free(&point->manifest);
    url_list_free(&point->crl_urls);
}

static void destroy(void *item)
{
    struct point *point = item;
    clear_files(point);
    url_list_free(&point->folders);
    free(point->outcome.fault);
}

struct span point_name_of(const struct point *point, const char *url)
{
    const char *name = url ? path_name(url) : "";
    return span_str(url && url_list_has(&point->folders, span_of(url, (size_t)(name - url))) ? name : "");
}

/* Fails with `complaint` unless the locations and the list have a URL in common. */
static bool check_same_file(const struct locations *locations, const struct url_list *list,
                            const char *complaint, rpslsig_error *err)
{
    bool is_same = url_list_has(list, locations->urls[0]);
    struct url_list normalized = {0};
    bool is_aborted = !is_same &&
                      !url_list_add(&normalized, URL_OF_FILE, locations->urls, locations->count, err) &&
                      error_is_abort(err);
    for (size_t i = 0; i < normalized.count; i++)
        is_same = is_same || url_list_has(list, span_str(normalized.urls[i]));
    url_list_free(&normalized);
    if (is_aborted)
        return false;
    if (!is_same)
        return fail(err, RPSLSIG_BAD_REPOSITORY, "%s", complaint);
    return true;
}

static bool accept_crl(struct lookup *lookup, struct request *request, const struct candidate *candidate,
                       const char *first_url, rpslsig_error *err)
{
    struct crl *crl = &request->point->crl;
    const struct cert *ca = request->ca->cert;
    if (!crl_decode(crl, buf_span(&candidate->copy.bytes), err) ||
        !crl_check(crl, ca, &lookup->validator->rules, lookup_now(lookup), err) ||
        !rollback_record(
            lookup,
            (struct series){request->point->folders.count ? EDITION_OF_LISTED_CRL : EDITION_OF_LONE_CRL, ca,
                            span_str(first_url)},
            &crl->edition, err))
        return fail_in(err, "%s", candidate->url);
    return true;
}

static bool judge_lone_crl(struct lookup *lookup, struct candidate *candidate, void *context,
                           rpslsig_error *err)
{
    struct request *request = context;
    clear_files(request->point);
    return accept_crl(lookup, request, candidate, request->urls.urls[0], err);
}

static struct series series_of_manifest(const struct request *request)
{
    return (struct series){EDITION_OF_MANIFEST, request->ca->cert, span_str(request->urls.urls[0])};
}

/* All that can be said of a manifest without its CRL. */
static bool accept_manifest(struct lookup *lookup, struct request *request, struct span bytes,
                            rpslsig_error *err)
{
    struct point *point = request->point;
    struct manifest *manifest = &point->manifest;
    clear_files(point);
    if (!manifest_decode(manifest, bytes, err) ||
        !manifest_check(manifest, request->ca->cert, &lookup->validator->rules, lookup_now(lookup), err) ||
        !rollback_check(lookup, series_of_manifest(request), &manifest->edition, err))
        return false;
    const struct cert *ee = manifest->object.ee;
    if (!check_same_file(
            &ee->signed_object, &request->urls,
            "the manifest's EE certificate names another manifest than its CA does (RFC 9286 5.1)", err))
        return false;
    if (!url_list_add(&point->crl_urls, URL_OF_FILE, ee->crl.urls, ee->crl.count, err))
        return fail_as(err, RPSLSIG_BAD_REPOSITORY);
    if (!point_name_of(point, point->crl_urls.urls[0]).len)
        return fail(err, RPSLSIG_BAD_REPOSITORY,
                    "the manifest's CRL is outside its CA's folder (RFC 9286 6)");
    return true;
}

static bool judge_listed_crl(struct lookup *lookup, struct candidate *candidate, void *context,
                             rpslsig_error *err)
{
    struct request *request = context;
    struct point *point = request->point;
    const char *url = point->crl_urls.urls[0];
    crl_free(&point->crl);
    if (!manifest_check_lists(&point->manifest, point_name_of(point, url), buf_span(&candidate->copy.bytes),
                              err)) {
        /* The CA may be publishing just now. */
        candidate->wants_retry = true;
        error_prefix(err, "%s", candidate->url);
        return fail_as(err, RPSLSIG_BAD_REPOSITORY);
    }
    if (!accept_crl(lookup, request, candidate, url, err))
        return false;
    if (!crl_check_unrevoked(&point->crl, point->manifest.object.ee, err))
        return fail(err, RPSLSIG_BAD_REPOSITORY,
                    "%.300s: the manifest's EE certificate is revoked (RFC 9286 4.4)", request->urls.urls[0]);
    return true;
}

static bool judge_manifest(struct lookup *lookup, struct candidate *candidate, void *context,
                           rpslsig_error *err)
{
    struct request *request = context;
    struct point *point = request->point;
    if (!accept_manifest(lookup, request, buf_span(&candidate->copy.bytes), err))
        return fail_in(err, "%s", candidate->url);
    struct candidate crl = {.place = candidate->place};
    bool done = lookup_get(lookup, &point->crl_urls, &crl, err) &&
                judge_listed_crl(lookup, &crl, request, err) &&
                rollback_record(lookup, series_of_manifest(request), &point->manifest.edition, err);
    if (done)
        lookup_keep(lookup, &crl);
    candidate->wants_retry = crl.wants_retry;
    buf_free(&crl.copy.bytes);
    return done;
}

static bool prepare(struct request *request, rpslsig_error *err)
{
    if (!url_list_add(&request->urls, URL_OF_FILE, request->locations->urls, request->locations->count, err))
        return false;
    if (request->judge == judge_lone_crl)
        return true;
    const struct locations *folders = &request->ca->cert->repository;
    return url_list_add(&request->point->folders, URL_OF_FOLDER, folders->urls, folders->count, err);
}

static void finish(struct lookup *lookup, const struct request *request)
{
    struct point *point = request->point;
    const struct manifest *manifest = &point->manifest;
    unsigned deviations = point->crl.deviations;
    lookup_rests_on(lookup, point->crl.edition.next_update);
    point->outcome.bytes = point->crl.der.len + point->crl.count * sizeof *point->crl.revocations;
    if (manifest->object.ee) {
        deviations |= manifest->object.deviations | manifest->object.ee->deviations;
        lookup_rests_on(lookup, earlier(manifest->edition.next_update, manifest->object.ee->not_after));
        point->outcome.bytes += manifest->object.der.capacity + manifest->count * sizeof *manifest->files +
                                cert_bytes(manifest->object.ee);
    }
    rules_warn(&lookup->validator->rules, deviations, request->urls.urls[0]);
}

static bool make(struct lookup *lookup, void *outcome, const void *input, rpslsig_error *err)
{
    struct request request = *(const struct request *)input;
    request.point = outcome;
    bool done =
        prepare(&request, err) && lookup_search(lookup, &request.urls, NULL, request.judge, &request, err);
    if (done)
        finish(lookup, &request);
    else
        clear_files(request.point);
    url_list_free(&request.urls);
    return done;
}

static bool has_same_files(const struct point *a, const struct point *b)
{
    return span_equal(buf_span(&a->crl.der), buf_span(&b->crl.der)) &&
           span_equal(a->manifest.object.content, b->manifest.object.content);
}

static struct point *recall(struct lookup *lookup, const struct request *request, rpslsig_error *err)
{
    static const struct recipe recipe = {sizeof(struct point), destroy, make, false};
    struct buf key = {0};
    locations_write(&key, request->locations);
    buf_add(&key, BYTES_OF(request->ca->fingerprint));
    struct point *before = memo_get(lookup->validator->points, buf_span(&key));
    struct point *point = NULL;
    if (buf_ok(&key, err))
        point = lookup_recall(lookup, lookup->validator->points, &recipe, buf_span(&key), request, err);
    if (before && point && before != point && !has_same_files(before, point))
        ++*lookup->validator->generation;
    shared_release(before);
    buf_free(&key);
    return point;
}

struct point *point_with_manifest(struct lookup *lookup, const struct node *ca, rpslsig_error *err)
{
    return recall(
        lookup, &(struct request){.ca = ca, .locations = &ca->cert->manifest, .judge = judge_manifest}, err);
}

struct point *point_with_crl_only(struct lookup *lookup, const struct node *ca, const struct cert *child,
                                  rpslsig_error *err)
{
    return recall(lookup, &(struct request){.ca = ca, .locations = &child->crl, .judge = judge_lone_crl},
                  err);
}

bool point_check_manifest(struct lookup *lookup, const struct node *ca, struct span bytes, rpslsig_error *err)
{
    struct point point = {0};
    struct request request = {.ca = ca, .locations = &ca->cert->manifest, .point = &point};
    bool done = prepare(&request, err) && accept_manifest(lookup, &request, bytes, err) &&
                lookup_search(lookup, &point.crl_urls, NULL, judge_listed_crl, &request, err);
    if (done)
        finish(lookup, &request);
    url_list_free(&request.urls);
    destroy(&point);
    return done;
}

bool point_check_cert(const struct point *point, const struct cert *cert, rpslsig_error *err)
{
    if (!crl_check_unrevoked(&point->crl, cert, err))
        return false;
    return !point->folders.count ||
           check_same_file(
               &cert->crl, &point->crl_urls,
               "the certificate names another CRL than its issuer's manifest does (RFC 6487 4.8.6)", err);
}
