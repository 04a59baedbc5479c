/* Base64 (RFC 4648 section 4). */
#ifndef BASE_BASE64_H
#define BASE_BASE64_H

#include "base/buf.h"

/* Skips white space, and takes only the one canonical spelling. Its timing depends on the data, so it is for
 * public data: mbedTLS's constant-time decoder would cost a tenth of an RSA check on every signature. */
bool base64_decode(struct span text, struct buf *out);
/* Lines of `width` characters, a multiple of 4, with `separator` between them. A width of 0 gives one line.
 */
void base64_encode(struct buf *out, struct span bytes, size_t width, const char *separator);

#endif
