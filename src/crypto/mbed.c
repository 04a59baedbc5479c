#include "crypto/mbed.h"

#include <errno.h>
#include <sys/random.h>

#include "crypto/engine.h"

int mbed_random(void *unused, unsigned char *out, size_t len)
{
    (void)unused;
    while (len) {
        ssize_t got = getrandom(out, len, 0);
        if (got < 0 && errno != EINTR)
            return -1;
        if (got > 0) {
            out += got;
            len -= (size_t)got;
        }
    }
    return 0;
}

bool random_bytes(uint8_t *out, size_t len, rpslsig_error *err)
{
    return mbed_random(NULL, out, len) == 0 || fail_errno(err, "getrandom");
}

int mbed_parse_key(mbedtls_pk_context *key, struct span encoded, struct span passphrase)
{
#if MBEDTLS_VERSION_MAJOR >= 3
    return mbedtls_pk_parse_key(key, encoded.data, encoded.len, passphrase.data, passphrase.len, mbed_random,
                                NULL);
#else
    return mbedtls_pk_parse_key(key, encoded.data, encoded.len, passphrase.data, passphrase.len);
#endif
}

bool mbed_write_key(mbedtls_pk_context *key, struct buf *out)
{
    /* mbedTLS writes backwards from the end. */
    uint8_t room[PRIVATE_KEY_ROOM];
    int len = mbedtls_pk_write_key_der(key, room, sizeof room);
    if (len > 0)
        buf_add(out, span_of(room + sizeof room - len, (size_t)len));
    explicit_bzero(room, sizeof room);
    return len > 0;
}
