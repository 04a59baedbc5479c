/* A CA's publication point: its current CRL, and the manifest that vouches for it (RFC 9286 6). */
#ifndef VALIDATE_CURRENT_CRL_H
#define VALIDATE_CURRENT_CRL_H

#include "rpki/manifest.h"
#include "validate/walk.h"

struct point {
    struct outcome outcome;
    struct crl crl;
    /* Only where manifests are used. */
    struct manifest manifest;
    struct url_list folders;
    struct url_list crl_urls;
};

/* By way of the CA's manifest. */
struct point *point_with_manifest(struct lookup *lookup, const struct node *ca, rpslsig_error *err);
/* Just the CRL that `child` names. */
struct point *point_with_crl_only(struct lookup *lookup, const struct node *ca, const struct cert *child,
                                  rpslsig_error *err);
/* Checks a manifest from elsewhere, with the CRL that it names. */
bool point_check_manifest(struct lookup *lookup, const struct node *ca, struct span bytes,
                          rpslsig_error *err);

/* Whether the certificate is unrevoked, by a CRL that is its own. */
bool point_check_cert(const struct point *point, const struct cert *cert, rpslsig_error *err);
/* The name of the file at `url` if that is in the point's folder, or else an empty span. */
struct span point_name_of(const struct point *point, const char *url);

#endif
