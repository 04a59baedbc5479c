/*
 * Usage: bare verify|sign|one-time COUNT
 * The yardstick: RSA-2048 operations a second of processor time, on ready digests, with nothing around them.
 * "one-time" is all the cryptography of an object that has its own certificate, and so the most that a
 * verifier could reach.
 */
#include <stdio.h>
#include <stdlib.h>
#include <time.h>

#include "crypto/engine.h"
#include "crypto/mbed.h"

#define SAMPLES 64
#define CERTIFICATE_AND_OBJECT_BYTES 1000
#define MODULUS_FROM_END (RSA_BYTES + 5)

static struct digest digests[SAMPLES];
static uint8_t signatures[SAMPLES][RSA_BYTES];

static bool verifies(struct engine *engine, long i)
{
    return engine && engine_verify(engine, &digests[i % SAMPLES], signatures[i % SAMPLES]) == ENGINE_MATCH;
}

static bool verifies_one_time(struct engine *issuer, struct span spki, long i)
{
    static const uint8_t signed_bytes[CERTIFICATE_AND_OBJECT_BYTES];
    rpslsig_error err;
    (void)sha256(span_of(signed_bytes, sizeof signed_bytes));
    struct rsa_key *key = rsa_from_spki(spki, &err);
    size_t sample = (size_t)i % SAMPLES;
    bool done =
        verifies(issuer, i) && key &&
        rsa_verify(key, span_of(&sample, sizeof sample), span_of(signatures[sample], RSA_BYTES), &err);
    rsa_free(key);
    return done;
}

int main(int argc, char **argv)
{
    rpslsig_error err;
    struct rsa_key *key = argc == 3 ? rsa_generate(&err) : NULL;
    if (!key)
        return EXIT_FAILURE;
    struct span spki = rsa_spki(key);
    struct engine *signer = engine_from_pkcs1(rsa_pkcs1(key));
    struct engine *verifier =
        engine_from_modulus(span_of(spki.data + spki.len - MODULUS_FROM_END, RSA_BYTES));
    bool done = signer && verifier;
    for (size_t i = 0; done && i < SAMPLES; i++) {
        digests[i] = sha256(span_of(&i, sizeof i));
        done = engine_sign(signer, &digests[i], signatures[i]);
    }

    bool is_signing = strcmp(argv[1], "sign") == 0;
    bool is_one_time = strcmp(argv[1], "one-time") == 0;
    long count = strtol(argv[2], NULL, 10);
    clock_t start = clock();
    for (long i = 0; done && i < count; i++)
        done = is_signing    ? engine_sign(signer, &digests[i % SAMPLES], signatures[i % SAMPLES])
               : is_one_time ? verifies_one_time(verifier, spki, i)
                             : verifies(verifier, i);
    printf("%.0f\n", (double)count * CLOCKS_PER_SEC / (double)(clock() - start));
    engine_free(signer);
    engine_free(verifier);
    rsa_free(key);
    return done ? EXIT_SUCCESS : EXIT_FAILURE;
}
