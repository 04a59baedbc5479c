/* UTF-8, and making untrusted text safe to show. */
#ifndef BASE_TEXT_H
#define BASE_TEXT_H

#include "base/buf.h"

#define UTF8_BOM SPAN("\xef\xbb\xbf")

/* The length of the character that starts `text`, or 0 if that is not UTF-8. Surrogates decode. */
size_t utf8_decode(struct span text, uint32_t *code);
void utf8_encode(struct buf *out, uint32_t code);

/* Writes control, invisible and direction-changing characters as \xNN or \uNNNN, and bad UTF-8 as \xNN. */
void text_escape(struct buf *out, struct span text);
/* The same into a C string, cut at a whole character. */
void text_escape_into(char *out, size_t size, struct span text);
/* Whether the character could mislead a reader if it were printed. */
bool text_is_unsafe(uint32_t code);

/* The index of the first byte that is neither printable ASCII nor a tab, or text.len. */
size_t text_find_foreign(struct span text);

struct character_name {
    char text[48];
};

/* Names the character that starts `text`, as in "U+00A0 (no-break space)". */
struct character_name text_name_character(struct span text);

#endif
