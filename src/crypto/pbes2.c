#include "crypto/pbes2.h"

#include <mbedtls/cipher.h>
#include <mbedtls/oid.h>
#include <mbedtls/pkcs5.h>

#include "crypto/mbed.h"
#include "der/der_write.h"

#define AES_BLOCK 16
#define OID_AES "\x60\x86\x48\x01\x65\x03\x04\x01"
#define OID_AES_256_CBC OID_AES "\x2a"
#define ITERATIONS 600000
#define MAX_ITERATIONS 100000000

struct scheme {
    struct span salt;
    uint64_t iterations;
    mbedtls_md_type_t hash;
    int key_bits;
    struct span iv;
};

/* Takes an AlgorithmIdentifier with that OID off `in`, and gives the fields of its parameters. */
static bool take_parameters(struct span *in, struct span wanted, struct span *parameters)
{
    struct span algorithm;
    struct span oid;
    return der_get(in, DER_SEQUENCE, &algorithm) && der_get(&algorithm, DER_OID, &oid) &&
           span_equal(oid, wanted) && der_only(algorithm, DER_SEQUENCE, parameters);
}

static bool decode_derivation(struct span fields, struct scheme *scheme)
{
    uint64_t key_len;
    struct span function;
    struct span oid;
    if (!der_get(&fields, DER_OCTET_STRING, &scheme->salt) ||
        !der_get_number(&fields, MAX_ITERATIONS, &scheme->iterations))
        return false;
    (void)der_get_number(&fields, 32, &key_len);
    scheme->hash = MBEDTLS_MD_SHA1;
    if (!fields.len)
        return true;
    if (!der_only(fields, DER_SEQUENCE, &function) || !der_get(&function, DER_OID, &oid))
        return false;
    mbedtls_asn1_buf hmac = {.tag = DER_OID, .len = oid.len, .p = (unsigned char *)oid.data};
    return mbedtls_oid_get_md_hmac(&hmac, &scheme->hash) == 0;
}

static bool decode_cipher(struct span fields, struct scheme *scheme)
{
    struct span oid;
    if (!der_get(&fields, DER_OID, &oid) || oid.len != sizeof OID_AES || !span_starts(oid, SPAN(OID_AES)))
        return false;
    size_t size = span_find(SPAN("\x02\x16\x2a"), oid.data[oid.len - 1]);
    scheme->key_bits = 128 + 64 * (int)size;
    return size < 3 && der_only(fields, DER_OCTET_STRING, &scheme->iv) && scheme->iv.len == AES_BLOCK;
}

static bool decode(struct span encrypted, struct scheme *scheme, struct span *data)
{
    struct span info;
    struct span parameters;
    struct span derivation;
    struct span cipher;
    return der_only(encrypted, DER_SEQUENCE, &info) &&
           take_parameters(&info, SPAN(MBEDTLS_OID_PKCS5_PBES2), &parameters) &&
           take_parameters(&parameters, SPAN(MBEDTLS_OID_PKCS5_PBKDF2), &derivation) &&
           decode_derivation(derivation, scheme) && der_only(parameters, DER_SEQUENCE, &cipher) &&
           decode_cipher(cipher, scheme) && der_only(info, DER_OCTET_STRING, data);
}

static bool derive_key(const struct scheme *scheme, struct span passphrase, uint8_t *key)
{
    unsigned iterations = (unsigned)scheme->iterations;
    uint32_t len = (uint32_t)scheme->key_bits / 8;
#if MBEDTLS_VERSION_MAJOR >= 3
    return mbedtls_pkcs5_pbkdf2_hmac_ext(scheme->hash, passphrase.data, passphrase.len, scheme->salt.data,
                                         scheme->salt.len, iterations, len, key) == 0;
#else
    mbedtls_md_context_t hmac;
    mbedtls_md_init(&hmac);
    bool done = mbedtls_md_setup(&hmac, mbedtls_md_info_from_type(scheme->hash), 1) == 0 &&
                mbedtls_pkcs5_pbkdf2_hmac(&hmac, passphrase.data, passphrase.len, scheme->salt.data,
                                          scheme->salt.len, iterations, len, key) == 0;
    mbedtls_md_free(&hmac);
    return done;
#endif
}

