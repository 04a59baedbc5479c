#include "crypto/engine.h"

#include <mbedtls/rsa.h>
#include <mbedtls/sha256.h>
#include <stdlib.h>

#include "crypto/mbed.h"

struct engine {
    mbedtls_pk_context key;
};

const char *rpslsig_crypto_name(void)
{
    return "mbedTLS " MBEDTLS_VERSION_STRING;
}

struct digest sha256(struct span data)
{
    struct digest digest;
    /* Only a hardware replacement of SHA-256 could fail. */
#if MBEDTLS_VERSION_MAJOR >= 3
    (void)mbedtls_sha256(data.data, data.len, digest.bytes, 0);
#else
    (void)mbedtls_sha256_ret(data.data, data.len, digest.bytes, 0);
#endif
    return digest;
}

static struct engine *engine_new(void)
{
    struct engine *engine = malloc(sizeof *engine);
    if (engine)
        mbedtls_pk_init(&engine->key);
    return engine;
}

static mbedtls_rsa_context *set_up_rsa(struct engine *engine)
{
    if (!engine || mbedtls_pk_setup(&engine->key, mbedtls_pk_info_from_type(MBEDTLS_PK_RSA)) != 0)
        return NULL;
    return mbedtls_pk_rsa(engine->key);
}

struct engine *engine_from_modulus(struct span modulus)
{
    static const uint8_t exponent[] = {RSA_EXPONENT >> 16, RSA_EXPONENT >> 8 & 0xff, RSA_EXPONENT & 0xff};
    struct engine *engine = engine_new();
    mbedtls_rsa_context *rsa = set_up_rsa(engine);
    if (rsa &&
        mbedtls_rsa_import_raw(rsa, modulus.data, modulus.len, NULL, 0, NULL, 0, NULL, 0, exponent,
                               sizeof exponent) == 0 &&
        mbedtls_rsa_complete(rsa) == 0)
        return engine;
    engine_free(engine);
    return NULL;
}

struct engine *engine_from_pkcs1(struct span private_key)
{
    struct engine *engine = engine_new();
    if (engine && mbed_parse_key(&engine->key, private_key, span_of(NULL, 0)) == 0)
        return engine;
    engine_free(engine);
    return NULL;
}

bool engine_generate(struct buf *private_key)
{
    struct engine *engine = engine_new();
    mbedtls_rsa_context *rsa = set_up_rsa(engine);
    bool done = rsa && mbedtls_rsa_gen_key(rsa, mbed_random, NULL, RSA_BYTES * 8, RSA_EXPONENT) == 0 &&
                mbed_write_key(&engine->key, private_key);
    engine_free(engine);
    return done;
}

enum engine_result engine_verify(struct engine *engine, const struct digest *digest, const uint8_t *signature)
{
    int code =
        mbedtls_pk_verify(&engine->key, MBEDTLS_MD_SHA256, digest->bytes, SHA256_BYTES, signature, RSA_BYTES);
    if (code == 0)
        return ENGINE_MATCH;
    /* An error is the sum of a high-level code and a low-level one. */
    return -(-code & 0x7f) == MBEDTLS_ERR_MPI_ALLOC_FAILED ? ENGINE_FAILED : ENGINE_MISMATCH;
}

bool engine_sign(struct engine *engine, const struct digest *digest, uint8_t *signature)
{
    mbedtls_rsa_context *rsa = mbedtls_pk_rsa(engine->key);
#if MBEDTLS_VERSION_MAJOR >= 3
    return mbedtls_rsa_pkcs1_sign(rsa, mbed_random, NULL, MBEDTLS_MD_SHA256, SHA256_BYTES, digest->bytes,
                                  signature) == 0;
#else
    return mbedtls_rsa_pkcs1_sign(rsa, mbed_random, NULL, MBEDTLS_RSA_PRIVATE, MBEDTLS_MD_SHA256,
                                  SHA256_BYTES, digest->bytes, signature) == 0;
#endif
}

void engine_free(struct engine *engine)
{
    if (engine)
        mbedtls_pk_free(&engine->key);
    free(engine);
}
