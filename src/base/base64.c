#include "base/base64.h"

#include <mbedtls/base64.h>

/* A digit's value plus one, so that 0 marks everything else. */
#define RUN2(c, v) [c] = (v) + 1, [(c) + 1] = (v) + 2
#define RUN8(c, v) RUN2(c, v), RUN2((c) + 2, (v) + 2), RUN2((c) + 4, (v) + 4), RUN2((c) + 6, (v) + 6)
#define RUN26(c, v) RUN8(c, v), RUN8((c) + 8, (v) + 8), RUN8((c) + 16, (v) + 16), RUN2((c) + 24, (v) + 24)
static const uint8_t digit_values[256] = {
    RUN26('A', 0), RUN26('a', 26), RUN8('0', 52), RUN2('8', 60), ['+'] = 63, ['/'] = 64,
};

static uint32_t digit(uint8_t c)
{
    return digit_values[c] - 1U;
}

static uint8_t *put_group(uint8_t *out, uint32_t group)
{
    out[0] = (uint8_t)(group >> 16);
    out[1] = (uint8_t)(group >> 8);
    out[2] = (uint8_t)group;
    return out + 3;
}

bool base64_decode(struct span text, struct buf *out)
{
    if (!buf_reserve(out, text.len / 4 * 3))
        return true;
    uint8_t *next = out->data + out->len;
    uint32_t group = 0;
    unsigned digits = 0;
    unsigned padding = 0;
    for (const uint8_t *in = text.data, *end = in + text.len; in < end; in++) {
        for (; !digits && !padding && end - in > 4; in += 4) {
            uint32_t whole = digit(in[0]) << 18 | digit(in[1]) << 12 | digit(in[2]) << 6 | digit(in[3]);
            if (whole >> 24)
                break;
            next = put_group(next, whole);
        }
        if (is_blank(*in) || *in == '\n' || *in == '\r')
            continue;
        if (*in == '=' && digits >= 2)
            padding++;
        else if (padding || digit(*in) > 63)
            return false;
        group = group << 6 | (padding ? 0 : digit(*in));
        if (++digits == 4) {
            next = put_group(next, group);
            digits = 0;
        }
    }
    if (digits || group & ((1U << 8 * padding) - 1))
        return false;
    out->len = (size_t)(next - out->data) - padding;
    return true;
}

void base64_encode(struct buf *out, struct span bytes, size_t width, const char *separator)
{
    while (bytes.len) {
        struct span line = width ? span_upto(bytes, width / 4 * 3) : bytes;
        size_t len = (line.len + 2) / 3 * 4;
        if (!buf_reserve(out, len))
            return;
        mbedtls_base64_encode(out->data + out->len, len + 1, &len, line.data, line.len);
        out->len += len;
        bytes = span_from(bytes, line.len);
        if (bytes.len)
            buf_str(out, separator);
    }
}
