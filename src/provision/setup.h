/* The set-up files that people exchange with a parent and a repository (RFC 8183). */
#ifndef PROVISION_SETUP_H
#define PROVISION_SETUP_H

#include "provision/bpki.h"
#include "provision/xml.h"

enum setup_type {
    CHILD_REQUEST,
    PARENT_RESPONSE,
    PUBLISHER_REQUEST,
    REPOSITORY_RESPONSE,
    SETUP_AUTHORIZATION,
    SETUP_ERROR
};

/* Strings point into the tree, and are NULL where the type has none. */
struct setup_file {
    const struct xml *root;
    enum setup_type type;
    const char *client_handle; /* the child's or publisher's */
    const char *parent_handle;
    const char *service_url;
    const char *sia_base;
    const char *notify_url;
    const char *error_reason;
    bool has_offer; /* the parent would be the repository too */
    struct buf identity_der;
    struct bpki_cert identity;
};

bool setup_is_one(const struct xml *root);
/* Into a zeroed `file`. Call setup_free() whatever it returns. Fails with RPSLSIG_BAD_MESSAGE. */
bool setup_decode(struct setup_file *file, const struct xml *root, rpslsig_error *err);
void setup_free(struct setup_file *file);
const char *setup_type_name(enum setup_type type);
/* What an <error> means, and what to do. Always false. */
bool setup_fail_as_told(const struct setup_file *file, rpslsig_error *err);

/* A publisher's request passes on the referrals of `parent`, which may be NULL. */
void setup_write_request(struct buf *out, enum setup_type type, const char *handle, struct span identity,
                         const struct setup_file *parent);

#endif
