/* Turns the BER that some CMS libraries write into DER, so that one decoder serves both. */
#include "der/der_write.h"

#define MAX_NESTING 24
#define SPLIT_OCTET_STRING (DER_OCTET_STRING | DER_CONSTRUCTED)
#define END_OF_CONTENTS SPAN("\0\0")

static bool take_length(struct span *in, size_t *len)
{
    size_t count = in->data[0] & 0x80 ? in->data[0] & 0x7fU : 0;
    if (count > 4 || count >= in->len)
        return false;
    *len = count ? 0 : in->data[0];
    for (size_t i = 1; i <= count; i++)
        *len = *len << 8 | in->data[i];
    *in = span_from(*in, 1 + count);
    return *len <= in->len;
}

static bool convert(struct span *in, struct buf *out, uint8_t parent, int depth);

static bool convert_indefinite(struct span *in, struct buf *out, uint8_t tag, int depth)
{
    *in = span_from(*in, 1);
    while (!span_starts(*in, END_OF_CONTENTS))
        if (!convert(in, out, tag, depth + 1))
            return false;
    *in = span_from(*in, END_OF_CONTENTS.len);
    return true;
}

static bool convert_definite(struct span *in, struct buf *out, uint8_t tag, int depth)
{
    size_t len;
    if (!take_length(in, &len))
        return false;
    struct span content = span_upto(*in, len);
    *in = span_from(*in, len);
    if (!(tag & DER_CONSTRUCTED)) {
        buf_add(out, content);
        return true;
    }
    while (content.len)
        if (!convert(&content, out, tag, depth + 1))
            return false;
    return true;
}

static bool convert(struct span *in, struct buf *out, uint8_t parent, int depth)
{
    if (in->len < 2 || depth > MAX_NESTING)
        return false;
    uint8_t tag = in->data[0];
    uint8_t der_tag = tag == SPLIT_OCTET_STRING ? DER_OCTET_STRING : tag;
    *in = span_from(*in, 1);
    size_t start = out->len;
    bool converted = in->data[0] == 0x80 ? tag & DER_CONSTRUCTED && convert_indefinite(in, out, tag, depth)
                                         : convert_definite(in, out, tag, depth);
    if (parent == SPLIT_OCTET_STRING)
        return converted && der_tag == DER_OCTET_STRING;
    der_wrap(out, start, der_tag);
    return converted;
}

bool der_from_ber(struct span ber, struct buf *der)
{
    return convert(&ber, der, 0, 0) && ber.len == 0;
}
