#include "der/der.h"

#include <inttypes.h>
#include <stdio.h>

#include "base/clock.h"

bool der_get_any(struct span *in, uint8_t *tag, struct span *content)
{
    if (in->len < 2 || (in->data[0] & 0x1f) == 0x1f)
        return false;
    size_t header = 2;
    size_t len = in->data[1];
    if (len & 0x80) {
        header += len & 0x7f;
        if (header > 6 || header > in->len)
            return false;
        len = 0;
        for (size_t i = 2; i < header; i++)
            len = len << 8 | in->data[i];
        if (len < 0x80 || in->data[2] == 0)
            return false;
    }
    if (len > in->len - header)
        return false;
    *tag = in->data[0];
    *content = span_of(in->data + header, len);
    *in = span_from(*in, header + len);
    return true;
}

bool der_get(struct span *in, uint8_t tag, struct span *content)
{
    return der_next_is(*in, tag) && der_get_any(in, &tag, content);
}

bool der_get_whole(struct span *in, uint8_t tag, struct span *element)
{
    struct span before = *in;
    struct span content;
    if (!der_get(in, tag, &content))
        return false;
    *element = span_upto(before, before.len - in->len);
    return true;
}

bool der_only(struct span in, uint8_t tag, struct span *content)
{
    return der_get(&in, tag, content) && in.len == 0;
}

size_t der_count(struct span in)
{
    size_t count = 0;
    uint8_t tag;
    for (struct span content; der_get_any(&in, &tag, &content);)
        count++;
    return count;
}

bool der_get_natural(struct span *in, struct span *content)
{
    struct span rest = *in;
    struct span digits;
    if (!der_get(&rest, DER_INTEGER, &digits) || digits.len == 0 || digits.data[0] & 0x80 ||
        (digits.len > 1 && digits.data[0] == 0 && !(digits.data[1] & 0x80)))
        return false;
    *content = digits;
    *in = rest;
    return true;
}

bool der_get_number(struct span *in, uint64_t max, uint64_t *value)
{
    struct span rest = *in;
    struct span digits;
    if (!der_get_natural(&rest, &digits) || digits.len > 8)
        return false;
    uint64_t sum = 0;
    for (size_t i = 0; i < digits.len; i++)
        sum = sum << 8 | digits.data[i];
    if (sum > max)
        return false;
    *value = sum;
    *in = rest;
    return true;
}

bool der_get_bits(struct span *in, struct bit_string *value)
{
    struct span rest = *in;
    struct span content;
    if (!der_get(&rest, DER_BIT_STRING, &content) || content.len == 0)
        return false;
    unsigned unused = content.data[0];
    if (unused > (content.len > 1 ? 7U : 0U) || content.data[content.len - 1] & ((1U << unused) - 1))
        return false;
    value->bytes = span_from(content, 1);
    value->bits = value->bytes.len * 8 - unused;
    *in = rest;
    return true;
}

bool der_get_null(struct span *in)
{
    if (!span_starts(*in, SPAN("\x05\x00")))
        return false;
    *in = span_from(*in, 2);
    return true;
}

bool der_get_time(struct span *in, int64_t *seconds)
{
    struct span rest = *in;
    struct span text = {0};
    bool is_utc = der_next_is(rest, DER_UTC_TIME);
    (void)der_get(&rest, is_utc ? DER_UTC_TIME : DER_GENERALIZED_TIME, &text);
    if (text.len != (is_utc ? 13U : 15U) || text.data[text.len - 1] != 'Z')
        return false;
    int fields[6];
    for (size_t i = 0; i < COUNT(fields); i++) {
        size_t width = i == 0 && !is_utc ? 4 : 2;
        uint64_t value;
        if (!span_to_number(span_upto(text, width), 9999, &value))
            return false;
        fields[i] = (int)value;
        text = span_from(text, width);
    }
    if (is_utc)
        fields[0] += fields[0] < 50 ? 2000 : 1900;
    if (!time_from_civil(
            (struct civil_time){fields[0], fields[1], fields[2], fields[3], fields[4], fields[5]}, seconds))
        return false;
    *in = rest;
    return true;
}

struct oid_text der_oid_text(struct span oid)
{
    struct oid_text out = {""};
    size_t used = 0;
    uint64_t arc = 0;
    for (size_t i = 0; i < oid.len && used < sizeof out.text; i++) {
        arc = arc << 7 | (oid.data[i] & 0x7f);
        if (oid.data[i] & 0x80)
            continue;
        if (used == 0) {
            unsigned root = arc < 80 ? (unsigned)arc / 40 : 2;
            out.text[used++] = (char)('0' + root);
            arc -= (uint64_t)root * 40;
        }
        used += (size_t)snprintf(out.text + used, sizeof out.text - used, ".%" PRIu64, arc);
        arc = 0;
    }
    return out;
}
