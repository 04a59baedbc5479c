/* All the cryptography that the RPKI needs (RFC 7935): SHA-256, and RSA-2048 with PKCS #1 v1.5. */
#ifndef CRYPTO_CRYPTO_H
#define CRYPTO_CRYPTO_H

#include "base/buf.h"

#define SHA256_BYTES 32
#define KEY_ID_BYTES 20
#define RSA_BYTES 256

struct digest {
    uint8_t bytes[SHA256_BYTES];
};

struct key_id {
    uint8_t bytes[KEY_ID_BYTES];
};

/* Whole AlgorithmIdentifiers, in DER. */
#define ALGORITHM_RSA SPAN("\x30\x0d\x06\x09\x2a\x86\x48\x86\xf7\x0d\x01\x01\x01\x05\x00")
#define ALGORITHM_SHA256_RSA SPAN("\x30\x0d\x06\x09\x2a\x86\x48\x86\xf7\x0d\x01\x01\x0b\x05\x00")

#define BYTES_OF(value) span_of((value).bytes, sizeof(value).bytes)

struct digest sha256(struct span data);
bool random_bytes(uint8_t *out, size_t len, rpslsig_error *err);

/* A public or private key. Any number of threads can use one at once. */
struct rsa_key;

/* From a SubjectPublicKeyInfo. Any other algorithm, size or exponent is RPSLSIG_BAD_CERTIFICATE. */
struct rsa_key *rsa_from_spki(struct span spki, rpslsig_error *err);
struct rsa_key *rsa_generate(rpslsig_error *err);
struct rsa_key *rsa_copy_private(const struct rsa_key *key, rpslsig_error *err);
void rsa_free(struct rsa_key *key);

struct span rsa_spki(const struct rsa_key *key);
/* The SHA-1 of the public key (RFC 6487 4.8.2). */
struct key_id rsa_key_id(const struct rsa_key *key);
/* Fails with RPSLSIG_BAD_SIGNATURE, or RPSLSIG_NO_MEMORY. */
bool rsa_verify(struct rsa_key *key, struct span data, struct span signature, rpslsig_error *err);
bool rsa_sign(struct rsa_key *key, struct span data, uint8_t signature[RSA_BYTES], rpslsig_error *err);
/* For the keys of parents and repositories, which may be larger: RSA of 2048 bits or more. Fails with
 * RPSLSIG_BAD_SIGNATURE, or RPSLSIG_NO_MEMORY. */
bool rsa_verify_any_size(struct span spki, struct span data, struct span signature, rpslsig_error *err);

/* PEM or DER, PKCS #1 or #8, encrypted or not. The passphrase comes by way of `config`. */
struct rsa_key *key_file_read(const char *path, const rpslsig_config *config, rpslsig_error *err);
/* PKCS #8 in PEM with mode 0600. Never overwrites. */
bool key_file_write(const char *path, const struct rsa_key *key, bool is_encrypted,
                    const rpslsig_config *config, rpslsig_error *err);

#endif
