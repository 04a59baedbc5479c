/* Finding who issued a certificate: an anchor, known by its key, or else the CA that the AIA names. */
#include "validate/anchor_cert.h"
#include "validate/chain.h"

/* What the anchors have to say about one certificate, from least to most. */
enum standing {
    NO_ANCHOR,
    ANCHOR_UNKNOWN, /* a compound anchor could not be opened, so it might have been the issuer */
    ANCHOR_REFUSED, /* the anchor with the issuer's key is not valid */
    ANCHOR_DECLINED,
    ANCHOR_ACCEPTED,
};

struct inquiry {
    struct lookup *lookup;
    const struct cert *cert;
    issuer_fn *accept;
    const void *context;
    enum standing standing;
    rpslsig_error reason;
};

/* Returns whether the inquiry is over. */
static bool note(struct inquiry *inquiry, enum standing standing, const rpslsig_error *reason)
{
    if (standing > inquiry->standing || error_is_abort(reason)) {
        inquiry->standing = error_is_abort(reason) ? ANCHOR_DECLINED : standing;
        inquiry->reason = *reason;
    }
    return error_is_abort(reason);
}

static bool ask_root(struct inquiry *inquiry, struct node *root)
{
    rpslsig_error err;
    /* A certificate with the anchor's key under another name is some other CA. */
    if (!cert_names_issuer_key(inquiry->cert, root->cert->key) ||
        !span_equal(inquiry->cert->issuer.der, root->cert->subject.der))
        return false;
    if (root->outcome.fault)
        return note(inquiry, ANCHOR_REFUSED, root->outcome.fault);
    if (!inquiry->accept(inquiry->lookup, root, inquiry->context, &err))
        return note(inquiry, ANCHOR_DECLINED, &err);
    inquiry->standing = ANCHOR_ACCEPTED;
    return true;
}

static bool ask_anchor(struct inquiry *inquiry, const struct anchor *anchor)
{
    rpslsig_error err;
    bool is_external = anchor->kind == ANCHOR_EXTERNAL;
    if (!is_external && !cert_names_issuer_key(inquiry->cert, anchor_key(anchor)))
        return false;
    struct roots *roots = anchor_roots(inquiry->lookup, anchor, &inquiry->cert->issuer_cert, &err);
    if (!roots)
        return note(inquiry, is_external ? ANCHOR_UNKNOWN : ANCHOR_REFUSED, &err);
    bool is_over = false;
    for (size_t i = 0; !is_over && i < roots->count; i++)
        is_over = ask_root(inquiry, roots->nodes[i]);
    shared_release(roots);
    return is_over;
}

bool path_find_issuer(struct lookup *lookup, const struct cert *cert, issuer_fn *accept, const void *context,
                      rpslsig_error *err)
{
    const struct validator *validator = lookup->validator;
    struct inquiry inquiry = {lookup, cert, accept, context, NO_ANCHOR, {0}};
    for (size_t i = 0; i < validator->anchors.count && !ask_anchor(&inquiry, &validator->anchors.items[i]);)
        i++;
    if (inquiry.standing == ANCHOR_ACCEPTED)
        return true;
    if (inquiry.standing <= ANCHOR_UNKNOWN) {
        struct node *issuer = path_named_issuer(lookup, cert, err);
        bool is_accepted = issuer && accept(lookup, issuer, context, err);
        shared_release(issuer);
        if (is_accepted || inquiry.standing == NO_ANCHOR || err->reason != RPSLSIG_UNTRUSTED)
            return is_accepted;
    }
    *err = inquiry.reason;
    return false;
}
