#include "validate/point.h"

#include "base/file.h"

static void destroy(void *item)
{
    struct point *point = item;
    if (point->lease)
        point->lease->until_us = 0;
    shared_release(point->lease);
    crl_free(&point->crl);
    manifest_free(&point->manifest);
    url_list_free(&point->folders);
    url_list_free(&point->crl_urls);
}

struct point *point_new(rpslsig_error *err)
{
    struct point *point = shared_new(sizeof *point, destroy, err);
    if (point && (point->lease = shared_new(sizeof *point->lease, NULL, err))) {
        point->edition = &point->crl.edition;
        return point;
    }
    shared_release(point);
    return NULL;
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

bool point_set_manifest(struct point *point, const struct walk *walk, const struct cert *ca,
                        const struct url_list *urls, struct span bytes, rpslsig_error *err)
{
    struct manifest *manifest = &point->manifest;
    point->edition = &manifest->edition;
    if (!manifest_decode(manifest, bytes, err) ||
        !manifest_check(manifest, ca, &walk->validator->rules, walk_now(walk), err))
        return false;
    const struct cert *ee = manifest->object.ee;
    if (!check_same_file(
            &ee->signed_object, urls,
            "the manifest's EE certificate names another manifest than its CA does (RFC 9286 5.1)", err))
        return false;
    if (!url_list_add(&point->folders, URL_OF_FOLDER, ca->repository.urls, ca->repository.count, err) ||
        !url_list_add(&point->crl_urls, URL_OF_FILE, ee->crl.urls, ee->crl.count, err))
        return fail_as(err, RPSLSIG_BAD_REPOSITORY);
    if (!point_name_of(point, point->crl_urls.urls[0]).len)
        return fail(err, RPSLSIG_BAD_REPOSITORY,
                    "the manifest's CRL is outside its CA's folder (RFC 9286 6)");
    return true;
}

bool point_check_crl_hash(const struct point *point, struct span bytes, rpslsig_error *err)
{
    return manifest_check_lists(&point->manifest, point_name_of(point, point->crl_urls.urls[0]), bytes,
                                err) ||
           fail_as(err, RPSLSIG_BAD_REPOSITORY);
}

bool point_set_crl(struct point *point, const struct walk *walk, const struct cert *ca, struct span bytes,
                   rpslsig_error *err)
{
    if (!crl_decode(&point->crl, bytes, err) ||
        !crl_check(&point->crl, ca, &walk->validator->rules, walk_now(walk), err))
        return false;
    if (point_has_manifest(point) && !crl_check_unrevoked(&point->crl, point->manifest.object.ee, err))
        return fail(err, RPSLSIG_BAD_REPOSITORY, "the manifest's EE certificate is revoked (RFC 9286 4.4)");
    return true;
}

bool point_is_newer(const struct point *point, const struct point *other)
{
    int order = span_compare(point->edition->number, other->edition->number);
    return order ? order > 0 : point->edition->this_update > other->edition->this_update;
}

int64_t point_end(const struct point *point)
{
    int64_t end = earlier(point->crl.edition.next_update, point->edition->next_update);
    return point_has_manifest(point) ? earlier(end, point->manifest.object.ee->not_after) : end;
}

unsigned point_deviations(const struct point *point)
{
    const struct signed_object *object = &point->manifest.object;
    return point->crl.deviations |
           (point_has_manifest(point) ? object->deviations | object->ee->deviations : 0);
}

size_t point_bytes(const struct point *point)
{
    const struct manifest *manifest = &point->manifest;
    return sizeof *point + point->crl.der.len + point->crl.count * sizeof *point->crl.revocations +
           manifest->object.der.capacity + manifest->count * sizeof *manifest->files +
           (point_has_manifest(point) ? cert_bytes(manifest->object.ee) : 0);
}

bool point_check_speaks_for(const struct point *point, const struct cert *cert, rpslsig_error *err)
{
    return !point_has_manifest(point) ||
           check_same_file(
               &cert->crl, &point->crl_urls,
               "the certificate names another CRL than its issuer's manifest does (RFC 6487 4.8.6)", err);
}
