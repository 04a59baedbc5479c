/* What is trusted: the configured anchors, as they were read. Nothing here is fetched or validated. */
#ifndef VALIDATE_TRUSTED_H
#define VALIDATE_TRUSTED_H

#include "rpki/cert.h"
#include "rpki/tal.h"

enum anchor_kind { ANCHOR_LOCATOR, ANCHOR_CERTIFICATE, ANCHOR_EXTERNAL };

struct anchor {
    enum anchor_kind kind;
    char *path;
    char *name;
    struct tal tal;    /* of a locator */
    struct cert *cert; /* of the other two */
};

struct anchors {
    struct anchor *items;
    size_t count;
};

/* Into zeroed `anchors`. Call anchors_free() whatever it returns. */
bool anchors_load(struct anchors *anchors, const rpslsig_config *config, rpslsig_error *err);
void anchors_free(struct anchors *anchors);
/* The key that is trusted. For an external anchor, that is not the key at the top of a chain. */
struct rsa_key *anchor_key(const struct anchor *anchor);

#endif
