/* This uses the 1.1 interface: 3.0's EVP looks up providers, under a lock, for every new key and digest. */
#define OPENSSL_API_COMPAT 0x10100000L

#include "crypto/engine.h"

#include <openssl/bn.h>
#include <openssl/crypto.h>
#include <openssl/err.h>
#include <openssl/objects.h>
#include <openssl/rsa.h>
#include <openssl/sha.h>

const char *rpslsig_crypto_name(void)
{
    return OpenSSL_version(OPENSSL_VERSION);
}

struct digest sha256(struct span data)
{
    struct digest digest;
    SHA256_CTX context;
    SHA256_Init(&context);
    SHA256_Update(&context, data.data, data.len);
    SHA256_Final(digest.bytes, &context);
    return digest;
}

static BIGNUM *new_exponent(void)
{
    BIGNUM *exponent = BN_new();
    if (exponent && BN_set_word(exponent, RSA_EXPONENT))
        return exponent;
    BN_free(exponent);
    return NULL;
}

struct engine *engine_from_modulus(struct span modulus)
{
    RSA *rsa = RSA_new();
    BIGNUM *n = BN_bin2bn(modulus.data, (int)modulus.len, NULL);
    BIGNUM *e = new_exponent();
    if (rsa && n && e && RSA_set0_key(rsa, n, e, NULL))
        return (struct engine *)rsa;
    RSA_free(rsa);
    BN_free(n);
    BN_free(e);
    return NULL;
}

struct engine *engine_from_pkcs1(struct span private_key)
{
    return (struct engine *)d2i_RSAPrivateKey(NULL, &private_key.data, (long)private_key.len);
}

bool engine_generate(struct buf *private_key)
{
    RSA *rsa = RSA_new();
    BIGNUM *e = new_exponent();
    uint8_t *der = NULL;
    int len = rsa && e && RSA_generate_key_ex(rsa, RSA_BYTES * 8, e, NULL) ? i2d_RSAPrivateKey(rsa, &der) : 0;
    if (len > 0) {
        buf_add(private_key, span_of(der, (size_t)len));
        OPENSSL_clear_free(der, (size_t)len);
    }
    BN_free(e);
    RSA_free(rsa);
    return len > 0;
}

enum engine_result engine_verify(struct engine *engine, const struct digest *digest, const uint8_t *signature)
{
    if (RSA_verify(NID_sha256, digest->bytes, SHA256_BYTES, signature, RSA_BYTES, (RSA *)engine) == 1)
        return ENGINE_MATCH;
    /* libcurl's TLS shares this thread's error queue, so it is left empty. */
    enum engine_result result = ENGINE_MISMATCH;
    for (unsigned long code; (code = ERR_get_error());)
        if (ERR_GET_REASON(code) == ERR_R_MALLOC_FAILURE)
            result = ENGINE_FAILED;
    return result;
}

bool engine_sign(struct engine *engine, const struct digest *digest, uint8_t *signature)
{
    unsigned len;
    return RSA_sign(NID_sha256, digest->bytes, SHA256_BYTES, signature, &len, (RSA *)engine) == 1;
}

void engine_free(struct engine *engine)
{
    RSA_free((RSA *)engine);
}
