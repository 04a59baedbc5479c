/* Keys, and the engines that work for them. An mbedTLS context holds a mutex, so each thread borrows its own.
 */
#include <mbedtls/md.h>
#include <pthread.h>
#include <stdlib.h>

#include "crypto/engine.h"
#include "crypto/mbed.h"
#include "der/der.h"

/* RFC 7935 allows one algorithm, size and exponent, so every SubjectPublicKeyInfo has this shape. */
#define SPKI_HEAD \
    "\x30\x82\x01\x22\x30\x0d\x06\x09\x2a\x86\x48\x86\xf7\x0d\x01\x01\x01\x05\x00\x03\x82\x01\x0f\x00"
#define KEY_HEAD "\x30\x82\x01\x0a\x02\x82\x01\x01\x00"
#define KEY_TAIL "\x02\x03\x01\x00\x01"
#define MODULUS_AT (sizeof(SPKI_HEAD KEY_HEAD) - 1)
#define SPKI_BYTES (MODULUS_AT + RSA_BYTES + sizeof KEY_TAIL - 1)

struct rsa_key {
    uint8_t spki[SPKI_BYTES];
    struct key_id id;
    struct buf private_key;
    pthread_mutex_t lock;
    struct buf idle_engines;
    bool was_used;
};

/* Takes a modulus and an exponent off `numbers`. */
static bool take_public_numbers(struct span *numbers, struct span *modulus, rpslsig_error *err)
{
    uint64_t exponent;
    if (!der_get_natural(numbers, modulus) || modulus->len != RSA_BYTES + 1 || modulus->data[0] != 0 ||
        modulus->data[RSA_BYTES] % 2 == 0)
        return fail(err, RPSLSIG_BAD_CERTIFICATE,
                    "the RSA modulus is not an odd number of 2048 bits (RFC 7935 3)");
    if (!der_get_number(numbers, RSA_EXPONENT, &exponent) || exponent != RSA_EXPONENT)
        return fail(err, RPSLSIG_BAD_CERTIFICATE, "the RSA exponent is not 65537 (RFC 7935 3)");
    return true;
}

static struct rsa_key *key_new(struct span modulus, rpslsig_error *err)
{
    struct rsa_key *key = calloc(1, sizeof *key);
    if (!key) {
        no_memory(err);
        return NULL;
    }
    pthread_mutex_init(&key->lock, NULL);
    memcpy(key->spki, SPKI_HEAD KEY_HEAD, MODULUS_AT);
    memcpy(key->spki + MODULUS_AT, modulus.data + 1, RSA_BYTES);
    memcpy(key->spki + MODULUS_AT + RSA_BYTES, KEY_TAIL, sizeof KEY_TAIL - 1);
    struct span public_key = span_from(rsa_spki(key), sizeof SPKI_HEAD - 1);
    (void)mbedtls_md(mbedtls_md_info_from_type(MBEDTLS_MD_SHA1), public_key.data, public_key.len,
                     key->id.bytes);
    return key;
}

static bool decode_spki(struct span spki, struct span *modulus, rpslsig_error *err)
{
    struct span fields = {0};
    struct span algorithm = {0};
    struct bit_string bits = {0};
    struct span numbers = {0};
    if (!der_only(spki, DER_SEQUENCE, &fields) || !der_get_whole(&fields, DER_SEQUENCE, &algorithm) ||
        !span_equal(algorithm, ALGORITHM_RSA))
        return fail(err, RPSLSIG_BAD_CERTIFICATE,
                    "the public key's algorithm is not rsaEncryption (RFC 7935 3.1)");
    if (!der_get_bits(&fields, &bits) || fields.len || bits.bits % 8 ||
        !der_only(bits.bytes, DER_SEQUENCE, &numbers))
        return fail(err, RPSLSIG_BAD_CERTIFICATE, "the public key is not an RSAPublicKey (RFC 7935 3.1)");
    if (!take_public_numbers(&numbers, modulus, err))
        return false;
    if (numbers.len)
        return fail(err, RPSLSIG_BAD_CERTIFICATE, "data follows the RSA exponent (RFC 7935 3.1)");
    return true;
}

struct rsa_key *rsa_from_spki(struct span spki, rpslsig_error *err)
{
    struct span modulus;
    return decode_spki(spki, &modulus, err) ? key_new(modulus, err) : NULL;
}

