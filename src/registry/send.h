/* Sending objects to a registry. */
#ifndef REGISTRY_SEND_H
#define REGISTRY_SEND_H

#include "registry/registry.h"

/* Tells whether the registry's copy of an object has changed since before it was sent. */
struct change_check {
    bool (*has_changed)(void *context, const struct update *update);
    void *context;
};

/* Gives each of the zeroed updates its outcome, even after a failure. The credentials are censored from their
 * words. */
bool registry_send(const struct registry *registry, struct updates updates, struct change_check check,
                   rpslsig_error *err);

#endif
