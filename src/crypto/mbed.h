/* What both engines take from mbedTLS, in a form that 2.28 and 3.6 share. For src/crypto/ alone. */
#ifndef CRYPTO_MBED_H
#define CRYPTO_MBED_H

#include <mbedtls/pk.h>
#include <mbedtls/version.h>

#include "crypto/crypto.h"

/* The kernel's generator as mbedTLS calls one. It keeps no state here, so fork() cannot repeat it. */
int mbed_random(void *unused, unsigned char *out, size_t len);
int mbed_parse_key(mbedtls_pk_context *key, struct span encoded, struct span passphrase);
/* Appends the RSAPrivateKey to a buffer that has PRIVATE_KEY_ROOM. */
bool mbed_write_key(mbedtls_pk_context *key, struct buf *out);

/* From an RSAPrivateKey, and back. */
struct rsa_key *rsa_from_pkcs1(struct span private_key, rpslsig_error *err);
struct span rsa_pkcs1(const struct rsa_key *key);

#endif
