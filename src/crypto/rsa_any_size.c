#include <errno.h>
#include <mbedtls/bignum.h>

#include "crypto/mbed.h"

/* mbedTLS adds a low-level code, in the lowest seven bits, to a high-level one. */
static bool is_out_of_memory(int code)
{
    return code == MBEDTLS_ERR_PK_ALLOC_FAILED || (-code & 0x7f) == -MBEDTLS_ERR_MPI_ALLOC_FAILED;
}

static bool verify(mbedtls_pk_context *key, struct span spki, struct span data, struct span signature,
                   rpslsig_error *err)
{
    errno = 0;
    int code = mbedtls_pk_parse_public_key(key, spki.data, spki.len);
    /* mbedTLS calls a key invalid if it cannot allocate its numbers. */
    if (is_out_of_memory(code) || (code && errno == ENOMEM))
        return no_memory(err);
    if (code || mbedtls_pk_get_type(key) != MBEDTLS_PK_RSA ||
        mbedtls_pk_get_bitlen(key) < (size_t)RSA_BYTES * 8)
        return fail(err, RPSLSIG_BAD_SIGNATURE, "the key is not RSA of 2048 bits or more (RFC 7935 3)");
    struct digest digest = sha256(data);
    code = mbedtls_pk_verify(key, MBEDTLS_MD_SHA256, digest.bytes, sizeof digest.bytes, signature.data,
                             signature.len);
    if (is_out_of_memory(code))
        return no_memory(err);
    return !code || fail(err, RPSLSIG_BAD_SIGNATURE, "the signature does not match");
}

bool rsa_verify_any_size(struct span spki, struct span data, struct span signature, rpslsig_error *err)
{
    mbedtls_pk_context key;
    mbedtls_pk_init(&key);
    bool done = verify(&key, spki, data, signature, err);
    mbedtls_pk_free(&key);
    return done;
}
