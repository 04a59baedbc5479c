/*
 * Making a repository hold exactly our files: list, send the difference, and list again. Only that last list
 * counts as proof, since a recorded <success/> could answer any request.
 */
#ifndef PROVISION_REPOSITORY_H
#define PROVISION_REPOSITORY_H

#include "provision/file_set.h"
#include "provision/peer.h"

struct delivery {
    bool has_listed;
    struct file_set held; /* as last listed; the caller frees it */
    size_t published;
    size_t withdrawn;
};

/* Into a zeroed `delivery`. */
bool repository_make_equal(struct peer *repository, const struct file_set *wanted, struct delivery *delivery,
                           rpslsig_error *err);

#endif