static bool run_cipher(const struct scheme *scheme, mbedtls_operation_t direction, struct span passphrase,
                       struct span in, struct buf *out)
{
    uint8_t key[32];
    size_t len = 0;
    mbedtls_cipher_context_t aes;
    mbedtls_cipher_init(&aes);
    const mbedtls_cipher_info_t *cbc =
        mbedtls_cipher_info_from_values(MBEDTLS_CIPHER_ID_AES, scheme->key_bits, MBEDTLS_MODE_CBC);
    bool done = buf_reserve(out, in.len + AES_BLOCK) && derive_key(scheme, passphrase, key) &&
                mbedtls_cipher_setup(&aes, cbc) == 0 &&
                mbedtls_cipher_setkey(&aes, key, scheme->key_bits, direction) == 0 &&
                mbedtls_cipher_set_padding_mode(&aes, MBEDTLS_PADDING_PKCS7) == 0 &&
                mbedtls_cipher_crypt(&aes, scheme->iv.data, AES_BLOCK, in.data, in.len, out->data + out->len,
                                     &len) == 0;
    out->len += done ? len : 0;
    mbedtls_cipher_free(&aes);
    explicit_bzero(key, sizeof key);
    return done;
}

bool pbes2_recognises(struct span encrypted)
{
    struct scheme scheme;
    struct span data;
    return decode(encrypted, &scheme, &data);
}

bool pbes2_decrypt(struct span encrypted, struct span passphrase, struct buf *plain)
{
    struct scheme scheme;
    struct span data;
    return decode(encrypted, &scheme, &data) && run_cipher(&scheme, MBEDTLS_DECRYPT, passphrase, data, plain);
}

static void write_scheme(struct buf *out, const struct scheme *scheme)
{
    size_t algorithm = out->len;
    der_put(out, DER_OID, SPAN(MBEDTLS_OID_PKCS5_PBES2));
    size_t parameters = out->len;
    der_put(out, DER_OID, SPAN(MBEDTLS_OID_PKCS5_PBKDF2));
    size_t derivation = out->len;
    der_put(out, DER_OCTET_STRING, scheme->salt);
    der_put_number(out, scheme->iterations);
    der_put(out, DER_SEQUENCE, SPAN("\x06\x08" MBEDTLS_OID_HMAC_SHA256 "\x05\x00"));
    der_wrap(out, derivation, DER_SEQUENCE);
    der_wrap(out, parameters, DER_SEQUENCE);
    size_t cipher = out->len;
    der_put(out, DER_OID, SPAN(OID_AES_256_CBC));
    der_put(out, DER_OCTET_STRING, scheme->iv);
    der_wrap(out, cipher, DER_SEQUENCE);
    der_wrap(out, parameters, DER_SEQUENCE);
    der_wrap(out, algorithm, DER_SEQUENCE);
}

bool pbes2_encrypt(struct span plain, struct span passphrase, struct buf *encrypted, rpslsig_error *err)
{
    uint8_t fresh[2 * AES_BLOCK];
    if (!random_bytes(fresh, sizeof fresh, err))
        return false;
    struct scheme scheme = {span_of(fresh, AES_BLOCK), ITERATIONS, MBEDTLS_MD_SHA256, 256,
                            span_of(fresh + AES_BLOCK, AES_BLOCK)};
    write_scheme(encrypted, &scheme);
    size_t data = encrypted->len;
    if (!run_cipher(&scheme, MBEDTLS_ENCRYPT, passphrase, plain, encrypted))
        return no_memory(err);
    der_wrap(encrypted, data, DER_OCTET_STRING);
    der_wrap(encrypted, 0, DER_SEQUENCE);
    return buf_ok(encrypted, err);
}
