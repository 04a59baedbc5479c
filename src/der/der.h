/*
 * A bounded cursor over DER: a span that shrinks as elements are taken off it. mbedTLS's own reader accepts
 * padded lengths and integers, which the RPKI forbids.
 */
#ifndef DER_DER_H
#define DER_DER_H

#include "base/buf.h"

enum {
    DER_BOOLEAN = 0x01,
    DER_INTEGER = 0x02,
    DER_BIT_STRING = 0x03,
    DER_OCTET_STRING = 0x04,
    DER_NULL = 0x05,
    DER_OID = 0x06,
    DER_UTF8_STRING = 0x0c,
    DER_PRINTABLE_STRING = 0x13,
    DER_IA5_STRING = 0x16,
    DER_UTC_TIME = 0x17,
    DER_GENERALIZED_TIME = 0x18,
    DER_CONSTRUCTED = 0x20,
    DER_SEQUENCE = 0x30,
    DER_SET = 0x31,
};

#define DER_IMPLICIT(n) (0x80 | (n))
#define DER_EXPLICIT(n) (0xa0 | (n))

struct bit_string {
    struct span bytes;
    size_t bits;
};

static inline bool der_next_is(struct span in, uint8_t tag)
{
    return in.len && in.data[0] == tag;
}

/* Each of these leaves `in` alone when it returns false. */
bool der_get_any(struct span *in, uint8_t *tag, struct span *content);
bool der_get(struct span *in, uint8_t tag, struct span *content);
/* The element with its header. */
bool der_get_whole(struct span *in, uint8_t tag, struct span *element);
/* An INTEGER that is not negative, as it is encoded, so that span_compare() orders them. */
bool der_get_natural(struct span *in, struct span *content);
bool der_get_number(struct span *in, uint64_t max, uint64_t *value);
bool der_get_bits(struct span *in, struct bit_string *value);
bool der_get_null(struct span *in);
/* UTCTime or GeneralizedTime, as RFC 5280 4.1.2.5 writes them. */
bool der_get_time(struct span *in, int64_t *seconds);
/* The content of the one element that `in` consists of. */
bool der_only(struct span in, uint8_t tag, struct span *content);
/* How many elements come before the end, or before a malformed one. */
size_t der_count(struct span in);

struct oid_text {
    char text[64];
};

struct oid_text der_oid_text(struct span oid);

/* Rewrites BER's indefinite and padded lengths and split OCTET STRINGs. False if it is not BER either. */
bool der_from_ber(struct span ber, struct buf *der);

#endif
