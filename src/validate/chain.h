/* Building a certificate's path up to an anchor. */
#ifndef VALIDATE_CHAIN_H
#define VALIDATE_CHAIN_H

#include "validate/current_crl.h"

/* What to validate, and how it is published. */
struct subject {
    struct cert *cert;
    enum cert_role role;
    const char *label;    /* for messages; may be NULL */
    const char *url;      /* normalized; NULL if not known */
    struct span contents; /* of the file that is published: the certificate, or the object around it */
};

/* On success, `node` is the validated certificate. */
bool path_validate(struct lookup *lookup, const struct subject *subject, struct node *node,
                   rpslsig_error *err);

typedef bool issuer_fn(struct lookup *lookup, struct node *issuer, const void *context, rpslsig_error *err);

/* Offers `accept` each validated CA that may have issued `cert`, until it takes one. */
bool path_find_issuer(struct lookup *lookup, const struct cert *cert, issuer_fn *accept, const void *context,
                      rpslsig_error *err);
/* The validated CA that the AIA of `cert` names. */
struct node *path_named_issuer(struct lookup *lookup, const struct cert *cert, rpslsig_error *err);
/* The point that speaks for `child`, by the rules in force. */
struct point *path_point_of(struct lookup *lookup, const struct node *issuer, const struct cert *child,
                            rpslsig_error *err);

#endif
