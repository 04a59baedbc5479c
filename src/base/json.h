/* Writes JSON into a buffer, placing the commas. The result is valid UTF-8 whatever goes in. */
#ifndef BASE_JSON_H
#define BASE_JSON_H

#include "base/buf.h"

/* In each of these, `name` is the member's name, or NULL inside an array and at the top. */
void json_open(struct buf *out, const char *name, char bracket);
void json_span(struct buf *out, const char *name, struct span value);
/* NULL becomes null. */
void json_string(struct buf *out, const char *name, const char *value);
void json_number(struct buf *out, const char *name, uint64_t value);
void json_bool(struct buf *out, const char *name, bool value);
void json_time(struct buf *out, const char *name, int64_t seconds);
/* Starts a member whose value the caller writes. */
void json_member(struct buf *out, const char *name);

#endif
