#include "base/buf.h"

#include <stdarg.h>
#include <stdio.h>
#include <stdlib.h>

#define FIRST_CAPACITY 248

bool buf_grow(struct buf *buf, size_t extra)
{
    if (buf->failed || extra > SIZE_MAX / 4 - buf->len) {
        buf->failed = true;
        return false;
    }
    size_t capacity = buf->capacity ? buf->capacity * 2 : FIRST_CAPACITY;
    if (capacity <= buf->len + extra)
        capacity = buf->len + extra + 1;
    uint8_t *data = realloc(buf->data, capacity);
    if (!data) {
        buf->failed = true;
        return false;
    }
    buf->data = data;
    buf->capacity = capacity;
    return true;
}

void buf_join(struct buf *buf, const struct buf *other)
{
    buf_add(buf, buf_span(other));
    buf->failed |= other->failed;
}

void buf_lower(struct buf *buf, struct span text)
{
    if (!buf_reserve(buf, text.len))
        return;
    uint8_t *out = buf->data + buf->len;
    for (size_t i = 0; i < text.len; i++)
        out[i] = to_lower(text.data[i]);
    buf->len += text.len;
}

void buf_upper(struct buf *buf, struct span text)
{
    for (size_t i = 0; i < text.len; i++)
        buf_byte(buf, to_upper(text.data[i]));
}

void buf_decimal(struct buf *buf, uint64_t value)
{
    char digits[20];
    size_t start = sizeof digits;
    do
        digits[--start] = (char)('0' + value % 10);
    while (value /= 10);
    buf_add(buf, span_of(digits + start, sizeof digits - start));
}

void buf_hex(struct buf *buf, struct span bytes)
{
    if (!buf_reserve(buf, 2 * bytes.len))
        return;
    hex_write((char *)buf->data + buf->len, bytes);
    buf->len += 2 * bytes.len;
}

void buf_printf(struct buf *buf, const char *format, ...)
{
    va_list args;
    va_start(args, format);
    int len = vsnprintf(NULL, 0, format, args);
    va_end(args);
    if (len < 0)
        buf->failed = true;
    if (len < 0 || !buf_reserve(buf, (size_t)len))
        return;
    va_start(args, format);
    buf->len += (size_t)vsnprintf((char *)buf->data + buf->len, (size_t)len + 1, format, args);
    va_end(args);
}

const char *buf_text(struct buf *buf)
{
    if (!buf->data)
        return "";
    buf->data[buf->len] = '\0';
    return (const char *)buf->data;
}

char *buf_take(struct buf *buf, rpslsig_error *err)
{
    buf_reserve(buf, 0);
    if (!buf_ok(buf, err)) {
        buf_free(buf);
        return NULL;
    }
    char *text = (char *)buf_text(buf);
    *buf = (struct buf){0};
    return text;
}

char *buf_take_if(struct buf *buf, bool is_wanted, rpslsig_error *err)
{
    if (is_wanted)
        return buf_take(buf, err);
    buf_free(buf);
    return NULL;
}

void buf_free(struct buf *buf)
{
    free(buf->data);
    *buf = (struct buf){0};
}

void buf_wipe(struct buf *buf)
{
    if (buf->data)
        explicit_bzero(buf->data, buf->capacity);
    buf_free(buf);
}

void rpslsig_free(void *memory)
{
    free(memory);
}
