/* PKCS #8 encryption with PBKDF2 and AES-CBC (RFC 8018): OpenSSL's default, which mbedTLS 2.28 cannot parse.
 */
#ifndef CRYPTO_PBES2_H
#define CRYPTO_PBES2_H

#include "base/buf.h"

/* Whether this is an EncryptedPrivateKeyInfo of that kind. */
bool pbes2_recognises(struct span encrypted);
/* A wrong passphrase shows as a failure, or as a result that is no key. */
bool pbes2_decrypt(struct span encrypted, struct span passphrase, struct buf *plain);
bool pbes2_encrypt(struct span plain, struct span passphrase, struct buf *encrypted, rpslsig_error *err);

#endif
