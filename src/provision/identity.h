/*
 * Who we are to a parent and a repository: a self-signed certificate (RFC 8183 4), under which each run
 * signs its messages with a key that it then forgets. So there is never anything to revoke.
 */
#ifndef PROVISION_IDENTITY_H
#define PROVISION_IDENTITY_H

#include "crypto/crypto.h"

struct identity {
    struct rsa_key *key;
    struct rsa_key *message_key; /* made for the first message */
};

bool identity_write_cert(struct buf *out, struct rsa_key *key, rpslsig_error *err);
/* Wraps XML in CMS (RFC 6492 3.1). */
bool identity_sign(struct identity *identity, struct span xml, struct buf *out, rpslsig_error *err);
void identity_free(struct identity *identity);

#endif
