/* Trust anchors: what is configured, and the self-signed certificates that it leads to. */
#ifndef VALIDATE_ANCHOR_CERT_H
#define VALIDATE_ANCHOR_CERT_H

#include "validate/walk.h"

/* The tops of chains. Those of a compound anchor that were refused are here too, each with its fault. */
struct roots {
    struct outcome outcome;
    size_t count;
    struct node *nodes[MAX_INNER_ANCHORS];
};

/* `hints` are further places where a locator's certificate may be. */
struct roots *anchor_roots(struct lookup *lookup, const struct anchor *anchor, const struct locations *hints,
                           rpslsig_error *err);
/* Makes `cert`, which the anchor vouches for, the node's certificate and the top of a chain. */
bool anchor_accept(struct lookup *lookup, const struct anchor *anchor, enum cert_role role, struct cert *cert,
                   struct node *node, rpslsig_error *err);
void roots_clear(struct roots *roots);

/* Compound anchors (draft-ietf-sidr-ta-02). */
bool compound_find_roots(struct lookup *lookup, const struct anchor *anchor, struct roots *roots,
                         rpslsig_error *err);
/* Section 4.2, for one .rta. The node gets the enclosed certificate as soon as that decodes. */
bool compound_open(struct lookup *lookup, const struct anchor *anchor, struct span rta, struct node *node,
                   rpslsig_error *err);

#endif