struct rsa_key *rsa_from_pkcs1(struct span private_key, rpslsig_error *err)
{
    struct span numbers = {0};
    struct span modulus;
    uint64_t version;
    if (der_only(private_key, DER_SEQUENCE, &numbers))
        (void)der_get_number(&numbers, 0, &version);
    struct rsa_key *key = take_public_numbers(&numbers, &modulus, err) ? key_new(modulus, err) : NULL;
    if (!key)
        return NULL;
    buf_add(&key->private_key, private_key);
    if (buf_ok(&key->private_key, err))
        return key;
    rsa_free(key);
    return NULL;
}

struct rsa_key *rsa_copy_private(const struct rsa_key *key, rpslsig_error *err)
{
    return rsa_from_pkcs1(rsa_pkcs1(key), err);
}

struct rsa_key *rsa_generate(rpslsig_error *err)
{
    struct buf private_key = {0};
    struct rsa_key *key = NULL;
    if (buf_reserve(&private_key, PRIVATE_KEY_ROOM) && engine_generate(&private_key))
        key = rsa_from_pkcs1(buf_span(&private_key), err);
    else
        error_set(err, RPSLSIG_NO_MEMORY, "cannot generate a key: out of memory or randomness");
    buf_wipe(&private_key);
    return key;
}

static struct engine *take_idle_engine(struct rsa_key *key)
{
    void *engine = NULL;
    pthread_mutex_lock(&key->lock);
    if (key->idle_engines.len) {
        key->idle_engines.len -= sizeof engine;
        memcpy(&engine, key->idle_engines.data + key->idle_engines.len, sizeof engine);
    }
    pthread_mutex_unlock(&key->lock);
    return engine;
}

static struct engine *borrow_engine(struct rsa_key *key)
{
    struct engine *engine = take_idle_engine(key);
    if (engine)
        return engine;
    if (key->private_key.len)
        return engine_from_pkcs1(buf_span(&key->private_key));
    return engine_from_modulus(span_of(key->spki + MODULUS_AT, RSA_BYTES));
}

static void return_engine(struct rsa_key *key, void *engine)
{
    pthread_mutex_lock(&key->lock);
    /* Most public keys check one signature, and freeing costs least while the memory is in the cache. */
    bool is_kept = (key->was_used || key->private_key.len) && buf_reserve(&key->idle_engines, sizeof engine);
    key->was_used = true;
    if (is_kept)
        buf_add(&key->idle_engines, span_of(&engine, sizeof engine));
    pthread_mutex_unlock(&key->lock);
    if (!is_kept)
        engine_free(engine);
}

void rsa_free(struct rsa_key *key)
{
    if (!key)
        return;
    for (struct engine *engine; (engine = take_idle_engine(key));)
        engine_free(engine);
    buf_free(&key->idle_engines);
    buf_wipe(&key->private_key);
    pthread_mutex_destroy(&key->lock);
    free(key);
}

struct span rsa_spki(const struct rsa_key *key)
{
    return span_of(key->spki, sizeof key->spki);
}

struct span rsa_pkcs1(const struct rsa_key *key)
{
    return buf_span(&key->private_key);
}

struct key_id rsa_key_id(const struct rsa_key *key)
{
    return key->id;
}

bool rsa_verify(struct rsa_key *key, struct span data, struct span signature, rpslsig_error *err)
{
    if (signature.len != RSA_BYTES)
        return fail(err, RPSLSIG_BAD_SIGNATURE, "the signature has %zu bytes, not %d", signature.len,
                    RSA_BYTES);
    struct digest digest = sha256(data);
    struct engine *engine = borrow_engine(key);
    enum engine_result result = engine ? engine_verify(engine, &digest, signature.data) : ENGINE_FAILED;
    if (result == ENGINE_FAILED) {
        /* It may hold half-computed constants, which would spoil later checks. */
        engine_free(engine);
        return no_memory(err);
    }
    return_engine(key, engine);
    if (result != ENGINE_MATCH)
        return fail(err, RPSLSIG_BAD_SIGNATURE, "the signature does not match");
    return true;
}

bool rsa_sign(struct rsa_key *key, struct span data, uint8_t signature[RSA_BYTES], rpslsig_error *err)
{
    struct digest digest = sha256(data);
    struct engine *engine = borrow_engine(key);
    if (!engine || !engine_sign(engine, &digest, signature)) {
        engine_free(engine);
        return fail(err, RPSLSIG_NO_MEMORY, "cannot sign: out of memory, or the private key is damaged");
    }
    return_engine(key, engine);
    return true;
}
