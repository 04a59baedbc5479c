#include "validate/valid_path.h"

#include <stdlib.h>

bool outcome_set_fault(struct outcome *outcome, const rpslsig_error *fault)
{
    outcome->fault = malloc(sizeof *fault);
    if (outcome->fault)
        *outcome->fault = *fault;
    return outcome->fault != NULL;
}

void node_clear(struct node *node)
{
    shared_release(node->cert);
    shared_release(node->issuer);
    free(node->url);
    free(node->anchor_name);
    node->cert = NULL;
    node->issuer = NULL;
    node->url = NULL;
    node->anchor_name = NULL;
}

void node_destroy(void *item)
{
    struct node *node = item;
    node_clear(node);
    free(node->outcome.fault);
}

struct node *node_new(rpslsig_error *err)
{
    return shared_new(sizeof(struct node), node_destroy, err);
}

void node_set_cert(struct node *node, struct cert *cert)
{
    node_clear(node);
    node->cert = shared_retain(cert);
    node->held = cert->resources;
    node->not_before = cert->not_before;
    node->not_after = cert->not_after;
    node->outcome.bytes = cert_bytes(cert);
    if (cert_is_ca(cert))
        node->fingerprint = sha256(cert->der);
}

void node_narrow(struct node *node, int64_t not_before, int64_t not_after)
{
    node->not_before = later(node->not_before, not_before);
    node->not_after = earlier(node->not_after, not_after);
}

const char *node_anchor_name(const struct node *node)
{
    while (node->issuer)
        node = node->issuer;
    return node->anchor_name;
}
