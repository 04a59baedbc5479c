/* Refuses a manifest or CRL that is older than one seen before (RFC 9286 4.2.1). */
#ifndef VALIDATE_ROLLBACK_H
#define VALIDATE_ROLLBACK_H

#include "rpki/crl.h"
#include "validate/walk.h"

/* A CRL that a manifest lists is never refused here: the manifest decides which one is current (RFC 9829). */
enum edition_kind { EDITION_OF_LONE_CRL, EDITION_OF_LISTED_CRL, EDITION_OF_MANIFEST };

/* The succession of files that one CA key publishes under one name. */
struct series {
    enum edition_kind kind;
    const struct cert *ca;
    struct span url;
};

/* Fails with RPSLSIG_STALE. */
bool rollback_check(const struct walk *walk, struct series series, const struct edition *edition,
                    rpslsig_error *err);
/* The same, and remembers the edition. */
bool rollback_record(const struct walk *walk, struct series series, const struct edition *edition,
                     rpslsig_error *err);

#endif
