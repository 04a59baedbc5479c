/* RFC 7909 3.1, rule 4: one spelling for each number. docs/signed-bytes.md has the rules. */
#ifndef CANON_NUMBERS_H
#define CANON_NUMBERS_H

#include "base/buf.h"

/* Appends a one-line value in the form that an attribute with those traits is signed in. */
void canon_value(struct buf *out, struct span value, unsigned traits);

#endif
