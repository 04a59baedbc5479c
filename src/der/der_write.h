/* Writes DER into a buffer. */
#ifndef DER_DER_WRITE_H
#define DER_DER_WRITE_H

#include "der/der.h"

/* Makes everything written since `start` the content of one element. */
void der_wrap(struct buf *out, size_t start, uint8_t tag);

void der_put(struct buf *out, uint8_t tag, struct span content);
void der_put_number(struct buf *out, uint64_t value);
/* The first `bits` bits of `bytes`. */
void der_put_bits(struct buf *out, const uint8_t *bytes, size_t bits);
/* UTCTime through 2049, then GeneralizedTime (RFC 5280 4.1.2.5). */
void der_put_time(struct buf *out, int64_t seconds);
void der_put_generalized_time(struct buf *out, int64_t seconds);

#endif
