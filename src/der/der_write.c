#include "der/der_write.h"

#include "base/clock.h"

void der_wrap(struct buf *out, size_t start, uint8_t tag)
{
    size_t len = out->len - start;
    uint8_t header[2 + sizeof len] = {tag, (uint8_t)len};
    size_t extra = 0;
    if (len >= 0x80) {
        for (size_t rest = len; rest; rest >>= 8)
            extra++;
        header[1] = (uint8_t)(0x80 | extra);
        for (size_t i = 0; i < extra; i++)
            header[1 + extra - i] = (uint8_t)(len >> 8 * i);
    }
    if (!buf_reserve(out, 2 + extra))
        return;
    memmove(out->data + start + 2 + extra, out->data + start, len);
    memcpy(out->data + start, header, 2 + extra);
    out->len += 2 + extra;
}

void der_put(struct buf *out, uint8_t tag, struct span content)
{
    size_t start = out->len;
    buf_add(out, content);
    der_wrap(out, start, tag);
}

void der_put_number(struct buf *out, uint64_t value)
{
    uint8_t bytes[9] = {0};
    size_t first = sizeof bytes;
    do {
        bytes[--first] = (uint8_t)value;
        value >>= 8;
    } while (value || bytes[first] & 0x80);
    der_put(out, DER_INTEGER, span_of(bytes + first, sizeof bytes - first));
}

void der_put_bits(struct buf *out, const uint8_t *bytes, size_t bits)
{
    size_t start = out->len;
    unsigned unused = (8 - bits % 8) % 8;
    buf_byte(out, (uint8_t)unused);
    buf_add(out, span_of(bytes, bits / 8));
    if (unused)
        buf_byte(out, bytes[bits / 8] >> unused << unused);
    der_wrap(out, start, DER_BIT_STRING);
}

static void put_time(struct buf *out, uint8_t tag, struct civil_time t)
{
    size_t start = out->len;
    if (tag == DER_GENERALIZED_TIME)
        buf_printf(out, "%02d", t.year / 100);
    buf_printf(out, "%02d%02d%02d%02d%02d%02dZ", t.year % 100, t.month, t.day, t.hour, t.minute, t.second);
    der_wrap(out, start, tag);
}

void der_put_time(struct buf *out, int64_t seconds)
{
    struct civil_time civil = time_to_civil(seconds);
    put_time(out, civil.year >= 1950 && civil.year < 2050 ? DER_UTC_TIME : DER_GENERALIZED_TIME, civil);
}

void der_put_generalized_time(struct buf *out, int64_t seconds)
{
    put_time(out, DER_GENERALIZED_TIME, time_to_civil(seconds));
}
