/* Read-only copies of repositories: plain mirrors, and the caches of other validators. */
#ifndef FETCH_MIRROR_H
#define FETCH_MIRROR_H

#include "base/file.h"
#include "fetch/source.h"
#include "fetch/url.h"

/* Adds the folder, and each folder within it where some validator keeps a host/path tree. */
bool mirror_add_roots(struct names *roots, const char *folder, rpslsig_error *err);

/* In both of these, a file that is not there fails with RPSLSIG_NO_REASON. */
bool mirror_read(const char *root, const struct url *url, const char *anchor_name, struct buf *out,
                 rpslsig_error *err);
/* A regular file, reached through no symbolic link. */
bool mirror_read_below(const char *folder, const char *path, struct buf *out, rpslsig_error *err);

/* Visits the files of one root whose names end in `suffix`, leaving out the roots within it. */
bool mirror_each_file(const struct names *roots, size_t which, const char *suffix, struct visitor visitor,
                      rpslsig_error *err);

#endif
