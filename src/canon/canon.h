/* The bytes that a signature signs (RFC 7909 3.1 and 3.2). */
#ifndef CANON_CANON_H
#define CANON_CANON_H

#include "rpsl/object.h"

/* `names` is the a= field. `signature` is the attribute's value on one line, cut after "b=". */
void canon_signed_bytes(struct buf *out, const struct rpsl *rpsl, struct span names, struct span signature);

/* Whether an a= field names the attribute. */
bool canon_names_have(struct span names, struct span name);

#endif
