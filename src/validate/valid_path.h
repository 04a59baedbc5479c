/* Certificates whose paths have been validated. */
#ifndef VALIDATE_VALID_PATH_H
#define VALIDATE_VALID_PATH_H

#include "rpki/cert.h"

/* What the validator remembers: a result, or the fault that stood in its way. */
struct outcome {
    struct shared shared;
    int64_t made_us;
    int64_t expires_us;
    unsigned generation; /* the validator's, when work on it began */
    bool is_latest;      /* the network was asked first for all that it rests on */
    size_t bytes;
    rpslsig_error *fault;
};

/* A certificate with a validated path. Release it with shared_release(). */
struct node {
    struct outcome outcome;
    struct cert *cert;
    struct node *issuer; /* NULL for an anchor */
    char *url;           /* NULL if it came from a local file */
    char *anchor_name;   /* on the anchor alone; see node_anchor_name() */
    unsigned depth;
    struct resources held; /* inheritance resolved; borrows from the certificates of the path */
    int64_t not_before;    /* of the whole path */
    int64_t not_after;
    struct digest fingerprint; /* of a CA's certificate */
};

/* An empty node, with one reference. */
struct node *node_new(rpslsig_error *err);
/* Makes `cert` the node's own, with no issuer. */
void node_set_cert(struct node *node, struct cert *cert);
/* Cuts its validity down to lie within those times. */
void node_narrow(struct node *node, int64_t not_before, int64_t not_after);
/* Lets go of its certificate and its path. */
void node_clear(struct node *node);
void node_destroy(void *item);
/* NULL for a node that has no path. */
const char *node_anchor_name(const struct node *node);
/* Keeps a copy of `fault`. False only when memory runs out. */
bool outcome_set_fault(struct outcome *outcome, const rpslsig_error *fault);

#endif
