/* What `make CRYPTO=...` swaps: sha256(), rpslsig_crypto_name() and these. For src/crypto/ alone. */
#ifndef CRYPTO_ENGINE_H
#define CRYPTO_ENGINE_H

#include "crypto/crypto.h"

#define RSA_EXPONENT 65537
/* More than the DER of any RSA-2048 private key. */
#define PRIVATE_KEY_ROOM 2048

/* One thread's working copy of a key. */
struct engine;

enum engine_result { ENGINE_MATCH, ENGINE_MISMATCH, ENGINE_FAILED };

struct engine *engine_from_modulus(struct span modulus);
struct engine *engine_from_pkcs1(struct span private_key);
/* Appends a new RSAPrivateKey to a buffer that has PRIVATE_KEY_ROOM. */
bool engine_generate(struct buf *private_key);
enum engine_result engine_verify(struct engine *engine, const struct digest *digest,
                                 const uint8_t *signature);
bool engine_sign(struct engine *engine, const struct digest *digest, uint8_t *signature);
void engine_free(struct engine *engine);

#endif
